"""What one shard of a cover proved. A vertex is numbered by its signs in branching order, with plus as 1."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from holdbox.network.integers import Array
from holdbox.proof.leaves import Leaves
from holdbox.proof.push import Extremes
from holdbox.proof.weights import Refutation


@dataclass(eq=False)
class Shard:
    start: int
    stop: int
    reached: int  # the range from start to here is done
    first: int = 0  # the first leaf's first vertex
    count: int = 0
    extremes: Extremes | None = None
    leaves: Leaves | None = None
    solved: dict[int, Array] = field(default_factory=dict)  # inputs that came from the exact decision
    refutation: Refutation | None = None
    seconds: float = 0.0
    worker: str = ""


class ShardRecord(NamedTuple):
    """A row of `Result.shards`."""

    condition: str
    nodes: int
    start: float  # as a share of the cube
    share: float
    leaves: int
    decided_exactly: int
    seconds: float
    worker: str
    outcome: str
