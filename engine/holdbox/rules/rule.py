"""What every ordering rule offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from holdbox.network.amounts import Amount
from holdbox.rules.calendar import Calendar
from holdbox.rules.flows import Flows


class Stock(NamedTuple):
    """By node, in the whole units of the rows."""

    position: list[Amount]  # on hand and on the way
    available: list[Amount]  # on hand, and arriving in this period


@dataclass
class Decision:
    amounts: list[int]
    # Nodes whose position is where no proved run can be, and by how much: negative for too little.
    astray: dict[int, Amount] = field(default_factory=dict)
    cut: dict[int, int] = field(default_factory=dict)  # arcs that lack stock to draw on, and what they wanted


class Rule(ABC):
    flows: Flows
    start: list[int]  # in the whole units of the rows
    ceiling: list[int]
    calendars: dict[int, Calendar]  # by arc
    remembers: bool
    horizon: int  # over how many periods the proof follows demand exactly

    @abstractmethod
    def decide(self, stock: Stock, period: int, memory: dict[str, Any]) -> Decision:
        """`memory` starts empty, and is the rule's to keep between periods."""

    @abstractmethod
    def flow_ranges(self) -> Sequence[tuple[Amount, Amount]]:
        """The least and the most that each arc carries on average, in the long run."""

    def periods_to_recover(self, node: int, by: Amount) -> int | None:
        """A bound on how long a node that is so far astray stays so, where one is proved."""
        return None
