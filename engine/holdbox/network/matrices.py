"""B and D as users give them, turned into integers: each row with decimals is scaled until it is whole."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import InputError
from holdbox.network.amounts import Amount, amount
from holdbox.network.integers import LARGEST, Array, magnitude, shown, whole_number
from holdbox.network.sparse import Sparse

MOST_COLUMNS = 2_000_000


class Entries(NamedTuple):
    shape: tuple[int, int]
    row: Any
    column: Any
    values: Any
    returned: Sequence[tuple[int, int, Amount]] = ()  # by row and column: what is both consumed and produced


class Side(NamedTuple):
    """What columns consume, or what they produce."""

    row: Array
    column: Array
    amounts: Array  # as objects

    @staticmethod
    def of(columns: Sequence[Mapping[int, Amount]]) -> Side:
        column = np.arange(len(columns)).repeat(np.fromiter(map(len, columns), np.int64))
        amounts = np.fromiter(chain.from_iterable(each.values() for each in columns), object)
        return Side(np.fromiter(chain.from_iterable(columns), np.int64), column, amounts)


def net_entries(
    shape: tuple[int, int], plus: Side, minus: Side, delayed: Iterable[int], place: Callable[[int], str]
) -> Entries:
    """The two sides of a `delayed` column act at different times, and so do not cancel."""
    is_delayed = np.bincount(np.fromiter(delayed, np.int64), minlength=shape[1]) > 0
    for side in (plus, minus) if is_delayed.any() else ():
        for j in side.column[is_delayed[side.column] & (side.amounts < 0)]:
            raise InputError(f"{place(j)}: with a lead time, no amount may be negative; move it to the other side")
    keys = (side.column * shape[0] + side.row for side in (plus, minus))
    _, made, taken = np.intersect1d(next(keys), next(keys), assume_unique=True, return_indices=True)
    both = zip(plus.row[made].tolist(), plus.column[made].tolist(), map(min, plus.amounts[made], minus.amounts[taken]))
    amounts = np.r_[plus.amounts, -minus.amounts]
    amounts[made] -= minus.amounts[taken]
    amounts[len(plus.row) + taken] = 0
    values = amounts.astype(np.int64) if set(map(type, amounts)) <= {int} else amounts.tolist()
    returned = [(i, j, amount) for i, j, amount in both if amount and is_delayed[j]]
    return Entries(shape, np.r_[plus.row, minus.row], np.r_[plus.column, minus.column], values, returned)


def entries_of(given: Any, symbol: str) -> Entries | Sparse:
    if isinstance(given, Sparse):
        return given
    if isinstance(given, Entries):
        shape, row, column, values, returned = given
    else:
        read = _array_entries if hasattr(given, "tocoo") or hasattr(given, "__array__") else _list_entries
        (shape, row, column, values), returned = read(given, symbol), ()
    if max(shape) > MOST_COLUMNS:
        raise InputError(f"{symbol} is {shape[0]} by {shape[1]}; the limit is {MOST_COLUMNS:,} rows or columns")
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "iu" and magnitude(values) <= LARGEST):
        values = [
            value if type(value) is int and abs(value) <= LARGEST else amount(value, _place(symbol, i, j))
            for i, j, value in zip(row, column, values)
        ]
    return Entries(shape, row, column, values, returned)


def row_scales(*matrices: Entries | Sparse) -> dict[int, int]:
    """The least factor that makes each row whole, where that is not 1."""
    scales: dict[int, int] = {}
    for matrix in matrices:
        if isinstance(matrix, Entries):
            listed = zip(matrix.row, matrix.values) if isinstance(matrix.values, list) else ()
            for i, value in (*listed, *((i, value) for i, _, value in matrix.returned)):
                if value.denominator > 1:
                    scales[int(i)] = math.lcm(scales.get(i, 1), value.denominator)
    return scales


def scaled(entries: Entries | Sparse, scales: dict[int, int], symbol: str) -> Sparse:
    if isinstance(entries, Sparse):
        return entries
    shape, row, column, values, _ = entries
    if scales:
        listed = values.tolist() if isinstance(values, np.ndarray) else values
        values = [int(value * scales.get(i, 1)) for i, value in zip(row, listed)]
    matrix = Sparse.from_entries(shape, row, column, values)
    for k in np.flatnonzero(abs(matrix.value) > LARGEST):  # scaled entries grow, and repeated ones add up
        whole_number(int(matrix.value[k]), _place(symbol, matrix.row[k], matrix.column[k]))
    return matrix


def _place(symbol: str, i: int, j: int) -> str:
    return f"{symbol}, row {i + 1}, column {j + 1}"


def _array_entries(given: Any, symbol: str) -> tuple[tuple[int, int], Any, Any, Any]:
    array = given.tocoo() if hasattr(given, "tocoo") else np.asarray(given)
    if array.ndim != 2:
        raise InputError(f"{symbol}: expected a matrix, found an array of {array.ndim} dimensions")
    if not isinstance(array, np.ndarray):
        return array.shape, array.row, array.col, array.data
    row, column = np.nonzero(array if array.dtype.kind in "iuf" else np.ones(array.shape))
    return (array.shape[0], array.shape[1]), row, column, array[row, column]


def _list_entries(rows: Any, symbol: str) -> tuple[tuple[int, int], Any, Any, Any]:
    if not isinstance(rows, list | tuple):
        raise InputError(f"{symbol}: expected a list of rows, found {shown(rows)}")
    for i, row in enumerate(rows, 1):
        if not (isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1)):
            raise InputError(f"{symbol}, row {i}: expected a list of numbers, found {shown(row)}")
        if len(row) != len(rows[0]):
            raise InputError(f"{symbol}, row {i}: has {len(row)} entries, but row 1 has {len(rows[0])}")
    entries = [(i, j, v) for i, row in enumerate(rows) for j, v in enumerate(row) if type(v) is not int or v]
    down, across, values = zip(*entries) if entries else ((), (), ())
    return (len(rows), len(rows[0]) if rows else 0), down, across, values
