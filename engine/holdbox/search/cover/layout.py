"""The layout of a cover: a branching order and one matrix of slopes G, which all leaves share.

The fewer inputs the free signs move, the sooner a subcube fits. So G starts as least squares, is
pulled towards small absolute sums on the signs that stay free longest, and the candidates are compared
by random descents (Knuth's estimate of a tree's size).
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from holdbox.network.integers import INT64_ROOM, Array, magnitude
from holdbox.network.sparse import Sparse
from holdbox.proof.problem import Problem
from holdbox.proof.screen import Screen
from holdbox.running.blas import one_thread
from holdbox.running.clock import Clock
from holdbox.store.checkpoint import Checkpoint, StoredLayout
from holdbox_kernels.tables import Limits, Proposal, Rows, Tables, Values
from holdbox_kernels.walker import MOST_ARCS, Walker

MOST_WORK = 5e8  # rows^2 arcs, which bounds the one step that no clock can interrupt
SWEPT_SIGNS = 20  # enumeration takes subcubes of at most this many signs, which bounds each kernel call
SMALL_TREE = 5_000  # leaves; walking fewer is quicker than tuning
HOPELESS_TREE = 1e30  # no tuning would bring this many within reach


@dataclass(eq=False)
class Layout:
    problem: Problem  # rows in branching order
    denominator: int
    G: Array
    centre: Array
    directions: Array
    first_depth: int
    one_by_one: bool
    solved: dict[int, Array] = field(default_factory=dict)  # inputs that the exact decision found, by vertex

    @cached_property
    def tables(self) -> Tables | None:
        """What the kernel needs, or None when the numbers could pass 64 bits."""
        B, U, d, n = self.problem.B, self.problem.U, self.denominator, len(self.problem.nodes)
        lo, hi, slopes = self.problem.lo, self.problem.hi, Sparse.from_dense(self.G)
        # Bounds every sum that the kernel forms, partial ones and those of rejected offsets too.
        inputs = d * (max(magnitude(U.low), magnitude(U.high)) + magnitude(U.gap)) + 2 * slopes.gain
        bound = B.gain * inputs + d * (magnitude(lo) + magnitude(hi)) + 2
        if 4 * bound >= INT64_ROOM:
            return None
        screen = vars(Screen.of(self.problem, d, slopes, n + 1))
        types = dict.fromkeys(screen, np.int64) | {"must_round": np.uint8}
        limits = Limits(**{name: table.astype(types[name], order="C") for name, table in screen.items()})
        proposal = self._proposal(limits)
        return Tables(
            rows=Rows(B.dense(), lo.astype(np.int64), hi.astype(np.int64)),
            values=Values(U.low, U.high, U.step, *U.pieces),
            limits=limits,
            proposal=proposal,
            G=self.G,
            denominator=d,
            first_depth=max(self.first_depth, int((proposal.room < 0).any(1).sum())),
            one_by_one=self.one_by_one,
            wide=bound >= 2**31,
        )

    def _proposal(self, limits: Limits) -> Proposal:
        U, d = self.problem.U, self.denominator
        scale = np.maximum(d * (U.high - U.low) / 2, 0.5)
        half_steps = self.G.T / 2
        free = np.vstack([half_steps, np.zeros(len(U))])[::-1]
        base = d * U.low - free.cumsum(0)[::-1].round().astype(np.int64) + (limits.input_high - d * U.high) // 2
        room = 1 - abs(free).cumsum(0)[::-1] / scale
        return Proposal(np.ascontiguousarray(base), scale, self.centre, half_steps / scale, room, self.directions)

    @cached_property
    def walkers(self) -> dict[int, Walker]:
        """By thread, since a walker has one scratch space and runs without the GIL."""
        return {}

    @property
    def walker(self) -> Walker | None:
        if self.tables and threading.get_ident() not in self.walkers:
            self.walkers[threading.get_ident()] = Walker(self.tables)
        return self.walkers.get(threading.get_ident())

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("tables", "walkers")}

    def resumed(self, checkpoint: Checkpoint) -> Layout:
        """The layout that the checkpoint's shards belong to. An empty checkpoint takes this one."""
        ascending = np.argsort(self.problem.nodes)
        order = np.argsort(ascending)
        fresh = StoredLayout(order, self.G, self.centre, self.directions, self.denominator, self.first_depth)
        if (kept := checkpoint.layout(fresh)) is fresh:
            return self
        problem = self.problem.rows(ascending[kept.order])
        return Layout(
            problem, kept.denominator, kept.G, kept.centre, kept.directions, kept.first_depth, self.one_by_one
        )

    def probe(self, descents: int) -> Array:
        """The depth of the leaf under some random vertices; n + 1 where a vertex needs more than rounding."""
        n = len(self.problem.nodes)
        if self.walker is None:
            return np.full(descents, n + 1)
        depths, _ = self.walker.locate(np.random.default_rng(0).integers(0, 2, (descents, n), np.uint8), False)
        return np.where(depths < 0, n + 1, depths)

    @cached_property
    def leaves(self) -> float:
        """An estimate of the tree's size."""
        n = len(self.problem.nodes)
        # Small trees need no close estimate, and on many rows each descent is dear.
        depths = self.probe(2000 if 24 < n <= 100 else 200 if 12 < n <= 200 else 16)
        return float(np.mean(2.0**depths))

    @property
    def work(self) -> float:
        """In leaves. Sweeping 500 vertices takes about as long as making one."""
        return self.leaves + self.one_by_one * 2.0 ** len(self.problem.nodes) / 500


def make_layout(problem: Problem, one_by_one: bool, clock: Clock, tune_below: float = HOPELESS_TREE) -> Layout | None:
    """None when the problem is too large for dense tables. A tree of `tune_below` leaves or more is left untuned."""
    n, m = problem.B.shape
    if n * n * max(m, n) > MOST_WORK or m > MOST_ARCS or (one_by_one and n * n * (n + m) > 10**8):
        return None
    with one_thread():
        return _best_layout(_Geometry(problem, one_by_one), clock, tune_below)


def _best_layout(geometry: _Geometry, clock: Clock, tune_below: float) -> Layout:
    n = len(geometry.B)
    slopes = geometry.least_squares(with_margin=True)
    best = geometry.layout(slopes, abs(slopes).sum(0))
    if np.median(best.probe(16)) >= n:  # too coarse for subcubes: aim each vertex at its own needs
        slopes = geometry.least_squares(with_margin=False)
        return geometry.layout(slopes, abs(slopes).sum(0), first_depth=n)
    if SMALL_TREE < best.leaves < tune_below:
        for candidate in geometry.tuned(slopes, n - round(np.log2(best.leaves)), clock):
            best = min(best, candidate, key=lambda layout: layout.leaves)
    return best


class _Geometry:
    """The problem in floating point, with each arc scaled to [-1, 1]."""

    def __init__(self, problem: Problem, one_by_one: bool) -> None:
        self.problem, self.one_by_one = problem, one_by_one
        U, self.B = problem.U, problem.B.dense().astype(float)
        self.half = (U.high - U.low) / 2
        largest = max(magnitude(U.low), magnitude(U.high), 1)
        # Fractional slopes pay only on small alphabets; whole ones keep certificates small.
        self.denominator = 1 << max(14 - largest.bit_length(), 0)
        A = self.B * self.half
        norms = np.maximum(abs(A).sum(1), 1)
        self.inverse = np.linalg.pinv(A / norms[:, None], rcond=1e-12) / norms
        self.null = np.eye(len(U)) - self.inverse @ A
        self.centre = self.inverse @ ((problem.lo + problem.hi).astype(float) / 2 - self.B @ (U.low + self.half))
        diagonal = np.diag(self.null)
        directions = self.null / np.where(diagonal > 1e-6, diagonal, np.inf)[:, None]
        self.directions = np.where(abs(directions) > 1e-9, directions, 0).astype(np.float32)

    def least_squares(self, with_margin: bool) -> Array:
        """Half of what each sign moves each arc."""
        U, d = self.problem.U, self.denominator
        radius = (self.problem.hi - self.problem.lo).astype(float) / 2
        if with_margin:
            snapping = abs(self.B) @ np.where((U.step == 1) & (d == 1), 0, U.gap / 2)
            rounding = np.sqrt((self.B**2).sum(1) / 12) * (5 + 0.4 * len(radius)) / d
            radius = radius + snapping + rounding + 2e-6 * abs(self.B) @ self.half
        return self.inverse * radius

    def layout(self, slopes: Array, priority: Array, first_depth: int = 0) -> Layout:
        n = len(priority)
        order = np.argsort(-priority, kind="stable")
        moved = 2 * self.denominator * self.half[:, None] * np.clip(slopes[:, order], -2, 2)
        first_depth = max(first_depth, n - SWEPT_SIGNS if self.one_by_one else 0)
        G = np.rint(moved).astype(np.int64)
        return Layout(
            self.problem.rows(order), self.denominator, G, self.centre, self.directions, first_depth, self.one_by_one
        )

    def tuned(self, slopes: Array, free: int, clock: Clock) -> Iterator[Layout]:
        """Candidates whose last signs, about `free` of them, load the arcs less."""
        for more, power in ((2, 2), (4, 3), (1, 5)):
            fitted, priority = slopes.copy(), abs(slopes).sum(0)
            for _ in range(3):
                clock.check()
                last = np.argsort(priority, kind="stable")[: max(free + more, 1)]
                fitted[:, last] = self._lighter(fitted[:, last], power)
                load = abs(fitted[:, last]).sum(1)
                priority = (load / load.max(initial=1e-12)) ** power @ abs(fitted)
            yield self.layout(fitted, priority)

    def _lighter(self, slopes: Array, power: int) -> Array:
        """ADMM steps on the sum over arcs of load^(power + 1), keeping B G as it is."""
        carried = np.zeros_like(slopes)
        strength = 0.6 * abs(slopes).mean()
        price = np.ones(len(slopes))
        for _ in range(60 if len(slopes) <= 400 else 10):
            load = abs(slopes).sum(1) + abs(self.centre)
            price = 0.7 * price + 0.3 * np.minimum((load / max(load.mean(), 1e-12)) ** power, 20)
            wanted = slopes + carried
            shrunk = np.sign(wanted) * np.maximum(abs(wanted) - strength * price[:, None], 0)
            aim = 1.6 * shrunk - 0.6 * slopes - carried
            slopes = slopes + self.null @ (aim - slopes)
            carried = slopes - aim
        return slopes
