"""What Ray adds and what it costs."""

import functools
import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import psutil

import holdbox
import networks
from holdbox.network.wording import duration
from holdbox.proof.problem import Problem
from holdbox.proof.shard import Shard
from holdbox.running.clock import Clock
from holdbox.running.workers import Workers
from holdbox.search.cover import driver as cover
from holdbox.search.cover.layout import Layout, make_layout
from holdbox.search.cover.shard import Task, run_shard
from measure import Figure, apart, peak_megabytes, timed


def _in_process(network: holdbox.Network) -> float:
    seconds, result = timed(holdbox.certify, network, "strict", "enumerate", workers=1)
    assert result.strict
    return seconds


def _on_ray(layout: Layout, count: int) -> tuple[float, float, float]:
    """The seconds to start Ray, those of the run, and those that workers spent in shards."""
    with Workers(count) as workers:
        workers.insist, run = True, cover.Run(workers)  # one worker would stay in this process
        start, _ = timed(list, workers.map(pow, 2, range(count)))
        seconds, _ = timed(cover.cover, layout, "strict", run, Clock())
    assert math.isclose(sum(row.share for row in run.log), 1)
    return start, seconds, sum(row.seconds for row in run.log)


def speed_up() -> Iterator[Figure]:
    probe = networks.tight(28)
    n = 28 + math.ceil(math.log2(100 / _in_process(probe)))  # vertices grow dearer, so two workers take over a minute
    layout = make_layout(Problem.of(networks.tight(n)).tightened(1), True, Clock())
    (first, one, _), (second, two, busy) = (_on_ray(layout, count) for count in (1, 2))
    yield Figure(
        f"dense-{n}, two Ray workers against one",
        f"{one / two:.2f} times ({one:.0f} s, {two:.0f} s; {busy / two:.2f} workers busy on average)",
        "1.8 times",
        one / two >= 1.8,
    )
    yield Figure(f"the same with Ray's start of {second:.0f} s", f"{(first + one) / (second + two):.2f} times")


def _stamped(log: Path, layout: Layout, task: Task) -> Shard:
    shard = None
    try:
        shard = run_shard(layout, task)
        return shard
    finally:
        with log.open("a") as stamps:
            print(time.monotonic(), bool(shard and shard.refutation), file=stamps)


def early_exit() -> Iterator[Figure]:
    """Ray stays up after each refutation, as it does in a batch, so only cancelling can stop the other worker."""
    lags = []
    with Workers(2) as workers, tempfile.TemporaryDirectory() as folder:
        for seed in range(5):
            layout = make_layout(Problem.of(networks.tight(28, slack=-0.01, seed=seed)), True, Clock())
            log = Path(folder) / str(seed)
            with patch.object(cover, "run_shard", functools.partial(_stamped, log)):
                cover.cover(layout, "invariant", cover.Run(workers), Clock())
            time.sleep(3)
            ends = [(float(at), refuted == "True") for at, refuted in map(str.split, log.read_text().splitlines())]
            lags.append(max(ends)[0] - min(at for at, refuted in ends if refuted))
    worst = max(lags)
    yield Figure("from an infeasible vertex to idle workers, worst of 5", duration(worst), "1 s", worst <= 1)


def _driver() -> list[psutil.Process]:
    """This process, and the child that talks to Ray for it."""
    return [psutil.Process(), *(c for c in psutil.Process().children() if "relay" in " ".join(c.cmdline()))]


def driver_seconds() -> float:
    return sum(sum(process.cpu_times()[:2]) for process in _driver())


def _driver_peak(network: holdbox.Network) -> float:
    with Workers(2) as workers:
        cover.cover(make_layout(Problem.of(network).tightened(1), True, Clock()), "strict", cover.Run(workers), Clock())
        return sum(peak_megabytes(process.pid) for process in _driver())


def driver_memory() -> Iterator[Figure]:
    small, large = (apart(_driver_peak, networks.tight(n)) for n in (24, 30))
    yield Figure(
        "the driver's peak memory, n = 30 against n = 24",
        f"{large / small - 1:+.0%} ({large:.0f} MB, {small:.0f} MB)",
        "within 20%",
        large <= 1.2 * small,
    )
