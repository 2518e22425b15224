"""A law that fits a given room, or a stock that shows there is none."""

from __future__ import annotations

import contextlib

import numpy as np

from holdbox.network.integers import Array, exact
from holdbox.network.model import Network
from holdbox.proof.levels import CellRule, LevelLaw, Rule, box_of
from holdbox.proof.problem import Problem
from holdbox.proof.room import RoomEvidence, Trap
from holdbox.running.clock import Clock
from holdbox.search.boxes.cells import Cells, TooManyCells
from holdbox.search.boxes.smallest import PROOF_BUDGET, invariant_parts, ramp_rule, refusal

TRIED_STATES = 40  # corners and inner points of the room, each with a short search for a proof


def find_fitting(network: Network, room: Array, floor: Array, evidence: RoomEvidence, clock: Clock) -> None:
    parts = invariant_parts(network, evidence, clock)
    found = [_fitting(part, rule, room, evidence.real, clock) for part, rule in parts]
    evidence.trap = next((item for item in found if isinstance(item, Trap)), None)
    rules = [item for item in found if isinstance(item, Rule)]
    if rules and len(rules) == len(found):
        evidence.law = LevelLaw(network, rules, evidence.real, floor)


def _fitting(part: Problem, known: Rule, room: Array, real: bool, clock: Clock) -> Rule | Trap | None:
    """A rule that fits the room, or a state with the proof that no input holds it."""
    for rule in filter(None, (ramp_rule(part, clock), known)):
        if (box_of(rule, real) <= room[rule.nodes]).all():
            return rule
    box, n, random = np.maximum(room[part.nodes] - real, 0), len(part.nodes), np.random.default_rng(0)
    shares = np.vstack(
        [np.zeros(n, int), np.full(n, 64), random.choice([0, 0, 1, 21, 32, 63, 64, 64], (TRIED_STATES, n))]
    )
    states, budget = [box * exact(share) // 64 for share in shares] + [np.minimum(box, 1)], 50
    if cells := Cells.of(part, clock):
        with contextlib.suppress(TooManyCells):
            found = cells.cover(box)
            if isinstance(found, list):
                return CellRule(part.nodes, part.arcs, box, found)
            states, budget = [found], PROOF_BUDGET
    for x in states:
        if refutation := refusal(part, part.hi - x, box + part.lo - x, clock, budget):
            state = room * 0
            state[part.nodes] = x
            return Trap(state.tolist(), refutation)
    return None
