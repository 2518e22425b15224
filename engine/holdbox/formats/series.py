"""Tables of numbers with a column for each name: stock levels, demand series, limits and weights."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from holdbox.errors import InputError
from holdbox.formats import sheets
from holdbox.formats.text import check_values, read_bytes
from holdbox.network.arguments import suggestion
from holdbox.network.integers import LARGEST, shown

LABELS = ("", "step", "period", "date", "time", "path", "format_version")


def read_columns(
    path: str | os.PathLike[str], names: Sequence[str], kind: str, encoding: str | None
) -> dict[str, list[Any]]:
    """Exact numbers by name, from CSV, TSV, xlsx or Parquet. A heading may also be `kind:name`, as in a simulation."""
    file = Path(path)
    data = read_bytes(file)
    spelt = Counter(name.casefold() for name in names)
    known = {name.casefold(): name for name in names if spelt[name.casefold()] == 1}
    known |= {f"{kind}:{name}": name for name in names} | {name: name for name in names}

    def named(cell: str) -> str | None:
        return known.get(cell) or known.get(cell.casefold())

    sheet: sheets.Sheet | None
    try:
        if file.suffix.lower() == ".parquet":
            sheet = _parquet(data)
        else:
            sheet = sheets.read(data, file.suffix.lower(), encoding, lambda cells: any(map(named, cells)))
        if sheet is None or not sheet.rows:
            raise InputError(
                f"expected a header with names such as {shown(names[0] if names else '')}, and rows under it"
            )
        columns, simulated = dict[str, int](), "inside" in sheet.header and "shock" in sheet.header
        for k, cell in enumerate(sheet.header):
            if (name := named(cell)) is not None:
                if columns.setdefault(name, k) != k:
                    raise InputError(f"header: {shown(name)} is given twice")
            elif cell.lower() not in LABELS and not sheets.NOTE.fullmatch(cell) and not simulated:
                raise InputError(f"header: unknown name {shown(cell)}{suggestion(cell, names)}")
        for number, cells in sheet.rows:
            if any(cell != "" for cell in cells[len(sheet.header) :]):
                raise InputError(f"row {number}: has more cells than the header; is a delimiter unquoted?")
        return {
            name: [
                _exact(sheet, cells[k] if k < len(cells) else "", f"row {number}, {shown(name)}")
                for number, cells in sheet.rows
            ]
            for name, k in columns.items()
        }
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _exact(sheet: sheets.Sheet, cell: Any, place: str) -> int | Fraction:
    return exact_number(sheet.number(cell, place), place)


def exact_number(value: Any, place: str) -> int | Fraction:
    number = Decimal(str(value)) if type(value) in (int, float, Decimal) else Decimal("NaN")
    if not number.is_finite() or (number and abs(number.adjusted()) > 30) or abs(number) > LARGEST:
        raise InputError(f"{place}: expected a number of at most 10^18 in size, found {shown(value)}")
    return int(number) if number == int(number) else Fraction(number)


def _parquet(data: bytes) -> sheets.Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        stored = pq.ParquetFile(pa.BufferReader(data))
        check_values(stored.metadata.num_rows * stored.metadata.num_columns)
        table = stored.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"not a readable Parquet file ({shown(str(error))})") from None
    columns = ([Decimal(v) if type(v) is int else v for v in column.to_pylist()] for column in table.columns)
    return sheets.Sheet([], table.column_names, list(enumerate(map(list, zip(*columns)), 1)))
