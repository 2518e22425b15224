"""A rule at work: it knows the period, the open orders, and whatever the rule remembers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from fractions import Fraction
from operator import add
from typing import Any, NamedTuple

from holdbox.errors import InputError
from holdbox.network.about import About
from holdbox.network.amounts import Amount, amount, ratio
from holdbox.network.arguments import by_node, suggestion
from holdbox.network.integers import shown, whole_number
from holdbox.network.model import about
from holdbox.rules.rule import Decision, Rule, Stock


class OpenOrder(NamedTuple):
    arc: int
    amount: Amount
    due: int  # in so many periods: 0 is this one, and less is overdue


class Controller:
    """Call it once a period with the stock on hand, as a sequence or by node name. It returns an amount for each
    arc, in the same form, and counts them as ordered."""

    def __init__(
        self, rule: Rule, period: int = 0, open_orders: Iterable[OpenOrder] = (), memory: dict[str, Any] | None = None
    ) -> None:
        self.rule, self.period, self.memory = rule, period, {} if memory is None else memory
        self.on_the_way: list[Amount] = [0] * rule.flows.n
        self.arriving: dict[int, dict[int, Amount]] = defaultdict(dict)  # by period and node
        for arc, ordered, due in open_orders:
            self._expect([(0, due, i, each) for i, each in rule.flows.made[arc]], [ordered])

    def _expect(self, entries: Iterable[tuple[int, int, int, int]], amounts: Sequence[Amount]) -> None:
        on_the_way, arriving, period = self.on_the_way, self.arriving, self.period
        for j, wait, i, each in entries:
            if coming := each * amounts[j]:
                on_the_way[i] += coming
                then = arriving[period + wait]
                then[i] = then[i] + coming if i in then else coming

    def __call__(self, on_hand: Any) -> Any:
        amounts = self.decide(in_whole_units(self.rule, on_hand)).amounts
        return dict(zip(self.rule.flows.network.arcs, amounts)) if isinstance(on_hand, Mapping) else amounts

    def decide(self, on_hand: Sequence[Amount]) -> Decision:
        """`on_hand` is in the whole units of the rows."""
        on_the_way, available = self.on_the_way, list(on_hand)
        stock = Stock(list(map(add, on_hand, on_the_way)), available)
        for i, arrived in self.arriving.pop(self.period, {}).items():
            available[i] += arrived
            on_the_way[i] -= arrived
        decision = self.rule.decide(stock, self.period, self.memory)
        self._expect(self.rule.flows.delayed, decision.amounts)
        self.period += 1
        return decision


def in_whole_units(rule: Rule, stock: Any, what: str = "stock") -> list[Amount]:
    nodes = rule.flows.network.nodes
    listed = list(stock) if type(stock) is list and len(stock) == len(nodes) else by_node(stock, nodes, what)
    for i, value in () if set(map(type, listed)) == {int} else enumerate(listed):
        if type(value) is not int and type(value) is not Fraction:
            rounded = round(value, 9) if isinstance(value, float) else value  # sums of decimals gather noise
            listed[i] = amount(rounded, f"{what}, {shown(nodes[i])}")
    for i, scale in rule.flows.stated.scales.items():
        listed[i] = ratio(listed[i] * scale, 1)
    return listed


def read_open_orders(rule: Rule, given: Iterable[Any], today: date | None) -> list[OpenOrder]:
    index, orders = {name: j for j, name in enumerate(rule.flows.network.arcs)}, []
    for k, order in enumerate(given, 1):
        place = f"open order {k}"
        if not isinstance(order, list | tuple) or len(order) != 3:
            raise InputError(
                f"{place}: expected an arc, an amount and the periods until it is due; found {shown(order)}"
            )
        if not isinstance(order[0], str) or order[0] not in index:
            raise InputError(f"{place}: unknown arc {shown(order[0])}{suggestion(order[0], index)}")
        j, ordered = index[order[0]], amount(order[1], f"{place}, amount")
        if ordered < 0 <= rule.flows.U[j][0]:
            raise InputError(f"{place}, amount: must not be negative, found {shown(order[1])}")
        orders.append(
            OpenOrder(j, ordered, _periods_until(order[2], today, about(rule.flows.network), f"{place}, due"))
        )
    return orders


def _periods_until(due: Any, today: date | None, calendar: About, place: str) -> int:
    if not isinstance(due, date):
        return whole_number(due, place)
    if today is None:
        raise InputError(f"{place}: it is a date, so the network must have a period, and today's date must be given")
    day = due.date() if isinstance(due, datetime) else due
    periods = calendar.period_of(day) - calendar.period_of(today)
    return periods - (day < calendar.later(today, periods))  # periods are counted from today
