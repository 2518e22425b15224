"""What stands in the way of a yes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Bottleneck:
    """Nodes that cannot be served together."""

    cause: str
    """"capacity", "structure", "batch size", or "capacity and batch size". Only `remedy` is advice."""
    nodes: dict[str, str]
    """Each node with "+" if it is empty and must not fall, or "-" if it is full and must not rise."""
    arcs: dict[str, int]
    """The arcs that stand at a limit, with that limit. For batch size: the arcs involved, with their widest gap."""
    shortfall: int
    """Whatever is shipped, one of the nodes misses its need by at least this many units a period."""
    total_shortfall: int | None
    """The shortfall summed over the nodes with `weights`, which are None for batch size. It is None too
    where no one demand brings it about, as in a closed loop."""
    weights: dict[str, int] | None
    condition: str = "invariant"
    """What fails. With "strict", the need is a unit beyond the demand, and stock need not run out."""
    remedy: dict[str, Any] | None = None
    """New alphabets by arc, such that `network.replace(U=remedy)` was proved to meet the condition."""
