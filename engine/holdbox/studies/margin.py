"""`margin`: how far capacity or demand can move before the verdict changes."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from holdbox.errors import InputError
from holdbox.network.alphabet import Alphabets, described
from holdbox.network.integers import LARGEST
from holdbox.network.model import Network
from holdbox.network.variants import at_level, between, capacity_of, demand_of
from holdbox.proof.evidence import Evidence, Verdict
from holdbox.proof.folder import Folder
from holdbox.results.answer import Answer, Json
from holdbox.results.result import Result
from holdbox.results.wording import some
from holdbox.running.clock import Clock, OutOfTime
from holdbox.search.conditions import examine
from holdbox.search.lp import Lp, unit_for
from holdbox.search.planner import Planner
from holdbox.search.problem import Problem
from holdbox.studies.certify import check_choice, check_network, ending_cleanly

VARIED = ("capacity", "demand")
MOST_LEAVES = 1e6  # a harder level counts as unknown, and the bracket closes in on it from both sides
PROBE_SECONDS = 20.0
MOST_GROWTH = 1 << 16
REPAIR_ROUNDS = 20


@dataclass(eq=False, repr=False)
class Margin(Answer):
    """A proved bracket. A level is the largest arc capacity, or the top of the widest disturbance;
    the other arcs or disturbances move in proportion."""

    _kind = "margin"
    network: Network
    vary: str
    condition: str
    level: int
    """The network's own level."""
    holds_at: int | None = None
    fails_at: int | None = None
    holding: Result | None = None
    """The result at `holds_at`; its `network` is the changed one."""
    failing: Result | None = None
    repaired: Result | None = None
    """When the network itself fails for want of capacity: the result with `repair` applied."""
    stopped: str | None = None

    @property
    def verdict(self) -> Verdict:
        """On the network as it stands."""
        way = 1 if self.vary == "capacity" else -1
        holds = self.holds_at is not None and (self.level - self.holds_at) * way >= 0
        return Verdict.of(holds, self.fails_at is not None and (self.fails_at - self.level) * way >= 0)

    @property
    def repair(self) -> dict[str, int] | None:
        """How much capacity to add, by arc."""
        if self.repaired is None:
            return None
        old, new = self.network._U, self.repaired.network._U
        added = np.maximum(new.high - old.high, old.low - new.low)
        return {self.network.arcs[j]: int(added[j]) for j in np.flatnonzero(added > 0)}

    def _claims(self, folder: Folder) -> Json:
        variants = []
        for role in ("holding", "failing", "repaired"):
            if result := getattr(self, role):
                alphabets = {key: list(map(described, getattr(result.network, key))) for key in "UW"}
                variants.append({"role": role, **alphabets, **result._claims(folder)})
        asked = {key: getattr(self, key) for key in ("vary", "condition", "level", "holds_at", "fails_at")}
        return {"margin": asked, "verdicts": {}, "proofs": [], "variants": variants}

    def _fields(self) -> Json:
        keys = "vary", "condition", "verdict", "level", "holds_at", "fails_at", "repair", "stopped"
        return {key: getattr(self, key) for key in keys}

    def _lines(self) -> list[tuple[str, str]]:
        base = 0 if self.vary == "capacity" else demand_of(self.network._W)[0]
        what = "capacity" if self.vary == "capacity" else "in width"

        def at(level: int | None, otherwise: str) -> str:
            if level is None:
                return otherwise
            change = f" ({(level - self.level) / (self.level - base):+.2%} {what})" if self.level > base else ""
            return f"at {level}{change}"

        now = "the largest capacity" if self.vary == "capacity" else "the top of the widest demand"
        lines = [(self.condition, self.verdict.value), ("now", f"{now} is {self.level}")]
        lines += [("holds", at(self.holds_at, "at no level tried")), ("fails", at(self.fails_at, "at no level tried"))]
        if self.repair:
            lines.append(("repair", "add " + some(f"{added} to {name}" for name, added in self.repair.items())))
        return lines + self._stop_lines()


def margin(
    network: Network, vary: str = "capacity", *, condition: str = "invariant", time_limit: float | None = None
) -> Margin:
    """Bracket the "capacity" or the "demand" at which the "invariant" or the "strict" verdict changes."""
    check_network(network)
    check_choice("vary", vary, VARIED)
    check_choice("condition", condition, ("invariant", "strict"))
    clock, planner = Clock.for_limit(time_limit), Planner(most_leaves=MOST_LEAVES)
    least, level = (0, capacity_of(network._U)) if vary == "capacity" else demand_of(network._W)
    answer = Margin(network, vary, condition, level)

    def certified(changed: Network) -> Result:
        evidence, probe = Evidence(), Clock(min(clock.left(), PROBE_SECONDS))
        with contextlib.suppress(OutOfTime):
            examine(changed, condition, planner, probe, evidence)
        clock.check()
        return Result(changed, evidence, probe.elapsed())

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
    ceiling, n = ample.network._U, len(network.nodes)
    for _ in range(REPAIR_ROUNDS):
        result = certified(network)
        if getattr(result, condition) == Verdict.YES:
            return result
        if (refutation := result._evidence.unserved_strictly) is None:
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
