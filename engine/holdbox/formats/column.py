"""A column as its distinct values and a code for each row, so that work is done once for each distinct cell."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any, Generic, TypeVar

import numpy as np

from holdbox.errors import InputError
from holdbox.network.integers import Array

Cell = TypeVar("Cell")
Value = TypeVar("Value")


class Column(Generic[Cell]):
    def __init__(self, values: list[Cell], codes: Array) -> None:
        self.values, self.codes = values, codes  # every value is used, and they come in order of first use

    @staticmethod
    def of(cells: Sequence[Value]) -> Column[Value]:
        first_rows: dict[Value, int] = {}
        firsts = np.fromiter(map(first_rows.setdefault, cells, range(len(cells))), np.int64, len(cells))
        return Column(list(first_rows), (np.cumsum(firsts == np.arange(len(cells))) - 1)[firsts])

    @staticmethod
    def of_arrow(array: Any) -> Column[Any]:
        coded = array.combine_chunks().dictionary_encode(null_encoding="encode")
        distinct = coded.dictionary  # text reaches Python several times sooner by way of NumPy
        values = distinct.to_numpy(zero_copy_only=False).tolist() if distinct.type == "string" else distinct.to_pylist()
        return Column(values, coded.indices.to_numpy().astype(np.int64))

    @staticmethod
    def repeated(value: Value, count: int) -> Column[Value]:
        return Column([value] * (count > 0), np.zeros(count, np.int64))

    @staticmethod
    def joined(columns: Sequence[Column[Value]]) -> Column[Value]:
        """End to end."""
        if len(filled := [column for column in columns if len(column)]) < 2:
            return filled[0] if filled else Column([], np.zeros(0, np.int64))
        distinct = Column.of([value for column in filled for value in column.values])
        starts = np.cumsum([0, *(len(column.values) for column in filled)])
        return Column(distinct.values, distinct.codes[np.concatenate([c.codes + k for c, k in zip(filled, starts)])])

    @staticmethod
    def zipped(*columns: Column[Any]) -> Column[tuple[Any, ...]]:
        """Side by side."""
        codes = columns[0].codes
        for column in columns[1:]:
            codes = np.unique(codes * len(column.values) + column.codes, return_inverse=True)[1]
        rows, codes = _by_first_use(codes, int(codes.max(initial=-1)) + 1)
        return Column(list(zip(*(Column(column.values, column.codes[rows]) for column in columns))), codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Cell:
        return self.values[self.codes[row]]

    def __iter__(self) -> Iterator[Cell]:
        if len(self.codes) < len(self.values) // 8:
            return map(self.values.__getitem__, self.codes.tolist())
        return iter(np.fromiter(self.values, object, len(self.values))[self.codes].tolist())

    def __contains__(self, value: object) -> bool:
        return value in self.values

    def index(self, value: Cell) -> int:
        return int((self.codes == self.values.index(value)).argmax())

    def passing(self, test: Callable[[Cell], object]) -> Array:
        """A mask of the rows."""
        return np.asarray(np.fromiter(map(test, self.values), bool, len(self.values))[self.codes])

    def only(self, rows: Array) -> Column[Cell]:
        """The rows of a mask, or of a list of places."""
        kept = self.codes[rows]
        if len(self.values) == len(self) and rows.dtype == bool:
            return Column(list(compress(self.values, rows.tolist())), np.arange(len(kept)))
        firsts, codes = _by_first_use(kept, len(self.values))
        return Column(list(Column(self.values, kept[firsts])), codes)

    def recoded(self, values: list[Value]) -> Column[Value]:
        """With a new value for each distinct one. Those that are now equal become one."""
        if values == self.values:
            return Column(values, self.codes)
        distinct = Column.of(values)
        return Column(distinct.values, distinct.codes[self.codes])

    def changed(self, cells: Mapping[int, Cell]) -> Column[Cell]:
        if not cells:
            return self
        rows = np.arange(len(self))
        rows[list(cells)] = len(self) + np.arange(len(cells))
        return Column.joined([self, Column.of(list(cells.values()))]).only(rows)

    def read(self, read: Callable[[Cell, str], Value], place: Callable[[int], str]) -> Column[Value]:
        """`read` for each distinct cell. A row's place is worked out only for an error. Results may repeat."""
        values: list[Value] = []
        try:
            for cell in self.values:
                values.append(read(cell, ""))
        except InputError:
            read(self.values[len(values)], place(int((self.codes == len(values)).argmax())))
            raise
        return Column(values, self.codes)


def _by_first_use(codes: Array, count: int) -> tuple[Array, Array]:
    """The row at which each code is first used, in order; and the codes renumbered so."""
    first = np.full(count, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    used = np.argsort(first)[: (first < len(codes)).sum()]
    renumbered = np.zeros(count, np.int64)
    renumbered[used] = np.arange(len(used))
    return first[used], renumbered[codes]
