"""Chooses how to settle a problem. Cheap methods come first, on each independent component:

one row; a law from structure; the all-plus and all-minus corners; a law from routes; random corners;
and last a cover of the cube, with the search for a bad corner going on beside it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from holdbox.control.block import Block
from holdbox.running.clock import Clock
from holdbox.search.cover import Run, cover
from holdbox.search.memory import Memory
from holdbox.search.plan import Plan, make_plan
from holdbox.search.problem import Problem
from holdbox.search.refute import Refuter, refute_one_row
from holdbox.search.routing import routed_ramps
from holdbox.search.single import first_law, structural_ramps
from holdbox.search.weights import Refutation

if TYPE_CHECKING:
    from holdbox.proof.folder import Folder

FEW_SIGNS = 8  # routing or covering this many is quicker than looking for a bad corner
HOPELESS_ROUNDS = 30


@dataclass(eq=False)
class Open:
    """A component that needs a cover."""

    problem: Problem
    refuter: Refuter | None
    plan: Plan | None


@dataclass(eq=False)
class Question:
    label: str
    blocks: list[Block] = field(default_factory=list)
    open: list[Open] = field(default_factory=list)
    refutation: Refutation | None = None
    method: str = ""  # how it was refuted

    @property
    def served(self) -> bool:
        return self.refutation is None and not self.open

    @property
    def leaves(self) -> float:
        """An estimate of the work left."""
        return sum(part.plan.work if part.plan else math.inf for part in self.open)


@dataclass
class Planner:
    run: Run = field(default_factory=Run)
    enumerate: bool = False
    folder: Folder | None = None
    memory: Memory | None = None
    most_leaves: float = math.inf  # covers estimated to be larger stay open
    declined: bool = False  # whether one did

    def settle(self, problem: Problem, label: str, clock: Clock) -> Question:
        return self.finish(self.begin(problem, label, clock), clock)

    def begin(self, problem: Problem, label: str, clock: Clock, known: Sequence[Block] = ()) -> Question:
        """Everything short of a cover. `known` blocks serve a stricter form of the problem."""
        question = Question(label)
        if self.enumerate:
            whole = problem.reduced()
            question.open.append(Open(whole, None, make_plan(whole, True, clock)))
            return question
        if self.memory and (recalled := self.memory.refutation(problem)):
            return _answered(question, recalled, "row weights")
        if refutation := refute_one_row(problem):
            return self._refuted(problem, _answered(question, refutation, "one row"))
        served = {int(block.nodes.min()): block for block in known}
        for part in problem.components():
            clock.check()
            found = served.get(int(part.nodes[0])) or self._without_cover(part, clock)
            if isinstance(found, Open):
                question.open.append(found)
            elif _answered(question, found, "corner search").refutation:
                return self._refuted(problem, question)
        return question

    def finish(self, question: Question, clock: Clock) -> Question:
        """Cover what is open. A component too large for that stays open, unless a corner refutes it."""
        for part in list(question.open):
            if question.refutation is not None:
                break
            found: Block | Refutation | None = None
            if part.plan is not None and self.most_leaves < math.inf and part.plan.work > self.most_leaves:
                self.declined = True
            elif part.plan is not None:
                checkpoint = self.folder.checkpoint(part.plan, part.problem) if self.folder else None
                plan = checkpoint.plan if checkpoint else part.plan
                alongside = part.refuter.at_random if part.refuter else None
                found = cover(plan, question.label, self.run, clock, checkpoint, alongside)
            elif part.refuter is not None:
                found = next(filter(None, (part.refuter.at_random(clock) for _ in range(HOPELESS_ROUNDS))), None)
            if found is not None:
                question.open.remove(part)
                _answered(question, found, "enumeration" if self.enumerate else "subcube cover")
        return question

    def _refuted(self, problem: Problem, question: Question) -> Question:
        if self.memory and question.refutation:
            self.memory.keep_refutation(problem, question.refutation)
        return question

    def _without_cover(self, problem: Problem, clock: Clock) -> Block | Refutation | Open:
        if law := first_law(problem, structural_ramps(problem, clock)):
            return law
        small = len(problem.nodes) <= FEW_SIGNS
        if small and (law := first_law(problem, routed_ramps(problem, clock))):
            return law
        refuter = Refuter(problem)
        found: Block | Refutation | None = refuter.at_extremes(clock)
        if not small:
            found = found or first_law(problem, routed_ramps(problem, clock))
            found = found or refuter.at_random(clock) or refuter.by_branching(clock, 20)
        if found:
            return found
        return Open(problem, refuter, make_plan(problem, False, clock))


def _answered(question: Question, found: Block | Refutation, method: str) -> Question:
    if isinstance(found, Block):
        question.blocks.append(found)
    else:
        question.refutation, question.method = found, method
    return question
