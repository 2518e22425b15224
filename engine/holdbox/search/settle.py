"""Settles a problem, one independent part at a time: by the methods of `order`, and then by a cover."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from holdbox.proof.block import Block
from holdbox.proof.problem import Problem
from holdbox.proof.weights import Refutation
from holdbox.running.clock import Clock
from holdbox.search.cover.driver import Run, cover
from holdbox.search.cover.layout import Layout, make_layout
from holdbox.search.memory import Memory
from holdbox.search.narrowing import narrowings
from holdbox.search.order import Attempt, methods_for
from holdbox.search.refute.corners import Refuter, refute_one_row
from holdbox.store.checkpoint import Checkpoint
from holdbox.store.folder import Folder

HOPELESS_ROUNDS = 30  # of random corners, on a part that is too large to cover; a time limit allows more
QUICKLY_LAID_OUT = 64  # nodes; on more, narrowing is quicker than finding out how large a cover would be
SHORT_COVER = 5e4  # leaves; quicker than any narrowing
NARROWED_LEAVES = 1e6  # a narrowing may fail, so its cover has to be short


@dataclass(eq=False)
class Open:
    """A component that needs a cover."""

    problem: Problem
    refuter: Refuter | None
    layout: Layout | None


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
        return sum(part.layout.work if part.layout else math.inf for part in self.open)


@dataclass
class Settler:
    run: Run = field(default_factory=Run)
    enumerate: bool = False
    folder: Folder | None = None
    memory: Memory | None = None
    most_leaves: float = math.inf  # covers estimated to be larger stay open
    declined: bool = False  # whether one did
    narrows: bool = True
    persists: bool = False  # whether a part too large to cover takes all the time that is left

    def settle(self, problem: Problem, label: str, clock: Clock) -> Question:
        return self.finish(self.begin(problem, label, clock), clock)

    def begin(self, problem: Problem, label: str, clock: Clock, known: Sequence[Block] = ()) -> Question:
        """Everything short of a cover. `known` blocks serve a stricter form of the problem."""
        question = Question(label)
        if self.enumerate:
            whole = problem.reduced()
            question.open.append(Open(whole, None, make_layout(whole, True, clock)))
            return question
        if self.memory and (recalled := self.memory.refutation(problem)):
            return _answered(question, recalled, "row weights")
        if refutation := refute_one_row(problem):
            return self._refuted(problem, _answered(question, refutation, "one row"))
        by_first_node = {int(block.nodes[0]): block for block in known}
        for part in problem.components():
            clock.check()
            if served := [by_first_node[i] for i in part.nodes.tolist() if i in by_first_node]:
                question.blocks += served
            elif self._without_cover(
                Attempt(part, clock, self.memory.routers if self.memory else None), question
            ).refutation:
                return self._refuted(problem, question)
        return question

    def finish(self, question: Question, clock: Clock) -> Question:
        """Cover what is open. A component too large for that stays open, unless a corner refutes it."""
        for part in list(question.open):
            if question.refutation is not None:
                break
            found: Block | Refutation | None = None
            if part.layout is not None and self.most_leaves < math.inf and part.layout.work > self.most_leaves:
                self.declined = True
            elif part.layout is not None:
                checkpoint = Checkpoint(self.folder, part.problem, self.enumerate) if self.folder else None
                layout = part.layout.resumed(checkpoint) if checkpoint else part.layout
                alongside = part.refuter.at_random if part.refuter else None
                found = cover(layout, question.label, self.run, clock, checkpoint, alongside)
            elif part.refuter is not None:
                rounds = itertools.count() if self.persists and clock.limited else range(HOPELESS_ROUNDS * self.narrows)
                found = next(filter(None, (part.refuter.at_random(clock) for _ in rounds)), None)
            if found is not None:
                question.open.remove(part)
                _answered(question, found, "enumeration" if self.enumerate else "subcube cover")
        return question

    def _refuted(self, problem: Problem, question: Question) -> Question:
        if self.memory and question.refutation:
            self.memory.keep_refutation(problem, question.refutation)
        return question

    def _without_cover(self, attempt: Attempt, question: Question) -> Question:
        for method in methods_for(attempt.problem):
            if found := method.run(attempt):
                return _answered(question, found, method.name)
        problem, clock = attempt.problem, attempt.clock
        layout = make_layout(problem, False, clock) if len(problem.nodes) <= QUICKLY_LAID_OUT else None
        is_short = layout is not None and layout.tables is not None and layout.work <= SHORT_COVER
        if self.narrows and not is_short and (blocks := self._narrowed(attempt, question.label)):
            question.blocks += blocks
        else:
            question.open.append(Open(problem, attempt.refuter, layout or make_layout(problem, False, clock)))
        return question

    def _narrowed(self, attempt: Attempt, label: str) -> list[Block] | None:
        inner = Settler(self.run, most_leaves=min(self.most_leaves, NARROWED_LEAVES), narrows=False)
        for blocks, rest in narrowings(attempt):
            if (found := inner.settle(rest, label, attempt.clock)).served:
                return [replace(block, coupled=bool(blocks)) for block in blocks + found.blocks]
        return None


def _answered(question: Question, found: Block | Refutation, method: str) -> Question:
    if isinstance(found, Block):
        question.blocks.append(found)
    else:
        question.refutation, question.method = found, method
    return question
