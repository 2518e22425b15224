"""Tight networks of dozens of nodes, by nested lemmas: on this machine's cores, and on many Ray workers."""

import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from unittest.mock import patch

import holdbox
import networks
from holdbox.network.wording import duration
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock
from holdbox.running.workers import Workers
from holdbox.search import settle
from holdbox.search.cover.driver import Run
from holdbox.search.lemmas import driver, piece
from holdbox.search.lemmas.rooms import make_nesting
from holdbox.store.checkpoint import LemmaCheckpoint
from holdbox.store.folder import Folder
from measure import Figure, apart, peak_megabytes, timed
from on_ray import driver_seconds

# Nodes, entries in a column, slack; then the goals, in seconds and in megabytes.
CASES = [
    (48, None, 0.1, 10, 50),
    (56, None, 0.1, 20, 200),
    (64, None, 0.1, 60, 1500),
    (64, 3, 0.1, 60, 1500),
    (80, 3, 0.25, 60, 1500),
]
WORKERS = 64
SLOWNESS = 1.5e-3  # seconds that a waiting worker takes for a leaf


def _network(n: int, per_column: int | None = None, slack: float = 0.1) -> holdbox.Network:
    return networks.tight(n, slack, per_column, starts=100)


def _certified(network: holdbox.Network) -> tuple[float, float, float, float]:
    with tempfile.TemporaryDirectory() as folder:
        search, result = timed(holdbox.certify, network, out=folder)
        checking, proved = timed(holdbox.verify, folder, network)
        assert result.strict == proved.verdicts["strict"] == "yes"
        return search, checking, sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6, peak_megabytes()


def lemmas() -> Iterator[Figure]:
    for n, per_column, slack, most_seconds, most_size in CASES:
        search, checking, size, memory = apart(_certified, network := _network(n, per_column, slack))
        yield Figure(
            f"{network.name} with {slack:.0%} slack",
            f"{duration(search)}, {size:.0f} MB; verified in {duration(checking)}; {memory:.0f} MB of memory",
            f"{most_seconds} s, {most_size} MB",
            search <= most_seconds and size <= most_size and checking <= max(search, 5) and memory < 2000,
        )


def against_affine() -> Iterator[Figure]:
    network = _network(48)
    ours = holdbox.certify(network, "strict").seconds
    with patch.object(settle, "WORTH_NESTING", float("inf")):
        affine = holdbox.certify(network, "strict", time_limit=20)
    whole = affine.seconds / sum(affine.shards["share"].to_pylist())
    measured = f"{whole / ours:.0f} times ({duration(ours)}, {duration(whole)}{' †' * (not affine.strict)})"
    yield Figure("dense-48, against a cover by affine laws", measured, "40 times", whole / ours >= 40)


def _seconds(network: holdbox.Network, workers: int | None) -> float:
    return timed(holdbox.certify, network, "strict", workers=workers)[0]


def two_cores() -> Iterator[Figure]:
    network = _network(64)
    with ThreadPoolExecutor(2) as pool:
        unrelated = sum(1 / seconds for seconds in pool.map(lambda _: apart(_seconds, network, 1), range(2)))
    share = 1 / apart(_seconds, network, None) / unrelated
    yield Figure("dense-64, two cores against two unrelated processes", f"{share:.2f}", "0.95", share >= 0.95)


def time_left() -> Iterator[Figure]:
    """What the progress line would say after each shard, against what was really left."""
    said, took = [], driver._Ladder.took  # noqa: SLF001

    def noting(ladder: Any, walked: Any) -> Any:
        walk = took(ladder, walked)
        said.append((time.monotonic(), ladder.seconds_left()))
        return walk

    network, began = _network(68), time.monotonic()
    with patch.object(driver._Ladder, "took", noting):  # noqa: SLF001
        holdbox.certify(network, "strict")
    ended, (at, left) = time.monotonic(), next(pair for pair in said if pair[0] > began + 5)
    yield Figure("dense-68, the time left as shown after 5 s", f"{duration(left)}, against {duration(ended - at)}")


class _Waiting:
    """A walker that makes the real leaves, a few at a time, and then sleeps in proportion."""

    def __init__(self, walker: Any) -> None:
        self.walker = walker

    def walk(self, cursor: Any, last: Any, _: int, depths: Any, coordinates: Any) -> Any:
        outcome, count, first = self.walker.walk(cursor, last, 10**9, depths[:100], coordinates)
        time.sleep(count * SLOWNESS)
        return outcome, count, first


class _WaitingFrame:
    def __init__(self, frame: Any) -> None:
        self.frame = frame

    def __getattr__(self, name: str) -> Any:
        return getattr(self.frame, name)

    def walker(self, tree: Any) -> _Waiting:
        return _Waiting(self.frame.walker(tree))


def _waiting_piece(frame: Any, task: piece.Piece) -> piece.Walked:
    return piece.run_piece(_WaitingFrame(frame), task)


def _warmed(seconds: float, _: int) -> int:
    import pyarrow.parquet  # noqa: F401

    time.sleep(seconds)
    return os.getpid()


def many_workers() -> Iterator[Figure]:
    """From the first lemma to the last shard, with a certificate. Ray is up and its workers have imported holdbox."""
    network = _network(68)
    problem = Problem.of(network).tightened(1)
    nesting = make_nesting(problem, float("inf"), Clock())
    with Workers(WORKERS) as workers, tempfile.TemporaryDirectory() as path:
        while len(set(workers.map(_warmed, 2, range(WORKERS)))) < WORKERS:
            pass
        run, before, stream = Run(workers), driver_seconds(), workers.stream
        with (
            Folder(path, network) as folder,
            patch.object(workers, "stream", lambda _, *rest, **more: stream(_waiting_piece, *rest, **more)),
        ):
            seconds, block = timed(driver.nest, nesting, "strict", run, Clock(), LemmaCheckpoint(folder, problem))
        assert block.method == "nested lemmas"
        cost = (driver_seconds() - before) / len(run.log)
    busy = sum(row.seconds for row in run.log) / seconds / WORKERS
    yield Figure(
        f"dense-68 on {WORKERS} waiting Ray workers, busy", f"{busy:.0%} over {duration(seconds)}", "90%", busy >= 0.9
    )
    yield Figure(
        "the driver's time for a shard, planning included",
        f"{duration(cost)} over {len(run.log):,} shards",
        "2 ms",
        cost <= 2e-3,
    )
