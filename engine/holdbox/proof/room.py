"""What has been proved about the room that stock needs."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from holdbox.network.integers import Array
from holdbox.network.model import Network, dynamics
from holdbox.proof.levels import LevelLaw
from holdbox.proof.weights import Refutation


class Bound(NamedTuple):
    """A box of `size` fails the node at this `level` of its stock, with the others empty (plus) or full."""

    node: int
    size: int
    level: int
    vertex: str  # empty if the proof needs no other node
    refutation: Refutation


class Trap(NamedTuple):
    """A stock from which every input can leave the limits."""

    state: list[int]
    refutation: Refutation


@dataclass(eq=False)
class RoomEvidence:
    real: bool  # whether stock may be fractional
    law: LevelLaw | None = None
    unserved: Refutation | None = None
    bounds: list[Bound] = field(default_factory=list)
    trap: Trap | None = None
    edges: dict[int, Trap] | None = None  # for every side above its bound, a trap in the box that is one shorter there
    other: LevelLaw | None = None  # a law whose box has a shorter side than this one's
    stopped: str | None = None

    @property
    def states(self) -> str:
        return "real" if self.real else "integer"

    def integer_floor(self, network: Network) -> Array:
        floor = dynamics(network).hi - dynamics(network).lo
        for bound in self.bounds:
            floor[bound.node] = max(floor[bound.node], bound.size + 1)
        return floor

    def lower_bound(self, network: Network) -> Array:
        floor = self.integer_floor(network)
        return floor + (floor > 0) if self.real else floor
