"""The smallest box that can be proved, a lower bound, and the proof that no side can shrink."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from holdbox.network.integers import LARGEST, Array, exact
from holdbox.network.model import Network, dynamics
from holdbox.proof.levels import LevelLaw, box_of
from holdbox.proof.room import Bound, RoomEvidence
from holdbox.running.clock import Clock
from holdbox.search.boxes.bounds import exact_bounds, row_bounds, trap_at
from holdbox.search.boxes.candidates import Room, Rules, certified_rules, improving, rooms_of
from holdbox.search.boxes.cells import Cells, TooManyCells
from holdbox.search.settle import Settler


def find_smallest(network: Network, weight: Array, evidence: RoomEvidence, settler: Settler, clock: Clock) -> None:
    """Fill in the evidence as it comes, so that a time-out loses nothing."""
    if not (rooms := rooms_of(network, evidence, settler, clock)):
        return
    search = _Search(network, weight, evidence, rooms)
    try:
        with improving(evidence, clock) as effort:
            search.by_candidates(effort)
            unfinished = [room for room in rooms if not search.by_cells(room, effort, patient=False)]
            search.beside_certify(settler, effort)
            for room in unfinished:
                search.by_cells(room, effort, patient=True)
            search.prove_minimal(effort)
    finally:
        evidence.law = LevelLaw(network, search.best(), evidence.real)


@dataclass
class _Search:
    network: Network
    weight: Array
    evidence: RoomEvidence
    rooms: list[Room]
    certified: Rules = field(default_factory=list)
    cells: dict[Room, Cells | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.floor = self.evidence.integer_floor(self.network)

    def _price(self, rules: Rules) -> Any:
        return sum(box_of(rule, self.evidence.real) @ self.weight[rule.nodes] for rule in rules)

    def best(self) -> Rules:
        ours = [rule for room in self.rooms for rule in room.rules]
        return self.certified if self.certified and self._price(self.certified) < self._price(ours) else ours

    def _offer(self, room: Room, rules: Rules) -> None:
        room.rules = min(room.rules, rules, key=self._price)

    def _bound(self, bounds: Iterable[Bound]) -> None:
        for bound in bounds:
            if bound.size >= self.floor[bound.node]:
                self.evidence.bounds.append(bound)
                self.floor[bound.node] = bound.size + 1

    def _whole_sides(self, room: Room) -> Array:
        return np.maximum(room.sizes(room.rules) - self.evidence.real, 0)

    def _above_floor(self, room: Room) -> Array:
        floor = self.floor[room.part.nodes]
        return np.flatnonzero(room.sizes(room.rules) > floor + (floor > 0) * self.evidence.real)

    def by_candidates(self, clock: Clock) -> None:
        for room in self.rooms:
            self._bound(row_bounds(room.part, clock))
            for rules in room.candidates(clock):
                self._offer(room, rules)
                if not len(self._above_floor(room)):
                    break

    def by_cells(self, room: Room, clock: Clock, patient: bool) -> bool:
        """False if the search was cut short, to give the other parts their turn."""
        if room not in self.cells and len(self._above_floor(room)):
            self.cells[room] = cells = Cells.of(room.part, clock)
            self._bound(exact_bounds(cells, len(self.floor), clock) if cells else ())
        if (cells := self.cells.get(room)) is None:
            return True
        price = self.weight[room.part.nodes]
        cells.most_visits = math.inf if patient else cells.most_visits
        try:
            for box, tree in cells.improvements(
                self.floor[room.part.nodes], lambda box: (box + (box > 0) * room.real) @ price, self._price(room.rules)
            ):
                self._offer(room, [cells.rule(box, tree)])
        except TooManyCells:
            return False
        return True

    def beside_certify(self, settler: Settler, clock: Clock) -> None:
        """The paper's law needs twice the swing of each node, so only a box beyond that can lose to it."""
        numbers = dynamics(self.network)
        at_floor = not any(len(self._above_floor(room)) for room in self.rooms)
        if not at_floor and self._price(self.best()) > 2 * (numbers.hi - numbers.lo) @ self.weight:
            self.certified = certified_rules(self.network, settler, clock)

    def prove_minimal(self, clock: Clock) -> None:
        loose, edges = [room for room in self.rooms if len(self._above_floor(room))], {}
        listed = [(room, cells) for room in loose if (cells := self.cells.get(room))]
        if not loose or len(listed) < len(loose) or self.best() is self.certified:
            return
        for room, cells in listed:
            cells.most_visits = math.inf
            for i in self._above_floor(room).tolist():
                box = self._whole_sides(room)
                box[i] -= 1
                state = cells.cover(box)
                if isinstance(state, list) or not (trap := trap_at(room.part, box, state, len(self.floor), clock)):
                    return
                edges[int(room.part.nodes[i])] = trap
        self.evidence.edges = edges
        self.evidence.other = self._another(*listed[0])

    def _another(self, room: Room, cells: Cells) -> LevelLaw | None:
        """A law with a shorter side, from a search in which that side is all that counts."""
        i, sides = self._above_floor(room)[0], self._whole_sides(room)
        dear = exact([LARGEST**2 if k == i else 1 for k in range(len(sides))])
        for box, tree in cells.improvements(self.floor[room.part.nodes], dear.dot, sides[i] * dear[i]):
            others = [rule for other in self.rooms if other is not room for rule in other.rules]
            return LevelLaw(self.network, [*others, cells.rule(box, tree)], room.real)
        return None
