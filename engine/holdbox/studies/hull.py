"""`hull_conditions`: the set inclusions of the paper's Discussion."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from holdbox.control.block import joined
from holdbox.control.law import Stage, VertexLaw
from holdbox.network.integers import Array
from holdbox.network.model import Network
from holdbox.proof.evidence import Verdict
from holdbox.proof.folder import Folder
from holdbox.proof.write import direction_proof, law_proof, stated
from holdbox.results.answer import Answer, Json, named_weights
from holdbox.results.wording import weighted_sum
from holdbox.running.clock import Clock
from holdbox.search.planner import Planner
from holdbox.search.problem import Problem
from holdbox.search.relaxed import corner_inputs, direction_in, finest_scale, needs_lifting, overhang, relaxed
from holdbox.studies.certify import check_network, ending_cleanly

MOST_LEAVES = 2e7


@dataclass(eq=False, repr=False)
class HullConditions(Answer):
    """Whether hull(D W) lies in hull(B U), which invariance needs, and in its interior, which attractivity needs."""

    _kind = "hull"
    network: Network
    stopped: str | None = None
    _direction: Array | None = None
    _corners: Json | None = None
    _relaxed: tuple[int, VertexLaw] | None = None

    @property
    def plain(self) -> Verdict:
        outside = self._direction is not None and overhang(self.network, self._direction) > 0
        return Verdict.of(self._corners or self._relaxed, outside)

    @property
    def interior(self) -> Verdict:
        inside = (self._corners and self._corners["interior"]) or (self._relaxed and self._relaxed[1].delta > 0)
        return Verdict.of(inside, self._direction is not None)

    @property
    def direction(self) -> tuple[int, ...] | None:
        """Integers y for which some y . D w reaches the greatest y . B u; it passes it when `plain` is "no"."""
        return None if self._direction is None else tuple(self._direction)

    def _claims(self, folder: Folder) -> Json:
        proofs = [self._corners] if self._corners else []
        if self._relaxed:
            proofs.append({"kind": "relaxed", "scale": self._relaxed[0], "law": law_proof(self._relaxed[1], folder)})
        if self._direction is not None:
            proofs.append(direction_proof(self._direction))
        return {"verdicts": stated(hull=self.plain, interior=self.interior), "proofs": proofs}

    def _fields(self) -> Json:
        direction = named_weights(self.network, self._direction)
        return {
            "plain": self.plain.value,
            "interior": self.interior.value,
            "direction": direction,
            "stopped": self.stopped,
        }

    def _lines(self) -> list[tuple[str, str]]:
        lines = [("plain", self.plain.value), ("interior", self.interior.value)]
        if self._direction is not None:
            past = overhang(self.network, self._direction)
            total = weighted_sum(named_weights(self.network, self._direction) or {})
            verb = f"passes by {past}" if past else "meets"
            lines.append(("direction", f"on {total}, demand {verb} the most that arcs can supply"))
        return lines + self._stop_lines()


def hull_conditions(network: Network, *, time_limit: float | None = None) -> HullConditions:
    """Decide the plain and the interior hull condition, with an exact separating direction when one fails."""
    check_network(network)
    answer, clock = HullConditions(network), Clock.for_limit(time_limit)
    with ending_cleanly(answer):
        for interior in (True, False):
            if answer.plain == Verdict.UNKNOWN and not _by_corners(answer, interior, clock):
                _by_relaxing(answer, interior, clock)
    return answer


def _by_corners(answer: HullConditions, interior: bool, clock: Clock) -> bool:
    found = corner_inputs(answer.network, interior, clock)
    if isinstance(found, list):
        inputs = [list(map(_over_one_denominator, corner)) for corner in found]
        answer._corners = {"kind": "corners", "interior": interior, "inputs": inputs}
    elif found is not None:
        answer._direction = found
    return found is not None


def _over_one_denominator(u: Array) -> tuple[int, list[int]]:
    d = math.lcm(*(Fraction(value).denominator for value in u))
    return d, [int(value * d) for value in u]


def _by_relaxing(answer: HullConditions, interior: bool, clock: Clock) -> None:
    network, planner = answer.network, Planner(most_leaves=MOST_LEAVES)
    scale = finest_scale(network)
    for lifted in (False, True) if needs_lifting(network) else (False,):
        finer = relaxed(network, scale, lifted)
        question = planner.begin(Problem.of(finer).tightened(int(interior)), "hull", clock)
        if not lifted and planner.finish(question, clock).served:
            stage = Stage(np.arange(len(network.nodes) * interior), joined(question.blocks))
            answer._relaxed = scale, VertexLaw(finer, [stage])
            return
        if (y := direction_in(network, question.refutation)) is not None:
            answer._direction = y
            return
