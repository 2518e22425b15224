"""The smallest box that can be proved, and a lower bound."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from holdbox.network.integers import Array
from holdbox.network.model import Network
from holdbox.proof.levels import CellRule, LevelLaw, RampRule, Rule, VertexRule, box_of
from holdbox.proof.problem import Problem
from holdbox.proof.room import Bound, RoomEvidence
from holdbox.proof.weights import Refutation
from holdbox.running.clock import Clock
from holdbox.running.workers import Workers
from holdbox.search.boxes.cells import Cells, TooManyCells
from holdbox.search.cover.driver import Run
from holdbox.search.laws.single import all_ramps
from holdbox.search.settle import Settler
from holdbox.search.solvers.decide import decide

PROOF_BUDGET = 20_000  # branches; the cells have shown that the proof exists


def find_smallest(network: Network, weight: Array, evidence: RoomEvidence, clock: Clock) -> None:
    """Fill in the evidence as it comes, so that a time-out loses nothing."""
    parts, real = list(invariant_parts(network, evidence, clock)), evidence.real
    rules = [rule for _, rule in parts]

    def offer(k: int, rule: Rule | None) -> None:
        if rule and box_of(rule, real) @ weight[rule.nodes] < box_of(rules[k], real) @ weight[rules[k].nodes]:
            rules[k] = rule

    try:
        for k, (part, _) in enumerate(parts):
            offer(k, ramp_rule(part, clock))
            at_floor = (box_of(rules[k], real) == evidence.lower_bound(network)[rules[k].nodes]).all()
            if at_floor or (cells := Cells.of(part, clock)) is None:
                continue
            evidence.bounds += _lower_bounds(cells, len(network.nodes), clock)

            def cost(box: Array, price: Array = weight[part.nodes]) -> Any:
                return (box + (box > 0) * real) @ price

            with contextlib.suppress(TooManyCells):
                best = box_of(rules[k], real) @ weight[rules[k].nodes]
                for box, tree in cells.improvements(evidence.integer_floor(network)[part.nodes], cost, best):
                    offer(k, CellRule(part.nodes, part.arcs, box, tree))
    finally:
        evidence.law = LevelLaw(network, rules, real) if rules else None


def invariant_parts(network: Network, evidence: RoomEvidence, clock: Clock) -> Iterator[tuple[Problem, Rule]]:
    """Each independent part with the paper's law for it; none unless invariance is proved."""
    problem = Problem.of(network)
    with Workers(None) as workers:
        question = Settler(Run(workers)).settle(problem, "invariant", clock)
    evidence.unserved = question.refutation
    blocks = {int(block.nodes.min()): block for block in question.blocks}
    for part in problem.components() if question.served else ():
        yield part, VertexRule(blocks[int(part.nodes[0])], network)


def ramp_rule(part: Problem, clock: Clock) -> RampRule | None:
    ramp = next((ramp for ramp in all_ramps(part, clock) if ramp.holds_levels(part)), None)
    return RampRule(part.nodes, part.arcs, part.U, ramp) if ramp else None


def refusal(part: Problem, lower: Array, upper: Array, clock: Clock, budget: int) -> Refutation | None:
    tree = decide(part.B, part.U, lower, upper, clock, budget).tree
    return Refutation.of(part, tree) if tree else None


def _lower_bounds(cells: Cells, n: int, clock: Clock) -> Iterator[Bound]:
    part = cells.problem
    for i, node in enumerate(part.nodes.tolist()):
        if found := cells.bound(i):
            size, level, plus = found
            lower, upper = part.needs(plus)
            lower[i], upper[i] = part.hi[i] - level, size + part.lo[i] - level
            if refutation := refusal(part, lower, upper, clock, PROOF_BUDGET):
                yield Bound(node, size, level, np.isin(np.arange(n), part.nodes[plus]), refutation)
