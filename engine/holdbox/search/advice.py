"""Changes that turn a "no" into a "yes". None is offered until the changed network has been settled."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from holdbox.network.alphabet import Alphabets, described
from holdbox.network.integers import LARGEST, Array
from holdbox.network.model import Network, dynamics
from holdbox.network.ranges import evenly
from holdbox.network.variants import at_level, between, capacity_of
from holdbox.proof.bottleneck import Bottleneck
from holdbox.proof.evidence import Evidence
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock, OutOfTime
from holdbox.search.refute.cause import bottleneck_of
from holdbox.search.settle import Question, Settler
from holdbox.search.solvers.lp import INFINITY, Lp, unit_for

ADVICE_SECONDS = 5.0  # the verdict is known by now, and waits to be printed
MOST_LEAVES = 2e5  # for each changed network; about a second
GROWTHS = (2, 1 << 10, 1 << 30)  # capacity is tried at these multiples
REPAIR_ROUNDS = 20  # each serves one more corner; a repair that needs more takes the ample network

Ask = Callable[[Network], Question]


def explain(network: Network, evidence: Evidence, seconds: float = ADVICE_SECONDS) -> Bottleneck | None:
    if (refutation := evidence.unserved or evidence.unserved_strictly) is None:
        return None
    strictly = evidence.unserved is None
    found = bottleneck_of(network, refutation, strictly)
    if found.cause != "structure":
        with contextlib.suppress(OutOfTime):
            for better in _advice(network, found, strictly, Clock(min(seconds, ADVICE_SECONDS))):
                found = better
    return found


def _advice(network: Network, found: Bottleneck, strictly: bool, clock: Clock) -> Iterator[Bottleneck]:
    """Ever more modest remedies; or the proof that no capacity would do."""
    settler, U = Settler(most_leaves=MOST_LEAVES), dynamics(network).U

    def ask(changed: Network) -> Question:
        return settler.settle(Problem.of(changed).tightened(int(strictly)), "advice", clock)

    def remedied(cause: str, changed: Network) -> Bottleneck:
        new = {name: described(b) for name, a, b in zip(network.arcs, U, changed.U) if a != b}
        return replace(found, cause=cause, remedy=new)

    fine = _filled(network, network.arcs)
    if fine != network and found.weights is None and ask(fine).served:
        yield remedied("batch size", fine)
        if ask(fewer := _filled(network, found.arcs)).served:
            yield remedied("batch size", fewer)
        return
    last = None
    for cause, base in [("capacity", network), *[("capacity and batch size", fine)] * (fine != network)]:
        for growth in GROWTHS:
            ample = at_level(base, "capacity", min(capacity_of(U) * growth, LARGEST))
            if (last := ask(ample)).served:
                yield remedied(cause, ample)
                if modest := least_capacity(base, dynamics(ample).U, strictly, ask, clock):
                    yield remedied(cause, modest)
                return
    if last and last.refutation and (deeper := bottleneck_of(network, last.refutation, strictly)).cause == "structure":
        yield deeper


def _filled(network: Network, arcs: Collection[str]) -> Network:
    chosen = set(arcs)
    pairs = zip(network.arcs, network.U)
    return network.replace(U=Alphabets(evenly(v[0], v[-1], 1) if name in chosen else v for name, v in pairs))


def least_capacity(network: Network, ceiling: Alphabets, strictly: bool, ask: Ask, clock: Clock) -> Network | None:
    """A served network, from adding the least capacity within `ceiling` that serves each refuted vertex in turn."""
    for _ in range(REPAIR_ROUNDS):
        if (question := ask(network)).served:
            return network
        if question.refutation is None:
            break
        problem = Problem.of(network).tightened(int(strictly))
        B, U = problem.B, problem.U
        low, high = _ends_that_serve(problem, question.refutation.vertex(len(network.nodes)), ceiling, clock)
        if (low == U.low).all() and (high == U.high).all():  # fractions would do, so steps are in the way
            involved = np.isin(np.arange(len(U)), B.column[np.isin(B.row, list(question.refutation.signs()))])
            low, high = np.where(involved, ceiling.low, low), np.where(involved, ceiling.high, high)
        if (low == U.low).all() and (high == U.high).all():
            break
        ends = zip(U, ceiling, low.tolist(), high.tolist())
        moved = (old if (old[0], old[-1]) == (a, b) else between(wide, a, b) for old, wide, a, b in ends)
        network = network.replace(U=Alphabets(moved))
    return None


def _ends_that_serve(problem: Problem, plus: Array, ceiling: Alphabets, clock: Clock) -> tuple[Array, Array]:
    B, U, unit = problem.B, problem.U, unit_for(ceiling.low, ceiling.high)
    lower = np.where(plus, problem.hi.astype(float) / unit, -INFINITY)
    upper = np.where(plus, INFINITY, problem.lo.astype(float) / unit)
    lp, forwards, backwards = Lp(lower, upper), (B.row, B.column, B.value), (B.row, B.column, -B.value)
    lp.add_columns(len(U), 0, U.low / unit, U.high / unit, forwards)
    raised = lp.add_columns(len(U), 1, 0, (ceiling.high - U.high) / unit, forwards)
    lowered = lp.add_columns(len(U), 1, 0, (U.low - ceiling.low) / unit, backwards)
    if not lp.solve(clock):
        return U.low, U.high
    added = np.ceil(lp.x * unit - 1e-6).astype(np.int64)
    return ceiling.at_most(U.low - added[lowered]), ceiling.at_least(U.high + added[raised])
