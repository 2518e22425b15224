"""The trees that are being walked, cut into pieces as workers come free."""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from holdbox.network.integers import Array
from holdbox.proof.leaves import Leaves
from holdbox.proof.shard import Shard
from holdbox.running.clock import Clock
from holdbox.running.workers import Workers
from holdbox.search.cover.driver import Run
from holdbox.search.lemmas.basis import Frame
from holdbox.search.lemmas.piece import Piece, Walked, run_piece
from holdbox.search.lemmas.rooms import Claim
from holdbox.store.folder import Drop

SHARD_SECONDS = 0.4
SHORTEST_SECONDS = 0.03  # when little is left before a barrier
LONGEST_GROWTH = 5  # shards lengthen as a run goes on, to spare the driver
GROWTH_SECONDS = 10
WORTH_A_CLUSTER = 5e6  # leaves
USUAL_RATE = 150_000  # leaves a second, until some have been timed


@dataclass(eq=False)
class Walk:
    """One tree, as far as it has got."""

    claim: Claim
    waiting: list[tuple[int, int, float]]  # a heap of ranges of vertices, each with its estimated leaves
    covered: int = 0
    count: int = 0
    parts: list[Leaves] = field(default_factory=list)

    @staticmethod
    def after(claim: Claim, done: list[Shard]) -> Walk:
        edges = [0, *(edge for shard in done for edge in (shard.start, shard.reached)), claim.vertices]
        gaps = [(a, b) for a, b in zip(edges[::2], edges[1::2]) if a < b]
        walk = Walk(claim, [(a, b, claim.leaves * ((b - a) / claim.vertices)) for a, b in gaps])
        for shard in done:
            walk.enter(shard)
        return walk

    def enter(self, shard: Shard) -> None:
        self.covered += shard.reached - shard.start
        self.count += shard.count
        self.parts += [shard.leaves] if shard.leaves else []

    @property
    def is_done(self) -> bool:
        return self.covered == self.claim.vertices

    @property
    def leaves_left(self) -> float:
        """From the estimate at first, and more and more from the leaves that have been counted."""
        share = self.covered / self.claim.vertices
        return (1 - share) * (self.count + 0.1 * self.claim.leaves) / (share + 0.1)


class Pieces:
    def __init__(self, drop: Drop | None, clock: Clock) -> None:
        self.drop, self.clock, self.began = drop, clock, time.monotonic()
        self.walks: dict[str, Walk] = {}
        self.workers, self._leaves, self._seconds = 1, 0.01 * USUAL_RATE, 0.01

    @property
    def rate(self) -> float:
        """Leaves a second, of one worker."""
        return self._leaves / self._seconds

    def next(self, workers: int) -> Piece | None:
        """From the smallest lemma, since the others wait for it."""
        self.workers = workers
        ready = [walk for walk in self.walks.values() if walk.waiting]
        if not ready:
            return None
        walk = min(ready, key=lambda walk: walk.claim.signs)
        growth = min(max((time.monotonic() - self.began) / GROWTH_SECONDS, 1), LONGEST_GROWTH)
        share = sum(each.leaves_left for each in self.walks.values()) / self.rate / (2 * workers)
        seconds = min(max(share, SHORTEST_SECONDS), SHARD_SECONDS * growth)
        start, stop, leaves = heapq.heappop(walk.waiting)
        if (parts := min(math.ceil(leaves / (seconds * self.rate)), stop - start)) > 1:
            cut = start + (stop - start) // parts
            heapq.heappush(walk.waiting, (cut, stop, leaves - leaves / parts))
            stop = cut
        limit = min(1.5 * seconds, self.clock.left())
        return Piece(walk.claim.key, walk.claim.scales, start, stop, limit, drop=self.drop)

    def took(self, walked: Walked) -> Walk | None:
        """None if its tree has been given up."""
        shard = walked.shard
        self._leaves, self._seconds = self._leaves + shard.count, self._seconds + shard.seconds
        if (walk := self.walks.get(walked.key)) is None or walked.stuck:
            return walk
        walk.enter(shard)
        if shard.reached < shard.stop:  # it was denser than thought, and the rest may be too
            rest = min((shard.stop - shard.reached) / max(shard.reached - shard.start, 1), 4)
            heapq.heappush(walk.waiting, (shard.reached, shard.stop, shard.count * rest))
        return walk


class ReplayedLemma:
    """The leaves of a proved tree, found again by the kernel when they are wanted."""

    def __init__(self, frame: Frame, claim: Claim, run: Run) -> None:
        self.frame, self.claim, self.workers = frame, claim, (run.workers.count, run.workers.address)

    def under(self, vertices: Array) -> tuple[Array, Array]:
        return self.frame.walker(self.claim.tree).locate(np.ascontiguousarray(vertices, np.uint8))

    def __iter__(self) -> Iterator[Leaves]:
        pieces = Pieces(Drop(), Clock())
        pieces.walks[self.claim.key] = walk = Walk.after(self.claim, [])
        # Starting Ray for each lemma would take longer than most of them do.
        alone = self.workers[0] == 1
        with Workers(*self.workers) if self.claim.leaves > WORTH_A_CLUSTER else Workers.here(alone) as workers:
            for walked in filter(
                None, workers.stream(run_piece, self.frame, pieces.next, float, Clock(), threads=True)
            ):
                pieces.took(walked)
                yield from walk.parts
                walk.parts.clear()
