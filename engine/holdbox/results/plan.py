"""The answer of `plan`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from datetime import date
from functools import cached_property
from operator import gt
from typing import Any

from holdbox.errors import InputError, TimeLimitError
from holdbox.formats.reading import Reading
from holdbox.network.amounts import Amount, as_json, spoken
from holdbox.network.model import Network, about, in_users_units
from holdbox.network.wording import counted, duration, in_a_sentence, sizes
from holdbox.proof.evidence import Verdict
from holdbox.results import explaining, plan_tabs, shortage
from holdbox.results.answer import Answer, Json, as_numbers, unit_of_all
from holdbox.results.orders import Orders, day_of_orders
from holdbox.results.sheets import Tab
from holdbox.rules.controller import Controller
from holdbox.rules.flows import Flows
from holdbox.rules.room import Store, least_ceilings, stores
from holdbox.rules.rule import Rule
from holdbox.rules.shortfall import Shortfall
from holdbox.rules.stored import proof_of
from holdbox.store.folder import Folder
from holdbox.store.write import stated

RULES_SHOWN = 6


class Plan(Answer):
    """Whether some ordering rule keeps all stock between zero and a ceiling for ever; and if so, such a rule."""

    _kind = "plan"

    def __init__(
        self,
        flows: Flows,
        found: Rule | Shortfall | None,
        seconds: float,
        repair: Callable[[Shortfall], Network | None],
        stopped: str | None = None,
    ) -> None:
        self.network, self.seconds, self.stopped = flows.network, seconds, stopped
        self._flows, self._found, self._repair = flows, found, repair
        self._rule = rule = found if isinstance(found, Rule) else None
        self.bounded = Verdict.of(rule, found)
        self.start: tuple[Amount, ...] | None = in_users_units(self.network, rule.start) if rule else None
        """The stock to begin with, by node, with nothing on the way."""
        self.ceiling: tuple[Amount, ...] | None = in_users_units(self.network, rule.ceiling) if rule else None
        """The most on hand, once the longest lead time has passed; before that, the start if it is higher."""

    @cached_property
    def _least(self) -> list[int]:
        return least_ceilings(self._flows)

    @cached_property
    def _stores(self) -> list[Store]:
        return stores(self._flows, self._rule.ceiling if self._rule else self._least, self._least)

    @property
    def lower_bound(self) -> tuple[Amount, ...]:
        """No rule has a lower ceiling at any node."""
        return in_users_units(self.network, self._least)

    @property
    def fits(self) -> Verdict | None:
        """Whether the network's limits suffice; None if it has none."""
        if not self._stores:
            return None
        within = self._rule and all(store.needed <= store.limit for store in self._stores)
        return Verdict.of(
            within, self.bounded == Verdict.NO or any(store.least > store.limit for store in self._stores)
        )

    @cached_property
    def rules(self) -> dict[str, str] | None:
        """What each arc does, in words."""
        return dict(zip(self.network.arcs, explaining.sentences(self._rule))) if self._rule else None

    @cached_property
    def bottleneck(self) -> shortage.Shortage | None:
        """Why `bounded` is "no"."""
        found = self._found
        return shortage.shortage_of(found, self._repair(found)) if isinstance(found, Shortfall) else None

    def controller(self) -> Controller:
        """A fresh rule at period 0, which remembers its own orders. Call it once a period with the stock on hand."""
        return Controller(rule_of(self))

    def orders(
        self,
        on_hand: Any,
        open_orders: Iterable[Any] = (),
        *,
        period: int | date | None = None,
        ledger: dict[str, Any] | None = None,
    ) -> Orders:
        """One period's orders, from the stock that there really is.

        on_hand      by node; or the path of a workbook or table with the stock, and perhaps the open orders
        open_orders  each an arc's name, an amount, and the periods until it is due (0 is this one) or its date
        period       its number, or a date in it if the network says how long a period is
        ledger       that of the last period's orders, for a rule that keeps one
        """
        if isinstance(on_hand, str | os.PathLike):
            from holdbox.formats.book.today import read_today

            path, (on_hand, listed, day) = on_hand, read_today(on_hand, self.network, Reading())
            if on_hand is None:
                raise InputError(f"{path}: no sheet of stock was found; it has an item, a location and what is on hand")
            open_orders = list(open_orders) or listed or ()
            period = day_of_orders(self.network, day) if period is None else period
        return Orders(rule_of(self), on_hand, open_orders, period, ledger)

    def _holding_cost(self, by_node: Iterable[Amount]) -> Amount:
        return sum(self._flows.stated.holding_costs.get(i, 1) * amount for i, amount in enumerate(by_node))

    def _claims(self, folder: Folder) -> Json:
        proofs = [proof_of(self._found, folder)] if self._found else []
        return {
            "milliseconds": round(1000 * self.seconds),
            "verdicts": stated(bounded=self.bounded, fits=Verdict.UNKNOWN if self.fits is None else self.fits),
            "proofs": [*proofs, {"kind": "room", "least": self._least}],
        }

    def _unsettled(self) -> tuple[str, str] | None:
        if self.bounded != Verdict.UNKNOWN:
            return None
        lines = "; whole runs may not fit a resource that fractions do" * bool(self._flows.uses)
        return f"no demand has been shown to win{lines}", "margin --condition bounded finds a capacity that is settled"

    def _fields(self) -> Json:
        def totals(by_node: tuple[Amount, ...] | None) -> Json | None:
            if by_node is None:
                return None
            return {"stock": as_json(sum(by_node)), "holding_cost": as_json(self._holding_cost(by_node))}

        limits = [
            {
                "name": s.name,
                "limit": as_json(s.limit),
                "needed": self._rule and as_json(s.needed),
                "least": as_json(s.least),
            }
            for s in self._stores
        ]
        return {
            "bounded": self.bounded.value,
            "fits": None if self.fits is None else self.fits.value,
            "nodes": list(self.network.nodes),
            "start": as_numbers(self.start),
            "ceiling": as_numbers(self.ceiling),
            "lower_bound": as_numbers(self.lower_bound),
            "total": totals(self.ceiling),
            "least_total": totals(self.lower_bound),
            "limits": limits,
            "rules": self.rules,
            "keeps_a_ledger": self._rule and self._rule.remembers,
            "bottleneck": self.bottleneck and shortage.shortage_fields(self.network, self.bottleneck),
            "seconds": self.seconds,
            "stopped": self.stopped,
        }

    def _crowded(self) -> list[Store]:
        """The limits that this plan passes, those that no rule can keep first."""
        passed = [store for store in self._stores if store.needed > store.limit]
        return sorted(passed, key=lambda store: (store.least <= store.limit, store.limit - store.needed))

    def _sentence(self) -> str:
        if self.bottleneck:
            return shortage.in_plain_words(self.network, self.bottleneck)
        if self.ceiling is None:
            return "Not settled: no ordering rule was found, and none was ruled out."
        unit, crowded = about(self.network).unit, self._crowded()
        counted_in = [i for store in self._stores for i in store.nodes] if unit else []
        held = spoken(sum(self.ceiling[i] for i in set(counted_in) or range(len(self.ceiling))), 2)
        where = f"{held} {unit} in storage" if counted_in else f"{held} {unit_of_all(self.network)} in all"
        sentence = f"Yes: this network can be run with no stock-out, holding at most {where}"
        if (wait := max(self._flows.lead, default=0)) and any(map(gt, self.start or (), self.ceiling)):
            period = about(self.network).a_period
            sentence += f" after the first {counted(wait, period) if wait > 1 else period}"
        if self.fits == Verdict.NO:
            too_small = (store.name for store in crowded if store.least > store.limit)
            return f"{sentence}, but no rule fits the storage of {in_a_sentence(too_small)}."
        if crowded:
            return f"{sentence}, but this plan needs more room at {in_a_sentence(store.name for store in crowded)}."
        return f"{sentence}, within every limit." if self._stores else f"{sentence}."

    def _full_at_first(self) -> list[str]:
        start = self.start or ()
        return [s.name for s in self._stores if s.needed <= s.limit < sum(start[i] for i in s.nodes)]

    def _lines(self) -> list[tuple[str, str]]:
        reasons = {
            "yes": "an ordering rule keeps all stock between 0 and a ceiling",
            "no": "no ordering rule can keep stock between 0 and any ceiling",
        }
        lines = [("bounded", f"{self.bounded:<4} {reasons.get(self.bounded, '')}".strip())]
        if self.bottleneck:
            lines += shortage.shortage_lines(self.network, self.bottleneck)
        if self._rule and self.start and self.ceiling:
            lines += self._fit_lines()
            lines += [
                ("start", sizes(self.network.nodes, self.start)),
                ("ceiling", sizes(self.network.nodes, self.ceiling)),
            ]
            total, least = spoken(sum(self.ceiling), 2), sum(self.lower_bound)
            lines.append(("total", f"{total}; no rule does with less than {spoken(least)}"))
            if self._flows.stated.holding_costs:
                cost, least = self._holding_cost(self.ceiling), self._holding_cost(self.lower_bound)
                lines.append(("holding", f"a cost of {spoken(cost, 2)}; no rule does with less than {spoken(least)}"))
            lines.append(("rule", explaining.in_a_line(self._rule)))
            told = [f"{arc}: {text}" for arc, text in (self.rules or {}).items()]
            more = [f"and {counted(len(told) - RULES_SHOWN + 1, 'more arc')}, which --table lists"]
            lines += [("", text) for text in (told if len(told) <= RULES_SHOWN else told[: RULES_SHOWN - 1] + more)]
        return [*lines, *self._stop_lines(), ("method", f"plan, in {duration(self.seconds)}")]

    def _fit_lines(self) -> list[tuple[str, str]]:
        if self.fits is None:
            return []
        lines = [
            f"{s.name} holds {spoken(s.limit)}; this plan needs {spoken(s.needed)}, and any needs {spoken(s.least)}"
            for s in self._crowded()
        ]
        verdict = f"{self.fits:<4} {'every limit suffices' if self.fits else lines[0]}"
        others = [("", line) for line in lines[1:RULES_SHOWN]]
        others += [("", f"and {counted(len(lines) - RULES_SHOWN, 'more limit')}")] * (len(lines) > RULES_SHOWN)
        if full := self._full_at_first():
            above = f"the start is above the limit of {in_a_sentence(full)}"
            others.append(("", f"{above}, since nothing is yet on the way"))
        return [("fits", verdict), *others]

    def _caveats(self) -> list[str]:
        return []

    def _tabs(self) -> list[Tab]:
        if self.bottleneck:
            return plan_tabs.of_a_shortage(self.network, self.bottleneck)
        return plan_tabs.of_a_rule(self._rule, self.rules or {}, self._least, self._stores) if self._rule else []


def rule_of(plan: Plan) -> Rule:
    if plan._rule is not None:
        return plan._rule
    if plan.stopped == "time limit":
        raise TimeLimitError(f"{plan.network.name}: the time limit ran out before a rule was proved; allow more time")
    raise InputError(f"{plan.network.name}: there is no rule to apply, since bounded is {plan.bounded}")


def stores_of(plan: Plan) -> list[Store]:
    return plan._stores


def row_of_plan(plan: Plan) -> Json:
    """The columns of a batch."""
    return {
        "name": plan.network.name,
        "nodes": len(plan.network.nodes),
        "arcs": len(plan.network.arcs),
        "bounded": plan.bounded.value,
        "fits": None if plan.fits is None else plan.fits.value,
        "total_ceiling": plan.ceiling and float(sum(plan.ceiling)),
        "seconds": plan.seconds,
        "stopped": plan.stopped,
    }
