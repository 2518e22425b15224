"""Proofs of "yes": trees of subcubes, with u = snap((offset + G z) / d) at each leaf."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from holdbox.errors import CertificateError
from holdbox.verifier import records
from holdbox.verifier.files import Files, integers
from holdbox.verifier.model import Column, Interval, Part, ends, need, product, span, times, up

BATCH_NUMBERS = 1 << 20


class Reach(NamedTuple):
    """The bounds of one row of B u, over the vertices that have it at plus (side 0) or at minus (1)."""

    side: int
    row: int
    least: int
    most: int


class Spread:
    """Where v = offset + sum of column_k t_k can go, for t_k in `ranges`, and how far snapping v / d moves B u."""

    def __init__(self, part: Part, d: int, columns: list[Column], ranges: list[Interval]) -> None:
        need(d >= 1, "the denominator must be positive")
        self.part, self.d = part, d
        steps = [values.step for values in part.U]
        snapped = {j for g in columns for j, a in g.items() if not steps[j] or a % (d * steps[j])}
        gaps = [values.gap for values in part.U]
        errors = [d * gap - 1 if j in snapped else 0 for j, gap in enumerate(gaps)]  # v_j - d u_j lies in [0, error]
        self.exact = [j for j in range(len(steps)) if j not in snapped and d * steps[j] != 1]
        fall, rise = span(columns, ranges, len(steps))
        self.low = [d * low - a for (low, _), a in zip(ends(part.U), fall)]
        self.high = [d * high + error - a for (_, high), error, a in zip(ends(part.U), errors, rise)]
        self.down, self.up = span(part.B, [(-error, 0) for error in errors], len(part.nodes))

    def push(self, offsets: Any) -> Any:
        """B offset for each row of offsets, once they are seen to keep every input in its alphabet."""
        least, most = (side.tolist() for side in (offsets.min(0), offsets.max(0)))
        inside = (a <= x and y <= b for a, x, y, b in zip(self.low, least, most, self.high))
        need(all(inside), "an input leaves its alphabet")
        for j in self.exact:  # these arcs are not snapped, so they must start on the alphabet
            on = (v % self.d == 0 and v // self.d in self.part.U[j] for v in np.unique(offsets[:, j]).tolist())
            need(all(on), "an input falls between the values of its alphabet")
        gain, matrix = self.part.matrix
        if gain * max(map(abs, [1, *least, *most])) < 2**62:
            return (matrix @ offsets.T.astype(np.int64, order="C")).T
        n = len(self.part.nodes)
        return np.array([product(self.part.B, row, n) for row in offsets.tolist()], object)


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
            below, above = span(others, [(0, 1)] * (n - t), n)
            minus = [[a + b for a, b in zip(*pair)] for pair in ((below, spread.down), (above, spread.up))]
            plus = [[a + (self.H[i].get(i, 0) if i >= t else 0) for i, a in enumerate(end)] for end in minus]
            self.by_depth[t] = spread, plus + minus
        return self.by_depth[t]

    def leaves(self, position: int, depths: Any, offsets: Any) -> tuple[int, list[Reach]]:
        """Walk consecutive leaves from vertex number `position`. Returns where they end, and bounds on B u."""
        n, deepest, bounds = len(self.G), int(depths.max()), list[Reach]()
        starts, end = first_vertices(position, depths, n)
        if starts is None:
            return end, bounds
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
                        bounds.append(Reach(side, i, up(least, self.d), most // self.d))
        return end, bounds


def _widest(reaches: Iterable[Reach]) -> list[Reach]:
    found: dict[tuple[int, int], Interval] = {}
    for side, i, least, most in reaches:
        before = found.get((side, i), (least, most))
        found[side, i] = min(least, before[0]), max(most, before[1])
    return [Reach(*place, *found[place]) for place in sorted(found)]


class CheckedRun(NamedTuple):
    first: int
    end: int
    reaches: list[Reach]


def check_run(tree: Tree, run: tuple[int, bytes]) -> CheckedRun | CertificateError:
    """One file of leaves, a batch at a time. A fault is returned, since this may run on a cluster."""
    (first, data), m, reaches = run, len(tree.part.B), list[Reach]()
    position = first
    try:
        for batch in pq.ParquetFile(pa.BufferReader(data)).iter_batches(max(BATCH_NUMBERS // max(m, 1), 1)):
            need((integers(batch["offset"].value_lengths()) == m).all(), "an offset has the wrong length")
            offsets = integers(batch["offset"].flatten()).reshape(len(batch), m)
            position, more = tree.leaves(position, integers(batch["depth"]), offsets)
            reaches = _widest(reaches + more)
        need(position > first, "a part holds no leaf")
    except CertificateError as error:
        return error
    except (pa.ArrowException, OSError, LookupError, AttributeError, ValueError) as error:
        return CertificateError(f"a part is malformed ({error})")
    return CheckedRun(first, position, reaches)


def check_tiling(ranges: list[Interval], size: int) -> None:
    edges = [0, *(edge for pair in sorted(ranges) for edge in pair), size]
    joints = list(zip(edges[::2], edges[1::2]))
    need(all(end >= start for end, start in joints), "some vertices are in no leaf")
    need(all(end <= start for end, start in joints), "some vertices are in two leaves, or outside the cube")


def first_vertices(position: int, depths: Any, n: int) -> tuple[Any, int]:
    """Of consecutive leaves from vertex number `position`, in as many bits as the deepest has; and where they end."""
    deepest = int(depths.max())
    need(depths.min() >= 0 and deepest <= n, "a depth is out of range")
    sizes = 1 << (deepest - depths).astype(np.int64 if deepest <= 40 else object)
    if not 0 <= position <= 2**n - (int(sizes.sum()) << (n - deepest)):
        return None, 2**n + 1  # past the cube, which the check of the tiling rejects
    starts = (position >> (n - deepest)) + sizes.cumsum() - sizes
    need(position % 2 ** (n - deepest) == 0 and (starts & (sizes - 1) == 0).all(), "a leaf is not a subcube")
    return starts, position + (int(sizes.sum()) << (n - deepest))


def check_cover(part: Part, block: records.Block, files: Files) -> None:
    tree = Tree(part, block.denominator, files.matrix(block.slopes, len(part.B), len(part.nodes)))
    if files.map is None:
        return
    n, ranges, reaches = len(block.nodes), [], list[Reach]()
    for run in files.map(check_run, tree, ((int(run.first, 16), files.read(run.part)) for run in block.leaves)):
        if isinstance(run, CertificateError):
            raise run
        ranges.append((run.first, run.end))
        reaches = _widest(reaches + run.reaches)
    check_tiling(ranges, 2**n)
    plus, minus = reaches[:n], reaches[n:]
    push = [r.most for r in plus], [r.least for r in minus], [r.least for r in plus], [r.most for r in minus]
    need(push == block.push, "the stated range of B u is not the law's")
