"""Cover the cube with subcubes: cut shards as workers come free, merge what they return, stop at a refutation."""

from __future__ import annotations

import heapq
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from holdbox.control.block import Block
from holdbox.control.leaves import Leaves, StoredLeaves, from_bits
from holdbox.network.integers import Array
from holdbox.network.sparse import Sparse
from holdbox.running.clock import Clock
from holdbox.running.progress import Progress
from holdbox.running.workers import Workers
from holdbox.search.plan import Plan
from holdbox.search.shard import Shard, Task, merged, run_shard
from holdbox.search.weights import Refutation

if TYPE_CHECKING:
    from holdbox.proof.checkpoint import Checkpoint

SHARD_SECONDS = 0.5  # at first; a long run goes on to four times this, and further with hundreds of workers
KEPT_OFFSETS = 1 << 19  # larger trees are not kept: the kernel finds a leaf again in microseconds


@dataclass
class Run:
    """What the covers of one call share."""

    workers: Workers = field(default_factory=Workers)
    show_progress: bool = False
    log: list[tuple[str, int, float, float, int, int, float, str, str]] = field(default_factory=list)


class Shards:
    """The ranges of vertices not yet handed out. Their size follows the pace of the last one."""

    def __init__(self, total: int, done: list[Shard]) -> None:
        edges = [0, *(edge for shard in done for edge in (shard.start, shard.reached)), total]
        self.waiting = [(a, b) for a, b in zip(edges[::2], edges[1::2]) if a < b]
        self.left = sum(b - a for a, b in self.waiting)
        self.size, self.workers, self.began = 0, 1, time.monotonic()

    @property
    def seconds(self) -> float:
        """How long a shard may run. Short ones balance a short run; long ones spare the driver."""
        return SHARD_SECONDS * min(max((time.monotonic() - self.began) / 10, 1), max(self.workers / 50, 4))

    def next(self, workers: int) -> tuple[int, int] | None:
        if not self.waiting:
            return None
        self.workers = workers
        self.size = self.size or -(-self.left // (2 * workers - 1))
        start, stop = heapq.heappop(self.waiting)
        # Near the end, smaller shards keep every worker busy.
        cut = min(stop, start + max(min(self.size, -(-self.left // workers)), self.size // 8, 1))
        if cut < stop:
            heapq.heappush(self.waiting, (cut, stop))
        self.left -= cut - start
        return start, cut

    def took(self, shard: Shard) -> None:
        if shard.reached < shard.stop:
            heapq.heappush(self.waiting, (shard.reached, shard.stop))
            self.left += shard.stop - shard.reached
        pace = min(0.8 * self.seconds / max(shard.seconds, 1e-9), 16) if shard.count else 16
        self.size = max((shard.reached - shard.start) * round(pace * 64) // 64, self.size // 16, 1)


def cover(
    plan: Plan,
    label: str,
    run: Run,
    clock: Clock,
    checkpoint: Checkpoint | None = None,
    alongside: Callable[[Clock], Refutation | None] | None = None,
) -> Block | Refutation:
    m = len(plan.problem.arcs)
    extremes, count, kept = None, 0, []
    aside, began = 0.0, time.monotonic()

    def keep() -> int:
        return 0 if checkpoint else max(KEPT_OFFSETS - count * m, 0)

    with closing(_shards(plan, label, run, clock, checkpoint, keep, encode=checkpoint is not None)) as shards:
        for shard in shards:
            if shard is not None:
                if shard.refutation is not None:
                    return shard.refutation
                if shard.extremes is not None:
                    extremes = merged(extremes, shard.extremes)
                count += shard.count
                plan.solved.update(shard.solved)
                kept += [shard.leaves] if shard.count else []
                kept = kept if None not in kept else [None]
            elapsed = time.monotonic() - began
            if alongside and aside < min(0.1 * (elapsed - 1), 2 + 0.01 * elapsed):
                if refutation := alongside(clock):
                    return refutation
                aside += time.monotonic() - began - elapsed
    assert extremes is not None
    runs = [leaves for leaves in kept if leaves is not None]
    leaves = StoredLeaves(runs) if len(runs) == len(kept) else ReplayedLeaves(plan, run)
    method = "enumeration" if plan.one_by_one else "subcube cover"
    return Block.of(plan.problem, method, plan.denominator, Sparse.from_dense(plan.G), extremes, leaves)


def _shards(
    plan: Plan, label: str, run: Run, clock: Clock, checkpoint: Checkpoint | None, keep: Callable[[], int], encode: bool
) -> Generator[Shard | None, None, None]:
    """Every shard of the cube, those of the checkpoint first; None while waiting."""
    n = len(plan.problem.nodes)
    done = checkpoint.shards() if checkpoint else []
    ranges = Shards(1 << n, done)
    progress = Progress(label, 1 << n, (1 << n) - ranges.left, run.show_progress)

    def note(shard: Shard, outcome: str) -> None:
        place = shard.start / (1 << n), (shard.reached - shard.start) / (1 << n)
        run.log.append((label, n, *place, shard.count, len(shard.solved), shard.seconds, shard.worker, outcome))

    def next_task(workers: int) -> Task | None:
        cut = ranges.next(workers)
        return cut and Task(*cut, ranges.seconds, clock.left(), keep(), encode)

    for shard in done:
        note(shard, "resumed")
        yield shard
    if not ranges.waiting:
        return
    with (
        closing(progress),
        closing(run.workers.stream(run_shard, plan, next_task, progress.seconds_left, clock)) as stream,
    ):
        for shard in stream:
            if shard is not None:
                note(shard, "refuted" if shard.refutation else "served")
                if checkpoint and shard.reached > shard.start:
                    checkpoint.add(shard)
                ranges.took(shard)
                progress.advance(shard.reached - shard.start, shard.seconds)
            yield shard


class ReplayedLeaves:
    """The leaves of a finished cover, found again by the kernel when they are wanted."""

    def __init__(self, plan: Plan, run: Run) -> None:
        self.plan, self.cluster, self.show_progress = plan, (run.workers.count, run.workers.address), run.show_progress

    def under(self, vertices: Array) -> tuple[Array, Array]:
        plan, signs = self.plan, np.ascontiguousarray(vertices, np.uint8)
        depths, offsets = np.full(len(signs), -1), np.zeros((len(signs), len(plan.problem.arcs)), np.int64)
        with _WALKING:
            if plan.walker is not None:
                depths, offsets = plan.walker.locate(signs, True)
        for k in np.flatnonzero(depths < 0):
            depths[k], offsets[k] = signs.shape[1], plan.denominator * plan.solved[from_bits(signs[k])]
        return depths, offsets

    def __iter__(self) -> Iterator[Leaves]:
        with Workers(*self.cluster) as workers:
            shards = _shards(replace(self.plan), "saving", Run(workers, self.show_progress), Clock(), None, int, True)
            yield from (shard.leaves for shard in shards if shard is not None and shard.leaves is not None)


_WALKING = threading.Lock()  # a walker has one scratch space, and runs without the GIL
