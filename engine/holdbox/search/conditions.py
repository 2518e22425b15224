"""The three verdicts of one network, from the settler's answers."""

from __future__ import annotations

from dataclasses import replace

from holdbox.network.model import Network
from holdbox.proof.evidence import Evidence
from holdbox.proof.law import VertexLaw, one_stage_law, stages_of
from holdbox.proof.problem import Problem
from holdbox.proof.weights import refuted_by
from holdbox.running.clock import Clock, OutOfTime
from holdbox.search.settle import Question, Settler
from holdbox.search.stages import recovery

LONG_COVER = 2e7  # leaves; a minute or two, which invariance should not have to wait for


def examine(network: Network, condition: str, settler: Settler, clock: Clock, evidence: Evidence) -> None:
    """Fill in the evidence as it comes, so that a time-out or an interrupt loses nothing that is proved."""
    problem, n = Problem.of(network), len(network.nodes)

    def record(question: Question, strictly: bool) -> None:
        if question.served:
            evidence.law = one_stage_law(network, question.blocks, strictly)
        elif question.refutation is not None:
            y = question.refutation.weights(n)
            if not strictly or (y is not None and refuted_by(problem, y)):
                evidence.unserved = question.refutation
            evidence.unserved_strictly, evidence.refuted_by = question.refutation, question.method

    strict = weak = None
    if condition != "invariant":
        strict = settler.begin(problem.tightened(1), "strict", clock)
        record(strict, True)
        if strict.open and not strict.refutation:
            # The strict law serves both conditions, so it comes first; but it must not starve invariance.
            if condition == "both" and not settler.enumerate and strict.leaves > LONG_COVER:
                weak = settler.begin(problem, "invariant", clock, strict.blocks)
                record(weak, False)
            if evidence.unserved is None:
                try:
                    shared = condition == "both" and evidence.law is None
                    record(settler.finish(strict, clock.share(0.8) if shared else clock), True)
                except OutOfTime:
                    evidence.stopped = "time limit"
    if condition != "strict" and evidence.law is None and evidence.unserved is None:
        weak = weak or settler.begin(problem, "invariant", clock, strict.blocks if strict else ())
        record(settler.finish(weak, clock), False)

    left_open = any(part.layout is None for question in (strict, weak) if question for part in question.open)
    evidence.gave_up = "size" if left_open else "methods" if condition == "both" else "not asked"
    unstaged = evidence.law is not None and len(stages_of(evidence.law)) == 1
    if condition == "both" and unstaged and evidence.unserved_strictly and n > 1:
        found = recovery(network, evidence.unserved_strictly, replace(settler, enumerate=False, persists=False), clock)
        if isinstance(found, list):
            evidence.law = VertexLaw(network, found)
        else:
            evidence.direction = found
