"""Cells by column, from CSV and TSV, and what all tables share. Work is done once for each distinct cell."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import compress, islice, zip_longest
from typing import Any, NamedTuple, TypeVar

from holdbox.errors import InputError
from holdbox.formats.text import check_cells, same_name, typed_number
from holdbox.network.amounts import Amount, amount
from holdbox.network.integers import shown, whole_number

MOST_TITLE_ROWS = 50
ROWS_AT_ONCE = 20_000
DELIMITERS = ",;\t|"
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
NOTE = re.compile(r"#.*|(note|comment|remark|description)s?", re.IGNORECASE)  # skipped by the user's own wish
TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt|average|mean)\b.*", re.IGNORECASE)
IsLandmark = Callable[[list[str]], bool]
Value = TypeVar("Value")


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
    numbers: Sequence[int]  # of the rows in the file; blank ones are left out
    columns: list[list[Any]]  # all of one length
    point: str | None = None  # the decimal mark, where the delimiter settles it
    widths: list[int] | None = None  # how many cells each row has in a text file

    @staticmethod
    def of(title: str, columns: list[list[Any]], point: str | None = None, widths: list[int] | None = None) -> Sheet:
        """From columns that start at row 1."""
        numbers = range(1, max(map(len, columns), default=0) + 1)
        blank: Iterable[int] = range(len(numbers))
        for column in columns:
            if not (blank := [k for k in blank if column[k] == ""] if "" in column else []):
                return Sheet(title, numbers, columns, point, widths)
        kept = without(blank, len(numbers))
        filled = [list(compress(column, kept)) for column in columns]
        return Sheet(title, list(compress(numbers, kept)), filled, point, widths and list(compress(widths, kept)))

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, k: int) -> Row:
        cells = [column[k] for column in self.columns]
        return Row(self.numbers[k], cells[: self.widths[k]] if self.widths else cells)

    @cached_property
    def rows(self) -> list[Row]:
        return list(map(self.row, range(len(self))))

    def find(self, is_landmark: IsLandmark) -> int | None:
        """The place of the first such row among the first few."""
        return next((k for k in range(min(len(self), MOST_TITLE_ROWS)) if is_landmark(self.row(k).texts)), None)

    def placed(self, text: str) -> str:
        return f"sheet {shown(self.title)}, {text}" if self.title else text

    def number(self, cell: Any, place: str) -> Any:
        if isinstance(cell, str):
            is_plain = cell.isdigit() and cell.isascii() and len(cell) < 19
            return int(cell) if is_plain else typed_number(cell, place, self.point)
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


def without(places: Iterable[int], count: int) -> list[bool]:
    kept = [True] * count
    for k in places:
        kept[k] = False
    return kept


def where(column: list[Any], test: Callable[[Any], object]) -> set[int]:
    """The places of the cells that pass."""
    passing = set(filter(test, set(column)))
    return set(compress(range(len(column)), map(passing.__contains__, column))) if passing else set()


def each_read(cells: Sequence[Hashable], read: Callable[[Any, str], Value], place: Callable[[int], str]) -> list[Value]:
    """`read` for every cell. The place is worked out only for an error."""
    values = {}
    for cell in dict.fromkeys(cells):
        try:
            values[cell] = read(cell, "")
        except InputError:
            values[cell] = read(cell, place(cells.index(cell)))
    return list(map(values.__getitem__, cells))


def cleaned(values: Sequence[Any]) -> list[Any]:
    """Cells from the values that a library gives."""
    if bool in set(map(type, values)):  # True is equal to 1, and must not be taken for it
        values = [str(value).upper() if type(value) is bool else value for value in values]
    cells = {value: _cell(value) for value in set(values)}
    return list(map(cells.__getitem__, values))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return from_text(same_name(value))
    if isinstance(value, float) and value.is_integer() and abs(value) < 10**15:
        return int(value)
    return "" if value is None else value


def _columns_of(reader: Iterator[list[str]], has_marks: bool) -> tuple[list[list[Any]], list[int]]:
    """And the width of each row. Equal cells share one string, which keeps a long history small."""
    columns, widths = list[list[Any]](), list[int]()
    while rows := list(islice(reader, ROWS_AT_ONCE)):
        check_cells(len(widths) + len(rows), width := max(len(columns), *map(len, rows)))
        columns += [[""] * len(widths) for _ in range(width - len(columns))]
        for column, texts in zip_longest(columns, zip_longest(*rows, fillvalue=""), fillvalue=[""] * len(rows)):
            distinct = set(texts)
            stripped = map(str.strip, distinct)
            column.extend(
                map(dict(zip(distinct, map(from_text, stripped) if has_marks else stripped)).__getitem__, texts)
            )
        widths += map(len, rows)
    return columns, widths


def read_delimited(text: str, is_landmark: IsLandmark) -> list[Sheet]:
    """Split by the delimiter under which an early row is a landmark, such as the header; nothing if there is none."""
    lines = text.count("\n") + 1
    check_cells(lines, max(map(text.count, DELIMITERS)) // lines)
    text = unicodedata.normalize("NFC", text)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    stream = io.StringIO(text)
    for delimiter in DELIMITERS:
        stream.seek(0)
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        try:
            if not any(is_landmark(list(map(_cell, row))) for row in islice(reader, MOST_TITLE_ROWS)):
                continue
            if text.count('"') % 2 and re.search(rf'(?m)(?:^|[{delimiter}])"[^"]*\Z', text):
                raise InputError(f"line {text.count(chr(10), 0, text.rindex(chr(34))) + 1}: a quote is never closed")
            stream.seek(0)
            reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
            columns, widths = _columns_of(reader, "'" in text)
            return [Sheet.of("", columns, "." if delimiter == "," else None, widths)]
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
