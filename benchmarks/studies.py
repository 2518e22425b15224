"""Sweeps over the production network."""

import contextlib
import functools
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import holdbox
import rivals
from holdbox import cli
from holdbox.network.wording import duration
from measure import PRODUCTION, Figure, apart, median_seconds, peak_megabytes, plain

CAPACITIES = range(200, 700, 5)
DEMANDS = range(21, 121)


def sweep() -> Iterator[Figure]:
    network = holdbox.load(PRODUCTION)
    swept = functools.partial(holdbox.sweep, network, capacity=CAPACITIES, demand=DEMANDS)
    seconds = median_seconds(swept)
    yield Figure("10,000 variants of the production network, all verdicts", duration(seconds), "30 s", seconds <= 30)
    ours, table = median_seconds(lambda: swept(condition="strict")), swept(condition="strict")
    demanded = [plain(network.replace(W=[20, top])) for top in DEMANDS]
    asked = demanded[0].B, [(variant.lo, variant.hi) for variant in demanded], list(CAPACITIES)
    paper, served = sorted(apart(rivals.paper_walk, *asked) for _ in range(5))[2]
    verdicts = table["strict"].to_pylist()
    assert all(verdict == "yes" for verdict, found in zip(verdicts, served, strict=True) if found)
    missed = verdicts.count("yes") - sum(served)
    yield Figure(
        "the strict verdict, against the paper's LP walking the boundary",
        f"{paper / ours:.1f} times ({duration(ours)}, {duration(paper)}; the walk fails on {missed} strict variants)",
        "3 times",
        paper / ours >= 3,
    )
    yield Figure("all three verdicts, against that walk's one", f"{paper / seconds:.1f} times")
    small, large = (apart(_batch_peak, count) for count in (10_000, 100_000))
    yield Figure(
        "a batch's peak memory, 100,000 variants against 10,000",
        f"{large / small - 1:+.0%} ({large:.0f} MB, {small:.0f} MB)",
        "flat",
        large <= 1.2 * small,
    )


def _batch_peak(count: int) -> float:
    """Through the command line, which keeps no table in memory."""
    network = holdbox.load(PRODUCTION)
    B, D = network.B.toarray().tolist(), network.D.toarray().tolist()
    with tempfile.TemporaryDirectory() as folder:
        with (source := Path(folder) / "variants.jsonl").open("w") as lines:
            for top in DEMANDS:
                for capacity in range(200, 200 + count // len(DEMANDS)):
                    print(f'{{"B": {B}, "D": {D}, "U": {{"min": 0, "max": {capacity}}}, "W": [20, {top}]}}', file=lines)
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            assert cli.run(["batch", str(source), "--out", f"{folder}/results.parquet", "--workers", "1"]) == 0
    return peak_megabytes()
