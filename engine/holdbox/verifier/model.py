"""The verifier's own picture of a network, in Python integers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from holdbox.errors import CertificateError

Column = dict[int, int]
Values = Sequence[int]  # ascending: a range, or a list


def need(condition: Any, message: str) -> None:
    if not condition:
        raise CertificateError(message)


def whole(value: Any) -> int:
    need(type(value) is int, f"expected an integer, found {value!r:.40}")
    return int(value)


def wholes(values: Any, count: int) -> list[int]:
    need(len(values) == count, f"expected {count} integers, found {len(values)}")
    return [whole(value) for value in values]


def indices(values: Iterable[Any], count: int) -> list[int]:
    listed = [whole(value) for value in values]
    need(len({k for k in listed if 0 <= k < count}) == len(listed), "an index is repeated or out of range")
    return listed


def column(pairs: Any, height: int) -> Column:
    return dict(zip(indices((i for i, _ in pairs), height), (whole(value) for _, value in pairs)))


def span(columns: Sequence[Column], box: Sequence[Values], height: int) -> tuple[list[int], list[int]]:
    """The least and the greatest value of each row."""
    least, most = [0] * height, [0] * height
    for entries, values in zip(columns, box, strict=True):
        for i, a in entries.items():
            least[i] += min(a * values[0], a * values[-1])
            most[i] += max(a * values[0], a * values[-1])
    return least, most


def _values(spec: Any) -> Values:
    if isinstance(spec, dict):
        step = whole(spec.get("step", 1))
        values: Values = range(whole(spec["min"]), whole(spec["max"]) + 1, step)
        need(step > 0, "a step must be positive")
    else:
        values = sorted({whole(value) for value in spec})
    need(values, "an alphabet is empty")
    return values


@dataclass
class Part:
    """Some nodes and the arcs that move them, numbered afresh. lo and hi allow for the arcs at rest."""

    nodes: list[int]
    B: list[Column]
    U: list[Values]
    lo: list[int]
    hi: list[int]

    @cached_property
    def matrix(self) -> tuple[int, Any]:
        """The largest sum of magnitudes along a row of B; and B in 64 bits, for use when that bounds a product."""
        gain = max(span(self.B, [(-1, 1)] * len(self.B), len(self.nodes))[1])
        entries = [(i, j, a) for j, entries in enumerate(self.B) for i, a in entries.items() if gain < 2**62]
        row, arc, value = np.array(entries, np.int64).reshape(-1, 3).T
        return gain, csr_array((value, (row, arc)), (len(self.nodes), len(self.B)))


class Net:
    def __init__(self, n: int, B: list[Column], D: list[Column], U: Sequence[Values], W: Sequence[Values]) -> None:
        need(n > 0 and len(B) == len(U), "the network's sizes do not agree")
        self.B, self.D, self.U, self.W = B, D, U, W
        self.lo, self.hi = span(D, W, n)

    @staticmethod
    def read(network: dict[str, Any]) -> Net:
        n = len(network["nodes"])
        B, D = ([column(pairs, n) for pairs in network[key]] for key in "BD")
        U, W = ([_values(spec) for spec in network[key]] for key in "UW")
        return Net(n, B, D, U, W)

    def parts(self, blocks: list[dict[str, Any]]) -> list[Part]:
        """Check that the blocks are independent. Arcs that none of them lists rest at their least value."""
        served = set(indices((i for block in blocks for i in block["nodes"]), len(self.lo)))
        moving = set(indices((j for block in blocks for j in block["arcs"]), len(self.B)))
        rest = span(self.B, [[0 if j in moving else values[0]] for j, values in enumerate(self.U)], len(self.lo))[0]
        parts = []
        for block in blocks:
            row = {i: k for k, i in enumerate(block["nodes"])}
            need(all(i in row for j in block["arcs"] for i in self.B[j] if i in served), "two blocks share an arc")
            B = [{row[i]: a for i, a in self.B[j].items() if i in row} for j in block["arcs"]]
            lo, hi = ([side[i] - rest[i] for i in row] for side in (self.lo, self.hi))
            parts.append(Part(list(row), B, [self.U[j] for j in block["arcs"]], lo, hi))
        return parts
