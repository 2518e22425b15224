"""One shard of a cover: the leaves whose first vertex lies in a range. This is what a worker runs.

A vertex is numbered by its signs in branching order, read as binary with plus as 1.
"""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from holdbox.network.integers import Array, exact
from holdbox.proof.leaves import Leaves, from_bits, to_bits
from holdbox.proof.push import Extremes
from holdbox.proof.shard import Shard
from holdbox.proof.weights import Refutation
from holdbox.running.clock import Clock, OutOfTime
from holdbox.running.workers import TaskClock, called_off, worker_name
from holdbox.search.cover.layout import Layout
from holdbox.search.solvers.decide import Decision, decide
from holdbox.store.folder import Drop
from holdbox_kernels.walker import FINISHED, STUCK

KERNEL_BUDGET = 2_000_000  # some tens of milliseconds, so that cancelling and time limits are prompt
MOST_OFFSETS = 1 << 22  # numbers that one shard may hand back


@dataclass(frozen=True)
class Task:
    start: int
    stop: int
    seconds: float  # after this long, hand back the rest
    time_left: float
    keep: int  # hand back the leaves if their offsets are at most this many numbers
    drop: Drop | None  # where to leave them all, as Parquet


def run_shard(layout: Layout, task: Task) -> Shard:
    began, clock = time.monotonic(), TaskClock(task.time_left)
    n, m = layout.problem.B.shape
    shard = Shard(task.start, task.stop, task.start, worker=worker_name())
    capacity = min(max(MOST_OFFSETS // max(m, 1), 1), 1 << 16, task.stop - task.start)
    depths, offsets = np.empty(capacity, np.int32), np.empty((capacity, m), np.int64)
    keeping = bool(task.drop) or task.keep > 0
    extremes = np.full((4, n), np.iinfo(np.int64).max)
    extremes[0] = -extremes[0]
    cursor, last = to_bits(task.start, n), to_bits(task.stop - 1, n)
    while shard.reached < task.stop and not (keeping and shard.count == capacity):
        outcome, at = STUCK, shard.count if keeping else 0
        if layout.walker is not None:
            room = offsets[at:] if keeping else offsets[:0]
            outcome, count, first = layout.walker.walk(cursor, last, KERNEL_BUDGET, depths[at:], room, extremes)
            shard.first = shard.first if shard.count else from_bits(first)
            shard.count += count
            shard.reached = task.stop if outcome == FINISHED else from_bits(cursor)
        if outcome == STUCK:
            try:
                u = _settle_vertex(layout, cursor, shard, clock)
            except OutOfTime:
                break
            if u is None:
                break
            if keeping:
                depths[shard.count - 1], offsets[shard.count - 1] = n, layout.denominator * u
            cursor = to_bits(min(shard.reached, task.stop - 1), n)
        keeping = keeping and (bool(task.drop) or shard.count * m <= task.keep)
        if time.monotonic() - began > min(task.seconds, task.time_left) or called_off():
            break
    if layout.walker is not None:
        shard.extremes = Extremes(*exact(extremes)).merged(shard.extremes)
    if keeping and shard.count:
        shard.leaves = Leaves(shard.first, n, (depths[: shard.count].copy(), offsets[: shard.count].copy()))
        if task.drop:
            shard.leaves = Leaves(shard.first, n, task.drop.put(shard.leaves.parquet()))
    shard.seconds = time.monotonic() - began
    return shard


def _settle_vertex(layout: Layout, cursor: Array, shard: Shard, clock: Clock) -> Array | None:
    """Decide the vertex that the kernel handed back, and add it to the shard."""
    problem, plus, d = layout.problem, cursor.astype(bool), layout.denominator
    known = layout.solved.get(shard.reached)
    decision = decide(problem.B, problem.U, *problem.needs(plus), clock) if known is None else Decision(known)
    if decision.input is None:
        assert decision.tree is not None
        shard.refutation = Refutation.of(problem, decision.tree)
        return None
    shard.extremes = Extremes.of_vertex(problem, plus, decision.input, d).merged(shard.extremes)
    shard.first = shard.first if shard.count else shard.reached
    shard.solved[shard.reached] = decision.input
    shard.count += 1
    shard.reached += 1
    return decision.input
