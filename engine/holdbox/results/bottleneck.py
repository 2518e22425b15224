"""A "no" in a planner's terms: which nodes, which arcs, by how much, and why."""

from __future__ import annotations

from holdbox.network.wording import counted, some
from holdbox.proof.bottleneck import Bottleneck

CAUSES = {
    "capacity": "capacity: more of it on these arcs would help",
    "structure": "structure: no capacity would do, an arc is missing or cannot run low enough",
    "batch size": "batch size: amounts between the arcs' values would do",
}


def bottleneck_lines(found: Bottleneck) -> list[tuple[str, str]]:
    empty, full = ([name for name, side in found.nodes.items() if side == sign] for sign in "+-")
    wants = [f"keep {some(empty)} from running out"] if empty else []
    wants += [f"keep {some(full)} from overflowing"] if full else []
    if found.weights and len(found.weights) > 1 and {abs(y) for y in found.weights.values()} == {1}:
        short = f"{counted(found.total_shortfall or 0, 'unit')} a period, over these nodes together"
    else:
        short = f"at least {counted(found.shortfall, 'unit')} a period" + " at one of them" * (len(found.nodes) > 1)
    lines = [("bottleneck", f"no shipment can {' and '.join(wants)}"), ("short by", short)]
    if found.arcs:
        joint = "in steps of up to" if found.cause == "batch size" else "at"
        lines.append(("arcs", some(f"{name} {joint} {value}" for name, value in found.arcs.items())))
    return [*lines, ("cause", CAUSES[found.cause])]
