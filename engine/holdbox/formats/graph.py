"""NetworkX graphs."""

from __future__ import annotations

from typing import Any

from holdbox.errors import InputError
from holdbox.formats.document import to_network
from holdbox.network.alphabet import alphabet, evenly
from holdbox.network.integers import shown, whole_number
from holdbox.network.model import Network


def from_networkx(graph: Any) -> Network:
    """A transport network from a graph, with an arc for each edge.

    An edge has `values`, an alphabet, or `capacity`: from 0 up, and in either direction if the graph is
    undirected. A node may have `supply`, the alphabet of an arc from outside, and `demand`, the alphabet
    of a disturbance. A single number is a capacity for `supply`, and a fixed amount for `demand`.
    """
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a NetworkX graph, found {type(graph).__name__}")
    arcs, demands = [], []
    for tail, head, *key, data in graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})):
        name = str(data.get("name", f"{tail} to {head}" + (f" ({key[0]})" if key and key[0] else "")))
        place = f"edge {shown(name)}"
        if ("values" in data) == ("capacity" in data):
            raise InputError(f"{place}: give it either values or a capacity")
        if "values" in data:
            values = alphabet(data["values"], place)
        else:
            values = _up_to(data["capacity"], f"{place}, capacity", both_ways=not graph.is_directed())
        arcs.append({"name": name, "consumes": {str(tail): 1}, "produces": {str(head): 1}, "values": values})
    for node, data in graph.nodes(data=True):
        place = f"node {shown(str(node))}"
        if "supply" in data:
            supply, at = data["supply"], f"{place}, supply"
            values = alphabet(supply, at) if hasattr(supply, "__len__") else _up_to(supply, at, both_ways=False)
            arcs.append({"name": f"supply {node}", "produces": {str(node): 1}, "values": values})
        if "demand" in data:
            demand = data["demand"] if hasattr(data["demand"], "__len__") else [data["demand"]]
            demands.append(
                {"name": f"demand {node}", "consumes": {str(node): 1}, "values": alphabet(demand, f"{place}, demand")}
            )
    return to_network({"nodes": [str(node) for node in graph], "arcs": arcs, "disturbances": demands}, graph.name)


def _up_to(capacity: Any, place: str, both_ways: bool) -> range:
    if (top := whole_number(capacity, place)) < 0:
        raise InputError(f"{place}: must not be negative, found {top}")
    return evenly(-top if both_ways else 0, top, 1)
