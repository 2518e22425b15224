"""The matrix form and the named form, as plain data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.notes import Notes
from holdbox.formats.sheets import NOTE
from holdbox.formats.structured import Bare, Template, as_number, is_null
from holdbox.formats.text import same_name
from holdbox.network.about import About
from holdbox.network.alphabet import Alphabets, alphabet, described
from holdbox.network.amounts import Amount, amount, as_decimal, ratio
from holdbox.network.arguments import check_keys, suggestion
from holdbox.network.integers import LARGEST, shown, whole_number
from holdbox.network.matrices import Entries, Side, net_entries
from holdbox.network.model import Network, about, checked_names, dynamics, operations
from holdbox.network.ranges import Ranges
from holdbox.network.sparse import Sparse

NEWEST_VERSION = 3
COMMON = ("name", "format_version", "$schema")
OPTIONAL = ("name", "disturbances", "D", "W", "consumes", "produces", "step", "resources", "locations", *About._fields)
# For each kind of item, its further keys and the argument of `Network` that collects each.
DETAILS = {
    "nodes": {"limit": "limits", "holding_cost": "holding_costs"},
    "arcs": {"lead_time": "lead_times", "cost": "costs", "uses": "uses"},
    "disturbances": {"windows": "windows"},
}
NUMERIC_KEYS = frozenset(("min", "max", "step", "periods"))
Details = dict[str, dict[str, Any]]


def check_version(version: Any) -> int:
    if not 1 <= (number := whole_number(as_number(version, "format_version"), "format_version")) <= NEWEST_VERSION:
        raise InputError(f"format_version {number} is unknown to this holdbox; a later release may read it")
    return number


def version_for(network: Network) -> int:
    """The oldest that holds the network, so that older releases open what they can."""
    if operations(network).features or any(about(network)):
        return 3
    return 2 if any(isinstance(values, Ranges) for values in (*network.U, *network.W)) else 1


def _given(mapping: Any) -> Any:
    """The mapping without remarks, and without the optional keys that are null."""
    if not isinstance(mapping, Mapping):
        return mapping
    if NUMERIC_KEYS.issuperset(mapping) and not is_null(mapping.get("step", 1)):
        return mapping
    return {
        key: value
        for key, value in mapping.items()
        if not (key in OPTIONAL and is_null(value, as_name=key == "name")) and not NOTE.fullmatch(str(key))
    }


def to_network(document: Any, default_name: str, notes: Notes) -> Network:
    document = _given(document)
    if not isinstance(document, Mapping):
        raise InputError(f"expected a mapping with B, D, U and W, or with nodes and arcs; found {shown(document)}")
    if document.get("format") == "holdbox certificate":
        raise InputError("this is a certificate, not a network; give its folder to verify, ship, simulate or report")
    check_version(document.get("format_version", 1))
    templates = [key for key, value in document.items() if isinstance(value, Template) or key.startswith(("x-", "."))]
    notes.ignored("key", (key for key in templates if not isinstance(document[key], Template)))
    document = {key: value for key, value in document.items() if key not in templates}
    name = _text(document.get("name", default_name))
    if len({"B", "D", "U", "W"} & document.keys()) >= len({"nodes", "arcs", "disturbances"} & document.keys()):
        disturbed = bool(document.get("D")) and document["D"] != [[]] * len(_listed(document["D"], "D"))
        for key in document.keys() & {
            "resources",
            "locations",
            *(k for each in DETAILS.values() for k in each.values()),
        }:
            raise InputError(f"top level: {key!r} needs the form with nodes and arcs; holdbox convert writes that")
        check_keys(document, ("B", "U", *["W"] * disturbed), ("D", "W", *COMMON), "top level")
        if "W" in document and "D" not in document:
            raise InputError("top level: the key 'D' is missing")
        B, D, U, W = (_numbers(document.get(key), key) for key in "BDUW")
        return Network(B, D, U, W, name=name)
    check_keys(
        document, ("nodes", "arcs"), ("disturbances", "resources", "locations", *About._fields, *COMMON), "top level"
    )
    details: Details = defaultdict(dict)
    listed = [_node(node, k, details) for k, node in enumerate(_listed(document["nodes"], "nodes"), 1)]
    nodes = {node: i for i, node in enumerate(checked_names(listed, len(listed), "nodes", "x"))}
    if not nodes:
        raise InputError("nodes: a network needs at least one node")
    B, U, arcs = _flows(document["arcs"], "arcs", nodes, 1, details)
    D, W, disturbances = _flows(document.get("disturbances", []), "disturbances", nodes, -1, details)
    for label, place, item in _named_items(document, "resources", "capacity"):
        details["resources"][label] = as_number(item["capacity"], f"{place}, capacity")
    for label, place, item in _named_items(document, "locations", "limit", "nodes"):
        members = [_text(node) for node in _listed(item["nodes"], f"{place}, nodes")]
        details["locations"][label] = {"limit": as_number(item["limit"], f"{place}, limit"), "nodes": members}
    given: dict[str, Any] = {**details} | {key: document[key] for key in About._fields if key in document}
    return Network(B, D, U, W, name=name, nodes=listed, arcs=arcs, disturbances=disturbances, **given)


def _node(node: Any, k: int, details: Details) -> Any:
    if not isinstance(node, Mapping):
        return _text(node)
    check_keys(node := _given(node), ("name",), list(DETAILS["nodes"]), place := f"nodes, entry {k}")
    _collect(node, "nodes", place, details)
    return _text(node["name"])


def _collect(item: Mapping[str, Any], kind: str, place: str, details: Details) -> None:
    for key, argument in DETAILS[kind].items():
        if key in item and not is_null(value := item[key]) and isinstance(name := _text(item["name"]), str):
            if key == "uses" and isinstance(value, Mapping):
                details[argument][name] = {_text(r): as_number(v, f"{place}, uses") for r, v in value.items()}
            else:
                details[argument][name] = _numbers(value, f"{place}, {key}")


def _named_items(document: Mapping[str, Any], kind: str, *keys: str) -> list[tuple[str, str, Any]]:
    items = [_given(item) for item in _listed(document.get(kind, []), kind)]
    places = [f"{kind}, entry {k}" for k in range(1, len(items) + 1)]
    for item, place in zip(items, places):
        check_keys(item, ("name", *keys), (), place)
    return list(zip(checked_names([_text(item["name"]) for item in items], len(items), kind, ""), places, items))


def _text(value: Any) -> Any:
    return same_name(str(value)) if isinstance(value, str) or (type(value) is int and abs(value) < 10**30) else value


def _listed(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list) and not (isinstance(value, Bare) and not value):
        raise InputError(f"{place}: expected a list, found {shown(value)}")
    return list(value)


def _numbers(value: Any, place: str, depth: int = 0) -> Any:
    """Read YAML's bare values as numbers, as deep as a matrix or a list of alphabets goes."""
    if isinstance(value, list) and depth < 2:
        return [v if type(v) is int else _numbers(v, f"{place}, entry {k}", depth + 1) for k, v in enumerate(value, 1)]
    if isinstance(value, dict) and depth < 3:
        return {key: v if type(v) is int else as_number(v, f"{place}, {key}") for key, v in _given(value).items()}
    return as_number(value, place)


def _flows(
    flows: Any, kind: str, nodes: dict[str, int], sign: int, details: Details
) -> tuple[Entries, Alphabets, list[Any]]:
    made, taken, delayed, alphabets, names = [], [], {}, [], []
    for k, flow in enumerate(_listed(flows, kind), 1):
        names.append(_text(flow.get("name")) if isinstance(flow, Mapping) else None)
        place = f"{kind}, entry {k}" + (f" ({shown(names[-1])})" if isinstance(names[-1], str) else "")
        flow = _given(flow)
        check_keys(flow, ("name", "values"), ("consumes", "produces", *DETAILS[kind]), place)
        alphabets.append(alphabet(_numbers(flow["values"], f"{place}, values"), f"{place}, values"))
        _collect(flow, kind, place, details)
        made.append(_amounts(flow.get("produces", {}), f"{place}, produces", nodes))
        taken.append(_amounts(flow.get("consumes", {}), f"{place}, consumes", nodes))
        if "lead_time" in flow and details["lead_times"].get(str(names[-1])):
            delayed[k - 1] = place
    plus, minus = map(Side.of, (made, taken)[::sign])
    return net_entries((len(nodes), len(names)), plus, minus, delayed, delayed.__getitem__), Alphabets(alphabets), names


def _amounts(amounts: Any, place: str, nodes: dict[str, int]) -> dict[int, Amount]:
    if not isinstance(amounts, Mapping):
        raise InputError(f"{place}: expected a mapping from node to amount, found {shown(amounts)}")
    found = {}
    for node, value in amounts.items():
        i = nodes[node] if node in nodes else nodes.get(_text(node))
        if i is None:
            raise InputError(f"{place}: unknown node {shown(node)}{suggestion(node, nodes)}")
        if i in found:
            raise InputError(f"{place}: the node {shown(node)} is given twice")
        small = type(value) is int and abs(value) <= LARGEST
        found[i] = value if small else amount(as_number(value, place), f"{place}, {shown(node)}")
    return found


def from_network(network: Network) -> dict[str, Any]:
    """The named form."""
    numbers, stated, nodes = dynamics(network), operations(network), network.nodes
    written: dict[str, dict[int, Any]] = {
        "limit": {i: as_decimal(limit) for i, limit in stated.limits.items()},
        "holding_cost": {i: as_decimal(cost) for i, cost in stated.holding_costs.items()},
        "lead_time": stated.lead_times,
        "cost": {j: as_decimal(cost) for j, cost in stated.costs.items()},
        "uses": {
            j: {stated.resources[r].name: as_decimal(v) for r, v in used.items()} for j, used in stated.uses.items()
        },
        "windows": {k: [window.described() for window in windows] for k, windows in stated.windows.items()},
    }

    def details(kind: str, index: int) -> dict[str, Any]:
        return {key: written[key][index] for key in DETAILS[kind] if index in written[key]}

    def flows(kind: str, matrix: Sparse, alphabets: Alphabets, sign: int) -> list[dict[str, Any]]:
        listed = []
        for j, (name, column, values) in enumerate(zip(getattr(network, kind), matrix.columns(), alphabets)):
            flow: dict[str, Any] = {"name": name}
            for side, way in (("consumes", -sign), ("produces", sign)):
                amounts = {i: way * value for i, value in column if way * value > 0}
                for i, value in stated.returned.get(j, {}).items() if kind == "arcs" else ():
                    amounts[i] = amounts.get(i, 0) + value
                if amounts:
                    flow[side] = {nodes[i]: as_decimal(ratio(v, stated.scales.get(i, 1))) for i, v in amounts.items()}
            listed.append(flow | {"values": described(values)} | details(kind, j))
        return listed

    shared = {
        "resources": [{"name": name, "capacity": as_decimal(capacity)} for name, capacity in stated.resources],
        "locations": [
            {"name": name, "limit": as_decimal(limit), "nodes": [nodes[i] for i in members]}
            for name, limit, members in stated.locations
        ],
    }
    return {
        "format_version": version_for(network),
        "name": network.name,
        **about(network).described(),
        "nodes": [{"name": node, **more} if (more := details("nodes", i)) else node for i, node in enumerate(nodes)],
        **{key: listed for key, listed in shared.items() if listed},
        "arcs": flows("arcs", numbers.B, numbers.U, 1),
        "disturbances": flows("disturbances", numbers.D, numbers.W, -1),
    }
