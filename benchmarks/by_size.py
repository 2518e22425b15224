"""Time to a strict "yes" by the number of nodes, beside the rivals, on one core."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import holdbox
import networks
import rivals
from holdbox.network.wording import duration
from measure import apart, plain, timed
from rivals import Timing

SIZES = (4, 8, 12, 16, 24, 32, 40, 48, 56, 64)
SLACK, SLACKS = 0.1, (0.4, 0.2, 0.1, 0.07, 0.05, 0.04)
KINDS = {"dense": None, "sparse": 3}  # entries in a column
SAMPLE_SECONDS = 1.5  # of a rival that works vertex by vertex
WHOLE_SECONDS, OUR_SECONDS = 20, 120  # for one that takes the cube whole, and for holdbox
PICTURE = Path(__file__).parent.parent / "docs" / "by-size.png"
COLOURS = {
    "holdbox": "#123f5e",
    "holdbox, enumerate": "#2a7fb8",
    "the paper's method": "#d95f3b",
    "CP-SAT per vertex": "#c99700",
    "Z3": "#777777",
    "one program, HiGHS": "#3f8f5b",
    "one program, SCIP": "#8a5fb0",
}
Timings = dict[str, dict[int, Timing]]


def measured(kind: str) -> Timings:
    """A rival that takes the cube whole is not asked again after its first time-out."""
    found: Timings = {name: {} for name in COLOURS}
    holdbox.certify(networks.tight(12))  # imports are no part of any timing
    whole = {"Z3": (rivals.z3_formula,)} | {
        f"one program, {name}": (rivals.one_program, name.upper()) for name in ("HiGHS", "SCIP")
    }
    for n in SIZES:
        network = networks.tight(n, SLACK, KINDS[kind], starts=100)
        row = {"holdbox": _certified(network), "holdbox, enumerate": _enumerated(network)}
        row["the paper's method"] = apart(rivals.paper, plain(network), SAMPLE_SECONDS)
        row["CP-SAT per vertex"] = apart(rivals.cp_sat, plain(network), SAMPLE_SECONDS)
        row |= {name: apart(rival, plain(network), *how, WHOLE_SECONDS) for name, (rival, *how) in whole.items()}
        whole = {name: rival for name, rival in whole.items() if row[name]}
        for name, timing in row.items():
            found[name] |= {n: timing} if timing else {}
    return found


def by_slack(kind: str) -> dict[float, Timing]:
    """At 48 nodes, as far as the first time-out."""
    timings = (_certified(networks.tight(48, slack, KINDS[kind], starts=100)) for slack in SLACKS)
    return dict(zip(SLACKS, itertools.takewhile(bool, timings)))


def both(kind: str) -> tuple[Timings, dict[float, Timing]]:
    return measured(kind), by_slack(kind)


def _certified(network: holdbox.Network) -> Timing | None:
    seconds, result = timed(holdbox.certify, network, "strict", workers=1, time_limit=OUR_SECONDS)
    return Timing(seconds, False) if result.strict else None


def _enumerated(network: holdbox.Network) -> Timing:
    result = holdbox.certify(network, "strict", "enumerate", workers=1, time_limit=2 * SAMPLE_SECONDS)
    if result.strict:
        return Timing(result.seconds, False)
    return Timing(sum(result.shards["seconds"].to_pylist()) / sum(result.shards["share"].to_pylist()), True)


def _cell(timing: Timing | None) -> str:
    return "-" if timing is None else duration(timing.seconds) + " †" * timing.extrapolated


def tables(found: dict[str, tuple[Timings, dict[float, Timing]]]) -> Iterator[str]:
    for kind, (sized, _) in found.items():
        yield f"| {kind} | {' | '.join(sized)} |"
        yield "|---:" * (len(sized) + 1) + "|"
        yield from (f"| {n} | {' | '.join(_cell(timings.get(n)) for timings in sized.values())} |" for n in SIZES)
        yield ""
    yield f"| slack at 48 nodes | {' | '.join(f'{slack:.0%}' for slack in SLACKS)} |"
    yield "|---" + "|---:" * len(SLACKS) + "|"
    for kind, (_, timings) in found.items():
        yield f"| {kind} | {' | '.join(_cell(timings.get(slack)) for slack in SLACKS)} |"


def plot(found: dict[str, tuple[Timings, dict[float, Timing]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.2), layout="constrained")
    *panels, last = figure.subplots(1, 3, width_ratios=(3, 3, 2))
    marks = {"1 ms": 1e-3, "1 s": 1, "1 min": 60, "1 hour": 3600, "1 day": 86400, "1 year": 3.156e7}
    for panel, (kind, (sized, slacks)) in zip(panels, found.items()):
        for name, timings in sized.items():
            every = [timings.get(n, Timing(math.nan, False)) for n in SIZES]  # a time-out leaves a gap
            run = [math.nan if timing.extrapolated else timing.seconds for timing in every]
            panel.plot(SIZES, [timing.seconds for timing in every], ":", color=COLOURS[name])
            panel.plot(SIZES, run, "o-", color=COLOURS[name], markersize=4, label=name)
        panel.set(yscale="log", xlabel="nodes", xticks=SIZES, ylim=(1e-3, 1e9))
        panel.set_yticks(list(marks.values()), list(marks))
        panel.set_title(f"{kind}, with {SLACK:.0%} slack", loc="left", size=10)
        seconds = [timing.seconds for timing in slacks.values()]
        last.plot(
            [100 * slack for slack in slacks],
            seconds,
            "o-" if kind == "dense" else "s--",
            color=COLOURS["holdbox"],
            markersize=4,
            label=kind,
        )
    last.set(xscale="log", yscale="log", xlabel="slack, %")
    last.set_xticks([100 * slack for slack in SLACKS], [f"{100 * slack:.0f}" for slack in SLACKS])
    last.set_yticks([0.3, 1, 3, 10, 30], ["0.3 s", "1 s", "3 s", "10 s", "30 s"])
    last.set_title("holdbox at 48 nodes", loc="left", size=10)
    last.legend(frameon=False)
    for panel in (*panels, last):
        panel.minorticks_off()
        panel.grid(axis="y", color="#e5e5e5")
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False, fontsize=9
    )
    figure.suptitle(
        "Time to certify on one core; dotted lines are extrapolated, and a gap is a time-out",
        x=0.01,
        ha="left",
        size=11,
    )
    figure.savefig(PICTURE, dpi=110, metadata={"Software": None})
