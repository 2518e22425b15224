"""Sizes that are proved too small for one node, whatever room the others have."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from holdbox.network.alphabet import Alphabet, pieces_of, stretch, value_from
from holdbox.network.integers import Array
from holdbox.network.model import sign_string
from holdbox.proof.problem import Problem
from holdbox.proof.room import Bound, Trap
from holdbox.proof.weights import Refutation, Split, Weights
from holdbox.running.clock import Clock
from holdbox.search.boxes.cells import Cells
from holdbox.search.solvers.decide import decide

PROOF_BUDGET = 20_000  # branches; the cells have shown that the proof exists
MOST_COMBINATIONS = 200  # of the values of one row's arcs; the proof may list them all


def refusal(part: Problem, lower: Array, upper: Array, clock: Clock, budget: int = PROOF_BUDGET) -> Refutation | None:
    tree = decide(part.B, part.U, lower, upper, clock, budget).tree
    return Refutation.of(part, tree) if tree else None


def trap_at(part: Problem, box: Array, state: Array, n: int, clock: Clock, budget: int = PROOF_BUDGET) -> Trap | None:
    refutation = refusal(part, part.hi - state, box + part.lo - state, clock, budget)
    whole = np.zeros(n, object)
    whole[part.nodes] = state
    return Trap(whole.tolist(), refutation) if refutation else None


def exact_bounds(cells: Cells, n: int, clock: Clock) -> Iterator[Bound]:
    part = cells.problem
    for i, node in enumerate(part.nodes.tolist()):
        if found := cells.bound(i):
            size, level, plus = found
            lower, upper = part.needs(plus)
            lower[i], upper[i] = part.hi[i] - level, size + part.lo[i] - level
            if refutation := refusal(part, lower, upper, clock):
                yield Bound(node, size, level, sign_string(np.isin(np.arange(n), part.nodes[plus])), refutation)


def row_bounds(part: Problem, clock: Clock) -> Iterator[Bound]:
    """From each row alone: its box must span the widest gap between its pushes that demand can fall into."""
    nodes, arcs = part.nodes.tolist(), part.arcs.tolist()
    for i, row in enumerate(part.B.T.columns()):
        clock.check()
        lo, hi, terms = part.lo[i], part.hi[i], [(arcs[j], a, part.U[j]) for j, a in row]
        gaps = [(b - a, a) for a, b in pairwise(_pushes(terms, lo, hi)) if b > lo and a < hi]
        if gaps and (widest := max(gaps))[0] > 1:
            size = hi - lo + widest[0] - 2
            level = min(hi - widest[1] - 1, size)
            tree = list(_closing(terms, nodes[i], hi - level, size + lo - level))
            yield Bound(nodes[i], size, level, "", Refutation(tree))


Term = tuple[int, int, Alphabet]  # an arc, its rate in the row, and its values


def _pushes(terms: list[Term], lo: int, hi: int) -> list[int]:
    """In order; none if they are too many. Of a single arc, only the two round its widest such gap."""
    if len(terms) == 1:
        _, a, values = terms[0]
        near = [value_from(values, lo // a + step, way) for step in (-1, 0, 1) for way in (-1, 1)]
        edges = [value for piece in pieces_of(values) for value in (*piece[:2], piece[-1])]
        pairs = [(value, value_from(values, value + 1, 1)) for value in near + edges]
        crossing = [pair for pair in pairs if max(a * pair[0], a * pair[1]) > lo and min(a * pair[0], a * pair[1]) < hi]
        return sorted(a * value for value in max(crossing, key=lambda pair: pair[1] - pair[0], default=()))
    if math.prod(len(values) for *_, values in terms) > MOST_COMBINATIONS:
        return []
    return sorted(set(map(sum, itertools.product(*([a * v for v in values] for _, a, values in terms)))))


def _closing(terms: list[Term], node: int, lower: int, upper: int) -> Iterator[Weights | Split]:
    """The tree that shows that no push lies from `lower` to `upper`."""
    ends = [sorted((a * values[0], a * values[-1])) for _, a, values in terms]
    least, most = sum(pair[0] for pair in ends), sum(pair[1] for pair in ends)
    if most < lower or least > upper:
        yield {node: 1 if most < lower else -1}
        return
    k = max(range(len(terms)), key=lambda k: ends[k][1] - ends[k][0])
    arc, a, values = terms[k]
    value = value_from(values, lower // a, -1) if len(terms) == 1 else values[(len(values) - 1) // 2]
    yield Split(arc, "<=", value)
    for half in (stretch(values, values[0], value), stretch(values, value_from(values, value + 1, 1), values[-1])):
        yield from _closing([*terms[:k], (arc, a, half), *terms[k + 1 :]], node, lower, upper)
