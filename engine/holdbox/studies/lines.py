"""The points of a sweep that differ in capacity alone, settled with as few proofs as will do.

Where each point's alphabets hold those of the one before, a law serves every later point and a refutation
every earlier one. So two points with the same verdicts settle all that lie between them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from holdbox.network.alphabet import Alphabets
from holdbox.network.model import Network, operations
from holdbox.proof.problem import Problem
from holdbox.search.settle import Settler
from holdbox.store.journal import Row
from holdbox.studies.batch import recalled_row, row_for
from holdbox.studies.packing import Settings
from holdbox.studies.sources import Item

VERDICTS = ("invariant", "strict", "attractive")


@dataclass
class Line:
    network: Network
    levels: list[Alphabets]  # each holds the one before
    position: int = 0

    @property
    def size(self) -> int:
        return 64 * len(self.levels) * len(self.network.arcs)


class Stretch(NamedTuple):
    """The row of each point from `start` up to the next stretch."""

    start: int
    row: Row


class _Declined(Exception):
    """A point needs a cover larger than the settler may run."""


def stands_alone(network: Network, settings: Settings) -> bool:
    """Whether each point needs its own answer, and so is a line of its own."""
    return settings.condition == "bounded" or bool(operations(network).features)


def settle_line(line: Line, settings: Settings, settler: Settler) -> list[Stretch] | None:
    if stands_alone(line.network, settings):
        row = row_for(Item({}, line.network), settings, settler)
        return None if row is None else [Stretch(0, row)]
    walk = _Walk(line, settings, settler)
    try:
        walk.upwards()
        walk.into_gaps()
    except _Declined:
        return None
    return list(walk.stretches())


class _Walk:
    def __init__(self, line: Line, settings: Settings, settler: Settler) -> None:
        self.line, self.settings, self.settler = line, settings, settler
        self.asked = VERDICTS if settings.condition == "both" else (settings.condition,)
        self.rows: dict[int, Row] = {}
        self.problem = Problem.of(line.network)

    def _solve(self, k: int) -> None:
        item = Item({}, self.line.network.replace(U=self.line.levels[k]))
        if (row := row_for(item, self.settings, self.settler, keep_law=False)) is None:
            raise _Declined
        self.rows[k] = row

    def _past_refuted(self, start: int) -> int:
        """The first point from `start` that no kept proof refutes."""
        memory, levels = self.settler.memory, self.line.levels
        if memory is None:
            return start
        end, evidence = memory.refuted_levels(self.problem, levels, start)
        if evidence:
            self.rows[end - 1] = recalled_row(self.line.network, evidence) | {"name": self.line.network.name}
        return end

    def upwards(self) -> None:
        """Up to the first yes. Each refutation rules out what it can; where that is little, the strides grow."""
        last, steps = len(self.line.levels) - 1, 0
        k = self._past_refuted(0)
        while k <= last:
            self._solve(k)
            if k == last or all(self.rows[k].get(name) == "yes" for name in self.asked):
                return
            steps += 1
            onwards = self._past_refuted(k + 1) if self.rows[k].get("invariant") == "no" else k + 1
            k = max(onwards, min(k + (1 << steps // 3), last))

    def into_gaps(self) -> None:
        gaps = list(pairwise([-1, *sorted(self.rows)]))
        while gaps:
            a, b = gaps.pop()
            if b - a > 1 and self._between(a, b) is None:
                self._solve(middle := (a + b) // 2)
                gaps += [(a, middle), (middle, b)]

    def _between(self, a: int, b: int) -> Row | None:
        """The row that two solved points prove for those between, if it answers all that is asked."""
        below, above = self.rows.get(a, {}), self.rows[b]
        if all(above.get(name) == "no" for name in self.asked):
            return above
        same = all(below.get(name) == above.get(name) for name in self.asked)
        return below if same and all(below.get(name) in ("yes", "no") for name in self.asked) else None

    def stretches(self) -> Iterator[Stretch]:
        for a, b in pairwise([-1, *sorted(self.rows)]):
            if b - a > 1 and (row := self._between(a, b)):
                yield Stretch(a + 1, row | {"seconds": 0.0})
            yield Stretch(b, self.rows[b])
        if (last := max(self.rows)) + 1 < len(self.line.levels):
            yield Stretch(last + 1, self.rows[last] | {"seconds": 0.0})
