"""The three verdicts of one network, from the planner's answers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from holdbox.control.block import joined
from holdbox.control.law import Stage, VertexLaw
from holdbox.network.model import Network
from holdbox.proof.evidence import Evidence
from holdbox.running.clock import Clock, OutOfTime
from holdbox.search.planner import Planner, Question
from holdbox.search.problem import Problem
from holdbox.search.stages import recovery
from holdbox.search.weights import refuted_by

LONG_COVER = 3e6  # leaves


def examine(network: Network, condition: str, planner: Planner, clock: Clock, evidence: Evidence) -> None:
    """Fill in the evidence as it comes, so that a time-out or an interrupt loses nothing that is proved."""
    problem, n = Problem.of(network), len(network.nodes)

    def record(question: Question, strictly: bool) -> None:
        if question.served:
            evidence.law = VertexLaw(network, [Stage(np.arange(n * strictly), joined(question.blocks))])
        elif question.refutation is not None:
            y = question.refutation.weights(n)
            if not strictly or (y is not None and refuted_by(problem, y)):
                evidence.unserved = question.refutation
            evidence.unserved_strictly, evidence.refuted_by = question.refutation, question.method

    strict = weak = None
    if condition != "invariant":
        strict = planner.begin(problem.tightened(1), "strict", clock)
        record(strict, True)
        if strict.open and not strict.refutation:
            # The strict law serves both conditions, so it comes first; but it must not starve invariance.
            if condition == "both" and not planner.enumerate and strict.leaves > LONG_COVER:
                weak = planner.begin(problem, "invariant", clock, strict.blocks)
                record(weak, False)
            if evidence.unserved is None:
                try:
                    shared = condition == "both" and evidence.law is None
                    record(planner.finish(strict, clock.share(0.8) if shared else clock), True)
                except OutOfTime:
                    evidence.stopped = "time limit"
    if condition != "strict" and evidence.law is None and evidence.unserved is None:
        weak = weak or planner.begin(problem, "invariant", clock, strict.blocks if strict else ())
        record(planner.finish(weak, clock), False)
    unstaged = evidence.law is not None and len(evidence.law._stages) == 1
    if condition == "both" and unstaged and evidence.unserved_strictly and n > 1:
        found = recovery(network, evidence.unserved_strictly, replace(planner, enumerate=False), clock)
        if isinstance(found, list):
            evidence.law = VertexLaw(network, found)
        else:
            evidence.direction = found
