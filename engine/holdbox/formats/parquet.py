"""Parquet as certificates use it."""

from __future__ import annotations

from typing import Any

FORMAT_VERSION = 1
ROW_GROUP_NUMBERS = 1 << 19


def versioned(table: Any, kind: str, **more: str) -> Any:
    """The Arrow table, marked with what it is and its format version."""
    return table.replace_schema_metadata({"holdbox": kind, "format_version": str(FORMAT_VERSION), **more})


def parquet_bytes(table: Any, packed: bool = True) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    sink = pa.BufferOutputStream()
    rows = max(ROW_GROUP_NUMBERS * 4 * len(table) // max(table.nbytes, 1), 1)
    pq.write_table(
        versioned(table, "certificate part"),
        sink,
        row_group_size=rows,
        compression="zstd" if packed else None,
        compression_level=1 if packed else None,
        use_dictionary=False,
        write_statistics=False,
        column_encoding="BYTE_STREAM_SPLIT" if packed else None,
    )
    return bytes(sink.getvalue())
