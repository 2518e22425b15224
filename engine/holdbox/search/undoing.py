"""The plain hull condition, by undoing each disturbance on its own.

One input meets the least demand exactly, and one change of inputs for each disturbance meets its whole swing.
If the arcs have room for all the changes at once, every demand is met. Closed loops need this, since
they leave no room for the error that a snapped law makes.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from holdbox.network.amounts import Amount
from holdbox.network.model import Network, dynamics
from holdbox.proof.hull import Amounts, Undoing, relaxed
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock
from holdbox.search.laws.routing import TINY, Router
from holdbox.search.solvers.rational import mended

NEAT_DENOMINATOR = 10_000  # a float this near a fraction is taken for it, which keeps a tight arc at its limit


def undoing(network: Network, clock: Clock) -> Undoing | None:
    numbers, n, m = dynamics(network), len(network.nodes), len(network.arcs)
    base, changes = numbers.U.low.astype(float), [dict[int, float]() for _ in numbers.W]
    for part in Problem.of(relaxed(network, 1, lifted=True)).components():
        if not len(part.arcs):
            continue
        router = Router(part, clock)
        if not router.mix(np.zeros(len(part.nodes))):
            return None
        base[part.arcs[part.arcs < m]] = router.low_input[part.arcs < m]
        for route, share in router.used():
            change = changes[part.nodes[route.node] - n]
            for j, rate in zip(part.arcs[route.arcs].tolist(), route.change.tolist()):
                if j < m:
                    change[j] = change.get(j, 0.0) + rate * share

    columns = [{entry[0]: entry[1] for entry in column} for column in numbers.B.columns()]
    low, high, exact_changes = numbers.U.low.tolist(), numbers.U.high.tolist(), []
    for change, column, values in zip(changes, numbers.D.columns(), numbers.W):
        swing = {i: a * (values[-1] - values[0]) for i, a in column}
        if (found := meeting(columns, {j: _neat(v) for j, v in change.items()}, change, swing, clock)) is None:
            return None
        exact_changes.append({j: v for j, v in found.items() if v})
        for j, v in found.items():
            low[j], high[j] = low[j] - min(v, 0), high[j] - max(v, 0)
    start = {j: min(max(_neat(v), low[j]), high[j]) for j, v in enumerate(base.tolist())}
    free = [j for j, v in start.items() if min(v - low[j], high[j] - v) > TINY]
    least = meeting(columns, start, free, dict(enumerate(numbers.D.dot(numbers.W.low))), clock)
    if least is None or not all(low[j] <= v <= high[j] for j, v in least.items()):
        return None
    return Undoing(_over_one_denominator(least), list(map(_over_one_denominator, exact_changes)))


def _neat(value: float) -> Fraction:
    return Fraction(value).limit_denominator(NEAT_DENOMINATOR)


def meeting(
    columns: list[dict[int, int]],
    guess: dict[int, Fraction],
    free: Iterable[int],
    target: Mapping[int, Amount],
    clock: Clock,
) -> dict[int, Fraction] | None:
    """The guess, moved on its `free` arcs so that B u is the target exactly."""
    residual = defaultdict(Fraction, {i: Fraction(v) for i, v in target.items()})
    for j, v in guess.items():
        for i, a in columns[j].items():
            residual[i] -= a * v
    moves = mended({j: columns[j] for j in free}, residual, clock) if any(residual.values()) else {}
    return None if moves is None else {j: v + moves.get(j, 0) for j, v in guess.items()}


def _over_one_denominator(amounts: dict[int, Fraction]) -> Amounts:
    d = math.lcm(*(v.denominator for v in amounts.values()))
    return d, [(j, int(v * d)) for j, v in sorted(amounts.items()) if v]
