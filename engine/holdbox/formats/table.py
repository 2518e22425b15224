"""A planner's table: a row for each arc or demand."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, compress
from typing import Any

from holdbox.errors import InputError
from holdbox.formats import document
from holdbox.formats.column import Column
from holdbox.formats.details import DETAIL_COLUMNS, DETAILS_OF, read_detail, written_detail
from holdbox.formats.notes import Notes
from holdbox.formats.recipes import written_term
from holdbox.formats.records import AMOUNTS, COLUMNS, KINDS, Records, check_unread, is_header, records_of
from holdbox.formats.sheets import CONTROL, Sheet, unescaped
from holdbox.formats.sides import SIDES, Sides
from holdbox.network.alphabet import Alphabet, Alphabets, alphabet
from holdbox.network.integers import shown
from holdbox.network.model import Network
from holdbox.network.ranges import evenly

ONCE = ("name", "period", "unit")
FLOWS = ("arcs", "disturbances")
SPAN = re.compile(r"(.+?)\s*(?:\.\.|\bto\b)\s*(.+?)(?:\s*\b(?:step|by)\b\s*(.+))?", re.IGNORECASE)


def to_network(sheets: list[Sheet], name: str, notes: Notes) -> Network:
    """Every sheet that has a header is read, as one table."""
    headers = [sheet.find(is_header) for sheet in sheets]
    if all(at is None for at in headers):
        raise InputError(f"no header row found; it names the columns {', '.join(COLUMNS)}")
    parts = [_records(sheet, at, notes) for sheet, at in zip(sheets, headers) if at is not None]
    network = _network([_labelled(part) for part in parts], name, notes)
    if unread := [sheet for sheet, at in zip(sheets, headers) if at is None]:
        names = {name.casefold() for name in (*network.nodes, *network.arcs, *network.disturbances)}
        for sheet in unread:
            check_unread(sheet, names, notes)
    return network


def _records(sheet: Sheet, header: int, notes: Notes) -> Records:
    """From version 2, control characters in names are spelt out. From 3, the further columns are known."""
    titles = " ".join(text for k in range(header) for text in sheet.row(k).texts)
    version = document.check_version(int(match[1])) if (match := re.search(r"format_version (\d{1,9})", titles)) else 1
    if version > 1:
        for k, column in enumerate(sheet.columns):
            sheet.columns[k] = column.recoded(
                [unescaped(c) if type(c) is str and "_x" in c else c for c in column.values]
            )
    return records_of(sheet, header, notes, knows_details=version > 2)


def _labelled(records: Records) -> Records:
    """With text for every name and recipe. A flow with no name is called after its ends."""
    cells = {column: records.column(column) for column in ("name", *SIDES)}
    for column, given in cells.items():
        if set(map(type, given.values)) != {str}:
            place = records.place if column == "name" else records.placed(column)
            cells[column] = given.recoded(given.read(_name, place).values)
    if "" in cells["name"]:
        rows = zip(*cells.values())
        cells["name"] = Column.of(
            [name or f"{a or 'outside'} to {b or 'outside'}" * bool(a or b) for name, a, b in rows]
        )
        if "" in cells["name"]:
            raise InputError(f"{records.place(cells['name'].index(''))}: the name is missing")
    return records._replace(cells=records.cells | cells)


def _network(parts: list[Records], name: str, notes: Notes) -> Network:
    present = {KINDS[kind] for part in parts for kind in part.kinds.values}
    by_key = {key: [part.of(key) for part in parts if key in present] for key in dict.fromkeys(KINDS.values())}
    labels = {key: _distinct_labels(key, records) for key, records in by_key.items()}
    details = {key: _details(key, records, notes) for key, records in by_key.items()}
    if not (sides := Sides(parts, labels["nodes"], notes)).nodes:
        raise InputError("nodes: a network needs at least one node")
    delayed = compress(range(len(labels["arcs"])), details["arcs"].get("lead_time", ()))
    B = sides.matrix("arcs", 1, delayed, lambda j: f"arc {shown(labels['arcs'][j])}")
    given: dict[str, Any] = {key: labels[key][0] for key in ONCE if labels[key]}
    for key, arguments in document.DETAILS.items():
        given |= {arguments[column]: values for column, values in details[key].items()}
    return Network(
        B,
        sides.matrix("disturbances", -1, (), str),
        *(Alphabets(chain.from_iterable(map(_alphabets, by_key[key]))) for key in FLOWS),
        nodes=sides.nodes,
        arcs=labels["arcs"],
        disturbances=labels["disturbances"],
        resources=dict(zip(labels["resources"], details["resources"].get("max", ()))),
        locations={
            label: {column: values[k] for column, values in details["locations"].items()}
            for k, label in enumerate(labels["locations"])
        },
        assumptions=labels["assumptions"],
        **{"name": name} | given,
    )


def _distinct_labels(key: str, parts: list[Records]) -> list[str]:
    labels = Column.joined([part.cells["name"] for part in parts])
    if len(labels) > (1 if key in ONCE else len(labels.values)):
        first_place: dict[str, str] = {}
        for part in parts:
            for k, (label, kind) in enumerate(zip(part.cells["name"], part.kinds)):
                if (before := first_place.setdefault("" if key in ONCE else label, part.place(k))) != part.place(k):
                    raise InputError(f"{part.place(k)}: the {kind} {shown(label)} repeats {before}")
    return labels.values


def _details(key: str, parts: list[Records], notes: Notes) -> dict[str, list[Any]]:
    """The further columns that these rows fill, with None for an empty cell."""
    own, found = DETAILS_OF[key], defaultdict[str, list[Any]](list)
    for part in parts:
        for column, cells in part.cells.items():
            if column in ("name", *own, *(*SIDES, *AMOUNTS) * (key in FLOWS)) or cells.values in ([], [""]):
                continue
            k = next(k for k, cell in enumerate(cells) if cell != "")
            if column not in DETAIL_COLUMNS:
                takes = " and ".join(["a name", *own])
                raise InputError(
                    f"{part.place(k)}: a {part.kinds[k]} row takes {takes} only, but {column} is filled in"
                )
            notes.append(f"ignored the column {column!r} on {part.kinds[k]} rows, which have no such thing")
        for column in own:
            if key in ("resources", "locations") and "" in part.column(column):
                k = part.column(column).index("")
                raise InputError(f"{part.place(k)}: a {part.kinds[k]} row needs its {column}")
            if any(column in each.cells for each in parts):
                found[column] += _read_details(part, column)
    return {column: values for column, values in found.items() if values.count(None) < len(values)}


def _read_details(part: Records, column: str) -> Column[Any]:
    def read(cell: Any, place: str) -> Any:
        return None if cell == "" else read_detail(column, cell, place, part.sheet)

    return part.column(column).read(read, part.placed(column))


def _name(cell: Any, place: str) -> str:
    if not isinstance(cell, str) and type(cell) is not int:
        raise InputError(f"{place}: expected a name, found {shown(cell)}; format the cell as text")
    return str(cell)


def _alphabets(part: Records) -> Column[Alphabet]:
    def read(cells: tuple[Any, ...], place: str) -> Alphabet:
        low, high, step, values = cells
        if values != "":
            if (low, high, step) != ("", "", ""):
                raise InputError(f"{place}, values: give either a list of values or min and max, not both")
            return alphabet(_values(values, f"{place}, values", part.sheet), f"{place}, values")
        if "" in (low, high):
            raise InputError(f"{place}: give min and max, or a list of values")
        step = 1 if step == "" else step
        if low <= high and step > 0:
            return evenly(low, high, step)
        return alphabet({"min": low, "max": high, "step": step}, place)

    def whole(cell: Any, place: str) -> Any:
        return cell if cell == "" else part.sheet.whole(cell, place)

    ends = (part.column(column).read(whole, part.placed(column)) for column in AMOUNTS[:3])
    return Column.zipped(*ends, part.column("values")).read(read, part.place)


def _values(cell: Any, place: str, sheet: Sheet) -> list[Any]:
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
