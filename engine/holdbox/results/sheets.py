"""An answer as tables: the sheets of a workbook, or one long table in CSV or Parquet."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from holdbox.errors import InputError
from holdbox.formats.files import checked_target, write_file
from holdbox.formats.parquet import versioned
from holdbox.formats.spreadsheet import spreadsheet_bytes
from holdbox.network.about import item_and_location
from holdbox.network.amounts import as_json


class Tab(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def trimmed(self) -> Tab:
        """Without the columns that are empty in every row."""
        kept = [
            k for k in range(len(self.header)) if not self.rows or any(row[k] not in ("", None) for row in self.rows)
        ]
        return Tab(self.title, [self.header[k] for k in kept], [[row[k] for k in kept] for row in self.rows])


def by_node_tab(title: str, nodes: Sequence[str], columns: Mapping[str, Sequence[Any] | None]) -> Tab:
    given = {name: values for name, values in columns.items() if values is not None}
    places = [item_and_location(node) for node in nodes]
    if not any(location for _, location in places):
        return Tab(title, ["Node", *given], list(zip(nodes, *given.values()))).trimmed()
    rows = [[*place, *values] for place, *values in zip(places, *given.values())]
    return Tab(title, ["Item", "Location", *given], rows).trimmed()


def is_a_workbook(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def checked_table(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".xlsx", ".csv", ".parquet"):
        raise InputError(f"{path}: a table is written as .xlsx, .csv or .parquet")
    checked_target(path)
    return suffix


def write_tabs(tabs: Sequence[Tab], path: str | os.PathLike[str]) -> None:
    if checked_table(path) == ".xlsx":
        write_file(path, spreadsheet_bytes(tabs))
        return
    import pyarrow as pa

    from holdbox.results.tables import write_tables

    rows = [{"Table": tab.title} | dict(zip(tab.header, row)) for tab in tabs for row in tab.rows]
    names = dict.fromkeys([*["Table"] * (len(tabs) > 1), *(name for tab in tabs for name in tab.header)])
    write_tables(
        [versioned(pa.table({name: _column([row.get(name) for row in rows]) for name in names}), "answer")], path
    )


def _column(cells: list[Any]) -> list[Any]:
    """Of one type, as Arrow needs: numbers where all are numbers that it can hold, and else text."""
    cells = [None if cell == "" else as_json(cell) if isinstance(cell, Fraction) else cell for cell in cells]
    filled = [cell for cell in cells if cell is not None]
    if all(isinstance(cell, date) for cell in filled) or all(
        type(cell) is int and abs(cell) < 2**63 for cell in filled
    ):
        return cells
    if all(isinstance(cell, int | float) and abs(cell) < 2**53 for cell in filled):
        return [None if cell is None else float(cell) for cell in cells]
    return [None if cell is None else str(cell) for cell in cells]
