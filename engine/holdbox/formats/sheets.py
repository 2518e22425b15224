"""Cells by column, from CSV and TSV, and what all tables share."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import chain, islice, repeat, zip_longest
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.column import Column
from holdbox.formats.text import check_cells, same_name, typed_number
from holdbox.network.amounts import Amount, amount
from holdbox.network.integers import Array, shown, whole_number

MOST_TITLE_ROWS = 50
ROWS_AT_ONCE = 20_000
ARROW_FROM = 1 << 20  # characters; a smaller file is read before Arrow would have loaded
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
    numbers: Array  # of the rows in the file; blank ones are left out
    columns: list[Column[Any]]  # all of one length
    point: str | None = None  # the decimal mark, where the delimiter settles it
    widths: Array | None = None  # how many cells each row has in a text file

    @staticmethod
    def of(title: str, columns: list[Column[Any]], point: str | None = None, widths: Array | None = None) -> Sheet:
        """From columns that start at row 1."""
        blank = np.ones(max(map(len, columns), default=0), bool)
        for column in columns:
            blank &= column.codes == column.values.index("") if "" in column else False
        columns = [column.only(~blank) for column in columns] if blank.any() else columns
        return Sheet(title, np.flatnonzero(~blank) + 1, columns, point, None if widths is None else widths[~blank])

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, k: int) -> Row:
        cells = [column[k] for column in self.columns]
        return Row(int(self.numbers[k]), cells if self.widths is None else cells[: self.widths[k]])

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


def cleaned(raw: Column[Any]) -> Column[Any]:
    """Cells from the values that a library gives."""
    if set(map(type, raw.values)) == {str} and (text := "".join(raw.values)).isascii() and "'" not in text:
        return raw.recoded(list(map(str.strip, raw.values)))
    return raw.recoded(list(map(_cell, raw.values)))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return from_text(same_name(value))
    if isinstance(value, float) and value.is_integer() and abs(value) < 10**15:
        return int(value)
    return "" if value is None else str(value).upper() if isinstance(value, bool) else value


def _split(reader: Iterator[list[str]]) -> tuple[list[Column[str]], Array]:
    """And the width of each row."""
    parts, widths = list[list[Column[str]]](), list[int]()
    while rows := list(islice(reader, ROWS_AT_ONCE)):
        check_cells(len(widths) + len(rows), width := max(len(parts), *map(len, rows)))
        parts += [[Column.repeated("", len(widths))] for _ in range(width - len(parts))]
        for part, texts in zip(parts, chain(zip_longest(*rows, fillvalue=""), repeat([""] * len(rows)))):
            part.append(Column.of(texts))
        widths += map(len, rows)
    return list(map(Column.joined, parts)), np.array(widths, np.int64)


def _split_by_arrow(text: str, delimiter: str) -> tuple[list[Column[str]], Array] | None:
    """None unless all the rows after the first few are of one width, and Arrow would split them as Python does."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    stream = io.StringIO(text[:ARROW_FROM])
    head = list(islice(csv.reader(stream, delimiter=delimiter, skipinitialspace=True), MOST_TITLE_ROWS))
    if not 0 < (width := max(map(len, head))) < MOST_TITLE_ROWS**2 or stream.tell() == ARROW_FROM or ' "' in text:
        return None
    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text[stream.tell() :].encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowException, UnicodeError):
        return None
    check_cells(len(table), width)
    wholes = ([pa.array(first), *rest.chunks] for first, rest in zip(zip_longest(*head, fillvalue=""), table.columns))
    return [Column.of_arrow(pa.chunked_array(whole)) for whole in wholes], np.r_[
        list(map(len, head)), np.full(len(table), width)
    ]


def _lines(text: str) -> Iterator[str]:
    """With no copy of the whole."""
    return (found[0] for found in re.finditer(r".*\n|.+", text))


def read_delimited(text: str, is_landmark: IsLandmark) -> list[Sheet]:
    """Split by the delimiter under which an early row is a landmark, such as the header; nothing if there is none."""
    lines = text.count("\n") + 1
    check_cells(lines, max(map(text.count, DELIMITERS)) // lines)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    for delimiter in DELIMITERS:
        reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
        try:
            if not any(is_landmark(list(map(_cell, row))) for row in islice(reader, MOST_TITLE_ROWS)):
                continue
            if text.count('"') % 2 and re.search(rf'(?m)(?:^|[{delimiter}])"[^"]*\Z', text):
                raise InputError(f"line {text.count(chr(10), 0, text.rindex(chr(34))) + 1}: a quote is never closed")
            reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
            columns, widths = (len(text) > ARROW_FROM and _split_by_arrow(text, delimiter)) or _split(reader)
            return [Sheet.of("", list(map(cleaned, columns)), "." if delimiter == "," else None, widths)]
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
