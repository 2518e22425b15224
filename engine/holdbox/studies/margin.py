"""`margin`: how far capacity or demand can move before the verdict changes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from holdbox.errors import InputError
from holdbox.network.arguments import check_choice
from holdbox.network.integers import LARGEST
from holdbox.network.model import Network, check_network, dynamics, operations
from holdbox.network.paper import paper_form
from holdbox.network.variants import at_level, capacity_of, demand_of
from holdbox.planning.planner import decide
from holdbox.proof.evidence import Evidence, Verdict
from holdbox.proof.problem import Problem
from holdbox.results.answer import is_unsettled
from holdbox.results.margin import Margin
from holdbox.results.plan import Plan
from holdbox.results.result import Result
from holdbox.rules.flows import Flows
from holdbox.running.clock import Clock, OutOfTime
from holdbox.search.advice import least_capacity
from holdbox.search.conditions import examine
from holdbox.search.settle import Question
from holdbox.studies.certify import result_of
from holdbox.studies.plan import plan_of
from holdbox.studies.searching import Search

VARIED = ("capacity", "demand")
MOST_LEAVES = 1e6  # a harder level counts as unknown, and the bracket closes in on it from both sides
DOUBLINGS = 8  # after so many, the far end is sought in much longer strides
PROBE_SECONDS = 20.0  # for one level, so that a hard one leaves time for the others


def margin(
    network: Network,
    vary: str = "capacity",
    *,
    condition: str = "invariant",
    time_limit: float | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool | None = None,
) -> Margin:
    """Bracket the "capacity" or the "demand" at which the "invariant", "strict" or "bounded" verdict changes.

    The other arguments are those of `certify`. With no time limit, a level gets 20 seconds.
    """
    check_network(network)
    check_choice("vary", vary, VARIED)
    check_choice("condition", condition, ("invariant", "strict", "bounded"))
    search = Search("margin", workers, address, time_limit, progress)
    clock, known, effort = search.clock, dict[int, Verdict](), 1
    least, level = (0, capacity_of(dynamics(network).U)) if vary == "capacity" else demand_of(dynamics(network).W)
    answer = Margin(network, vary, condition, level)

    def certified(changed: Network) -> Result | Plan:
        evidence, probe, found = Evidence(), Clock(min(clock.left(), PROBE_SECONDS * effort)), None
        try:
            if condition == "bounded":
                found = decide(Flows(changed), settler, probe, tuned=False)
            else:
                examine(paper_form(changed), condition, settler, probe, evidence)
        except OutOfTime:
            settler.declined = True
        clock.check()
        if condition == "bounded":
            return plan_of(Flows(changed), found, probe.elapsed())
        return result_of(changed, evidence, probe.elapsed())

    def verdict_at(level: int) -> Verdict:
        try:
            changed = at_level(network, vary, level)
        except InputError:  # past the limit on magnitude
            return Verdict.UNKNOWN
        result = certified(changed)
        verdict: Verdict = getattr(result, condition)
        easier = 1 if vary == "capacity" else -1
        if verdict == Verdict.YES and (answer.holds_at is None or (level - answer.holds_at) * easier < 0):
            answer.holds_at, answer.holding = level, result
        elif verdict == Verdict.NO and (answer.fails_at is None or (level - answer.fails_at) * easier > 0):
            answer.fails_at, answer.failing = level, result
        return verdict

    def repair() -> None:
        if vary == "capacity" and answer.holding and answer.verdict == Verdict.NO:
            answer.repaired = answer.holding
            if condition == "bounded" or operations(network).features:
                return
            ceiling, strictly = dynamics(answer.holding.network).U, condition == "strict"

            def ask(changed: Network) -> Question:
                return settler.settle(Problem.of(changed).tightened(int(strictly)), "repair", clock)

            modest = least_capacity(network, ceiling, strictly, ask, clock)
            if modest and getattr(result := certified(modest), condition):
                answer.repaired = result

    with search:
        settler = replace(search.begin(answer), persists=False)
        while True:
            settler.most_leaves, settler.declined = MOST_LEAVES * effort, False
            _bracket(verdict_at, known, level, *((least, LARGEST) if vary == "capacity" else (LARGEST, least)))
            repair()
            unsettled = is_unsettled(answer) and settler.declined
            if not (unsettled and clock.limited):
                answer.stopped = "budget" if unsettled else None
                break
            known, effort = {at: verdict for at, verdict in known.items() if verdict != Verdict.UNKNOWN}, effort * 8
    return answer


def _bracket(
    verdict_at: Callable[[int], Verdict], known: dict[int, Verdict], start: int, hardest: int, easiest: int
) -> None:
    """Find a yes and a no by doubling steps, then bisect from each towards the nearest level that differs."""
    if start not in known:
        known[start] = verdict_at(start)
    for wanted, end in ((Verdict.YES, easiest), (Verdict.NO, hardest)):
        step, level = max(abs(start - min(hardest, easiest)) // 8, 1), start
        while wanted not in known.values() and level != end:
            level = min(start + step, end) if end > start else max(start - step, end)
            known[level], step = verdict_at(level), step * (2 if len(known) < DOUBLINGS else 256)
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
