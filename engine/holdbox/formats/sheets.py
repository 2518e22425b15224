"""Rows of cells, from CSV and TSV, and what all tables share."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from holdbox.errors import InputError
from holdbox.formats.text import check_values, same_name, typed_number
from holdbox.network.amounts import Amount, amount
from holdbox.network.integers import shown, whole_number

MOST_TITLE_ROWS = 50
ROW_WEIGHT = 10  # a row takes the memory of this many cells
DELIMITERS = ",;\t|"
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
NOTE = re.compile(r"#.*|(note|comment|remark|description)s?", re.IGNORECASE)  # skipped by the user's own wish
TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt|average|mean)\b.*", re.IGNORECASE)
IsLandmark = Callable[[list[str]], bool]


class Unreadable(NamedTuple):
    """A cell that has no value. It is an error only where its value is needed."""

    cause: str


class Row(NamedTuple):
    number: int  # in the file
    cells: list[Any]

    def at(self, column: int) -> Any:
        cell = self.cells[column] if column < len(self.cells) else ""
        if isinstance(cell, Unreadable):
            raise InputError(cell.cause)
        return cell

    @property
    def texts(self) -> list[str]:
        return list(map(str, self.cells))

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]

    def __str__(self) -> str:
        return f"row {self.number} ({shown(', '.join(map(str, self.filled)))})"


@dataclass
class Sheet:
    title: str  # empty for a file with a single table
    rows: list[Row]  # blank ones are left out
    point: str | None = None  # the decimal mark, where the delimiter settles it

    def find(self, is_landmark: IsLandmark) -> int | None:
        """The place of the first such row among the first few."""
        return next((k for k, row in enumerate(self.rows[:MOST_TITLE_ROWS]) if is_landmark(row.texts)), None)

    def placed(self, text: str) -> str:
        return f"sheet {shown(self.title)}, {text}" if self.title else text

    def number(self, cell: Any, place: str) -> Any:
        if isinstance(cell, str):
            return typed_number(cell, place, self.point)
        if isinstance(cell, int | float) and abs(cell) >= 10**15:
            raise InputError(
                f"{place}: a spreadsheet keeps 15 digits, so {shown(cell)} may be rounded; enter it as text"
            )
        return cell

    def amount(self, cell: Any, place: str) -> Amount:
        """A spreadsheet keeps 15 digits, and whatever lies beyond them is noise."""
        number = self.number(cell, place)
        return amount(Decimal(f"{number:.15g}") if isinstance(number, float) else number, place)

    def whole(self, cell: Any, place: str) -> int:
        return whole_number(self.number(cell, place), place)


def is_number(cell: Any) -> bool:
    """Whether it looks like one. Reading it may still fail."""
    if isinstance(cell, str):
        return bool(re.fullmatch(r"[-+\u2212(]?[.,]?\d[\d\s.,'_\u2019]*([eE][-+]?\d+|[-)])?", cell))
    return isinstance(cell, int | float | Decimal | Unreadable) and not isinstance(cell, bool)


def rows_of(raw: Iterable[Iterable[Any]]) -> list[Row]:
    rows, count = [], 0
    for number, values in enumerate(raw, 1):
        cells = list(map(_cell, values))
        check_values(count := count + len(cells) + ROW_WEIGHT)
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
    return rows


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return "" if value is None else value
    return from_text(same_name(value))


def read_delimited(text: str, is_landmark: IsLandmark) -> list[Sheet]:
    """Split by the delimiter under which an early row is a landmark, such as the header; nothing if there is none."""
    check_values(max(map(text.count, DELIMITERS)) + ROW_WEIGHT * text.count("\n"))
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            if not any(is_landmark(list(map(_cell, row))) for row in islice(reader, MOST_TITLE_ROWS)):
                continue
            if text.count('"') % 2 and re.search(rf'(?m)(?:^|[{delimiter}])"[^"]*\Z', text):
                raise InputError(f"line {text.count(chr(10), 0, text.rindex(chr(34))) + 1}: a quote is never closed")
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            return [Sheet("", rows_of(reader), "." if delimiter == "," else None)]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: not valid CSV ({error})") from None
    return []


def escaped(text: str) -> str:
    """Control characters as spreadsheets spell them, such as _x001B_."""
    return CONTROL.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def unescaped(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        return spelt if CONTROL.match(spelt := chr(int(found[1], 16))) or spelt == "_" else found[0]

    return re.sub(r"_x([0-9A-F]{4})_", character, text)


def unmistakable(number: int | Decimal) -> str:
    """1.125 could be read as a thousand and more, but 1.1250 cannot."""
    text = f"{Decimal(number):f}"
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula, and a terminal from taking it for a command."""
    if isinstance(value, Decimal):
        return unmistakable(value)
    if not isinstance(value, str):
        return value
    text = escaped(value)
    return f"'{text}" if FORMULA_START.match(text) else text


def from_text(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA_START.match(text) else text


def delimited(rows: Iterable[Iterable[Any]], delimiter: str = ",") -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(map(as_text, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a code page
