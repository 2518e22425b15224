"""A planner's table: a row for each arc or demand."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from holdbox.errors import InputError
from holdbox.formats import document
from holdbox.formats.notes import Notes
from holdbox.formats.recipes import Spellings, Term, terms_of, written_term
from holdbox.formats.records import AMOUNTS, COLUMNS, KINDS, Record, check_unread, is_header, records_of
from holdbox.formats.sheets import CONTROL, Sheet, unescaped
from holdbox.network.alphabet import alphabet
from holdbox.network.arguments import suggestion
from holdbox.network.integers import shown
from holdbox.network.model import Network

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
    data: dict[str, Any] = {"nodes": [], "arcs": [], "disturbances": []}
    first_place: dict[tuple[str, str], str] = {}
    flows: list[tuple[Record, str, dict[str, list[Term]]]] = []
    for record in records:
        place, kind, cells, _ = record
        key, label = KINDS[kind], _label(record)
        if (before := first_place.setdefault((key, "" if key == "name" else label), place)) != place:
            raise InputError(f"{place}: the {kind} {shown(label)} repeats {before}")
        if key in ("arcs", "disturbances"):
            texts = {side: _name(cells[side], f"{place}, {side}") for side in SIDES if side in cells}
            flows.append((record, label, {side: terms_of(text, f"{place}, {side}") for side, text in texts.items()}))
        elif extra := [column for column in cells if column != "name"]:
            raise InputError(f"{place}: a {kind} row takes a name only, but {extra[0]} is filled in")
        elif key == "nodes":
            data["nodes"].append(label)
        else:
            data["name"] = label
    consumed, produced = ([term for *_, recipe in flows for term in recipe.get(side, ())] for side in SIDES)
    spellings, mentioned = Spellings(data["nodes"], consumed, produced, notes), dict[str, str]()
    for (place, kind, cells, sheet), label, recipe in flows:
        flow = {side: spellings.amounts(terms, f"{place}, {side}", sheet) for side, terms in recipe.items()}
        for node in (node for amounts in flow.values() for node in amounts):
            mentioned.setdefault(node, place)
        amounts = {column: cell for column, cell in cells.items() if column in AMOUNTS}
        data[KINDS[kind]].append({"name": label, **flow, "values": _values(amounts, place, sheet)})
    return data | {"nodes": _nodes(data["nodes"], mentioned)}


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
    version = 2 if any(map(CONTROL.search, names)) else document.version_for(network)

    def text(name: str) -> str:
        """A name that already looks spelt out must come back as it is."""
        return re.sub(r"_(?=x[0-9A-F]{4})", "_x005F_", name) if version > 1 else name

    def item(value: int | dict[str, int]) -> str:
        return str(value) if isinstance(value, int) else f"{value['min']} to {value['max']} step {value.get('step', 1)}"

    data = document.from_network(network)
    yield [f"# holdbox network: format_version {version}"]
    yield list(COLUMNS)
    blank = [""] * (len(COLUMNS) - 2)
    yield ["network", text(network.name), *blank]
    yield from (["node", text(node), *blank] for node in network.nodes)
    for kind, key in (("arc", "arcs"), ("demand", "disturbances")):
        for flow in data[key]:
            recipes = [" + ".join(written_term(*pair) for pair in flow.get(side, {}).items()) for side in SIDES]
            start, values = [kind, *map(text, [flow["name"], *recipes])], flow["values"]
            if isinstance(values, list):
                yield [*start, "", "", "", " | ".join(map(item, values))]
            else:
                yield [*start, values["min"], values["max"], values.get("step", ""), ""]
