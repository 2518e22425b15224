"""Rows of cells, from and to CSV, TSV and xlsx."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.text import check_archive, check_values, decoded, same_name, typed_number
from holdbox.network.integers import shown, whole_number

MOST_TITLE_ROWS = 50
ROW_WEIGHT = 10  # a row takes the memory of this many cells
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
NOTE = re.compile(r"#.*|(note|comment|remark|description)s?", re.IGNORECASE)  # headings of columns that are skipped
IsHeader = Callable[[list[str]], bool]


@dataclass
class Sheet:
    titles: list[str]  # the text above the header
    header: list[str]
    rows: list[tuple[int, list[Any]]]  # each with its number in the file; blank rows are left out
    point: str | None = None  # the decimal mark, where the delimiter settles it

    def number(self, cell: Any, place: str) -> Any:
        if isinstance(cell, str):
            return typed_number(cell, place, self.point)
        if isinstance(cell, int | float) and abs(cell) >= 10**15:
            raise InputError(
                f"{place}: a spreadsheet keeps 15 digits, so {shown(cell)} may be rounded; enter it as text"
            )
        return cell

    def whole(self, cell: Any, place: str) -> int:
        return whole_number(self.number(cell, place), place)


def read(data: bytes, suffix: str, encoding: str | None, is_header: IsHeader) -> Sheet | None:
    """The table under the first row that `is_header` accepts; None when there is no such row."""
    if suffix == ".xlsx":
        return _workbook(data, is_header)
    text = decoded(data, encoding)
    check_values(max(map(text.count, ",;\t|")) + ROW_WEIGHT * text.count("\n"))
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            if not any(is_header(list(map(_cell, row))) for row in islice(reader, MOST_TITLE_ROWS)):
                continue
            if text.count('"') % 2 and re.search(rf'(?m)(?:^|[{delimiter}])"[^"]*\Z', text):
                raise InputError(f"line {text.count(chr(10), 0, text.rindex(chr(34))) + 1}: a quote is never closed")
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            return _sheet(reader, is_header, "." if delimiter == "," else None)
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: not valid CSV ({error})") from None
    return None


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return "" if value is None else value
    return from_text(same_name(value))


def _sheet(rows: Iterable[Iterable[Any]], is_header: IsHeader, point: str | None) -> Sheet | None:
    titles, sheet, count = list[str](), None, 0
    for number, row in enumerate(rows, 1):
        cells = list(map(_cell, row))
        check_values(count := count + len(cells) + ROW_WEIGHT)
        if sheet is not None:
            if any(cell != "" for cell in cells):
                sheet.rows.append((number, cells))
        elif is_header(texts := list(map(str, cells))):
            sheet = Sheet(titles, texts, [], point)
        elif number < MOST_TITLE_ROWS:
            titles += filter(None, texts)
        else:
            break
    return sheet


def _workbook(data: bytes, is_header: IsHeader) -> Sheet | None:
    import openpyxl

    def cells(values: Any, formulas: Any) -> Iterable[list[Any]]:
        for page in (values, formulas):
            page.reset_dimensions()  # some writers state a size that would cut rows off
        for kept, typed in zip(values.iter_rows(values_only=True), formulas.iter_rows()):
            for value, cell in zip(kept, typed):
                if cell.data_type == "e" or (value is None and cell.data_type == "f" and '""' not in str(cell.value)):
                    raise InputError(
                        f"cell {cell.coordinate} has no value; open the file in a spreadsheet, mend and save it"
                    )
            yield list(kept)

    check_archive(data, "an xlsx workbook")
    try:
        with warnings.catch_warnings(action="ignore"):
            books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)]
            found = {
                page.title: _sheet(cells(page, twin), is_header, None)
                for page, twin in zip(*(book.worksheets for book in books))
                if any(
                    is_header([str(_cell(v)) for v in row])
                    for row in page.iter_rows(max_row=MOST_TITLE_ROWS, max_col=16384, values_only=True)
                )
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip, XML and its own checks through
        raise InputError(f"not a readable xlsx workbook ({type(error).__name__}: {shown(str(error))})") from None
    if len(found) > 1:
        raise InputError(f"the sheets {', '.join(map(shown, found))} each hold a table; keep one")
    return next(iter(found.values()), None)


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{value}" if isinstance(value, str) and FORMULA_START.match(value) else value


def from_text(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA_START.match(text) else text


def written(rows: Iterable[Iterable[Any]], suffix: str) -> bytes:
    if suffix != ".xlsx":
        text = io.StringIO()
        csv.writer(text, delimiter="\t" if suffix == ".tsv" else ",").writerows(map(as_text, row) for row in rows)
        return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a code page
    import openpyxl

    book, packed = openpyxl.Workbook(), io.BytesIO()
    for number, row in enumerate(rows, 1):
        cells = [str(v) if isinstance(v, int) and abs(v) >= 10**15 else as_text(v) for v in row]
        if any(isinstance(v, str) and (len(v) > 32_767 or re.search(r"[\x00-\x08\x0b-\x1f]", v)) for v in cells):
            raise InputError(f"row {number} has a control character, or more text than a cell holds; use JSON")
        book.active.append([None if cell == "" else cell for cell in cells])
    book.save(packed)
    return packed.getvalue()
