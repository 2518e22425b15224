"""`margin`: how far capacity or demand can move before the verdict changes."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from holdbox.errors import InputError
from holdbox.network.alphabet import Alphabets
from holdbox.network.arguments import check_choice
from holdbox.network.integers import LARGEST
from holdbox.network.model import Network, check_network, dynamics
from holdbox.network.variants import at_level, between, capacity_of, demand_of
from holdbox.proof.evidence import Evidence, Verdict
from holdbox.proof.problem import Problem
from holdbox.results.margin import Margin
from holdbox.results.result import Result, evidence_of
from holdbox.running.clock import Clock, OutOfTime, ending_cleanly
from holdbox.search.conditions import examine
from holdbox.search.settle import Settler
from holdbox.search.solvers.lp import Lp, unit_for
from holdbox.studies.certify import result_of

VARIED = ("capacity", "demand")
MOST_LEAVES = 1e6  # a harder level counts as unknown, and the bracket closes in on it from both sides
PROBE_SECONDS = 20.0
MOST_GROWTH = 1 << 16
REPAIR_ROUNDS = 20


def margin(
    network: Network, vary: str = "capacity", *, condition: str = "invariant", time_limit: float | None = None
) -> Margin:
    """Bracket the "capacity" or the "demand" at which the "invariant" or the "strict" verdict changes."""
    check_network(network)
    check_choice("vary", vary, VARIED)
    check_choice("condition", condition, ("invariant", "strict"))
    clock, settler = Clock.for_limit(time_limit), Settler(most_leaves=MOST_LEAVES)
    least, level = (0, capacity_of(dynamics(network).U)) if vary == "capacity" else demand_of(dynamics(network).W)
    answer = Margin(network, vary, condition, level)

    def certified(changed: Network) -> Result:
        evidence, probe = Evidence(), Clock(min(clock.left(), PROBE_SECONDS))
        with contextlib.suppress(OutOfTime):
            examine(changed, condition, settler, probe, evidence)
        clock.check()
        return result_of(changed, evidence, probe.elapsed())

    def verdict_at(level: int) -> Verdict:
        try:
            changed = at_level(network, vary, level)
        except InputError:  # past the limit on magnitude
            return Verdict.UNKNOWN
        result = certified(changed)
        verdict: Verdict = getattr(result, condition)
        if verdict == Verdict.YES:
            answer.holds_at, answer.holding = level, result
        elif verdict == Verdict.NO:
            answer.fails_at, answer.failing = level, result
        return verdict

    with ending_cleanly(answer):
        most = min(least + max(level - least, 1) * MOST_GROWTH, LARGEST)
        _bracket(verdict_at, level, *((least, most) if vary == "capacity" else (most, least)))
        if vary == "capacity" and answer.holding and answer.verdict == Verdict.NO:
            answer.repaired = answer.holding
            answer.repaired = _repaired(network, answer.holding, condition, certified, clock)
    return answer


def _bracket(verdict_at: Callable[[int], Verdict], start: int, hardest: int, easiest: int) -> None:
    """Find a yes and a no by doubling steps, then bisect from each towards the nearest level that differs."""
    known = {start: verdict_at(start)}
    for wanted, end in ((Verdict.YES, easiest), (Verdict.NO, hardest)):
        step, level = max(abs(start - min(hardest, easiest)) // 8, 1), start
        while wanted not in known.values() and level != end:
            level = min(start + step, end) if end > start else max(start - step, end)
            known[level], step = verdict_at(level), step * 2
    while True:
        levels = sorted(known, key=lambda level: abs(level - hardest))
        gaps = [(abs(b - a), a, b) for a, b in pairwise(levels) if known[a] != known[b]]
        precision = max(abs(start) // 400, 1) if Verdict.UNKNOWN in known.values() else 1
        # Only the gaps next to the last no and the first yes can tighten the bracket.
        last_no = next((level for level in reversed(levels) if known[level] == Verdict.NO), None)
        first_yes = next((level for level in levels if known[level] == Verdict.YES), None)
        size, a, b = max((gap for gap in gaps if gap[1] == last_no or gap[2] == first_yes), default=(0, 0, 0))
        if size <= precision:
            return
        known[(a + b) // 2] = verdict_at((a + b) // 2)


def _repaired(
    network: Network, ample: Result, condition: str, certified: Callable[[Network], Result], clock: Clock
) -> Result:
    """Add the least capacity that serves each refuted vertex in turn, within that of `ample`, the fallback."""
    ceiling, n = dynamics(ample.network).U, len(network.nodes)
    for _ in range(REPAIR_ROUNDS):
        result = certified(network)
        if getattr(result, condition) == Verdict.YES:
            return result
        if (refutation := evidence_of(result).unserved_strictly) is None:
            break
        problem, plus = Problem.of(network).tightened(int(condition == "strict")), refutation.vertex(n)
        B, U, unit = problem.B, problem.U, unit_for(ceiling.low, ceiling.high)
        lower, upper = (
            np.where(plus == side, need.astype(float) / unit, far)
            for side, need, far in ((True, problem.hi, -np.inf), (False, problem.lo, np.inf))
        )
        lp = Lp(lower, upper)
        for cost, low, high, sign in (
            (0, U.low, U.high, 1),
            (1, 0, ceiling.high - U.high, 1),
            (1, 0, U.low - ceiling.low, -1),
        ):
            lp.add_columns(len(U), cost, low / unit, high / unit, (B.row, B.column, sign * B.value))
        if not lp.solve(clock):
            break
        _, up, down = np.ceil(lp.x.reshape(3, -1) * unit - 1e-6).astype(np.int64)
        high = ceiling.at_most(U.high + up)
        high, low = np.where(high < U.high + up, ceiling.above(high), high), ceiling.at_most(U.low - down)
        if not (up.any() or down.any()):
            break
        network = network.replace(U=Alphabets(map(between, ceiling, low.tolist(), high.tolist())))
    return ample
