"""Cover the cube with subcubes: cut shards as workers come free, merge what they return, stop at a refutation."""

from __future__ import annotations

import heapq
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np

from holdbox.network.integers import Array
from holdbox.network.sparse import Sparse
from holdbox.proof.block import Block
from holdbox.proof.leaves import Leaves, StoredLeaves, from_bits
from holdbox.proof.shard import Shard, ShardRecord
from holdbox.proof.weights import Refutation
from holdbox.running.clock import Clock
from holdbox.running.progress import Progress
from holdbox.running.workers import Workers
from holdbox.search.cover.layout import Layout
from holdbox.search.cover.shard import Task, run_shard
from holdbox.store.checkpoint import Checkpoint
from holdbox.store.folder import Drop

SHARD_SECONDS = 0.5  # at first
GROWTH_SECONDS = 10  # shards lengthen by their first length in each such span of a run
LONGEST_GROWTH = 4  # any longer, and a lost shard or the last one would be felt
WORKERS_PER_GROWTH = 50  # but the driver sees every shard, so hundreds of workers need longer ones
WORTH_THREADS = 3_000  # leaves
WORTH_THREADS_BY_VERTEX = 50_000  # a coarse cover decides many vertices in Python, which holds the GIL
KEPT_OFFSETS = 1 << 19  # larger trees are not kept: the kernel finds a leaf again in microseconds


@dataclass
class Run:
    """What the covers of one call share."""

    workers: Workers = field(default_factory=Workers)
    show_progress: bool = False
    log: list[ShardRecord] = field(default_factory=list)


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
        growth = max((time.monotonic() - self.began) / GROWTH_SECONDS, 1)
        return SHARD_SECONDS * min(growth, max(self.workers / WORKERS_PER_GROWTH, LONGEST_GROWTH))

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


class Sideline:
    """The search for a bad corner that goes on beside a cover."""

    def __init__(self, search: Callable[[Clock], Refutation | None] | None, clock: Clock) -> None:
        self.search, self.clock, self.began, self.spent = search, clock, time.monotonic(), 0.0

    def refutation(self) -> Refutation | None:
        """It gets none of the first second, in which most covers end; then a twentieth of the time;
        and in a long run a hundredth, since new corners have become rare."""
        elapsed = time.monotonic() - self.began
        if self.search is None or self.spent >= min(0.05 * (elapsed - 1), 1 + 0.01 * elapsed):
            return None
        found = self.search(self.clock)
        self.spent += time.monotonic() - self.began - elapsed
        return found


def cover(
    layout: Layout,
    label: str,
    run: Run,
    clock: Clock,
    checkpoint: Checkpoint | None = None,
    alongside: Callable[[Clock], Refutation | None] | None = None,
) -> Block | Refutation:
    m = len(layout.problem.arcs)
    extremes, count, kept, too_many_to_keep = None, 0, list[Leaves](), False
    sideline = Sideline(alongside, clock)

    def keep() -> int:
        return 0 if checkpoint else max(KEPT_OFFSETS - count * m, 0)

    with closing(
        every_shard(layout, label, run, clock, checkpoint, keep, checkpoint.drop if checkpoint else None)
    ) as shards:
        for shard in shards:
            if shard is not None:
                if shard.refutation is not None:
                    return shard.refutation
                if shard.extremes is not None:
                    extremes = shard.extremes.merged(extremes)
                count += shard.count
                layout.solved.update(shard.solved)
                if shard.count and shard.leaves is None:
                    kept, too_many_to_keep = [], True
                elif shard.leaves is not None and not too_many_to_keep:
                    kept.append(shard.leaves)
            if refutation := sideline.refutation():
                return refutation
    assert extremes is not None
    leaves = ReplayedLeaves(layout, run) if too_many_to_keep else StoredLeaves(kept)
    method = "enumeration" if layout.one_by_one else "subcube cover"
    return Block.of(layout.problem, method, layout.denominator, Sparse.from_dense(layout.G), extremes, leaves)


def every_shard(
    layout: Layout,
    label: str,
    run: Run,
    clock: Clock,
    checkpoint: Checkpoint | None,
    keep: Callable[[], int],
    drop: Drop | None,
) -> Generator[Shard | None, None, None]:
    """Every shard of the cube, those of the checkpoint first; None while waiting."""
    n = len(layout.problem.nodes)
    done = checkpoint.shards() if checkpoint else []
    ranges = Shards(1 << n, done)
    progress = Progress(label, 1 << n, (1 << n) - ranges.left, run.show_progress)

    def note(shard: Shard, outcome: str) -> None:
        place = shard.start / (1 << n), (shard.reached - shard.start) / (1 << n)
        run.log.append(
            ShardRecord(label, n, *place, shard.count, len(shard.solved), shard.seconds, shard.worker, outcome)
        )

    def next_task(workers: int) -> Task | None:
        cut = ranges.next(workers)
        return cut and Task(*cut, ranges.seconds, clock.left(), keep(), drop)

    for shard in done:
        note(shard, "resumed")
        yield shard
    if not ranges.waiting:
        return
    threads = layout.work > (WORTH_THREADS_BY_VERTEX if layout.first_depth == n else WORTH_THREADS)
    with (
        closing(progress),
        closing(run.workers.stream(run_shard, layout, next_task, progress.seconds_left, clock, threads)) as stream,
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

    def __init__(self, layout: Layout, run: Run) -> None:
        self.layout, self.cluster, self.show_progress = (
            layout,
            (run.workers.count, run.workers.address),
            run.show_progress,
        )

    def under(self, vertices: Array) -> tuple[Array, Array]:
        layout, signs = self.layout, np.ascontiguousarray(vertices, np.uint8)
        depths, offsets = np.full(len(signs), -1), np.zeros((len(signs), len(layout.problem.arcs)), np.int64)
        if layout.walker is not None:
            depths, offsets = layout.walker.locate(signs, True)
        for k in np.flatnonzero(depths < 0):
            depths[k], offsets[k] = signs.shape[1], layout.denominator * layout.solved[from_bits(signs[k])]
        return depths, offsets

    def __iter__(self) -> Iterator[Leaves]:
        with Workers(*self.cluster) as workers:
            shards = every_shard(
                replace(self.layout), "saving", Run(workers, self.show_progress), Clock(), None, int, Drop()
            )
            yield from (shard.leaves for shard in shards if shard is not None and shard.leaves is not None)
