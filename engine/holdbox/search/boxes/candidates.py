"""Laws with small boxes, for each independent part. `box` and `storage` draw on the same ones."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from holdbox.network.integers import Array
from holdbox.network.model import Network, dynamics
from holdbox.proof.block import Block
from holdbox.proof.evidence import Evidence
from holdbox.proof.law import stages_of
from holdbox.proof.levels import RampRule, Rule, VertexRule, box_of
from holdbox.proof.problem import Problem, served_by
from holdbox.proof.room import RoomEvidence
from holdbox.running.clock import Clock, OutOfTime
from holdbox.search.boxes.netting import netting_rule, switches_in
from holdbox.search.conditions import examine
from holdbox.search.laws.single import all_ramps
from holdbox.search.laws.switches import Switches, is_chain
from holdbox.search.laws.two_corners import TwoCorners
from holdbox.search.narrowing import with_less_capacity
from holdbox.search.order import QUICKLY_ROUTED
from holdbox.search.settle import Settler
from holdbox.search.solvers.integer import FEW_COLUMNS

IMPROVEMENT_SECONDS = 30.0  # with no time limit, for all that follows the first law

Rules = list[Rule]  # for all the nodes of one part


@dataclass(eq=False)
class Room:
    """One independent part, and the best rules for it so far."""

    part: Problem
    network: Network
    real: bool
    rules: Rules

    def sizes(self, rules: Rules) -> Array:
        """In the order of the part's nodes, which ascend."""
        nodes = np.concatenate([rule.nodes for rule in rules])
        return np.concatenate([box_of(rule, self.real) for rule in rules])[np.argsort(nodes)]

    def candidates(self, clock: Clock) -> Iterator[Rules]:
        """The likeliest first."""
        part, first = self.part, self.rules
        fine = bool((part.U.step == 1).all())
        if fine and (rule := _ramp_rule(part, clock)):
            yield [rule]
        netted = list(map(self._netted, first))
        if netted != first:
            yield netted
        corners, private = TwoCorners(part, clock), self._private(part)
        by_rounding = netted == first and is_chain(part) and not corners.rounded.unserved.any()
        for switches in itertools.chain([corners.rounded] if by_rounding else [], _programs(corners, private)):
            if netting := netting_rule(switches, private):
                yield [netting]
        # Snapping costs a ramp at least what netting overshoots, so on a large chain it is not worth its LPs.
        if not fine and (len(part.nodes) <= QUICKLY_ROUTED or netted == first) and (rule := _ramp_rule(part, clock)):
            yield [rule]

    def _private(self, problem: Problem) -> Array:
        return np.diff(dynamics(self.network).B.start)[problem.arcs] == 1

    def _netted(self, rule: Rule) -> Rule:
        if isinstance(rule, VertexRule):
            served = replace(rule.served, U=dynamics(self.network).U.take(rule.arcs))
            if switches := switches_in(rule.block, served):
                return netting_rule(switches, self._private(served)) or rule
        return rule


def _programs(corners: TwoCorners, private: Array) -> Iterator[Switches]:
    """An arc that stands still upsets no node: first those between nodes, then all."""
    has_a_choice = len(private) > len(corners.problem.nodes) and is_chain(corners.problem)
    if has_a_choice:
        yield from corners.programs(1.0 * ~private)
    if has_a_choice and len(private) <= FEW_COLUMNS:
        yield from corners.programs(np.ones(len(private)))


def _ramp_rule(part: Problem, clock: Clock) -> RampRule | None:
    for problem in itertools.chain([part], with_less_capacity(part, clock)):
        for ramp in all_ramps(problem, clock):
            if ramp.holds_levels(problem):
                return RampRule(problem.nodes, problem.arcs, problem.U, ramp)
    return None


def vertex_rules(blocks: list[Block], network: Network) -> Rules:
    return list(map(VertexRule, blocks, served_by(blocks, network)))


def rooms_of(network: Network, evidence: RoomEvidence, settler: Settler, clock: Clock) -> list[Room]:
    """Each part with the paper's law for it; none unless invariance is proved."""
    problem = Problem.of(network)
    question = settler.settle(problem, "invariant", clock)
    evidence.unserved = question.refutation
    if not question.served:
        return []
    by_node = {int(rule.nodes[0]): rule for rule in vertex_rules(question.blocks, network)}
    parts = problem.components()
    return [Room(p, network, evidence.real, [by_node[i] for i in p.nodes.tolist() if i in by_node]) for p in parts]


def certified_rules(network: Network, settler: Settler, clock: Clock) -> Rules:
    """Rules for the whole network, with a box within the one that `certify` gives."""
    examine(network, "both", replace(settler, persists=False), clock, evidence := Evidence())
    if evidence.stopped:
        raise OutOfTime
    return vertex_rules(stages_of(evidence.law)[-1].blocks, network) if evidence.law else []


@contextlib.contextmanager
def improving(evidence: RoomEvidence, clock: Clock) -> Iterator[Clock]:
    """The clock for a mere improvement: the caller's, or a budget whose end is noted."""
    try:
        yield clock if clock.limited else Clock(IMPROVEMENT_SECONDS)
    except OutOfTime:
        evidence.stopped = "time limit" if clock.limited else "budget"
