"""Every sheet of an xlsx workbook, with merged cells filled in and formulas that were never computed marked."""

from __future__ import annotations

import io
import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.notes import Notes
from holdbox.formats.sheets import IsLandmark, Sheet, Unreadable, as_text, read_delimited, rows_of, unmistakable
from holdbox.formats.text import check_archive, decoded
from holdbox.network.integers import shown

MOST_CELL_TEXT = 32_767
MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([$A-Z0-9:]+)")
SAVE = "open the file in a spreadsheet, and save it"


def read_workbook(data: bytes, notes: Notes) -> list[Sheet]:
    """Sheets whose title starts with # are left out."""
    from openpyxl.reader.excel import ExcelReader

    check_archive(data, "an xlsx workbook")
    try:
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (ExcelReader(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
            values.read()
            formulas.read()
            settings = values.archive.read(values.parser.workbook_part_name)
            stale = bool(re.search(rb"fullCalcOnLoad=[\"'](1|true)|calcMode=[\"']manual", settings))
            paths = {sheet.name: link.target for sheet, link in values.parser.find_sheets()}
            sheets = []
            for page, twin in zip(values.wb.worksheets, formulas.wb.worksheets):
                if not page.title.startswith("#"):
                    xml = values.archive.read(paths[page.title])
                    typed = twin if re.search(rb"<(\w+:)?f[ />]", xml) else None
                    sheet = Sheet(page.title, rows_of(_cells(page, typed, stale, notes)))
                    _fill_merged(sheet, [found.decode() for found in MERGED.findall(xml)], notes)
                    sheets.append(sheet)
            return [sheet for sheet in sheets if sheet.rows]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip, XML and its own checks through
        raise InputError(f"not a readable xlsx workbook ({type(error).__name__}: {shown(str(error))})") from None


def _cells(values: Any, formulas: Any, stale: bool, notes: Notes) -> Iterator[list[Any]]:
    """`stale` says that the writer left the computing to the next program. Such writers store 0, or nothing."""

    def value_of(kept: Any, is_formula: bool) -> Any:
        empty_text = kept.data_type == "str" and not stale
        if kept.data_type == "e" or (is_formula and kept.value is None and not empty_text):
            return Unreadable(f"sheet {shown(values.title)}, cell {kept.coordinate} has no value; mend it, or {SAVE}")
        if is_formula and stale and not kept.value:
            return Unreadable(f"sheet {shown(values.title)}, cell {kept.coordinate} was never computed; {SAVE}")
        if is_formula and stale and warning not in notes:
            notes.append(warning)
        return kept.value

    warning = f"its formulas may be out of date, and their stored values were used; to be sure, {SAVE}"
    for page in filter(None, (values, formulas)):
        page.reset_dimensions()  # some writers state a size that would cut rows off
    if formulas is None:
        return ([value_of(cell, False) for cell in row] for row in values.iter_rows())
    rows = zip(values.iter_rows(), formulas.iter_rows())
    return ([value_of(kept, typed.data_type == "f") for kept, typed in zip(*pair)] for pair in rows)


def _fill_merged(sheet: Sheet, merged: list[str], notes: Notes) -> None:
    """A cell merged down a column holds its value on each row that has anything else."""
    from openpyxl.utils import range_boundaries

    numbers = [row.number for row in sheet.rows]
    for reference in merged:
        left, top, right, bottom = range_boundaries(reference)
        rows = sheet.rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not rows or rows[0].number != top or left > len(rows[0].cells):
            continue
        if right > left and len(rows[0].filled) > 1:
            notes.append(sheet.placed(f"the merged cells {reference} were read in their first column only"))
        for row in rows[1:]:
            row.cells.extend([""] * (left - len(row.cells)))
            row.cells[left - 1] = rows[0].cells[left - 1]


def _storable(value: Any) -> Any:
    """A number of more than 15 digits stays exact only as text."""
    if isinstance(value, int | Decimal):
        return value if len(Decimal(value).as_tuple().digits) <= 15 else unmistakable(value)
    return as_text(value)


def workbook_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    import openpyxl

    book, packed = openpyxl.Workbook(), io.BytesIO()
    for number, row in enumerate(rows, 1):
        cells = list(map(_storable, row))
        if any(isinstance(v, str) and len(v) > MOST_CELL_TEXT for v in cells):
            raise InputError(f"row {number} has more text than a cell holds; use JSON")
        book.active.append([None if cell == "" else cell for cell in cells])
    book.save(packed)
    return packed.getvalue()


def read_sheets(data: bytes, suffix: str, encoding: str | None, is_landmark: IsLandmark, notes: Notes) -> list[Sheet]:
    if suffix == ".xlsx":
        return read_workbook(data, notes)
    return read_delimited(decoded(data, encoding, notes), is_landmark)
