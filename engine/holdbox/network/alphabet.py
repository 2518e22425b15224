"""Finite sets of integers: a `range` if evenly spaced, a sorted tuple if listed, and otherwise `Ranges`."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import InputError
from holdbox.network.arguments import check_keys
from holdbox.network.integers import LARGEST, Array, shown, whole_number
from holdbox.network.ranges import Ranges, apart, evenly, longest_runs, within

Alphabet = range | tuple[int, ...] | Ranges


def alphabet(spec: Any, place: str) -> Alphabet:
    """Read a range, a mapping of min, max and step, or a list of those and of integers."""
    if isinstance(spec, Ranges):
        return spec
    if isinstance(spec, range) and spec:
        ends = spec[0], spec[-1]
        spec = {"min": min(ends), "max": max(ends), "step": abs(spec.step)}
    if isinstance(spec, Mapping):
        check_keys(spec, ("min", "max"), ("step",), place)
        low, high, step = (whole_number(spec.get(key, 1), f"{place}, {key}") for key in ("min", "max", "step"))
        if low > high:
            raise InputError(f"{place}: the alphabet is empty, since min {low} is above max {high}")
        if step < 1:
            raise InputError(f"{place}: step must be at least 1, found {step}")
        return evenly(low, high, step)
    if not _is_collection(spec):
        raise InputError(f"{place}: expected a list of whole numbers, or min and max; found {shown(spec)}")
    if any(isinstance(item, range | Mapping) for item in spec):
        return union(apart((_piece(item, f"{place}, value {k}") for k, item in enumerate(spec, 1)), place))
    values = sorted({whole_number(value, f"{place}, value {k}") for k, value in enumerate(spec, 1)})
    if not values:
        raise InputError(f"{place}: the alphabet is empty")
    return listing(values)


def _piece(item: Any, place: str) -> range:
    values = alphabet(item, place) if isinstance(item, range | Mapping) else listing([whole_number(item, place)])
    assert isinstance(values, range)
    return values


def union(ascending: Iterable[range]) -> Alphabet:
    runs = longest_runs(ascending)
    if all(len(run) == 1 for run in runs):
        return listing([run[0] for run in runs])
    return runs[0] if len(runs) == 1 else Ranges(runs)


def pieces_of(values: Alphabet) -> Sequence[range]:
    """Ascending ranges that hold the values."""
    if isinstance(values, tuple):
        return longest_runs(range(value, value + 1) for value in values)
    return (values,) if isinstance(values, range) else values.pieces


def listing(values: Sequence[int]) -> Alphabet:
    gaps = {b - a for a, b in pairwise(values)}
    step = max(gaps, default=1)
    return evenly(values[0], values[-1], step) if len(gaps) <= 1 and step <= LARGEST else tuple(values)


def described(values: Alphabet) -> Any:
    """The form that files use."""
    if isinstance(values, tuple):
        return list(values)
    if isinstance(values, Ranges):
        return [piece[0] if len(piece) == 1 else described(piece) for piece in values.pieces]
    return {"min": values[0], "max": values[-1]} | ({"step": values.step} if values.step > 1 else {})


def _is_collection(spec: Any) -> bool:
    return isinstance(spec, list | tuple | set | frozenset | range | Ranges) or (
        isinstance(spec, np.ndarray) and spec.ndim > 0
    )


def _one_each(spec: Any) -> bool:
    """A bare number cannot be an alphabet, so a list that holds one is a single alphabet."""
    if not _is_collection(spec) or isinstance(spec, range | Ranges):
        return False
    whole_alphabets = [isinstance(item, Mapping) or _is_collection(item) for item in spec]
    lists = (_is_collection(item) and not isinstance(item, range) for item in spec)
    return any(whole_alphabets) and (all(whole_alphabets) or any(lists))


class Pieces(NamedTuple):
    """The ranges of the uneven alphabets, end to end. Column j has those from start[j] up to start[j + 1]."""

    start: Array
    low: Array
    high: Array
    step: Array


class Alphabets(tuple[Alphabet, ...]):
    """An alphabet for each column, with their ends and gaps as int64 vectors."""

    @staticmethod
    def read(spec: Any, count: int, symbol: str, matrix: str) -> Alphabets:
        """One alphabet for all columns, or a list with one each."""
        if not isinstance(spec, Alphabets):
            if count == 0 and (spec is None or (_is_collection(spec) and len(spec) == 0)):
                return Alphabets()
            if not _one_each(spec):
                return Alphabets([alphabet(spec, symbol)] * count)
            spec = Alphabets(alphabet(item, f"{symbol}, alphabet {j}") for j, item in enumerate(spec, 1))
        if len(spec) != count:
            raise InputError(f"{symbol} lists {len(spec)} alphabets, but {matrix} has {count} columns")
        return spec

    @cached_property
    def low(self) -> Array:
        return np.array([values[0] for values in self], np.int64)

    @cached_property
    def high(self) -> Array:
        return np.array([values[-1] for values in self], np.int64)

    @cached_property
    def step(self) -> Array:
        """The spacing, or 0 where it is uneven."""
        return np.array([values.step if isinstance(values, range) else 0 for values in self], np.int64)

    @cached_property
    def uneven(self) -> Array:
        return np.flatnonzero(self.step == 0)

    @cached_property
    def pieces(self) -> Pieces:
        distinct = {values: pieces_of(values) for values in {self[j] for j in self.uneven.tolist()}}
        by_column = [() if isinstance(values, range) else distinct[values] for values in self]
        flat = np.array([(p[0], p[-1], p.step) for pieces in by_column for p in pieces], np.int64).reshape(-1, 3)
        return Pieces(np.cumsum([0, *map(len, by_column)], dtype=np.int64), *flat.T.copy())

    @cached_property
    def gap(self) -> Array:
        """The widest distance between neighbouring values."""
        gap = self.step.copy()
        if len(self.uneven):
            start, low, high, step = self.pieces
            jump = np.roll(low, -1) - high
            jump[start[self.uneven + 1] - 1] = 0
            gap[self.uneven] = np.maximum.reduceat(np.maximum(jump, step), start[self.uneven])
        return gap

    def _piece_under(self, values: Array) -> Array:
        """Bisect the pieces of all uneven columns at once, for values that are at least the least."""
        start = self.pieces.start
        found, last = np.broadcast_to(start[self.uneven], values.shape), start[self.uneven + 1] - 1
        for bit in reversed(range(int((last - start[self.uneven]).max()).bit_length())):
            later = np.minimum(found + (1 << bit), last)
            found = np.where(self.pieces.low[later] <= values, later, found)
        return found

    @cached_property
    def _stepped(self) -> bool:
        return bool((self.step > 1).any())

    def take(self, columns: Array) -> Alphabets:
        return Alphabets(self[j] for j in columns.tolist())

    def at_most(self, values: Array) -> Array:
        """Snap each integer down to its column's alphabet; below the alphabet, to its least value."""
        snapped = np.minimum(np.maximum(values, self.low), self.high).astype(np.int64, copy=False)
        if self._stepped:
            snapped -= (snapped - self.low) % np.maximum(self.step, 1)
        if len(self.uneven):
            _, low, high, step = self.pieces
            k = self._piece_under(wanted := snapped[..., self.uneven])
            snapped[..., self.uneven] = np.minimum(wanted - (wanted - low[k]) % step[k], high[k])
        return snapped

    def above(self, values: Array) -> Array:
        """The value after each of these alphabet values; the greatest stays."""
        following = np.minimum(values + self.step, self.high)
        if len(self.uneven):
            _, low, high, step = self.pieces
            k = self._piece_under(now := values[..., self.uneven])
            stepped = np.where(now < high[k], now + step[k], np.roll(low, -1)[k])
            following[..., self.uneven] = np.where(now < self.high[self.uneven], stepped, now)
        return following

    def at_least(self, values: Array) -> Array:
        """Snap each integer up to its column's alphabet; above the alphabet, to its greatest value."""
        below = self.at_most(values)
        return np.where(below < values, self.above(below), below)

    def numbered(self, index: Array) -> Array:
        """The values at these places in the alphabets."""
        values = self.low + index * self.step
        for j in self.uneven.tolist():
            pieces = slice(*self.pieces.start[j : j + 2])
            low, high, step = self.pieces.low[pieces], self.pieces.high[pieces], self.pieces.step[pieces]
            before = np.r_[0, np.cumsum((high - low) // step + 1)]
            k = np.searchsorted(before, index[..., j], side="right") - 1
            values[..., j] = low[k] + (index[..., j] - before[k]) * step[k]
        return values

    def nearest(self, values: Array) -> Array:
        """Round floating-point values to the alphabets."""
        below = self.at_most(np.floor(np.clip(values, self.low, self.high)).astype(np.int64))
        above = self.above(below)
        return np.where(values - below <= above - values, below, above)


def holds(outer: Alphabet, inner: Alphabet) -> bool:
    """Whether `inner` is all of `outer` that lies between its ends."""
    if isinstance(outer, range) and isinstance(inner, range):
        return inner[0] in outer and inner[-1] in outer and (len(inner) == 1 or inner.step == outer.step)
    shared = (within(piece, inner[0], inner[-1]) for piece in pieces_of(outer))
    return longest_runs(shared) == longest_runs(pieces_of(inner))


def value_from(values: Alphabet, bound: int, way: int) -> int:
    """The first value from `bound` upwards (way 1) or downwards (-1); the last one that way if there is none."""
    if bound <= values[0] or bound >= values[-1]:
        return values[0] if bound <= values[0] else values[-1]
    if isinstance(values, range):
        return bound + way * (way * (values[0] - bound) % values.step)
    if isinstance(values, Ranges):
        k = bisect_right(values.pieces, bound, key=attrgetter("start")) - 1
        return (
            values.pieces[k + 1][0]
            if way > 0 and bound > values.pieces[k][-1]
            else value_from(values.pieces[k], bound, way)
        )
    return values[bisect_left(values, bound)] if way > 0 else values[bisect_right(values, bound) - 1]


def stretch(values: Alphabet, low: int, high: int) -> Alphabet:
    """The values between two of them."""
    if isinstance(values, range):
        return evenly(low, high, values.step)
    if (low, high) == (values[0], values[-1]):
        return values
    return union(filter(None, (within(piece, low, high) for piece in pieces_of(values))))
