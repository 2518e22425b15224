"""One shard of a lemma or of the main tree. This is what a worker runs."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from holdbox.proof.leaves import Leaves, from_bits, to_bits
from holdbox.proof.shard import Shard
from holdbox.running.workers import called_off, worker_name
from holdbox.search.lemmas.basis import Frame
from holdbox.search.lemmas.rooms import Scales, tree_from
from holdbox.store.folder import Drop
from holdbox_kernels.lemmas import FINISHED, PAUSED, STUCK

KERNEL_BUDGET = 400_000  # repair moves; some milliseconds, so that cancelling and time limits are prompt
MOST_LEAVES = 1 << 18  # in one part


@dataclass(frozen=True)
class Piece:
    """The leaves of a tree whose first vertex lies in a range."""

    key: str
    scales: Scales
    start: int
    stop: int
    seconds: float  # after this long, hand back the rest
    most_leaves: int = MOST_LEAVES
    drop: Drop | None = None  # where the leaves go; with None, nowhere


@dataclass(eq=False)
class Walked:
    key: str
    shard: Shard
    stuck: bool  # at the vertex `shard.reached`


def run_piece(frame: Frame, piece: Piece) -> Walked:
    began, walker, signs = time.monotonic(), frame.walker(tree_from(frame, piece.scales)), piece.scales[-1][0]
    shard = Shard(piece.start, piece.stop, piece.start, worker=worker_name())
    capacity = min(piece.most_leaves, piece.stop - piece.start)
    depths = np.empty(capacity, np.uint8)
    coordinates = np.empty((capacity if piece.drop else 0, frame.basis.null.shape[1]), np.int8)
    cursor, last, outcome = to_bits(piece.start, signs), to_bits(piece.stop - 1, signs), PAUSED
    while outcome == PAUSED and shard.count < capacity:
        at = shard.count
        outcome, count, first = walker.walk(cursor, last, KERNEL_BUDGET, depths[at:], coordinates[at:])
        shard.first = shard.first if at else from_bits(first)
        shard.count += count
        if time.monotonic() - began > piece.seconds or called_off():
            break
    shard.reached = piece.stop if outcome == FINISHED else from_bits(cursor)
    if piece.drop and shard.count and outcome != STUCK:
        kept = Leaves(shard.first, signs, (depths[: shard.count], coordinates[: shard.count]))
        shard.leaves = Leaves(shard.first, signs, piece.drop.put(kept.parquet()))
    shard.seconds = time.monotonic() - began
    return Walked(piece.key, shard, outcome == STUCK)
