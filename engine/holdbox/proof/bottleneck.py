"""What stands in the way of a yes."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Bottleneck:
    """Nodes that cannot be served together."""

    cause: str
    """"capacity", "structure" or "batch size"."""
    nodes: dict[str, str]
    """Each node with "+" if it is empty and must not fall, or "-" if it is full and must not rise."""
    arcs: dict[str, int]
    """The arcs that stand at a limit, with that limit. For batch size: the arcs involved, with their widest gap."""
    shortfall: int
    """Whatever is shipped, one of the nodes misses its need by at least this many units a period."""
    total_shortfall: int | None
    """The shortfall summed over the nodes with `weights`, which are None for batch size."""
    weights: dict[str, int] | None
