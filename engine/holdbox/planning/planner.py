"""Decides `bounded`, by the cheapest way that settles it."""

from __future__ import annotations

from holdbox.planning.ledgers import by_the_engine, routed_rule
from holdbox.planning.refuting import by_corners, overload
from holdbox.planning.reordering import reorder_rule
from holdbox.rules.flows import Flows
from holdbox.rules.rule import Rule
from holdbox.rules.shortfall import Shortfall
from holdbox.running.clock import Clock
from holdbox.search.settle import Settler


def decide(flows: Flows, settler: Settler, clock: Clock, tuned: bool = True) -> Rule | Shortfall | None:
    """Where only the verdict is wanted, levels need not be `tuned`."""
    return (
        overload(flows)
        or reorder_rule(flows, clock, tuned)
        or by_corners(flows, clock, every=False)
        or routed_rule(flows, clock)
        or by_corners(flows, clock, every=True)
        or by_the_engine(flows, settler, clock)
    )
