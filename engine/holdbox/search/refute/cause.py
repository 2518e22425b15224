"""Why a network fails: the nodes, the arcs and the cause."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import LARGEST, Array, divided_up, magnitude
from holdbox.network.model import Network
from holdbox.network.ranges import evenly
from holdbox.proof.bottleneck import Bottleneck
from holdbox.proof.problem import Problem
from holdbox.proof.weights import Refutation, overhang, shortfall
from holdbox.running.clock import Clock, OutOfTime
from holdbox.search.solvers.decide import decide

EFFORT_SECONDS = 0.7  # a plainer proof is a nicety, which nobody should have to wait for
MOST_FILTERED = 80  # nodes; each costs an LP


def bottleneck_of(network: Network, refutation: Refutation, strictly: bool) -> Bottleneck:
    """What the proof rests on."""
    condition = "strict" if strictly else "invariant"
    problem, n = Problem.of(network).tightened(int(strictly)), len(network.nodes)
    signs, y = refutation.signs(), refutation.weights(n)
    if y is None:
        touched = np.unique(problem.B.column[np.isin(problem.B.row, list(signs))])
        coarse = sorted((j for j in touched if problem.U.high[j] > problem.U.low[j]), key=lambda j: -problem.U.gap[j])
        nodes = {network.nodes[i]: "+" if signs[i] else "-" for i in sorted(signs)}
        gaps = {network.arcs[j]: int(problem.U.gap[j]) for j in coarse}
        return Bottleneck("batch size", nodes, gaps, 1, None, None, condition)
    y = _plainer(problem, y)
    pull, U = problem.B.T.dot(y), problem.U
    limit = np.where(pull > 0, U.high, U.low)
    capped = (U.high > U.low) & (np.sign(limit) * np.sign(pull) > 0)
    listed = sorted(np.flatnonzero(capped if capped.any() else pull != 0), key=lambda j: -abs(pull[j]))
    total = shortfall(problem.B, U.low, U.high, problem.hi, problem.lo, y)
    # Each node's own worst demand counts towards `total`, and no single demand need be the worst for all.
    together = overhang(network, y) + strictly * int(abs(y).sum())
    weights = {network.nodes[i]: int(y[i]) for i in sorted(np.flatnonzero(y), key=lambda i: -abs(y[i]))}
    return Bottleneck(
        cause="capacity" if capped.any() else "structure",
        nodes={name: "+" if weight > 0 else "-" for name, weight in weights.items()},
        arcs={network.arcs[j]: int(limit[j]) for j in listed},
        shortfall=divided_up(total, abs(y).sum()),
        total_shortfall=together if together > 0 else None,
        weights=weights,
        condition=condition,
    )


def _plainer(problem: Problem, y: Array) -> Array:
    """Any weights explain a "no". Weights on fewer nodes, and that no capacity could void, explain it better."""
    clock = Clock(EFFORT_SECONDS)
    with contextlib.suppress(OutOfTime):
        if (structural := _weights_on(_uncapped(problem), y, np.flatnonzero(y), clock)) is not None:
            y, problem = structural, _uncapped(problem)
        used = np.flatnonzero(y)
        for i in used[np.argsort(abs(y[used]), kind="stable")] if len(used) <= MOST_FILTERED else ():
            others = np.setdiff1d(np.flatnonzero(y), [i])
            if y[i] and len(others) and (fewer := _weights_on(problem, y, others, clock)) is not None:
                y = fewer
    return y


def _uncapped(problem: Problem) -> Problem:
    U = problem.U
    far = min(1000 * max(magnitude(U.low), magnitude(U.high), magnitude(problem.lo), magnitude(problem.hi), 1), LARGEST)
    wide = (v if len(v) == 1 else evenly(-far if v[0] < 0 else v[0], far if v[-1] > 0 else v[-1], 1) for v in U)
    return replace(problem, U=Alphabets(wide))


def _weights_on(problem: Problem, y: Array, rows: Array, clock: Clock) -> Array | None:
    """Weights with the signs of y that refute these rows alone."""
    part = problem.rows(rows).reduced()
    tree = decide(part.B, part.U, *part.needs(y[rows] > 0), clock, budget=1).tree
    return Refutation.of(part, tree).weights(len(y)) if tree else None
