"""Tables of numbers by name: stock levels, demand series, limits and weights.

A wide table has a column for each name. A long one has a column of names and a column of numbers,
and for a series a column of periods too.
"""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.notes import Notes
from holdbox.formats.sheets import MOST_TITLE_ROWS, NOTE, TOTAL, Row, Sheet, escaped, is_number
from holdbox.formats.text import read_bytes
from holdbox.formats.workbook import read_sheets
from holdbox.network.arguments import near_miss
from holdbox.network.integers import LARGEST, shown
from holdbox.network.wording import counted, some

PERIOD = re.compile(r"(step|period|date|time|timestamp|day|week|month|quarter|year|wk|t)s?\b.*", re.IGNORECASE)
BOOKKEEPING = re.compile(r"|path|format_version|index|__index_level_\d+__|unnamed: \d+", re.IGNORECASE)
QUANTITY = re.compile(r".*\b(on.?hand|stock|inventory|quantity|qty|amount|units|value|demand|sales)\b.*", re.IGNORECASE)
Columns = dict[str, list[int | Fraction]]


def read_columns(path: str | os.PathLike[str], names: Sequence[str], kind: str, encoding: str | None) -> Columns:
    """Exact numbers by name, from CSV, TSV, xlsx or Parquet. A heading may also be `kind:name`, as in a simulation."""
    file, reader = Path(path), _Reader(names, kind)
    data, suffix = read_bytes(file), file.suffix.lower()
    try:
        columns = reader.read(read_sheets(data, suffix, encoding, reader.has_a_name, reader.notes))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    reader.notes.warn(path)
    return columns


class _Reader:
    def __init__(self, names: Sequence[str], kind: str) -> None:
        self.names, self.notes = names, Notes()
        spelt = Counter(name.casefold() for name in names)
        self.known = {name.casefold(): name for name in names if spelt[name.casefold()] == 1}
        self.known |= {escaped(f"{prefix}{name}"): name for prefix in (f"{kind}:", "") for name in names}
        self.known |= {f"{kind}:{name}": name for name in names} | {name: name for name in names}

    def named(self, cell: Any) -> str | None:
        return self.known.get(str(cell)) or self.known.get(str(cell).casefold())

    def has_a_name(self, cells: list[str]) -> bool:
        return any(map(self.named, cells))

    def read(self, sheets: list[Sheet]) -> Columns:
        columns: Columns = {}
        for sheet in sheets:
            if (at := sheet.find(self.has_a_name)) is None:
                self.notes.ignored("sheet", [sheet.title] if sheet.title else [])
                continue
            found = self._long(sheet, at) if self._is_long(sheet, at) else self._wide(sheet, at)
            for name in found.keys() & columns.keys():
                raise InputError(sheet.placed(f"{shown(name)} is given on another sheet too; start one's title with #"))
            columns |= found
        if not columns or not all(columns.values()):
            example = shown(self.names[0] if self.names else "")
            raise InputError(f"expected names such as {example}, as a header or as a column, and numbers for them")
        for name, values in columns.items():
            if len(values) != max(map(len, columns.values())):
                raise InputError(f"{shown(name)} has {counted(len(values), 'number')}, which is fewer than the others")
        return columns

    def _is_long(self, sheet: Sheet, at: int) -> bool:
        """In a long table the first name has a number beside it, and no number under it."""
        first = sheet.rows[at]
        places = [k for k, cell in enumerate(first.cells) if self.named(cell)]
        below = [row.cells[places[0]] for row in sheet.rows[at + 1 : at + 4] if places[0] < len(row.cells)]
        beside = any(is_number(cell) for k, cell in enumerate(first.cells) if k not in places[:1])
        headed = len(places) == 1 and bool(below) and all(self.named(cell) and not is_number(cell) for cell in below)
        return headed or (beside and all(self.named(cell) or not is_number(cell) for cell in below))

    def _wide(self, sheet: Sheet, at: int) -> Columns:
        header, places = sheet.rows[at].texts, dict[str, int]()
        for k, cell in enumerate(header):
            if (name := self.named(cell)) is not None and places.setdefault(name, k) != k:
                raise InputError(sheet.placed(f"header: {shown(name)} is given twice"))
        if not ("inside" in header and "shock" in header):  # a simulation's table has columns of other kinds
            self._pass_over("column", [cell for cell in header if not self.named(cell)], places)
        for row in sheet.rows[:at]:
            if len(row.filled) >= len(places) and all(is_number(row.at(k)) for k in places.values()):
                raise InputError(sheet.placed(f"{row} looks like data, but stands above the header"))
        self._note_titles(sheet, sheet.rows[:at])
        rows = list(self._data(sheet, sheet.rows[at + 1 :], len(header), list(places.values())))
        unheaded = [k for k, cell in enumerate(header) if k and not cell and any(row.at(k) != "" for row in rows)]
        self.notes.ignored("unheaded column", [k + 1 for k in unheaded])
        periods = [k for k, cell in enumerate(header) if PERIOD.fullmatch(cell) and k not in places.values()]
        self._check_order(sheet, [row.at(periods[0]) for row in rows] if periods else [])
        return {name: [_exact(sheet, row, k, name) for row in rows] for name, k in places.items()}

    def _long(self, sheet: Sheet, at: int) -> Columns:
        names = next(k for k, cell in enumerate(sheet.rows[at].cells) if self.named(cell))
        first_few = [row for row in sheet.rows[at : at + 3] if names < len(row.cells) and self.named(row.cells[names])]
        numbers = sorted({k for row in first_few for k, cell in enumerate(row.cells) if is_number(cell)} - {names})
        while at and numbers and is_number(sheet.rows[at - 1].at(numbers[-1])):  # the list begins with other names
            at -= 1
        header = sheet.rows[at - 1].texts if at and len(sheet.rows[at - 1].filled) > 1 else []
        header += [""] * (max([len(sheet.rows[at].cells), *(k + 1 for k in numbers)]) - len(header))
        self._note_titles(sheet, sheet.rows[: max(at - 1, 0)])
        periods = [k for k, cell in enumerate(header) if PERIOD.fullmatch(cell) and k != names]
        numbers = [k for k in numbers if k not in periods and not (header[k] and BOOKKEEPING.fullmatch(header[k]))]
        if len(numbers) > 1:
            numbers = [k for k in numbers if QUANTITY.fullmatch(header[k])] or numbers
        if len(numbers) != 1:
            found = some(shown(header[k] or f"column {k + 1}") for k in numbers) or "none"
            raise InputError(sheet.placed(f"expected one column of numbers beside the names; found {found}"))
        self._pass_over("column", [cell for k, cell in enumerate(header) if k not in (names, *numbers)], self.names)
        by_name: dict[str, dict[tuple[Any, ...], int | Fraction]] = defaultdict(dict)
        others = []
        for row in self._data(sheet, sheet.rows[at:], len(header), numbers):
            if (name := self.named(row.at(names))) is None:
                others.append(str(row.at(names)))
            elif (period := tuple(map(row.at, periods))) in by_name[name]:
                raise InputError(sheet.placed(f"row {row.number}: {shown(name)} is given twice"))
            else:
                by_name[name][period] = _exact(sheet, row, numbers[0], name)
        self._pass_over("name", list(dict.fromkeys(others)), by_name)
        order = list(dict.fromkeys(period for series in by_name.values() for period in series))
        self._check_order(sheet, [period[0] for period in order if period])
        return {name: [series[period] for period in order if period in series] for name, series in by_name.items()}

    def _data(self, sheet: Sheet, rows: list[Row], width: int, places: list[int]) -> Iterator[Row]:
        """The rows that are neither units, totals nor remarks."""
        for row in rows:
            words = [str(cell) for cell in row.filled if not is_number(cell) and not self.named(cell)]
            numberless = not any(re.search(r"(?<![^\W\d])\d", str(row.at(k))) for k in places)
            nameless = not any(map(self.named, row.filled))
            if words and words[0].startswith("#") and words[0] == row.filled[0] and not words[0].isupper():
                continue
            if words and words[0] == row.filled[0] and TOTAL.fullmatch(words[0]):
                self.notes.append(sheet.placed(f"{row} was passed over as a total"))
            elif numberless and nameless and row is rows[0] and len(rows) > 1 and all(row.at(k) for k in places):
                self.notes.append(sheet.placed(f"{row} was passed over as a row of units"))
            elif row is rows[-1] and len(words) == len(row.filled) == 1 and " " in words[0] and width > 1:
                self.notes.append(sheet.placed(f"{row} was passed over as a remark"))
            elif any(cell != "" for cell in row.cells[width:]):
                raise InputError(
                    sheet.placed(f"row {row.number}: has more cells than the header; is a delimiter unquoted?")
                )
            else:
                yield row

    def _pass_over(self, what: str, labels: list[str], found: Collection[str]) -> None:
        others = [label for label in labels if not any(p.fullmatch(label) for p in (PERIOD, BOOKKEEPING, NOTE))]
        absent = [name for name in self.names if name not in found]
        for label in others[:MOST_TITLE_ROWS]:
            if meant := near_miss(label, absent):
                raise InputError(f"unknown name {shown(label)}; did you mean {meant!r}?")
        self.notes.ignored(what, others)

    def _note_titles(self, sheet: Sheet, rows: list[Row]) -> None:
        self.notes += [sheet.placed(f"{row} was passed over as a title") for row in rows if len(row.filled) > 1]

    def _check_order(self, sheet: Sheet, periods: list[Any]) -> None:
        keys = [str(period).zfill(40) for period in periods if re.fullmatch(r"\d+|\d{4}-\d\d.*", str(period))]
        if len(keys) == len(periods) > 1 and keys == sorted(keys, reverse=True) != sorted(keys):
            self.notes.append(sheet.placed("its periods run backwards, and the rows were taken as they stand"))


def _exact(sheet: Sheet, row: Row, column: int, name: str) -> int | Fraction:
    place = sheet.placed(f"row {row.number}, {shown(name)}")
    return exact_number(sheet.number(row.at(column), place), place)


def exact_number(value: Any, place: str) -> int | Fraction:
    number = Decimal(str(value)) if type(value) in (int, float, Decimal) else Decimal("NaN")
    if not number.is_finite() or (number and abs(number.adjusted()) > 30) or abs(number) > LARGEST:
        raise InputError(f"{place}: expected a number of at most 10^18 in size, found {shown(value)}")
    return int(number) if number == int(number) else Fraction(number)
