"""`hull_conditions`: the set inclusions of the paper's Discussion."""

from __future__ import annotations

import math
from fractions import Fraction

from holdbox.network.integers import Array
from holdbox.network.model import Network, check_network
from holdbox.proof.evidence import Verdict
from holdbox.proof.hull import CornerInputs, HullEvidence, RelaxedLaw, relaxed
from holdbox.proof.law import one_stage_law
from holdbox.proof.problem import Problem
from holdbox.results.hull import HullConditions
from holdbox.running.clock import Clock, ending_cleanly
from holdbox.search.relaxed import corner_inputs, direction_in, finest_scale, needs_lifting
from holdbox.search.settle import Settler
from holdbox.search.undoing import undoing

MOST_LEAVES = 2e7  # a few minutes


def hull_conditions(network: Network, *, time_limit: float | None = None) -> HullConditions:
    """Decide the plain and the interior hull condition, with an exact separating direction when one fails."""
    check_network(network)
    evidence, clock = HullEvidence(), Clock.for_limit(time_limit)
    with ending_cleanly(evidence):
        for interior in (True, False):
            if evidence.plain(network) == Verdict.UNKNOWN and not _by_corners(network, evidence, interior, clock):
                evidence.undoing = None if interior else undoing(network, clock)
                if evidence.undoing is None:
                    _by_relaxing(network, evidence, interior, clock)
    return HullConditions(network, evidence)


def _by_corners(network: Network, evidence: HullEvidence, interior: bool, clock: Clock) -> bool:
    found = corner_inputs(network, interior, clock)
    if isinstance(found, list):
        inputs = [list(map(_over_one_denominator, corner)) for corner in found]
        evidence.corners = CornerInputs(interior, inputs)
    elif found is not None:
        evidence.direction = found
    return found is not None


def _over_one_denominator(u: Array) -> tuple[int, list[int]]:
    d = math.lcm(*(Fraction(value).denominator for value in u))
    return d, [int(value * d) for value in u]


def _by_relaxing(network: Network, evidence: HullEvidence, interior: bool, clock: Clock) -> None:
    settler = Settler(most_leaves=MOST_LEAVES)
    scale = finest_scale(network)
    for lifted in (False, True) if needs_lifting(network) else (False,):
        finer = relaxed(network, scale, lifted)
        question = settler.begin(Problem.of(finer).tightened(int(interior)), "hull", clock)
        if settler.finish(question, clock).served:
            evidence.relaxed = RelaxedLaw(scale, lifted, one_stage_law(finer, question.blocks, strictly=interior))
            return
        if (y := direction_in(network, question.refutation)) is not None:
            evidence.direction = y
            return
