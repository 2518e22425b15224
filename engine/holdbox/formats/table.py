"""A planner's table: a row for each arc or demand, with recipes written like `2 A + B`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from holdbox.errors import InputError
from holdbox.formats import document
from holdbox.formats.sheets import NOTE, Sheet
from holdbox.network.alphabet import alphabet
from holdbox.network.arguments import suggestion
from holdbox.network.integers import shown, whole_number
from holdbox.network.model import Network

COLUMNS = ("kind", "name", "consumes", "produces", "min", "max", "step", "values")
KINDS = {"arc": "arcs", "demand": "disturbances", "disturbance": "disturbances", "node": "nodes", "network": "name"}
# An amount ends at a space or a times sign, so "7Up" is a name. Brackets hold names with a plus in them.
TERM = re.compile(
    r"\s*+(?:(?P<amount>[-\u2212]?[.,]?\d[\d.,'_]*+(?:\s\d{3}(?=\s+[^\s+]))*+)(?:\s*+[*\u00d7]\s*+|\s++)(?=[^\s+]))?"
    r"(?:\[(?P<bracketed>(?:[^\]]|\]\])++)\]\s*+|(?P<name>[^+]++))(?:\+(?=.)|\Z)",
    re.DOTALL,
)


def is_header(cells: list[str]) -> bool:
    return len({cell.lower() for cell in cells} & set(COLUMNS)) >= 3


def to_network(sheet: Sheet | None, name: str) -> Network:
    if sheet is None:
        raise InputError(f"no header row found; it names the columns {', '.join(COLUMNS)}")
    for title in sheet.titles:
        if match := re.search(r"format_version (\d{1,9})", title):
            document.check_version(int(match[1]))
    data: dict[str, Any] = {"nodes": [], "arcs": [], "disturbances": []}
    first_row: dict[tuple[str, str], int] = {}
    mentioned: dict[str, int] = {}
    for number, row in _records(sheet):
        place = f"row {number}"
        kind, label = str(row.pop("kind", "")).lower(), _name(row.pop("name", ""), place)
        if kind not in KINDS:
            raise InputError(f"{place}: unknown kind {shown(kind)}{suggestion(kind, KINDS)}")
        key = KINDS[kind]
        if not label:
            raise InputError(f"{place}: the name is missing")
        if (before := first_row.setdefault((key, "" if key == "name" else label), number)) != number:
            raise InputError(f"{place}: the {kind} {shown(label)} repeats row {before}")
        if key in ("name", "nodes"):
            if row:
                raise InputError(f"{place}: a {kind} row takes a name only, but {next(iter(row))} is filled in")
            if key == "nodes":
                data["nodes"].append(label)
            else:
                data["name"] = label
            continue
        sides: list[str] = [side for side in ("consumes", "produces") if side in row]
        flow = {side: _recipe(row.pop(side), f"{place}, {side}", sheet) for side in sides}
        for node in (node for amounts in flow.values() for node in amounts):
            mentioned.setdefault(node, number)
        data[key].append({"name": label, **flow, "values": _values(row, place, sheet)})
    data["nodes"] = _nodes(data["nodes"], mentioned)
    return document.to_network(data, name)


def _records(sheet: Sheet) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each row's filled cells, by column."""
    header = [cell.lower() for cell in sheet.header]
    for cell in (cell for cell in header if cell and not NOTE.fullmatch(cell)):
        if cell not in COLUMNS:
            raise InputError(
                f"header: unknown column {shown(cell)} (put # before a heading to skip it){suggestion(cell, COLUMNS)}"
            )
        if header.count(cell) > 1:
            raise InputError(f"header: the column {cell!r} is given twice")
    for needed in {"kind", "name"} - set(header):
        raise InputError(f"header: the column {needed!r} is missing")
    narrowest = min((len(cells) for _, cells in sheet.rows), default=0)  # some writers end every row with a comma
    for number, cells in sheet.rows:
        filled = [(k, cell) for k, cell in enumerate(cells) if cell != ""]
        if str(filled[0][1]).startswith("#") or [str(cell).lower() for cell in cells] == header:
            continue
        for k, cell in filled:
            if k >= len(header) or not header[k]:
                raise InputError(f"row {number}: {shown(cell)} is under no heading; is a delimiter unquoted?")
        if sheet.point and len(cells) > max(len(header), narrowest):
            raise InputError(
                f"row {number}: has {len(cells)} cells, but the header has {len(header)}; is a comma unquoted?"
            )
        if row := {header[k]: cell for k, cell in filled if header[k] in COLUMNS}:
            yield number, row


def _name(cell: Any, place: str) -> str:
    if not isinstance(cell, str) and type(cell) is not int:
        raise InputError(f"{place}: expected a name, found {shown(cell)}; format the cell as text")
    return str(cell)


def _recipe(cell: Any, place: str, sheet: Sheet) -> dict[str, int]:
    text, at, amounts = _name(cell, place), 0, dict[str, int]()
    while at < len(text):
        term = TERM.match(text, at)
        if term is None:
            raise InputError(f"{place}: cannot read the recipe {shown(text)}; write it like 2 A + B")
        node = term["bracketed"].replace("]]", "]") if term["bracketed"] else term["name"].strip()
        if node in amounts:
            raise InputError(f"{place}: the node {shown(node)} is given twice")
        if not term["bracketed"] and not term["amount"] and re.match(r"\d[\d.,]*[^\W\d]|\d+/\d", node):
            raise InputError(
                f"{place}: {shown(node)} is in doubt; put a space after a whole amount, or brackets round a name"
            )
        amounts[node], at = sheet.whole(term["amount"] or 1, place), term.end()
    return amounts


def _values(row: dict[str, Any], place: str, sheet: Sheet) -> Any:
    if "values" not in row:
        if "min" not in row or "max" not in row:
            raise InputError(f"{place}: give min and max, or a list of values")
        spec = {key: sheet.whole(cell, f"{place}, {key}") for key, cell in row.items()}
        return alphabet(spec, place)
    cell, place = row.pop("values"), f"{place}, values"
    if row:
        raise InputError(f"{place}: give either a list of values or min and max, not both")
    if not isinstance(cell, str):
        return [sheet.whole(cell, place)]
    text = cell.strip("[]{}")
    separator = next((mark for mark in (r"\s*[;|]\s*", r",\s+") if re.search(mark, text)), None)
    if separator is None and (
        re.search(r"\d\s+0\d\d(?!\d)|[\u00a0\u202f]", text) or re.fullmatch(r"[^,]*,[^,]*|.*,\d{3}\b.*", text)
    ):
        raise InputError(
            f"{place}: {shown(cell)} is in doubt; separate the values with | and drop thousands separators"
        )
    return [whole_number(sheet.number(item, place), place) for item in re.split(separator or r"\s+|,", text.strip())]


def _nodes(declared: list[str], mentioned: dict[str, int]) -> list[str]:
    """Node rows, where there are any, list every node. Otherwise nodes come in order of first mention."""
    known, spellings = set(declared), dict[str, str]()
    for node, number in mentioned.items():
        if declared and node not in known:
            raise InputError(f"row {number}: unknown node {shown(node)}{suggestion(node, declared)}")
        if not declared and (other := spellings.setdefault(" ".join(node.casefold().split()), node)) != node:
            raise InputError(
                f"row {number}: {shown(node)} and {shown(other)} differ in case or spacing only; spell them alike"
            )
    return declared or list(mentioned)


def from_network(network: Network) -> Iterator[list[Any]]:
    def term(node: str, amount: int) -> str:
        name = f"[{node.replace(']', ']]')}]" if re.search(r"^[-\u2212\d.,\[*\u00d7]|\+", node) else node
        return name if amount == 1 else f"{amount} {name}"

    data = document.from_network(network)
    yield [f"# holdbox network: format_version {document.FORMAT_VERSION}"]
    yield list(COLUMNS)
    blank = [""] * (len(COLUMNS) - 2)
    yield ["network", network.name, *blank]
    yield from (["node", node, *blank] for node in network.nodes)
    for kind, key in (("arc", "arcs"), ("demand", "disturbances")):
        for flow in data[key]:
            recipes = [
                " + ".join(term(*pair) for pair in flow.get(side, {}).items()) for side in ("consumes", "produces")
            ]
            values = flow["values"]
            if isinstance(values, list):
                yield [kind, flow["name"], *recipes, "", "", "", " | ".join(map(str, values))]
            else:
                yield [kind, flow["name"], *recipes, values["min"], values["max"], values.get("step", ""), ""]
