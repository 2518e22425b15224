"""A planner's table: a row for each arc or demand."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from holdbox.errors import InputError
from holdbox.formats import document
from holdbox.formats.details import DETAIL_COLUMNS, DETAILS_OF, read_detail, written_detail
from holdbox.formats.notes import Notes
from holdbox.formats.recipes import Spellings, Term, terms_of, written_term
from holdbox.formats.records import AMOUNTS, COLUMNS, KINDS, Record, check_unread, is_header, records_of
from holdbox.formats.sheets import CONTROL, Sheet, unescaped
from holdbox.network.alphabet import alphabet
from holdbox.network.arguments import suggestion
from holdbox.network.integers import shown
from holdbox.network.model import Network

ONCE = ("name", "period", "unit")
SIDES = ("consumes", "produces")
SPAN = re.compile(r"(.+?)\s*(?:\.\.|\bto\b)\s*(.+?)(?:\s*\b(?:step|by)\b\s*(.+))?", re.IGNORECASE)


def to_network(sheets: list[Sheet], name: str, notes: Notes) -> Network:
    """Every sheet that has a header is read, as one table."""
    headers = [sheet.find(is_header) for sheet in sheets]
    if all(at is None for at in headers):
        raise InputError(f"no header row found; it names the columns {', '.join(COLUMNS)}")
    records: list[Record] = []
    for sheet, at in zip(sheets, headers):
        if at is not None:
            records += records_of(_decoded(sheet, at), at, notes)
    network = document.to_network(_document(records, notes), name, notes)
    names = {name.casefold() for name in (*network.nodes, *network.arcs, *network.disturbances)}
    for sheet, at in zip(sheets, headers):
        if at is None:
            check_unread(sheet, names, notes)
    return network


def _decoded(sheet: Sheet, header: int) -> Sheet:
    """From version 2, control characters in names are spelt out."""
    titles = " ".join(text for row in sheet.rows[:header] for text in row.texts)
    if (match := re.search(r"format_version (\d{1,9})", titles)) and document.check_version(int(match[1])) > 1:
        for row in sheet.rows:
            row.cells[:] = [unescaped(cell) if isinstance(cell, str) else cell for cell in row.cells]
    return sheet


def _document(records: list[Record], notes: Notes) -> dict[str, Any]:
    data: dict[str, Any] = {"nodes": [], "arcs": [], "disturbances": [], "resources": [], "locations": []}
    node_details: dict[str, dict[str, Any]] = {}
    first_place: dict[tuple[str, str], str] = {}
    flows: list[tuple[Record, str, dict[str, list[Term]]]] = []
    for record in records:
        place, kind, cells, _ = record
        key, label = KINDS[kind], _label(record)
        if (before := first_place.setdefault((key, "" if key in ONCE else label), place)) != place:
            raise InputError(f"{place}: the {kind} {shown(label)} repeats {before}")
        if key in ("arcs", "disturbances"):
            texts = {side: _name(cells[side], f"{place}, {side}") for side in SIDES if side in cells}
            flows.append((record, label, {side: terms_of(text, f"{place}, {side}") for side, text in texts.items()}))
            continue
        if extra := [column for column in cells if column not in ("name", *DETAILS_OF[key], *DETAIL_COLUMNS)]:
            takes = " and ".join(["a name", *DETAILS_OF[key]])
            raise InputError(f"{place}: a {kind} row takes {takes} only, but {extra[0]} is filled in")
        details = _details(record, notes)
        if key == "nodes":
            data["nodes"].append(label)
            node_details[label] = details
        elif key in ONCE:
            data[key] = label
        elif key == "assumptions":
            data.setdefault(key, []).append(label)
        elif missing := [column for column in DETAILS_OF[key] if column not in details]:
            raise InputError(f"{place}: a {kind} row needs its {missing[0]}")
        else:
            data[key].append({"name": label} | ({"capacity": details["max"]} if key == "resources" else details))
    consumed, produced = ([term for *_, recipe in flows for term in recipe.get(side, ())] for side in SIDES)
    spellings, mentioned = Spellings(data["nodes"], consumed, produced, notes), dict[str, str]()
    for record, label, recipe in flows:
        place, kind, cells, sheet = record
        flow = {side: spellings.amounts(terms, f"{place}, {side}", sheet) for side, terms in recipe.items()}
        for node in (node for amounts in flow.values() for node in amounts):
            mentioned.setdefault(node, place)
        amounts = {column: cell for column, cell in cells.items() if column in AMOUNTS}
        data[KINDS[kind]].append(
            {"name": label, **flow, "values": _values(amounts, place, sheet), **_details(record, notes)}
        )
    nodes = _nodes(data["nodes"], mentioned)
    return data | {
        "nodes": [{"name": node, **node_details[node]} if node_details.get(node) else node for node in nodes]
    }


def _details(record: Record, notes: Notes) -> dict[str, Any]:
    place, kind, cells, sheet = record
    own = DETAILS_OF[KINDS[kind]]
    for column in cells:
        if column in DETAIL_COLUMNS and column not in own:
            notes.append(f"ignored the column {column!r} on {kind} rows, which have no such thing")
    return {
        column: read_detail(column, cells[column], f"{place}, {column}", sheet) for column in own if column in cells
    }


def _label(record: Record) -> str:
    """A flow with no name is called after its ends."""
    if "name" in record.cells:
        return _name(record.cells["name"], record.place)
    if not record.cells.keys() & set(SIDES):
        raise InputError(f"{record.place}: the name is missing")
    return " to ".join(str(record.cells.get(side, "outside")) for side in SIDES)


def _name(cell: Any, place: str) -> str:
    if not isinstance(cell, str) and type(cell) is not int:
        raise InputError(f"{place}: expected a name, found {shown(cell)}; format the cell as text")
    return str(cell)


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
    if separator is None and SPAN.fullmatch(text):
        return [_item(text, place, sheet)]
    if separator is None and (
        re.search(r"\d\s+0\d\d(?!\d)|[\u00a0\u202f]", text) or re.fullmatch(r"[^,]*,[^,]*|.*,\d{3}\b.*", text)
    ):
        raise InputError(
            f"{place}: {shown(cell)} is in doubt; separate the values with | and drop thousands separators"
        )
    return [_item(item, place, sheet) for item in re.split(separator or r"\s+|,", text.strip())]


def _item(text: str, place: str, sheet: Sheet) -> int | dict[str, int]:
    """A number, or a range such as 400 to 900 step 10."""
    if len(text) < 200 and (span := SPAN.fullmatch(text)):
        return {key: sheet.whole(part or 1, place) for key, part in zip(("min", "max", "step"), span.groups())}
    return sheet.whole(text, place)


def _nodes(declared: list[str], mentioned: dict[str, str]) -> list[str]:
    """Node rows, where there are any, list every node. Otherwise nodes come in order of first mention."""
    known, spellings = set(declared), dict[str, str]()
    for node, place in mentioned.items():
        if declared and node not in known:
            raise InputError(f"{place}: unknown node {shown(node)}{suggestion(node, declared)}")
        if not declared and (other := spellings.setdefault(" ".join(node.casefold().split()), node)) != node:
            raise InputError(
                f"{place}: {shown(node)} and {shown(other)} differ in case or spacing only; spell them alike"
            )
    return declared or list(mentioned)


def from_network(network: Network) -> Iterator[list[Any]]:
    names = network.name, *network.nodes, *network.arcs, *network.disturbances
    version = max(2 if any(map(CONTROL.search, names)) else 1, document.version_for(network))

    def text(name: str) -> str:
        """A name that already looks spelt out must come back as it is."""
        return re.sub(r"_(?=x[0-9A-F]{4})", "_x005F_", name) if version > 1 else name

    def item(value: int | dict[str, int]) -> str:
        return str(value) if isinstance(value, int) else f"{value['min']} to {value['max']} step {value.get('step', 1)}"

    data = document.from_network(network)
    rows: list[dict[str, Any]] = [{"kind": "network", "name": network.name}]
    rows += [{"kind": key, "name": data[key]} for key in ONCE[1:] if key in data]
    rows += [{"kind": "assumption", "name": line} for line in dict.fromkeys(data.get("assumptions", ()))]
    rows += [{"kind": "node"} | (node if isinstance(node, dict) else {"name": node}) for node in data["nodes"]]
    rows += [{"kind": "resource", "name": each["name"], "max": each["capacity"]} for each in data.get("resources", ())]
    rows += [{"kind": "location", **location} for location in data.get("locations", ())]
    for kind, key in (("arc", "arcs"), ("demand", "disturbances")):
        for flow in data[key]:
            recipes = {side: " + ".join(written_term(*pair) for pair in flow.get(side, {}).items()) for side in SIDES}
            values = flow.pop("values")
            amounts = {"values": " | ".join(map(item, values))} if isinstance(values, list) else values
            rows.append({"kind": kind} | flow | recipes | amounts)
    columns = [*COLUMNS, *(column for column in DETAIL_COLUMNS if any(column in row for row in rows))]
    yield [f"# holdbox network: format_version {version}"]
    yield columns
    for row in rows:
        cells = row | {column: written_detail(column, row[column]) for column in DETAIL_COLUMNS if column in row}
        yield [text(cell) if isinstance(cell := cells.get(column, ""), str) else cell for column in columns]
