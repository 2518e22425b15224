"""Time to a strict "yes" by the number of nodes, beside the rivals, on one core."""

from collections.abc import Iterator
from pathlib import Path

import holdbox
import networks
import rivals
from holdbox.network.wording import duration
from measure import apart, plain, timed
from rivals import Timing

SIZES = (2, 4, 8, 12, 16, 20, 24, 28, 32, 40, 48)
BUDGET, Z3_BUDGET = 3, 30
PICTURE = Path(__file__).parent.parent / "docs" / "by-size.png"
COLOURS = {
    "holdbox": "#123f5e",
    "holdbox, enumerate": "#2a7fb8",
    "the paper's method": "#d95f3b",
    "CP-SAT per vertex": "#c99700",
    "Z3": "#777777",
}
Timings = dict[str, dict[int, Timing]]


def measured() -> Timings:
    found: Timings = {name: {} for name in COLOURS}
    holdbox.certify(networks.tight(12))  # imports are no part of any timing
    z3_failures = 0
    for n in SIZES:
        network = networks.tight(n, slack=0.1, per_column=3, starts=400)
        seconds, result = timed(holdbox.certify, network, "strict", workers=1)
        assert result.strict
        row = [Timing(seconds, False), _enumerated(network)]
        row += [apart(rival, plain(network), BUDGET) for rival in (rivals.paper, rivals.cp_sat)]
        row += [apart(rivals.z3_formula, plain(network), Z3_BUDGET) if z3_failures < 2 else None]
        z3_failures += row[-1] is None
        for name, timing in zip(found, row):
            found[name] |= {n: timing} if timing else {}
    return found


def _enumerated(network: holdbox.Network) -> Timing:
    result = holdbox.certify(network, "strict", "enumerate", workers=1, time_limit=2 * BUDGET)
    if result.strict:
        return Timing(result.seconds, False)
    return Timing(sum(result.shards["seconds"].to_pylist()) / sum(result.shards["share"].to_pylist()), True)


def table(found: Timings) -> Iterator[str]:
    def cell(timing: Timing | None) -> str:
        return "-" if timing is None else duration(timing.seconds) + " †" * timing.extrapolated

    yield f"| n | {' | '.join(found)} |"
    yield "|---:" * (len(found) + 1) + "|"
    for n in SIZES:
        yield f"| {n} | {' | '.join(cell(timings.get(n)) for timings in found.values())} |"


def plot(found: Timings) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.4), layout="constrained")
    panel = figure.add_subplot(yscale="log", xlabel="nodes", xticks=SIZES)
    for name, timings in found.items():
        run = {n: timing.seconds for n, timing in timings.items() if not timing.extrapolated}
        every = {n: timing.seconds for n, timing in timings.items()}
        panel.plot(list(every), list(every.values()), ":", color=COLOURS[name])
        panel.plot(list(run), list(run.values()), "o-", color=COLOURS[name], markersize=4, label=name)
    marks = {"1 ms": 1e-3, "1 s": 1, "1 min": 60, "1 hour": 3600, "1 day": 86400, "1 year": 3.156e7}
    marks |= {"1,000 years": 3.156e10}
    panel.set_yticks(list(marks.values()), list(marks))
    panel.set_title("Time to certify a tight network on one core; dotted lines are extrapolated", loc="left", size=10)
    panel.minorticks_off()
    panel.grid(axis="y", color="#e5e5e5")
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(frameon=False)
    figure.savefig(PICTURE, dpi=120, metadata={"Software": None})
