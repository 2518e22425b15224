"""The rows of a planner's table, by column: which sheets, columns and rows count, and a note on the rest."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.column import Column
from holdbox.formats.details import DETAIL_COLUMNS, read_detail
from holdbox.formats.notes import Notes
from holdbox.formats.sheets import NOTE, TOTAL, Row, Sheet, Unreadable, is_number
from holdbox.network.arguments import near_miss, suggestion
from holdbox.network.integers import Array, shown
from holdbox.network.wording import some

COLUMNS = ("kind", "name", "consumes", "produces", "min", "max", "step", "values")
AMOUNTS = COLUMNS[4:]
OTHER_HEADINGS = {
    "kind": ("type",),
    "consumes": ("from", "origin", "source", "input", "inputs"),
    "produces": ("to", "destination", "output", "outputs"),
    "min": ("minimum",),
    "max": ("maximum", "capacity"),
    "step": ("multiple", "increment", "pack", "pack size"),
}
MEANINGS = {other: column for column, others in OTHER_HEADINGS.items() for other in others} | {c: c for c in COLUMNS}
KINDS = {"arc": "arcs", "demand": "disturbances", "disturbance": "disturbances", "node": "nodes", "network": "name"}
KINDS |= {
    "resource": "resources",
    "location": "locations",
    "period": "period",
    "unit": "unit",
    "assumption": "assumptions",
}
KINDS_OF_SHEET = {"arc": "arc", "lane": "arc", "demand": "demand", "sale": "demand", "disturbance": "demand"}


class Records(NamedTuple):
    """Some rows of one sheet."""

    sheet: Sheet
    numbers: Array
    kinds: Column[str]
    cells: dict[str, Column[Any]]  # by column

    def place(self, k: int) -> str:
        return self.sheet.placed(f"row {self.numbers[k]}")

    def placed(self, column: str) -> Callable[[int], str]:
        return lambda k: f"{self.place(k)}, {column}"

    def column(self, name: str) -> Column[Any]:
        return self.cells.get(name) or Column.repeated("", len(self.numbers))

    def only(self, rows: Array) -> Records:
        cells = {name: column.only(rows) for name, column in self.cells.items()}
        return Records(self.sheet, self.numbers[rows], self.kinds.only(rows), cells)

    def of(self, key: str) -> Records:
        return self.only(self.kinds.passing(lambda kind: KINDS[kind] == key))


def _plain(heading: str) -> str:
    """In plain lower case, without a unit in brackets or a closing mark."""
    return re.sub(r"\s*[(\[].*[)\]]$|[.:]$", "", unicodedata.normalize("NFKC", heading[:200]).lower())


def is_header(cells: list[str]) -> bool:
    return len({MEANINGS.get(_plain(cell)) for cell in cells} - {None}) >= 3


def _detail_columns(sheet: Sheet, at: int, notes: Notes, knows_details: bool) -> dict[str, int]:
    """A heading such as Cost or Lead time may stand over remarks, so it counts only if all its cells can be read.

    In a table that was written with these columns in mind, a bad cell is an error.
    """
    columns: dict[str, int] = {}
    for k, heading in enumerate(sheet.row(at).texts):
        if (column := re.sub(r"[ -]+", "_", _plain(heading))) not in DETAIL_COLUMNS or column in columns:
            continue
        try:
            if not knows_details and (heading != column or column == "cost"):
                _check_details(sheet, at, k, column)
        except InputError as error:
            notes.append(str(error))
            continue
        if column == "lead_time" and _plain(heading) != heading.lower():
            notes.append(f"the column {shown(heading)} was read as whole periods")
        columns[column] = k
    return columns


def _check_details(sheet: Sheet, at: int, k: int, column: str) -> None:
    def check(cell: Any, place: str) -> None:
        if isinstance(cell, Unreadable):
            raise InputError(cell.cause)
        if cell not in ("", heading):
            read_detail(column, cell, place, sheet)

    heading = sheet.columns[k][at]
    cells = sheet.columns[k].only(np.arange(at, len(sheet)))
    cells.read(check, lambda row: sheet.placed(f"row {sheet.numbers[at + row]}, {heading}"))


def _columns(sheet: Sheet, at: int, notes: Notes, knows_details: bool) -> dict[str, int]:
    place, header = sheet.placed("header"), sheet.row(at).texts
    columns = _detail_columns(sheet, at, notes, knows_details)
    for column in COLUMNS:
        exactly = [k for k, cell in enumerate(header) if cell.lower() == column]
        found = exactly or [k for k, cell in enumerate(header) if MEANINGS.get(_plain(cell)) == column]
        if len(found) > 1:
            raise InputError(
                f"{place}: the column {column!r} is given twice, as {some(shown(header[k]) for k in found)}"
            )
        if found:
            columns[column] = found[0]
    others = [cell for k, cell in enumerate(header) if cell and k not in columns.values() and not NOTE.fullmatch(cell)]
    for cell in others:
        if meant := near_miss(_plain(cell), (column for column in COLUMNS if column not in columns)):
            raise InputError(
                f"{place}: unknown column {shown(cell)} (put # before a heading to skip it); did you mean {meant!r}?"
            )
    notes.ignored(f"{shown(sheet.title)} column" if sheet.title else "column", others)
    return columns


def records_of(sheet: Sheet, at: int, notes: Notes, knows_details: bool) -> Records:
    """`at` is the place of the header. A sheet called Lanes or Demand needs no column of kinds."""
    columns = _columns(sheet, at, notes, knows_details)
    usual = "" if "kind" in columns else KINDS_OF_SHEET.get(sheet.title.lower().removesuffix("s"))
    if usual is None:
        raise InputError(sheet.placed("header: the column 'kind' is missing; it says arc or demand"))
    kinds = Column.repeated(usual, len(sheet))
    if not usual:
        kinds = (given := sheet.columns[columns["kind"]]).recoded([_plain(str(cell)) for cell in given.values])
    layout, kept = _Layout(sheet, at, columns, usual, notes), np.ones(len(sheet), bool)
    for k in np.flatnonzero(layout.unusual(kinds)).tolist():
        kept[k] = layout.is_data(k, kinds[k])
    cells = {name: sheet.columns[column] for name, column in columns.items() if name != "kind"}
    return Records(sheet, sheet.numbers, kinds, cells).only(kept)


class _Layout:
    def __init__(self, sheet: Sheet, at: int, columns: dict[str, int], usual: str, notes: Notes) -> None:
        self.sheet, self.at, self.columns, self.usual, self.notes = sheet, at, columns, usual, notes
        self.header = sheet.row(at).texts
        # Some writers end every row with a comma.
        narrowest = 0 if sheet.widths is None or at + 1 == len(sheet) else int(sheet.widths[at + 1 :].min())
        self.widest = max(len(self.header), narrowest)

    def unusual(self, kinds: Column[str]) -> Array:
        """A mask of the rows that need a closer look. All others are plainly data."""
        sheet, found = self.sheet, kinds.passing(lambda kind: kind not in KINDS)
        found[: self.at + 2] = True
        for k, column in enumerate(sheet.columns):
            if k >= len(self.header) or not self.header[k]:
                found |= column.passing(lambda cell: cell != "")
            elif set(map(type, column.values)) != {str} or "#" in "".join(column.values):
                found |= column.passing(
                    lambda cell: type(cell) is Unreadable or (type(cell) is str and cell[:1] == "#")
                )
        if sheet.widths is not None:
            found |= sheet.widths > self.widest
        if self.usual:
            found |= self._in_none(AMOUNTS, is_number)
            found |= self._in_none(COLUMNS[1:4], lambda c: c != "" and not (is_number(c) or TOTAL.fullmatch(str(c))))
        return found

    def _in_none(self, names: Iterable[str], test: Callable[[Any], object]) -> Array:
        """The rows that pass in none of these columns."""
        rows = np.ones(len(self.sheet), bool)
        for name in self.columns.keys() & names:
            rows &= ~self.sheet.columns[self.columns[name]].passing(test) if rows.any() else False
        return rows

    def is_data(self, k: int, kind: str) -> bool:
        sheet, at, columns, header, row = self.sheet, self.at, self.columns, self.header, self.sheet.row(k)
        if _is_comment(row, columns, kind) or [text.lower() for text in row.texts] == [h.lower() for h in header]:
            return False
        if k < at and (self.usual or kind not in KINDS or len(row.filled) < 2):
            _above_the_header(sheet, row, columns, self.notes)
            return False
        if k > at and (self.usual or kind not in KINDS) and (remark := _remark(row, columns, kind, k == at + 1)):
            self.notes.append(sheet.placed(f"{row} was passed over as {remark}"))
            return False
        place = sheet.placed(f"row {row.number}")
        for column, cell in enumerate(row.cells):
            if cell != "" and (column >= len(header) or not header[column]):
                raise InputError(f"{place}: {shown(cell)} is under no heading; is a delimiter unquoted?")
        if sheet.point and k > at and len(row.cells) > self.widest:
            counts = f"has {len(row.cells)} cells, but the header has {len(header)}"
            raise InputError(f"{place}: {counts}; is a comma unquoted?")
        if not [column for column in columns.values() if row.at(column) != ""]:
            return False
        if kind not in KINDS:
            raise InputError(f"{place}: unknown kind {shown(kind)}{suggestion(kind, KINDS)}")
        if k < at:
            self.notes.append(sheet.placed(f"{row} stands above the header, and was read as data"))
        return True


def _is_comment(row: Row, columns: dict[str, int], kind: str) -> bool:
    """A row that starts with #, unless that is the start of a name such as '#2 truck'."""
    first = next(k for k, cell in enumerate(row.cells) if cell != "")
    a_name = first in map(columns.get, ("name", "consumes", "produces")) and kind in KINDS and len(row.filled) > 1
    return str(row.cells[first]).startswith("#") and not a_name


def _amounts(row: Row, columns: dict[str, int]) -> list[Any]:
    cells = (row.cells[columns[name]] for name in AMOUNTS if columns.get(name, len(row.cells)) < len(row.cells))
    return [cell for cell in cells if cell != ""]


def _above_the_header(sheet: Sheet, row: Row, columns: dict[str, int], notes: Notes) -> None:
    if len(row.filled) > 3 and any(map(is_number, _amounts(row, columns))):
        raise InputError(
            sheet.placed(f"{row} looks like data, but stands above the header; move it, or start it with #")
        )
    if len(row.filled) > 1:
        notes.append(sheet.placed(f"{row} stands above the header, and was passed over as a title"))


def _remark(row: Row, columns: dict[str, int], kind: str, first: bool) -> str | None:
    """What a row is, if it is plainly no arc and no demand."""
    amounts = _amounts(row, columns)
    words = [cell for cell in row.filled if not is_number(cell)]
    if len(words) <= 1 and all(TOTAL.fullmatch(str(word)) for word in words):
        return "a total"
    if "kind" in columns and near_miss(kind, KINDS):
        return None
    if first and amounts and not any(re.search(r"(?<![^\W\d])\d", str(cell)) for cell in amounts):
        return "a row of units"
    return "a remark" if len(row.filled) == 1 else None


def check_unread(sheet: Sheet, names: set[str], notes: Notes) -> None:
    """A sheet with no header is refused if it gives numbers for the network's own names, or as a min or a max."""
    has_numbers = any(is_number(cell) for column in sheet.columns for cell in column.values)
    distinct = (cell for column in sheet.columns for cell in column.values)
    texts = (cell.casefold() for cell in distinct if isinstance(cell, str) and not is_number(cell))
    about_ours = next((text for text in texts if text in names or MEANINGS.get(_plain(text)) in AMOUNTS), None)
    if has_numbers and about_ours:
        raise InputError(
            f"sheet {shown(sheet.title)} has numbers about {shown(about_ours)}, but no header that names "
            f"{', '.join(COLUMNS)}; give it one, or start its title with # to skip it"
        )
    notes.ignored("sheet", [sheet.title])
