"""Workbooks for people to use: widths that fit, headers that stay in view, numbers as numbers and names as text."""

from __future__ import annotations

import io
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.formats.sheets import as_text, escaped, unmistakable

MOST_ROWS = 1_048_575
MOST_CELL_TEXT = 32_767
WIDEST = 90
MEASURED_ROWS = 2_000


def spreadsheet_bytes(sheets: Iterable[tuple[str, Sequence[str], Sequence[Sequence[Any]]]]) -> bytes:
    """From a title, a header and rows for each sheet."""
    import xlsxwriter

    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        # A fixed date, so that the same answer gives the same bytes.
        book.set_properties({"comments": f"holdbox, format_version {FORMAT_VERSION}", "created": datetime(2000, 1, 1)})
        heading = book.add_format({"bold": True, "bg_color": "#E3EBF3", "bottom": 1, "valign": "top"})
        text = book.add_format({"num_format": "@", "valign": "top"})
        long_text = book.add_format({"valign": "top", "text_wrap": True})
        whole, decimal, day = (
            book.add_format({"num_format": form, "valign": "top"}) for form in ("#,##0", "#,##0.0##", "yyyy-mm-dd")
        )
        for title, header, rows in sheets:
            if len(rows) > MOST_ROWS:
                raise InputError(f"the sheet {title!r} has more rows than a workbook holds; use .csv or .parquet")
            page = book.add_worksheet(title)
            for k, name in enumerate(header):
                page.write_string(0, k, escaped(name), heading)
                widest = max(_width(name) + 2, *(_width(row[k]) for row in rows[:MEASURED_ROWS]), 6)
                page.set_column(k, k, min(widest + 2, WIDEST), text if rows and isinstance(rows[0][k], str) else None)
            for at, row in enumerate(rows, 1):
                for k, cell in enumerate(row):
                    if isinstance(cell, date):
                        page.write_datetime(at, k, cell, day)
                    elif isinstance(cell, int | float | Fraction) and -(10**15) < cell < 10**15:
                        page.write_number(at, k, float(cell), whole if cell == int(cell) else decimal)
                    elif cell not in ("", None):
                        page.write_string(at, k, escaped(str(cell)), long_text if len(str(cell)) > WIDEST else text)
            page.freeze_panes(1, 0)
            page.autofilter(0, 0, len(rows), len(header) - 1)
    return packed.getvalue()


def _width(cell: Any) -> int:
    shown = f"{float(cell):,.1f}" if isinstance(cell, int | float | Fraction) else str(cell or "")
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in shown)


def _storable(value: Any) -> Any:
    """A number of more than 15 digits stays exact only as text."""
    if isinstance(value, int | Decimal):
        return value if len(Decimal(value).as_tuple().digits) <= 15 else unmistakable(value)
    return as_text(value)


def table_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """One plain sheet, which reads back exactly."""
    import xlsxwriter

    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        page = book.add_worksheet("Sheet")
        for at, row in enumerate(rows):
            for k, cell in enumerate(map(_storable, row)):
                if at > MOST_ROWS or (isinstance(cell, str) and len(cell) > MOST_CELL_TEXT):
                    raise InputError(f"row {at + 1} is more than a workbook holds; use JSON")
                if cell != "":
                    (page.write_string if isinstance(cell, str) else page.write_number)(at, k, cell)
    return packed.getvalue()
