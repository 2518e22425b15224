"""A law that fits a given room, or a stock that shows there is none."""

from __future__ import annotations

import itertools
import math

import numpy as np

from holdbox.network.integers import Array, exact
from holdbox.network.model import Network
from holdbox.proof.levels import LevelLaw, box_of
from holdbox.proof.room import RoomEvidence, Trap
from holdbox.running.clock import Clock
from holdbox.search.boxes.bounds import row_bounds, trap_at
from holdbox.search.boxes.candidates import Room, certified_rules, improving, rooms_of
from holdbox.search.boxes.cells import Cells
from holdbox.search.settle import Settler

TRIED_STATES = 40  # corners and inner points of the room, each with a short search for a proof
BRANCHES = 50  # for each; with a time limit, further rounds take ever more


def find_fitting(
    network: Network, space: Array, floor: Array, evidence: RoomEvidence, settler: Settler, clock: Clock
) -> None:
    if (evidence.lower_bound(network) > space).any():
        return
    rooms = rooms_of(network, evidence, settler, clock)
    with improving(evidence, clock) as effort:
        evidence.bounds += [bound for room in rooms for bound in row_bounds(room.part, effort)]
        if not rooms or (evidence.lower_bound(network) > space).any():
            return
        misfits = [_Fitting(room, space, effort) for room in rooms]
        for settle in (_Fitting.by_candidates, _Fitting.by_cells, _Fitting.by_states):
            misfits = [fitting for fitting in misfits if not settle(fitting)]
            if trap := next((fitting.trap for fitting in misfits if fitting.trap), None):
                evidence.trap = trap
                return
        rules = certified_rules(network, settler, effort) if misfits else [r for room in rooms for r in room.rules]
        if rules and all((box_of(rule, evidence.real) <= space[rule.nodes]).all() for rule in rules):
            evidence.law = LevelLaw(network, rules, evidence.real, floor)
            return
        while misfits and clock.limited and not evidence.trap:
            for fitting in misfits:
                fitting.by_states()
                evidence.trap = evidence.trap or fitting.trap
        evidence.stopped = None if evidence.trap else "budget"


class _Fitting:
    """Each way says whether the part now has rules that fit. It may find a trap instead."""

    def __init__(self, room: Room, space: Array, clock: Clock) -> None:
        self.room, self.space, self.clock = room, space[room.part.nodes], clock
        self.box, self.n = np.maximum(self.space - room.real, 0), len(space)
        self.random, self.branches = np.random.default_rng(0), BRANCHES
        self.trap: Trap | None = None

    def by_candidates(self) -> bool:
        room = self.room
        for rules in itertools.chain(room.candidates(self.clock), [room.rules]):
            if (room.sizes(rules) <= self.space).all():
                room.rules = rules
                return True
        return False

    def by_cells(self) -> bool:
        if (cells := Cells.of(self.room.part, self.clock)) is None:
            return False
        cells.most_visits = math.inf
        if isinstance(found := cells.cover(self.box), list):
            self.room.rules = [cells.rule(self.box, found)]
        else:
            self.trap = trap_at(self.room.part, self.box, found, self.n, self.clock)
        return isinstance(found, list)

    def by_states(self) -> bool:
        n = len(self.box)
        drawn = self.random.choice([0, 0, 1, 21, 32, 63, 64, 64], (TRIED_STATES, n))
        shares = np.vstack([np.zeros(n, int), np.full(n, 64), drawn])
        states = [self.box * exact(share) // 64 for share in shares] + [np.minimum(self.box, 1)]
        traps = (trap_at(self.room.part, self.box, x, self.n, self.clock, self.branches) for x in states)
        self.trap, self.branches = next(filter(None, traps), None), 2 * self.branches
        return False
