"""Plans: how low their ceilings are, how they scale, and how long a period's orders take."""

import csv
import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import holdbox
import networks
from holdbox.network.wording import duration
from measure import Figure, apart, median_seconds, peak_megabytes, timed


def known_answers(folder: Path) -> Iterator[Figure]:
    """expected.tsv has the `name` of a JSON network, `bounded`, and the total `ceilings` of a reference rule or -."""
    seconds, shares, right = [], [], 0
    for row in csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        took, plan = timed(lambda name: holdbox.plan(holdbox.load(folder / f"{name}.json")), row["name"])
        seconds.append(took)
        right += plan.bounded == row["bounded"]
        if plan.bounded and row["ceilings"] != "-":
            shares.append(float(sum(plan.ceiling) / int(row["ceilings"])))
    measured = f"{right} right; the slowest in {duration(max(seconds))}"
    yield Figure(
        f"{len(seconds)} plans with known answers", measured, "20 s", right == len(seconds) and max(seconds) <= 20
    )
    measured = f"{min(shares):.2f} to {max(shares):.2f}, median {sorted(shares)[len(shares) // 2]:.2f}"
    yield Figure("their total ceilings, against the reference rule", measured, "at most 1", max(shares) <= 1)


def lanes() -> Iterator[Figure]:
    cases, optimal = list(itertools.product((0, 1, 4, 30), (0, 7), (1, 12, 500), (0, 1, 900))), 0
    for lead, low, width, spare in cases:
        lane = holdbox.Network(
            [[1]], [[1]], range(low + width + spare + 1), range(low, low + width + 1), lead_times=lead
        )
        optimal += holdbox.plan(lane).ceiling == ((lead + 1) * width,)
    yield Figure(
        "single lanes with no pack, at the optimum", f"{optimal} of {len(cases)}", "all", optimal == len(cases)
    )


def full_lines() -> Iterator[Figure]:
    for load in (0.85, 0.9, 0.95, 0.99):
        settled = sum(holdbox.plan(networks.one_line(load, seed)).bounded != "unknown" for seed in range(40))
        yield Figure(
            f"products in coarse batches on a line that is {load:.0%} full", f"{settled} of 40 settled", "", True
        )


def _planned(n: int) -> tuple[float, float, float]:
    seconds, plan = timed(holdbox.plan, networks.supply_chain(n))
    memory = peak_megabytes()
    with tempfile.TemporaryDirectory() as folder:
        plan.save(folder)
        verifying, verified = timed(holdbox.verify, folder)
    assert verified.verdicts["bounded"] == "yes"
    return seconds, memory, verifying


def scale() -> Iterator[Figure]:
    (small, little, _), (seconds, memory, verifying) = apart(_planned, 10_000), apart(_planned, 100_000)
    measured = f"{duration(seconds)}, {memory:,.0f} MB; verified in {duration(verifying)}"
    yield Figure("a plan for 100,000 nodes", measured, "2 min, 4,000 MB", seconds <= 120 and memory <= 4_000)
    measured = f"time {seconds / small:.1f} times, memory {memory / little:.1f} times"
    yield Figure("against 10,000 nodes", measured, "15 times", max(seconds / small, memory / little) <= 15)


def orders() -> Iterator[Figure]:
    plan = holdbox.plan(networks.supply_chain(2_000))
    stocks, order = iter(holdbox.simulate(plan, paths=1, steps=60).stock[0].tolist()), plan.controller()
    seconds = median_seconds(lambda: order(next(stocks)), 60)
    yield Figure("a period's orders for 2,000 nodes", duration(seconds), "10 ms", seconds <= 0.01)
