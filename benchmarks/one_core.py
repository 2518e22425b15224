"""What one core does: the kernel, long chains, certificates and laws."""

import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import holdbox
import networks
import rivals
from holdbox.network.wording import duration
from holdbox.proof.law import stages_of
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock
from holdbox.search.cover.layout import make_layout
from holdbox.search.cover.shard import Task, run_shard
from holdbox_kernels.walker import INSTRUCTION_SETS, Walker
from measure import PRODUCTION, Figure, apart, median_seconds, peak_allocated, plain, timed


def kernel() -> Iterator[Figure]:
    network = networks.tight(24)

    def enumerated() -> None:
        assert holdbox.certify(network, "strict", "enumerate", workers=1).strict

    ours = median_seconds(enumerated)
    paper, cp_sat = (apart(rival, plain(network), 10).seconds for rival in (rivals.paper, rivals.cp_sat))
    rates = ", ".join(f"{2**24 / seconds:,.0f}" for seconds in (ours, paper))
    yield Figure(
        "dense-24, enumeration against the paper's method",
        f"{paper / ours:,.0f} times ({rates} vertices/s)",
        "4,000 times",
        paper / ours >= 4000,
    )
    yield Figure("against CP-SAT per vertex", f"{cp_sat / ours:,.0f} times ({2**24 / cp_sat:,.1f} vertices/s)")
    layout = make_layout(Problem.of(network).tightened(1), True, Clock())
    seconds = {}
    for name in INSTRUCTION_SETS:
        layout.walkers[threading.get_ident()] = Walker(layout.tables, name)
        seconds[name] = median_seconds(lambda: run_shard(layout, Task(0, 1 << 24, 1e9, 1e9, 0, None)))
    for name in INSTRUCTION_SETS[1:]:
        gain = seconds["portable"] / seconds[name]
        yield Figure(f"{name} against the portable path", f"{gain:.1f} times", "4 times", gain >= 4)


def chains() -> Iterator[Figure]:
    for kind in ("transport", "assembly"):
        small, large = (_chain(n, kind) for n in (200, 2000))
        law, time, memory = (b / a for a, b in zip(small, large))
        yield Figure(
            f"{kind} chain, 200 to 2,000 nodes",
            f"law {law:.1f} times, time {time:.1f} times (to {duration(large[1])}), "
            f"memory {memory:.1f} times (to {large[2] / 1e6:.0f} MB)",
            "about as the law",
            max(time, memory) <= 2 * law,
        )


def _chain(n: int, kind: str) -> tuple[int, float, int]:
    """The numbers in the law, the seconds to find it, and the peak bytes allocated on the way."""
    network = networks.chain(n, kind)
    seconds = median_seconds(lambda: holdbox.certify(network, "invariant"))
    peak = peak_allocated(lambda: holdbox.certify(network, "invariant"))
    law = holdbox.certify(network, "invariant").law
    return sum(len(block.G.value) + len(block.arcs) for block in stages_of(law)[0].blocks), seconds, peak


def certificate() -> Iterator[Figure]:
    network = networks.tight(48, slack=0.15, per_column=3)
    with tempfile.TemporaryDirectory() as folder:
        search, result = timed(holdbox.certify, network, workers=1, out=folder)
        checking, _ = timed(holdbox.verify, folder, workers=1)
        size = sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6
        law = holdbox.load_result(folder).law
        states = np.random.default_rng(0).integers(0, law.box, (2000, 48))
        single = median_seconds(lambda: list(map(law, states))) / len(states)
        together = median_seconds(lambda: law(states)) / len(states)
    leaves = sum(result.shards["leaves"].to_pylist())
    yield Figure("sparse-48, certificate", f"{size:.1f} MB for {leaves:,} leaves", "200 MB", size < 200)
    yield Figure(
        "its verification",
        f"{duration(checking)}, after a search of {duration(search)}",
        "3 times the search, or 5 s",
        checking <= max(3 * search, 5),
    )
    yield Figure("its law, a state", f"{single * 1e6:.0f} µs; {together * 1e6:.1f} µs in bulk", "1 ms", single < 1e-3)


def production() -> Iterator[Figure]:
    command = [Path(sys.executable).with_name("holdbox"), "certify", PRODUCTION]
    seconds = median_seconds(lambda: subprocess.run(command, check=True, capture_output=True))
    yield Figure("`holdbox certify` on the production network", duration(seconds), "1 s", seconds < 1)
    law = holdbox.certify(holdbox.load(PRODUCTION)).law
    seconds = median_seconds(lambda: holdbox.simulate(law, paths=30, steps=600, outside=1000).as_proved)
    yield Figure("the paper's simulation, 30 paths of 600 steps", duration(seconds), "0.1 s", seconds < 0.1)
