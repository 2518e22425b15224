"""What has been proved about the hull conditions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import Array
from holdbox.network.model import Network, dynamics
from holdbox.network.ranges import evenly
from holdbox.network.sparse import Sparse
from holdbox.proof.evidence import Evidence, Verdict
from holdbox.proof.law import VertexLaw
from holdbox.proof.weights import overhang


class CornerInputs(NamedTuple):
    """At each corner of W, rational inputs that reach D w; for the `interior`, n + 1 points round it."""

    interior: bool
    inputs: list[list[tuple[int, list[int]]]]  # a denominator and numerators


Amounts = tuple[int, list[tuple[int, int]]]  # a denominator, and numerators by arc


class Undoing(NamedTuple):
    """An input that meets the least demand, and for each disturbance a change that meets its swing."""

    least: Amounts
    changes: list[Amounts]


class RelaxedLaw(NamedTuple):
    scale: int
    lifted: bool
    law: VertexLaw


@dataclass(eq=False)
class HullEvidence:
    direction: Array | None = None
    corners: CornerInputs | None = None
    relaxed: RelaxedLaw | None = None
    undoing: Undoing | None = None
    law: VertexLaw | None = None  # of the network itself
    stopped: str | None = None

    def plain(self, network: Network) -> Verdict:
        outside = self.direction is not None and overhang(network, self.direction) > 0
        return Verdict.of(self.corners or self.relaxed or self.undoing or self.law, outside)

    def interior(self) -> Verdict:
        by_corners = self.corners and self.corners.interior
        laws = filter(None, [self.law, self.relaxed and self.relaxed.law])
        by_law = any(Evidence(law).verdicts(len(law.box)).attractive for law in laws)
        return Verdict.of(by_corners or by_law, self.direction is not None)


def relaxed(network: Network, scale: int, lifted: bool) -> Network:
    """The network whose inputs come in units of 1 / scale. `search.relaxed` explains the lifted one."""
    B, D, n, p = dynamics(network).B, dynamics(network).D, len(network.nodes), len(dynamics(network).W)
    U, W = (
        [evenly(scale * v[0], scale * v[-1], 1) for v in side] for side in (dynamics(network).U, dynamics(network).W)
    )
    if lifted:
        identity = [[(n + k, 1)] for k in range(p)]
        forced = [[(i, -value) for i, value in column] + one for column, one in zip(D.columns(), identity)]
        B, D = Sparse.from_columns(n + p, B.columns() + forced), Sparse.from_columns(n + p, identity)
        U += [evenly(values[0] - 1, values[-1] + 1, 1) for values in W]
    return Network(B, D, Alphabets(U), Alphabets(W))
