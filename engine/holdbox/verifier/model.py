"""The verifier's own picture of a network, in Python integers."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from holdbox.errors import CertificateError
from holdbox.verifier import records

Column = dict[int, int]
Interval = tuple[int, int]


def need(condition: Any, message: str) -> None:
    if not condition:
        raise CertificateError(message)


def indices(values: Iterable[int], count: int) -> list[int]:
    listed = list(values)
    need(len({k for k in listed if 0 <= k < count}) == len(listed), "an index is repeated or out of range")
    return listed


def sized(values: list[int], count: int) -> list[int]:
    need(len(values) == count, f"a vector has {len(values)} entries in place of {count}")
    return values


def column(pairs: records.Pairs, height: int) -> Column:
    indices((i for i, _ in pairs), height)
    return dict(pairs)


def span(columns: Sequence[Column], box: Sequence[Interval], height: int) -> tuple[list[int], list[int]]:
    """The least and the greatest value of each row."""
    least, most = [0] * height, [0] * height
    for entries, (low, high) in zip(columns, box, strict=True):
        for i, a in entries.items():
            least[i] += min(a * low, a * high)
            most[i] += max(a * low, a * high)
    return least, most


def product(columns: Sequence[Column], vector: Sequence[int], height: int) -> list[int]:
    return span(columns, [(value, value) for value in vector], height)[0]


def times(B: Sequence[Column], g: Column) -> Column:
    total: Counter[int] = Counter()
    for j, value in g.items():
        for i, a in B[j].items():
            total[i] += a * value
    return total


def transposed(columns: Sequence[Column], height: int) -> list[Column]:
    rows: list[Column] = [{} for _ in range(height)]
    for j, entries in enumerate(columns):
        for i, a in entries.items():
            rows[i][j] = a
    return rows


def up(value: int, divisor: int) -> int:
    """Division that rounds up."""
    return -(-value // divisor)


class Values:
    """An alphabet, as ascending ranges. `step` is its spacing if it is stored as one range, and otherwise 0."""

    def __init__(self, pieces: Iterable[range], step: int) -> None:
        self.pieces, self.step = [piece for piece in pieces if piece], step

    @staticmethod
    def read(stored: records.Alphabet) -> Values:
        listed = stored if isinstance(stored, list) else [stored]
        ranges = [records.Range(item, item) if isinstance(item, int) else item for item in listed]
        ordered = all(r.min <= r.max and r.step > 0 for r in ranges) and all(a.max < b.min for a, b in pairwise(ranges))
        need(ranges and ordered, "an alphabet is empty or out of order")
        return Values((range(r.min, r.max + 1, r.step) for r in ranges), 0 if isinstance(stored, list) else stored.step)

    @property
    def ends(self) -> Interval:
        return self.pieces[0][0], self.pieces[-1][-1]

    @cached_property
    def gap(self) -> int:
        steps = [piece.step for piece in self.pieces if piece[1:]]
        return self.step or max([1, *steps, *(b[0] - a[-1] for a, b in pairwise(self.pieces))])

    def __contains__(self, value: int) -> bool:
        return value in self.pieces[bisect_right(self.pieces, value, key=lambda piece: piece[0]) - 1]

    def between(self, low: int, high: int) -> Values:
        cut = (p[max(up(low - p[0], p.step), 0) : max((high - p[0]) // p.step + 1, 0)] for p in self.pieces)
        return Values(cut, self.step)


def same(a: Values, b: Values) -> bool:
    """Whether they are one set, however each is cut into ranges."""
    ours, theirs = a.pieces[::-1], b.pieces[::-1]
    while ours and theirs:
        x, y = ours.pop(), theirs.pop()
        if x[0] != y[0]:
            return False
        count = min(len(x), len(y)) if x.step == y.step else 1
        ours += filter(None, [x[count:]])
        theirs += filter(None, [y[count:]])
    return not ours and not theirs


def _within(inner: Values, outer: Values) -> bool:
    """Whether it is a stretch of `outer`, or two of its values."""
    if len(inner.pieces) == 1 and not inner.pieces[0][2:]:
        return all(value in outer for value in inner.pieces[0])
    return same(inner, outer.between(*inner.ends))


def ends(alphabets: Iterable[Values]) -> list[Interval]:
    return [values.ends for values in alphabets]


@dataclass
class Part:
    """Some nodes and the arcs that move them, numbered afresh. lo and hi allow for all the other arcs."""

    nodes: list[int]
    B: list[Column]
    U: list[Values]
    lo: list[int]
    hi: list[int]

    @cached_property
    def matrix(self) -> Matrix:
        gain = max(span(self.B, [(-1, 1)] * len(self.B), len(self.nodes))[1])
        entries = [(i, j, a) for j, entries in enumerate(self.B) for i, a in entries.items() if gain < 2**62]
        row, arc, value = np.array(entries, np.int64).reshape(-1, 3).T
        return Matrix(gain, csr_array((value, (row, arc)), (len(self.nodes), len(self.B))))


class Matrix(NamedTuple):
    gain: int  # the largest sum of magnitudes along a row of B
    B: Any  # in 64 bits, for use where the gain bounds a product


class Net:
    def __init__(self, n: int, B: list[Column], D: list[Column], U: list[Values], W: list[Values]) -> None:
        self.n, self.B, self.D, self.U, self.W = n, B, D, U, W
        self.lo, self.hi = span(D, ends(W), n)

    @staticmethod
    def read(stored: records.Network) -> Net:
        n = len(stored.nodes)
        arcs_agree = len(stored.arcs) == len(stored.B) == len(stored.U)
        need(n and arcs_agree and len(stored.disturbances) == len(stored.D), "the network's sizes do not agree")
        B, D = ([column(pairs, n) for pairs in side] for side in (stored.B, stored.D))
        return Net(n, B, D, list(map(Values.read, stored.U)), list(map(Values.read, stored.W)))

    @cached_property
    def rows(self) -> list[Column]:
        return transposed(self.B, self.n)

    @cached_property
    def inputs(self) -> list[Interval]:
        return ends(self.U)

    def parts(self, blocks: Sequence[records.Rule]) -> list[Part]:
        """To each block, the arcs of the others are further disturbances. Arcs in none rest at their least value."""
        need(blocks and all(block.nodes for block in blocks), "a block or a stage is empty")
        indices((i for block in blocks for i in block.nodes), self.n)
        indices((j for block in blocks for j in block.arcs), len(self.B))
        used, moves = {}, [(low, low) for low, _ in self.inputs]
        for block in blocks:
            fewer = list(map(Values.read, block.values)) if block.values else [self.U[j] for j in block.arcs]
            for j, values in zip(block.arcs, fewer, strict=True):
                need(values is self.U[j] or _within(values, self.U[j]), "a block uses values that its arc lacks")
                used[j], moves[j] = values, values.ends
        least, most = span(self.B, moves, self.n)
        parts = []
        for block in blocks:
            row = {i: k for k, i in enumerate(block.nodes)}
            B = [{row[i]: a for i, a in self.B[j].items() if i in row} for j in block.arcs]
            own_least, own_most = span(B, [moves[j] for j in block.arcs], len(row))
            lo = [self.lo[i] - (most[i] - own) for i, own in zip(row, own_most)]
            hi = [self.hi[i] - (least[i] - own) for i, own in zip(row, own_least)]
            parts.append(Part(list(row), B, [used[j] for j in block.arcs], lo, hi))
        return parts
