"""Proofs of "yes": trees of subcubes, with u = snap((offset + G z) / d) at each leaf."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from holdbox.errors import CertificateError
from holdbox.verifier.model import Column, Net, Part, indices, need, span, whole

Mapper = Callable[[Callable[[Any, Any], Any], Any, Iterable[Any]], Iterable[Any]]
BATCH_NUMBERS = 1 << 20


@dataclass
class Files:
    folder: Path
    map: Mapper  # yields function(shared, item) for each item, in any order

    def read(self, name: str) -> bytes:
        need(re.fullmatch(r"[0-9a-f]{64}\.parquet", name) and (self.folder / name).is_file(), f"{name} is missing")
        data = (self.folder / name).read_bytes()
        need(name.startswith(hashlib.sha256(data).hexdigest()), f"{name} is damaged or cut short")
        return data

    def matrix(self, name: str, height: int, width: int) -> list[Column]:
        table = pq.ParquetFile(pa.BufferReader(self.read(name))).read()
        columns: list[Column] = [{} for _ in range(width)]
        fields = (_integers(table[key].combine_chunks()).tolist() for key in ("row", "column", "value"))
        for i, k, value in zip(*fields):
            need(0 <= i < height and 0 <= k < width and i not in columns[k], "a slope is repeated or out of range")
            columns[k][i] = value
        return columns


def _integers(array: Any) -> Any:
    need(pa.types.is_signed_integer(array.type) and not array.null_count, "a part holds something other than integers")
    return array.to_numpy().astype(np.int64)


def times(B: list[Column], g: Column) -> Column:
    total: Counter[int] = Counter()
    for j, value in g.items():
        for i, a in B[j].items():
            total[i] += a * value
    return total


class Spread:
    """Where v = offset + sum of column_k t_k can go, for t_k in `ranges`, and how far snapping v / d moves B u."""

    def __init__(self, part: Part, d: int, columns: list[Column], ranges: list[Any]) -> None:
        need(d >= 1, "the denominator must be positive")
        self.part, self.d = part, d
        steps = [values.step if isinstance(values, range) else 0 for values in part.U]
        snapped = {j for g in columns for j, a in g.items() if not steps[j] or a % (d * steps[j])}
        gaps = [step or max((b - a for a, b in pairwise(values)), default=1) for step, values in zip(steps, part.U)]
        errors = [d * gap - 1 if j in snapped else 0 for j, gap in enumerate(gaps)]  # v_j - d u_j lies in [0, error]
        self.exact = [j for j in range(len(steps)) if j not in snapped and d * steps[j] != 1]
        fall, rise = span(columns, ranges, len(steps))
        self.low = [d * values[0] - a for values, a in zip(part.U, fall)]
        self.high = [d * values[-1] + error - a for values, error, a in zip(part.U, errors, rise)]
        self.down, self.up = span(part.B, [(-error, 0) for error in errors], len(part.nodes))

    def push(self, offsets: Any) -> Any:
        """B offset for each row of offsets, once they are seen to keep every input in its alphabet."""
        least, most = (ends.tolist() for ends in (offsets.min(0), offsets.max(0)))
        inside = (a <= x and y <= b for a, x, y, b in zip(self.low, least, most, self.high))
        need(all(inside), "an input leaves its alphabet")
        for j in self.exact:  # these arcs are not snapped, so they must start on the alphabet
            on = (v % self.d == 0 and v // self.d in self.part.U[j] for v in np.unique(offsets[:, j]).tolist())
            need(all(on), "an input leaves its alphabet")
        gain, matrix = self.part.matrix
        if gain * max(map(abs, [1, *least, *most])) < 2**62:
            return (matrix @ offsets.T.astype(np.int64, order="C")).T
        n = len(self.part.nodes)
        return np.array([span(self.part.B, [[v] for v in row], n)[0] for row in offsets.tolist()], object)


class Tree:
    """Checks the leaves of one block. Column k of G belongs to the block's node k."""

    def __init__(self, part: Part, d: int, G: list[Column]) -> None:
        self.part, self.d, self.G, self.H = part, d, G, [times(part.B, g) for g in G]
        self.by_depth: dict[int, tuple[Spread, list[list[int]]]] = {}

    def at_depth(self, t: int) -> tuple[Spread, list[list[int]]]:
        """With the signs from t on free, what d B u can add to B offset: the ends at plus, then at minus."""
        if t not in self.by_depth:
            n = len(self.G)
            spread = Spread(self.part, self.d, self.G[t:], [(0, 1)] * (n - t))
            others = [{i: a for i, a in self.H[k].items() if i != k} for k in range(t, n)]
            down, up = span(others, [(0, 1)] * (n - t), n)
            minus = [[a + b for a, b in zip(*pair)] for pair in ((down, spread.down), (up, spread.up))]
            plus = [[a + (self.H[i].get(i, 0) if i >= t else 0) for i, a in enumerate(end)] for end in minus]
            self.by_depth[t] = spread, plus + minus
        return self.by_depth[t]

    def leaves(self, position: int, depths: Any, offsets: Any) -> tuple[int, list[Any]]:
        """Walk consecutive leaves from vertex number `position`. Returns where they end, and bounds on B u."""
        n, deepest, bounds = len(self.G), int(depths.max()), []
        need(depths.min() >= 0 and deepest <= n and position % 2 ** (n - deepest) == 0, "a leaf is not a subcube")
        sizes = 1 << (deepest - depths).astype(np.int64 if deepest <= 40 else object)
        need(0 <= position <= 2**n - (int(sizes.sum()) << (n - deepest)), "the leaves run past the cube")
        starts = (position >> (n - deepest)) + sizes.cumsum() - sizes
        need((starts % sizes == 0).all(), "a leaf is not a subcube")
        for t in np.unique(depths).tolist():
            spread, adds = self.at_depth(t)
            rows = spread.push(offsets[depths == t]).T
            first = starts[depths == t]
            for i in range(n):
                plus = (first >> (deepest - 1 - i)) & 1 == 1 if i < t else None
                for side, values in enumerate((rows[i], rows[i]) if plus is None else (rows[i][plus], rows[i][~plus])):
                    if len(values):  # B u is an integer, so its bounds round inwards
                        least, most = int(values.min()) + adds[2 * side][i], int(values.max()) + adds[2 * side + 1][i]
                        served = least >= self.d * self.part.hi[i] if side == 0 else most <= self.d * self.part.lo[i]
                        need(served, f"an input does not serve node {self.part.nodes[i] + 1}")
                        bounds.append((side, i, -(-least // self.d), most // self.d))
        return position + (int(sizes.sum()) << (n - deepest)), bounds


def _widest(bounds: Iterable[tuple[int, int, int, int]]) -> Iterator[tuple[int, int, int, int]]:
    ends: dict[tuple[int, int], tuple[int, int]] = {}
    for side, i, least, most in bounds:
        before = ends.get((side, i), (least, most))
        ends[side, i] = min(least, before[0]), max(most, before[1])
    return (place + ends[place] for place in sorted(ends))


def check_run(tree: Tree, run: tuple[int, bytes]) -> tuple[int, int, list[Any]] | str:
    """One file of leaves, a batch at a time. A fault comes back as text, since this may run on a cluster."""
    (first, data), m, bounds = run, len(tree.part.B), list[Any]()
    position = first
    try:
        for batch in pq.ParquetFile(pa.BufferReader(data)).iter_batches(max(BATCH_NUMBERS // max(m, 1), 1)):
            need((_integers(batch["offset"].value_lengths()) == m).all(), "an offset has the wrong length")
            offsets = _integers(batch["offset"].flatten()).reshape(len(batch), m)
            position, more = tree.leaves(position, _integers(batch["depth"]), offsets)
            bounds = list(_widest(bounds + more))
    except (CertificateError, pa.ArrowException, OSError, LookupError, AttributeError, ValueError) as error:
        return str(error)
    return first, position, bounds


def check_block(part: Part, block: dict[str, Any], files: Files) -> list[tuple[int, int, bool]]:
    """Each node's largest rise and fall, and whether it is served strictly."""
    n = len(part.nodes)
    tree = Tree(part, whole(block["denominator"]), files.matrix(block["slopes"], len(part.B), n))
    ranges, bounds = [], list[Any]()
    runs = ((int(run["first"], 16), files.read(run["part"])) for run in block["leaves"])
    for run in files.map(check_run, tree, runs):
        need(not isinstance(run, str), run)
        ranges.append(run[:2])
        bounds = list(_widest(bounds + run[2]))
    edges = [0, *(edge for pair in sorted(ranges) for edge in pair), 2**n]
    for end, start in zip(edges[::2], edges[1::2]):
        need(end == start, "some vertices are in no leaf" if end < start else "some vertices are in two leaves")
    plus, minus = bounds[:n], bounds[n:]
    push = [[b[3] for b in plus], [b[2] for b in minus], [b[2] for b in plus], [b[3] for b in minus]]
    need(push == block["push"], "the stated range of B u is not the law's")
    return [(a - lo, hi - b, c > hi and e < lo) for a, b, c, e, lo, hi in zip(*push, part.lo, part.hi)]


def check_law(net: Net, proof: dict[str, Any], files: Files, _: object) -> dict[str, Any]:
    n, stages = len(net.lo), proof["stages"]
    rise, fall, recovered, served = [0] * n, [0] * n, set[int](), dict[int, bool]()
    for stage in stages:
        served = {}
        for part, block in zip(net.parts(stage["blocks"]), stage["blocks"]):
            for i, (up, down, strictly) in zip(part.nodes, check_block(part, block, files)):
                rise[i], fall[i], served[i] = max(rise[i], up), max(fall[i], down), strictly
        group = indices(stage["strict"], n)
        need(all(served.get(i) for i in group), "a node is not served strictly")
        need(recovered <= served.keys(), "a stage lets go of an earlier group")
        recovered.update(group)
    need(len(served) == n, "the law leaves out a node")
    need(len(stages) == 1 or len(recovered) == n, "the stages leave out a node")
    box = [a + b for a, b in zip(rise, fall)]
    need(proof["threshold"] == fall and proof["box"] == box, "the stated box or threshold is not the law's")
    holds = ["invariant", "hull"] + ["attractive", "interior"] * (len(recovered) == n)
    return dict.fromkeys(holds + ["strict"] * (len(recovered) == n and len(stages) == 1), "yes") | {"box": box}
