"""A "no" in a planner's terms: which nodes, which arcs, by how much, and why."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from holdbox.network.model import Network, dynamics
from holdbox.network.variants import moved_ends
from holdbox.network.wording import counted, some
from holdbox.proof.bottleneck import Bottleneck
from holdbox.results.sheets import Tab

CAUSES = {
    "capacity": "capacity",
    "structure": "structure: scaling capacities up changes nothing; an arc is missing, fixed, or cannot run low enough",
    "batch size": "batch size",
    "capacity and batch size": "capacity and batch size",
}


def bottleneck_lines(network: Network, found: Bottleneck) -> list[tuple[str, str]]:
    empty, full = ([name for name, side in found.nodes.items() if side == sign] for sign in "+-")
    if found.condition == "strict":
        wants = [f"raise {some(empty)}"] * bool(empty) + [f"lower {some(full)}"] * bool(full)
        lines = [("bottleneck", f"no shipment can {' and '.join(wants)} whatever the demand")]
    else:
        wants = [f"keep {some(empty)} from running out"] * bool(empty)
        wants += [f"keep {some(full)} from overflowing"] * bool(full)
        lines = [("bottleneck", f"no shipment can {' and '.join(wants)}"), *_shortage(found)]
    if found.arcs:
        joint = "at" if found.weights else "in steps of up to"
        lines.append(("arcs", some(f"{name} {joint} {value}" for name, value in found.arcs.items())))
    if found.weights and found.total_shortfall is None:
        lines.append(("cause", "a shipment is chosen before demand is known, and none suits both ends of its range"))
    elif found.remedy or found.cause == "structure":
        lines.append(("cause", CAUSES[found.cause]))
    if found.remedy:
        changes = some(_changes(network, found.remedy))
        lines.append(("remedy", f"{changes}; then {found.condition} is yes"))
    return lines


def bottleneck_tabs(network: Network, found: Bottleneck | None) -> list[Tab]:
    if found is None:
        return []
    needs = {"+": "is empty and must not fall", "-": "is full and must not rise"}
    rows: list[tuple[str, str, str, int | None]] = [
        ("node", name, needs[sign], None) for name, sign in found.nodes.items()
    ]
    rows += [
        ("arc", name, "at its limit" if found.weights else "its widest step", value)
        for name, value in found.arcs.items()
    ]
    repair = [(change,) for change in _changes(network, found.remedy)] if found.remedy else []
    return [
        Tab("Bottlenecks", ("Kind", "Name", "Why", "Limit"), rows).trimmed(),
        *[Tab("Repair", ("Change",), repair)] * bool(repair),
    ]


def _shortage(found: Bottleneck) -> list[tuple[str, str]]:
    """Only where some demand, kept up, brings it about."""
    if found.weights and found.total_shortfall is None:
        return []
    if found.total_shortfall and len(found.nodes) > 1 and set((found.weights or {}).values()) in ({1}, {-1}):
        return [("short by", f"{counted(found.total_shortfall, 'unit')} a period, over these nodes together")]
    where = " at one of them" if len(found.nodes) > 1 else ""
    return [("short by", f"at least {counted(found.shortfall, 'unit')} a period{where}")]


def _changes(network: Network, remedy: dict[str, Any]) -> Iterator[str]:
    changed = network.replace(U=remedy)
    ends, before, after = moved_ends(network, changed), dynamics(network).U, dynamics(changed).U
    finer = {network.arcs[j]: after[j] for j in np.flatnonzero((after.gap == 1) & (before.gap > 1))}
    yield from (f"let {name} carry any amount from {v[0]} to {v[-1]}" for name, v in finer.items())
    yield from end_changes(network, {name: moved for name, moved in ends.items() if name not in finer})


def end_changes(network: Network, ends: dict[str, dict[str, int]]) -> Iterator[str]:
    alphabets = dict(zip(network.arcs, network.U))
    for name, moved in ends.items():
        if "max" in moved:
            yield f"raise the max of {name} from {alphabets[name][-1]} to {moved['max']}"
        if "min" in moved:
            yield f"lower the min of {name} from {alphabets[name][0]} to {moved['min']}"
