"""A plan's no, in a planner's terms: what binds, which demand defeats it, by how much, and what to change."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from holdbox.network.amounts import Amount, as_json, ratio, spoken
from holdbox.network.model import Network, about, operations
from holdbox.network.variants import moved_ends
from holdbox.network.wording import in_a_sentence, some
from holdbox.results.answer import Json
from holdbox.results.bottleneck import end_changes
from holdbox.rules.shortfall import Shortfall


@dataclass(frozen=True)
class Shortage:
    """Why no rule keeps stock bounded."""

    nodes: dict[str, str]
    """Where stock, taken together, runs out ("+") or piles up ("-")."""
    arcs: dict[str, int]
    """Those that stand at a limit, with that limit."""
    resources: dict[str, Amount]
    """Those that are full, with their capacity."""
    demand: dict[str, tuple[int, ...]]
    """The values that each disturbance repeats, for those that matter."""
    short_by: Amount | None
    """The least by which these demands, in all, would have to change in an average period."""
    repaired: Network | None
    """With as little more capacity as was found, and proved bounded."""


def shortage_of(shortfall: Shortfall, repaired: Network | None) -> Shortage:
    flows, network = shortfall.flows, shortfall.flows.network
    ends = (top if gain > 0 else values[0] for gain, top, values in zip(shortfall.gains, flows.tops, flows.U))
    arcs = {j: end for j, (gain, end) in enumerate(zip(shortfall.gains, ends)) if gain > 0 or (gain and end)}
    by_a_line = {j for j in arcs if arcs[j] == flows.tops[j] < flows.U[j][-1]}  # raising their own limit is no use
    squeezed = {r for j in by_a_line for r in flows.uses[j]}
    hardest = max(map(abs, shortfall.pulls), default=0)
    return Shortage(
        nodes={network.nodes[i]: "+" if y > 0 else "-" for i, y in sorted(shortfall.weights.items())},
        arcs={network.arcs[j]: end for j, end in arcs.items() if j not in by_a_line},
        resources=dict(flows.stated.resources[r] for r in sorted(squeezed | shortfall.prices.keys())),
        demand={
            name: tuple(cycle)
            for name, cycle, pull in zip(network.disturbances, shortfall.cycles, shortfall.pulls)
            if pull
        },
        short_by=ratio(shortfall.demanded - shortfall.supplied, hardest) if hardest else None,
        repaired=repaired,
    )


def rounded_down(amount: Amount) -> Amount:
    return ratio(amount * 1000 // 1, 1000) or amount


def binding(shortage: Shortage) -> list[str]:
    lines = [f"{name} at {spoken(capacity)}" for name, capacity in shortage.resources.items()]
    return lines + [f"{name} at {limit:,}" for name, limit in shortage.arcs.items()]


def demands(shortage: Shortage) -> Iterator[str]:
    for name, cycle in shortage.demand.items():
        yield f"{name} at {spoken(ratio(sum(cycle), len(cycle)), 3)}{' on average' * (len(cycle) > 1)}"


def changes(network: Network, repaired: Network) -> list[str]:
    pairs = zip(operations(network).resources, operations(repaired).resources)
    lines = [
        f"raise {old.name} from {spoken(old.capacity)} to {spoken(new.capacity)}" for old, new in pairs if old != new
    ]
    return lines + list(end_changes(network, moved_ends(network, repaired)))


def in_plain_words(network: Network, shortage: Shortage) -> str:
    limits = [*shortage.resources, *shortage.arcs]
    if not shortage.nodes:
        return f"No: the least orders that are allowed already overload {in_a_sentence(shortage.resources)}."
    if "+" not in shortage.nodes.values():
        return f"No: stock of {in_a_sentence(shortage.nodes)} can pile up without end, whatever is ordered."
    if not limits:
        short = [name for name, sign in shortage.nodes.items() if sign == "+"]
        piles = [name for name, sign in shortage.nodes.items() if sign == "-"]
        return (
            f"No: {in_a_sentence(short)} can run out"
            + (f" or {in_a_sentence(piles)} pile up" if piles else "")
            + ", whatever is ordered."
        )
    against = list(shortage.demand) or ["what other arcs must ship"]
    return f"No: {in_a_sentence(limits)} cannot keep up with {in_a_sentence(against)}."


def shortage_lines(network: Network, shortage: Shortage) -> list[tuple[str, str]]:
    lines = [("binds", some(binding(shortage)) or "no limit that can be raised: an arc is missing")]
    if shortage.short_by is not None:
        unit, period = about(network).unit, about(network).a_period
        amount = spoken(rounded_down(shortage.short_by))
        lines += [
            ("demand", some(demands(shortage))),
            ("short by", f"at least {amount} {unit or 'of that demand'} a {period}"),
        ]
    if shortage.repaired:
        lines.append(("repair", f"{some(changes(network, shortage.repaired))}; then bounded is yes"))
    return lines


def shortage_fields(network: Network, shortage: Shortage) -> Json:
    repair = None
    if shortage.repaired:
        pairs = zip(operations(network).resources, operations(shortage.repaired).resources)
        raised = {new.name: as_json(new.capacity) for old, new in pairs if old != new}
        repair = {"arcs": moved_ends(network, shortage.repaired), "resources": raised}
    return {
        "nodes": shortage.nodes,
        "arcs": shortage.arcs,
        "resources": {name: as_json(capacity) for name, capacity in shortage.resources.items()},
        "demand": {name: list(cycle) for name, cycle in shortage.demand.items()},
        "short_by": shortage.short_by and as_json(shortage.short_by),
        "repair": repair,
    }
