"""NetworkX graphs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.document import DETAILS, to_network
from holdbox.formats.notes import Notes
from holdbox.network.alphabet import Alphabet, alphabet, pieces_of, union
from holdbox.network.amounts import MOST_PLACES
from holdbox.network.arguments import near_miss
from holdbox.network.integers import LARGEST, shown, whole_number
from holdbox.network.model import Network
from holdbox.network.ranges import apart, evenly
from holdbox.network.wording import some


def from_networkx(graph: Any) -> Network:
    """A transport network from a graph, with an arc for each edge.

    An edge has `values`, an alphabet, or `capacity`: from 0 up. With neither it has no limit. If the graph is
    undirected, each amount may go either way. A node may have `supply`, the alphabet of an arc from outside, and
    `demand`, the alphabet of a disturbance. One number is a capacity for `supply`, and a fixed amount for `demand`.
    `lead_time`, `cost` and `uses` on an edge, `limit`, `holding_cost` and `windows` on a node, and `resources` on the
    graph are as in a file.
    """
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a NetworkX graph, found {type(graph).__name__}")
    notes, both_ways = Notes(), not graph.is_directed()
    arcs: list[dict[str, Any]] = []
    demands: list[dict[str, Any]] = []
    _check_attributes((data for *_, data in graph.edges(data=True)), ("name", "values", "capacity"), "edge", notes)
    _check_attributes((data for _, data in graph.nodes(data=True)), ("supply", "demand"), "node", notes)
    for tail, head, *key, data in graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})):
        name = str(data.get("name", f"{tail} to {head}" + (f" ({key[0]})" if key and key[0] else "")))
        place = f"edge {shown(name)}"
        if "values" in data and "capacity" in data:
            raise InputError(f"{place}: give it either values or a capacity")
        values: Alphabet | None
        if "values" in data:
            values = alphabet(data["values"], place)
            values = _mirrored(values, place) if both_ways else values
        else:
            values = _up_to(data.get("capacity", math.inf), f"{place}, capacity", both_ways)
        arcs.append({"name": name, "consumes": {str(tail): 1}, "produces": {str(head): 1}, "values": values})
        arcs[-1] |= _details(data, "arcs")
    for node, data in graph.nodes(data=True):
        place = f"node {shown(str(node))}"
        if "supply" in data:
            supply, at = data["supply"], f"{place}, supply"
            values = alphabet(supply, at) if hasattr(supply, "__len__") else _up_to(supply, at, both_ways=False)
            arcs.append({"name": f"supply {node}", "produces": {str(node): 1}, "values": values})
        if "demand" in data:
            demand = data["demand"] if hasattr(data["demand"], "__len__") else [data["demand"]]
            values = alphabet(demand, f"{place}, demand")
            demands.append({"name": f"demand {node}", "consumes": {str(node): 1}, "values": values})
            demands[-1] |= _details(data, "disturbances")
    if unlimited := [arc for arc in arcs if arc["values"] is None]:
        ample = _never_binding([flow["values"] for flow in arcs + demands if flow["values"]], len(graph))
        for arc in unlimited:
            arc["values"] = evenly(-ample if both_ways and "consumes" in arc else 0, ample, 1)
        notes.append(f"no limit is given for {some(shown(arc['name']) for arc in unlimited)}; {ample} stands for that")
    nodes = [{"name": str(node), **_details(data, "nodes")} for node, data in graph.nodes(data=True)]
    document = {"nodes": nodes, "arcs": arcs, "disturbances": demands, "resources": graph.graph.get("resources")}
    network = to_network(document, graph.name, notes)
    notes.warn("graph")
    return network


def _details(data: dict[Any, Any], kind: str) -> dict[str, Any]:
    """Graphs often have a cost for other algorithms, so it is rounded, and left out unless it is a price."""
    details = {key: data[key] for key in DETAILS[kind] if key in data}
    if isinstance(cost := details.pop("cost", None), Real) and 0 <= float(cost) < LARGEST:
        details["cost"] = Decimal(f"{float(cost):.{MOST_PLACES}f}")
    return details


def _check_attributes(items: Iterable[dict[Any, Any]], known: tuple[str, ...], what: str, notes: Notes) -> None:
    ignored: dict[str, None] = {}
    details = DETAILS["arcs"] if what == "edge" else DETAILS["nodes"] | DETAILS["disturbances"]
    for data in items:
        for key in (str(key) for key in data if key not in known and key not in details):
            limited = what == "edge" and data.keys() & {"values", "capacity"}
            absent = [] if limited else [name for name in known if name not in data and name != "name"]
            short = next((name for name in absent if len(key) > 2 and name.startswith(key.lower())), None)
            if meant := short or near_miss(key, absent):
                raise InputError(f"unknown {what} attribute {shown(key)}; did you mean {meant!r}?")
            ignored[key] = None
    notes.ignored(f"{what} attribute", ignored)


def _mirrored(values: Alphabet, place: str) -> Alphabet:
    pieces = pieces_of(values)
    return union(apart([*pieces, *(evenly(-p[-1], -p[0], p.step) for p in pieces)], place))


def _never_binding(limited: list[Alphabet], nodes: int) -> int:
    """Without cycles, no arc need carry more than all the others and all demand together, and a unit for each node."""
    return min(sum(max(-values[0], values[-1]) for values in limited) + nodes, LARGEST)


def _up_to(capacity: Any, place: str, both_ways: bool) -> range | None:
    """None where there is no limit."""
    if isinstance(capacity, float) and capacity == math.inf:
        return None
    if (top := whole_number(capacity, place)) < 0:
        raise InputError(f"{place}: must not be negative, found {top}")
    return evenly(-top if both_ways else 0, top, 1)
