"""One period's orders under a plan, and where the stock is outside what the plan proves."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from datetime import date, datetime
from fractions import Fraction
from typing import Any, NamedTuple

from holdbox.errors import HoldboxWarning, InputError
from holdbox.network.amounts import Amount, as_json, ratio, spoken
from holdbox.network.integers import whole_number
from holdbox.network.model import Network, about
from holdbox.network.wording import counted
from holdbox.results.answer import Json, Printed
from holdbox.results.plan_tabs import ends_of
from holdbox.results.sheets import Tab, is_a_workbook, write_tabs
from holdbox.rules.controller import Controller, in_whole_units, read_open_orders
from holdbox.rules.memory import ledger_of, read_ledger
from holdbox.rules.rule import Rule

MOST_SHOWN = 12  # warnings; every order is shown


class Order(NamedTuple):
    arc: str
    amount: int
    due: int  # in so many periods
    date: date | None  # where the period was given as a date


class Outside(NamedTuple):
    node: str
    by: Amount  # negative for too little
    what: str  # "position" or "on hand"
    back_within: int | None  # periods until the position is back in its range, where that is proved


def day_of_orders(network: Network, counted_on: date | None) -> date | None:
    """Where none is given: that of the count of stock, or else today. A network with no period has no dates."""
    return (counted_on or date.today()) if about(network).period else None


class Orders(Printed):
    def __init__(
        self, rule: Rule, on_hand: Any, open_orders: Iterable[Any], period: int | date | None, ledger: Json | None
    ) -> None:
        flows, self._rule = rule.flows, rule
        self.network = network = flows.network
        next_period, memory = (None, {}) if ledger is None else read_ledger(rule, ledger)
        self.date = period.date() if isinstance(period, datetime) else period if isinstance(period, date) else None
        self.period = self._numbered(period, next_period)
        stock = in_whole_units(rule, on_hand)
        controller = Controller(rule, self.period, read_open_orders(rule, open_orders, self.date), memory)
        decision = controller.decide(stock)
        self.amounts: dict[str, int] = dict(zip(network.arcs, decision.amounts))
        """For every arc."""
        self.lines = [
            Order(name, amount, lead, self.date and about(network).later(self.date, lead))
            for name, amount, lead in zip(network.arcs, decision.amounts, flows.lead)
            if amount
        ]
        """The orders to place."""
        self.cut: dict[str, int] = {network.arcs[j]: wanted for j, wanted in decision.cut.items()}
        """The arcs that lack the stock to draw on, with what they would have ordered."""
        self.outside = self._outside(stock, decision.astray)
        """Where stock is as it can never be in a run from the plan's start. Empty does not prove that all is well."""
        self.ledger: Json | None = ledger_of(rule, controller) if rule.remembers else None
        """To be given with the next period's stock, if the rule keeps one."""

    def _numbered(self, period: int | date | None, expected: int | None) -> int:
        if self.date and not about(self.network).period:
            raise InputError("period: give its number, since the network does not say how long a period is")
        if period is None:
            if expected is None and any(calendar.turns for calendar in self._rule.calendars.values()):
                note = "the period was taken to be 0; arcs take turns in this plan, so give its number each time"
                warnings.warn(note, HoldboxWarning, stacklevel=4)
            return expected or 0
        number = about(self.network).period_of(self.date) if self.date else whole_number(period, "period")
        if expected not in (None, number):
            raise InputError(
                f"the ledger is for period {expected}, and this is period {number}; give the right one, or none"
            )
        return number

    def _outside(self, stock: list[Amount], astray: dict[int, Amount]) -> list[Outside]:
        rule, found = self._rule, []
        for i, (name, held, start, ceiling) in enumerate(zip(self.network.nodes, stock, rule.start, rule.ceiling)):
            scale = rule.flows.stated.scales.get(i, 1)
            if i in astray:
                found.append(Outside(name, ratio(astray[i], scale), "position", rule.periods_to_recover(i, astray[i])))
            elif not 0 <= held <= max(start, ceiling):
                found.append(Outside(name, ratio(held - max(start, ceiling) * (held > 0), scale), "on hand", None))
        return sorted(found, key=lambda each: each.by > 0)

    def _fields(self) -> Json:
        return {
            "period": self.period,
            "input": self.amounts,
            "orders": [order._asdict() | {"date": order.date and order.date.isoformat()} for order in self.lines],
            "outside": [each._asdict() | {"by": as_json(each.by)} for each in self.outside],
            "cut": self.cut,
        }

    def _sentence(self) -> str:
        when = f"on {self.date}" if self.date else f"in period {self.period}"
        placed = f"Place {counted(len(self.lines), 'order')} {when}" if self.lines else f"Order nothing {when}"
        if self.outside or self.cut:
            where = counted(len(self.outside), "node") if self.outside else "some suppliers"
            return f"{placed}; stock at {where} is outside what the plan proves."
        return f"{placed}."

    def _warnings(self) -> list[str]:
        period, told = about(self.network).a_period, []
        for node, by, what, back in self.outside:
            size = spoken(abs(Fraction(by)), 2)
            line = f"{node}: {what} is {size} too {'low, so it may run out' if by < 0 else 'high'}"
            told.append(line + (f"; position is back in range within {counted(back, period)}" if back else ""))
        return told + [
            f"{arc}: there is stock for {self.amounts[arc]:,} of the {wanted:,} wanted"
            for arc, wanted in self.cut.items()
        ]

    def _lines(self) -> list[tuple[str, str]]:
        period, told = about(self.network).a_period, self._warnings()

        def due(order: Order) -> str:
            return (
                str(order.date) if order.date else f"in {counted(order.due, period)}" if order.due else f"this {period}"
            )

        lines = [("order", f"{order.arc}: {order.amount:,}, due {due(order)}") for order in self.lines]
        more = [f"and {len(told) - MOST_SHOWN:,} more, which --json lists"] * (len(told) > MOST_SHOWN)
        return lines + [("outside", text) for text in told[:MOST_SHOWN] + more]

    def write_table(self, path: str | os.PathLike[str]) -> None:
        """A row for each order, in .xlsx, .csv or .parquet. A workbook has the warnings and assumptions too."""
        flows, index = self._rule.flows, {name: j for j, name in enumerate(self.network.arcs)}
        rows = [(o.arc, *ends_of(flows, index[o.arc]), o.amount, o.date or o.due) for o in self.lines]
        header = "Arc", "Item", "From", "To", "Quantity", "Due date" if self.date else "Due"
        notes = {"Warning": self._warnings(), "Assumption": about(self.network).assumptions}
        others = [Tab(f"{title}s", (title,), [(line,) for line in lines]) for title, lines in notes.items() if lines]
        write_tabs([Tab("Orders", header, rows).trimmed(), *others * is_a_workbook(path)], path)
