"""The two hull conditions, by each way in turn: first with no cover, then with ever longer ones."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from holdbox.network.integers import Array
from holdbox.network.model import Network
from holdbox.proof.evidence import Evidence, Verdict
from holdbox.proof.hull import CornerInputs, HullEvidence, RelaxedLaw, relaxed
from holdbox.proof.law import one_stage_law
from holdbox.proof.problem import Problem
from holdbox.proof.weights import overhang
from holdbox.running.clock import Clock
from holdbox.search.conditions import examine
from holdbox.search.relaxed import corner_inputs, direction_in, finest_scale, needs_lifting
from holdbox.search.settle import Settler
from holdbox.search.undoing import undoing

COVERS = (0, 1e6, 2e7)  # leaves; the last takes a few minutes, and only a time limit allows more


def decide_hulls(network: Network, evidence: HullEvidence, settler: Settler, clock: Clock) -> None:
    search = _Search(network, evidence, clock)
    for interior in (True, False):
        if search.is_open(interior):
            search.by_corners(interior)
    for leaves in (*COVERS, math.inf) if clock.limited else COVERS:
        bounded = replace(settler, most_leaves=leaves, persists=leaves == math.inf)
        search.by_certifying(bounded)
        search.by_relaxing(bounded, interior=True)
        if leaves == 0 and needs_lifting(network):  # a closed loop has no other way
            search.by_undoing()
        search.by_relaxing(bounded, interior=False)
        if leaves == 0 and not needs_lifting(network):
            search.by_undoing()
        if not bounded.declined:
            return
    if search.is_open(interior=True) or search.is_open(interior=False):
        evidence.stopped = "budget"


@dataclass
class _Search:
    network: Network
    evidence: HullEvidence
    clock: Clock

    def is_open(self, interior: bool) -> bool:
        return (self.evidence.interior() if interior else self.evidence.plain(self.network)) == Verdict.UNKNOWN

    def _refuted(self, y: Array | None) -> None:
        if y is not None and (self.evidence.direction is None or overhang(self.network, y) > 0):
            self.evidence.direction = y

    def by_corners(self, interior: bool) -> None:
        found = corner_inputs(self.network, interior, self.clock)
        if isinstance(found, list):
            self.evidence.corners = CornerInputs(interior, [list(map(_over_one_denominator, each)) for each in found])
        else:
            self._refuted(found)

    def by_relaxing(self, settler: Settler, interior: bool) -> None:
        scale = finest_scale(self.network)
        for lifted in (False, True) if needs_lifting(self.network) else (False,):
            if not self.is_open(interior):
                return
            finer = relaxed(self.network, scale, lifted)
            question = settler.settle(Problem.of(finer).tightened(int(interior)), "hull", self.clock)
            if question.served:
                self.evidence.relaxed = RelaxedLaw(scale, lifted, one_stage_law(finer, question.blocks, interior))
            self._refuted(direction_in(self.network, question.refutation))

    def by_undoing(self) -> None:
        if self.is_open(interior=False):
            self.evidence.undoing = undoing(self.network, self.clock)

    def by_certifying(self, settler: Settler) -> None:
        """Invariance implies the plain condition, and attractivity the interior."""
        if self.is_open(interior=True) or self.is_open(interior=False):
            found = Evidence()
            try:
                examine(
                    self.network, "both" if self.is_open(interior=True) else "invariant", settler, self.clock, found
                )
            finally:
                self.evidence.law = found.law or self.evidence.law
            self._refuted(found.direction)
            self._refuted(direction_in(self.network, found.unserved))


def _over_one_denominator(u: Array) -> tuple[int, list[int]]:
    d = math.lcm(*(Fraction(value).denominator for value in u))
    return d, [int(value * d) for value in u]
