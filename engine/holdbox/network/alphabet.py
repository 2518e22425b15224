"""Finite sets of integers. An evenly spaced one is a `range`, never expanded; any other is a sorted tuple."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.network.arguments import check_keys
from holdbox.network.integers import LARGEST, Array, shown, whole_number

Alphabet = range | tuple[int, ...]


def alphabet(spec: Any, place: str) -> Alphabet:
    """Read a list of integers, a range, or a mapping of min, max and step."""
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
    values = sorted({whole_number(value, f"{place}, value {k}") for k, value in enumerate(spec, 1)})
    if not values:
        raise InputError(f"{place}: the alphabet is empty")
    return listing(values)


def evenly(low: int, high: int, step: int) -> range:
    high -= (high - low) % step
    return range(low, high + 1, step if high > low else 1)


def listing(values: Sequence[int]) -> Alphabet:
    gaps = {b - a for a, b in pairwise(values)}
    step = max(gaps, default=1)
    return evenly(values[0], values[-1], step) if len(gaps) <= 1 and step <= LARGEST else tuple(values)


def described(values: Alphabet) -> Any:
    """The form that files use."""
    if isinstance(values, tuple):
        return list(values)
    return {"min": values[0], "max": values[-1]} | ({"step": values.step} if values.step > 1 else {})


def count_up_to(values: Alphabet, limit: int) -> int:
    """How many of the values are at most `limit`."""
    if isinstance(values, tuple):
        return bisect_right(values, limit)
    return min(max((limit - values.start) // values.step + 1, 0), len(values))


def _is_collection(spec: Any) -> bool:
    return isinstance(spec, list | tuple | set | frozenset | range) or (isinstance(spec, np.ndarray) and spec.ndim > 0)


class Alphabets(tuple[Alphabet, ...]):
    """An alphabet for each column, with their ends and gaps as int64 vectors."""

    @staticmethod
    def read(spec: Any, count: int, symbol: str, matrix: str) -> Alphabets:
        """One alphabet for all columns, or a list with one each."""
        if not isinstance(spec, Alphabets):
            if count == 0 and (spec is None or (_is_collection(spec) and len(spec) == 0)):
                return Alphabets()
            listed = _is_collection(spec) and not isinstance(spec, range)
            if not (listed and any(isinstance(item, Mapping) or _is_collection(item) for item in spec)):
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
        """The spacing, or 0 for an uneven list."""
        return np.array([values.step if isinstance(values, range) else 0 for values in self], np.int64)

    @cached_property
    def lists(self) -> dict[int, Array]:
        return {j: np.array(values, np.int64) for j, values in enumerate(self) if isinstance(values, tuple)}

    @cached_property
    def _shared_lists(self) -> list[tuple[Array, Array]]:
        """Each distinct list, with the columns that have it."""
        columns: dict[Alphabet, list[int]] = {}
        for j in self.lists:
            columns.setdefault(self[j], []).append(j)
        return [(np.array(js), self.lists[js[0]]) for js in columns.values()]

    @cached_property
    def gap(self) -> Array:
        """The widest distance between neighbouring values."""
        gap = self.step.copy()
        for j, values in self.lists.items():
            gap[j] = np.diff(values).max()
        return gap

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
        for j, listed in self._shared_lists:
            snapped[..., j] = listed[np.searchsorted(listed, snapped[..., j], side="right") - 1]
        return snapped

    def above(self, values: Array) -> Array:
        """The value after each of these alphabet values; the greatest stays."""
        following = np.minimum(values + self.step, self.high)
        for j, listed in self._shared_lists:
            following[..., j] = listed[np.minimum(np.searchsorted(listed, values[..., j]) + 1, len(listed) - 1)]
        return following

    def nearest(self, values: Array) -> Array:
        """Round floating-point values to the alphabets."""
        below = self.at_most(np.floor(np.clip(values, self.low, self.high)).astype(np.int64))
        above = self.above(below)
        return np.where(values - below <= above - values, below, above)
