"""The matrix form and the named form, as plain data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.notes import Notes
from holdbox.formats.sheets import NOTE
from holdbox.formats.structured import Bare, Template, as_number, is_null
from holdbox.formats.text import same_name
from holdbox.network.alphabet import Alphabets, alphabet, described
from holdbox.network.arguments import check_keys, suggestion
from holdbox.network.integers import shown, whole_number
from holdbox.network.model import Network, checked_names, dynamics
from holdbox.network.ranges import Ranges
from holdbox.network.sparse import Sparse

NEWEST_VERSION = 2
COMMON = ("name", "format_version", "$schema")
OPTIONAL = ("name", "disturbances", "D", "W", "consumes", "produces", "step")


def check_version(version: Any) -> int:
    if not 1 <= (number := whole_number(as_number(version, "format_version"), "format_version")) <= NEWEST_VERSION:
        raise InputError(f"format_version {number} is unknown to this holdbox; a later release may read it")
    return number


def version_for(network: Network) -> int:
    """The oldest that holds the network, so that older releases open what they can."""
    return 2 if any(isinstance(values, Ranges) for values in (*network.U, *network.W)) else 1


def _given(mapping: Any) -> Any:
    """The mapping without remarks, and without the optional keys that are null."""
    if not isinstance(mapping, Mapping):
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
        check_keys(document, ("B", "U", *["W"] * disturbed), ("D", "W", *COMMON), "top level")
        if "W" in document and "D" not in document:
            raise InputError("top level: the key 'D' is missing")
        B, D, U, W = (_numbers(document.get(key), key) for key in "BDUW")
        return Network(B, D, U, W, name=name)
    check_keys(document, ("nodes", "arcs"), ("disturbances", *COMMON), "top level")
    listed = [_text(node) for node in _listed(document["nodes"], "nodes")]
    nodes = {node: i for i, node in enumerate(checked_names(listed, len(listed), "nodes", "x"))}
    if not nodes:
        raise InputError("nodes: a network needs at least one node")
    B, U, arcs = _flows(document["arcs"], "arcs", nodes, 1)
    D, W, disturbances = _flows(document.get("disturbances", []), "disturbances", nodes, -1)
    return Network(B, D, U, W, name=name, nodes=listed, arcs=arcs, disturbances=disturbances)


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
        return {key: as_number(item, f"{place}, {key}") for key, item in _given(value).items()}
    return as_number(value, place)


def _flows(flows: Any, kind: str, nodes: dict[str, int], sign: int) -> tuple[Sparse, Alphabets, list[Any]]:
    columns, alphabets, names = [], [], []
    for k, flow in enumerate(_listed(flows, kind), 1):
        names.append(_text(flow.get("name")) if isinstance(flow, Mapping) else None)
        place = f"{kind}, entry {k}" + (f" ({shown(names[-1])})" if isinstance(names[-1], str) else "")
        flow = _given(flow)
        check_keys(flow, ("name", "values"), ("consumes", "produces"), place)
        alphabets.append(alphabet(_numbers(flow["values"], f"{place}, values"), f"{place}, values"))
        column: dict[int, int] = {}
        for side, way in (("produces", sign), ("consumes", -sign)):
            for i, amount in _amounts(flow.get(side, {}), f"{place}, {side}", nodes).items():
                column[i] = whole_number(column.get(i, 0) + way * amount, place)
        columns.append(column.items())
    return Sparse.from_columns(len(nodes), columns), Alphabets(alphabets), names


def _amounts(amounts: Any, place: str, nodes: dict[str, int]) -> dict[int, int]:
    if not isinstance(amounts, Mapping):
        raise InputError(f"{place}: expected a mapping from node to amount, found {shown(amounts)}")
    found = {}
    for node, amount in amounts.items():
        i = nodes[node] if node in nodes else nodes.get(_text(node))
        if i is None:
            raise InputError(f"{place}: unknown node {shown(node)}{suggestion(node, nodes)}")
        if i in found:
            raise InputError(f"{place}: the node {shown(node)} is given twice")
        found[i] = amount if type(amount) is int else whole_number(as_number(amount, place), f"{place}, {shown(node)}")
    return found


def from_network(network: Network) -> dict[str, Any]:
    """The named form."""

    def flows(names: tuple[str, ...], matrix: Sparse, alphabets: Alphabets, sign: int) -> list[dict[str, Any]]:
        listed = []
        for name, column, values in zip(names, matrix.columns(), alphabets):
            flow: dict[str, Any] = {"name": name}
            for side, way in (("consumes", -sign), ("produces", sign)):
                if amounts := {network.nodes[i]: way * value for i, value in column if way * value > 0}:
                    flow[side] = amounts
            listed.append(flow | {"values": described(values)})
        return listed

    return {
        "format_version": version_for(network),
        "name": network.name,
        "nodes": list(network.nodes),
        "arcs": flows(network.arcs, dynamics(network).B, dynamics(network).U, 1),
        "disturbances": flows(network.disturbances, dynamics(network).D, dynamics(network).W, -1),
    }
