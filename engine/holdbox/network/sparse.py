"""A sparse integer matrix whose products never wrap. SciPy's hold 64 bits at most and overflow silently."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from holdbox.network.integers import SHORT_VECTOR, Array, dtype_for, exact, magnitude, narrowed

DENSE_ENTRIES = 20_000  # up to here a dense product is quicker, and spares importing SciPy


@dataclass(frozen=True, eq=False)
class Sparse:
    """Nonzero entries, sorted by column and then by row."""

    shape: tuple[int, int]
    row: Array
    column: Array
    value: Array

    @staticmethod
    def from_entries(shape: tuple[int, int], row: Any, column: Any, value: Any) -> Sparse:
        """Entries at the same place are added up."""
        value = value if isinstance(value, np.ndarray) else exact(value)
        height = max(shape[0], 1)
        places, slot = np.unique(np.asarray(column, np.int64) * height + np.asarray(row, np.int64), return_inverse=True)
        total = sum_by(slot, value, len(places))
        kept = total != 0
        return Sparse(shape, places[kept] % height, places[kept] // height, narrowed(total[kept]))

    @staticmethod
    def from_dense(matrix: Array) -> Sparse:
        column, row = np.nonzero(matrix.T)
        return Sparse((matrix.shape[0], matrix.shape[1]), row, column, narrowed(matrix[row, column]))

    @staticmethod
    def from_columns(height: int, columns: list[Any]) -> Sparse:
        """From a list of (row, value) pairs for each column."""
        entries = [(i, j, value) for j, column in enumerate(columns) for i, value in column]
        return Sparse.from_entries((height, len(columns)), *(zip(*entries) if entries else ([], [], [])))

    def columns(self) -> list[list[list[int]]]:
        pairs = [list(pair) for pair in zip(self.row.tolist(), self.value.tolist())]
        return [pairs[a:b] for a, b in zip(self.start.tolist(), self.start[1:].tolist())]

    @cached_property
    def start(self) -> Array:
        """Where each column's entries begin."""
        return np.searchsorted(self.column, np.arange(self.shape[1] + 1))

    @cached_property
    def T(self) -> Sparse:
        order = np.argsort(self.row, kind="stable")
        return Sparse((self.shape[1], self.shape[0]), self.column[order], self.row[order], self.value[order])

    @cached_property
    def gain(self) -> int:
        """The largest sum of magnitudes along a row, and at least 1."""
        return max(magnitude(sum_by(self.row, abs(self.value), self.shape[0])), 1)

    @cached_property
    def positive(self) -> Sparse:
        return self.with_values(np.maximum(self.value, 0))

    @cached_property
    def negative(self) -> Sparse:
        return self.with_values(np.minimum(self.value, 0))

    @cached_property
    def key(self) -> bytes:
        """Equal for equal matrices only."""
        return hashlib.sha256(
            repr([self.shape, self.row.tolist(), self.column.tolist(), self.value.tolist()]).encode()
        ).digest()

    def with_values(self, value: Array) -> Sparse:
        kept = value != 0
        return Sparse(self.shape, self.row[kept], self.column[kept], narrowed(value[kept]))

    def dense(self) -> Array:
        matrix = np.zeros(self.shape, self.value.dtype)
        matrix[self.row, self.column] = self.value
        return matrix

    def scipy(self, dtype: type = np.int64) -> Any:
        from scipy.sparse import csc_array

        return csc_array((self.value.astype(dtype), self.row, self.start), shape=self.shape, copy=True)

    @cached_property
    def _entries(self) -> list[tuple[int, int, int]]:
        return list(zip(self.row.tolist(), self.column.tolist(), self.value.tolist()))

    @cached_property
    def _for_batches(self) -> Any:
        return self.dense() if self.shape[0] * self.shape[1] <= DENSE_ENTRIES else self.scipy().tocsr()

    def dot(self, vector: Array) -> Array:
        """The product with an integer vector, as Python integers."""
        if len(self.value) <= SHORT_VECTOR and self.shape[1] <= SHORT_VECTOR:
            sums, values = [0] * self.shape[0], vector.tolist()
            for i, j, a in self._entries:
                sums[i] += a * values[j]
            return exact(sums)
        dtype = dtype_for(self.gain * max(magnitude(vector), 1))
        total: Array = np.zeros(self.shape[0], dtype)
        np.add.at(total, self.row, self.value.astype(dtype, copy=False) * vector.astype(dtype)[self.column])
        return exact(total)

    def dot_each(self, vectors: Array, most: int = 0) -> Array:
        """The product with each row of `vectors`: int64 where that is safe. `most` bounds their entries, if known."""
        if dtype_for(self.gain * max(most or magnitude(vectors), 1)) is object:
            return np.array([self.dot(vector) for vector in vectors], object).reshape(len(vectors), self.shape[0])
        return (self._for_batches @ vectors.astype(np.int64, copy=False).T).T

    def span(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The least and the greatest value of each row over the box from `low` to `high`."""
        if len(self.value) <= SHORT_VECTOR and self.shape[1] <= SHORT_VECTOR:
            least, most, ends = [0] * self.shape[0], [0] * self.shape[0], (low.tolist(), high.tolist())
            for i, j, a in self._entries:
                least[i] += a * ends[a < 0][j]
                most[i] += a * ends[a > 0][j]
            return exact(least), exact(most)
        return self.positive.dot(low) + self.negative.dot(high), self.positive.dot(high) + self.negative.dot(low)

    def __matmul__(self, other: Sparse) -> Sparse:
        shape = self.shape[0], other.shape[1]
        dtype = dtype_for(self.gain * max(magnitude(other.value), 1))
        if max(self.shape[0], other.shape[1]) * max(self.shape) <= DENSE_ENTRIES:
            return Sparse.from_dense(self.dense().astype(dtype) @ other.dense().astype(dtype))
        if dtype is object:
            products = [
                [(i, a * b) for j, b in column for i, a in mine[j]]
                for mine in [self.columns()]
                for column in other.columns()
            ]
            return Sparse.from_columns(shape[0], products)
        product = (self.scipy() @ other.scipy()).tocoo()
        return Sparse.from_entries(shape, product.row, product.col, product.data)

    def take(self, rows: Array, columns: Array) -> Sparse:
        """The submatrix of these rows and columns, in the order given."""
        counts = self.start[columns + 1] - self.start[columns]
        entries = np.repeat(self.start[columns] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        position = np.full(self.shape[0], -1)
        position[rows] = np.arange(len(rows))
        row, column = position[self.row[entries]], np.repeat(np.arange(len(columns)), counts)
        kept = np.lexsort((row, column))
        kept = kept[row[kept] >= 0]
        return Sparse((len(rows), len(columns)), row[kept], column[kept], self.value[entries[kept]])


def sum_by(group: Array, values: Array, count: int) -> Array:
    """The exact sum of the values in each of `count` groups."""
    dtype = dtype_for(magnitude(values) * len(values))
    total: Array = np.zeros(count, dtype)
    np.add.at(total, group, values.astype(dtype, copy=False))
    return total
