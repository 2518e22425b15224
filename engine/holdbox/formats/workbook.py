"""The sheets of a file of any tabular form."""

from __future__ import annotations

import contextlib
import gc
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.column import Column
from holdbox.formats.notes import Notes
from holdbox.formats.sheets import IsLandmark, Sheet, cleaned, read_delimited
from holdbox.formats.text import check_cells, decoded
from holdbox.formats.xlsx import read_workbook
from holdbox.network.integers import shown


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """A reader makes millions of objects and no cycles. Looking for cycles among them would double its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_sheets(data: bytes, suffix: str, encoding: str | None, is_landmark: IsLandmark, notes: Notes) -> list[Sheet]:
    if suffix == ".xlsx":
        return read_workbook(data, notes)
    return [_parquet(data)] if suffix == ".parquet" else read_delimited(decoded(data, encoding, notes), is_landmark)


def _parquet(data: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def cells(column: Any) -> Column[Any]:
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if pa.types.is_temporal(column.type):  # Python's own types cannot hold nanoseconds
            column = column.cast(pa.string())
        if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
            return Column.repeated("a list" * pa.types.is_nested(column.type), len(column))
        raw = Column.of_arrow(column)
        # A large integer is exact here, unlike one in a spreadsheet.
        exact = (Decimal(v) if type(v) is int and abs(v) >= 10**15 else None if v != v else v for v in raw.values)
        return cleaned(Column(list(exact), raw.codes))

    try:
        stored = pq.ParquetFile(pa.BufferReader(data))
        check_cells(stored.metadata.num_rows, stored.metadata.num_columns)
        table = stored.read()
        headings = (cleaned(Column.repeated(name, 1)) for name in table.column_names)
        return Sheet.of("", [Column.joined([name, cells(column)]) for name, column in zip(headings, table.columns)])
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"not a readable Parquet file ({shown(str(error))})") from None
