"""Unions of ranges, which are never expanded."""

from __future__ import annotations

import heapq
import itertools
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from holdbox.errors import InputError
from holdbox.network.integers import divided_up

MOST_INTERLEAVED = 100_000  # values that two ranges of different steps may share a stretch with


class Ranges(Sequence[int]):
    """An ascending sequence of integers, kept as `pieces` that do not overlap."""

    def __init__(self, pieces: Iterable[range]) -> None:
        self.pieces = tuple(pieces)
        self._starts = [piece.start for piece in self.pieces]
        self._before = [0, *itertools.accumulate(map(len, self.pieces))]

    def __len__(self) -> int:
        return self._before[-1]

    def __getitem__(self, index: Any) -> Any:
        places = range(len(self))[index]
        if isinstance(places, range):
            return tuple(self[k] for k in places)
        k = bisect_right(self._before, places) - 1
        return self.pieces[k][places - self._before[k]]

    def __iter__(self) -> Iterator[int]:
        return itertools.chain.from_iterable(self.pieces)

    def __contains__(self, value: Any) -> bool:
        return bool(value == int(value)) and int(value) in self.pieces[bisect_right(self._starts, value) - 1]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ranges) and self.pieces == other.pieces

    def __hash__(self) -> int:
        return hash(self.pieces)

    def __repr__(self) -> str:
        return repr([piece[0] if len(piece) == 1 else piece for piece in self.pieces])


def evenly(low: int, high: int, step: int) -> range:
    high -= (high - low) % step
    return range(low, high + 1, step if high > low else 1)


def within(piece: range, low: int, high: int) -> range:
    first = max(divided_up(low - piece.start, piece.step), 0)
    return piece[first : max((high - piece.start) // piece.step + 1, 0)]


def longest_runs(ascending: Iterable[range]) -> list[range]:
    """The same values as runs of three or more, and single ones. Equal sets give equal runs."""
    runs: list[range] = []
    run = range(0)
    for piece in ascending:
        while piece:
            if len(run) > 1 and piece[0] - run[-1] != run.step:
                done = run if len(run) > 2 else run[:1]
                runs.append(done)
                run = run[len(done) :]
            elif not run:
                run, piece = piece[:1], piece[1:]
            else:
                step = piece[0] - run[-1]
                taken = piece if piece.step == step else piece[:1]
                run, piece = range(run[0], taken[-1] + 1, step), piece[len(taken) :]
    runs += [run] if len(run) > 2 else [range(value, value + 1) for value in run]
    return [evenly(run[0], run[-1], run.step) for run in runs]


def apart(pieces: Iterable[range], place: str) -> Iterator[range]:
    """The union of ranges in any order, as ascending ones that do not overlap."""
    waiting = [(piece[0], piece[-1], piece.step) for piece in pieces if piece]
    heapq.heapify(waiting)
    while waiting:
        first = evenly(*heapq.heappop(waiting))
        if not waiting or first[-1] < waiting[0][0]:
            yield first
            continue
        second = evenly(*heapq.heappop(waiting))
        low, high = second[0], min(first[-1], second[-1])
        yield within(first, first[0], low - 1)
        shared = _overlaid(within(first, low, high), within(second, low, high), place)
        for piece in filter(None, [*shared, within(first, high + 1, first[-1]), within(second, high + 1, second[-1])]):
            heapq.heappush(waiting, (piece[0], piece[-1], piece.step))


def _overlaid(a: range, b: range, place: str) -> list[range]:
    for outer, inner in ((a, b), (b, a)):
        if not inner or all(value in outer for value in (*inner[:2], inner[-1])):
            return [outer]
    if len(a) + len(b) > MOST_INTERLEAVED:
        raise InputError(
            f"{place}: two ranges interleave from {min(a[0], b[0])} to {max(a[-1], b[-1])}, "
            f"past the limit of {MOST_INTERLEAVED:,} such values; end one before the other begins"
        )
    return longest_runs(range(value, value + 1) for value in sorted({*a, *b}))
