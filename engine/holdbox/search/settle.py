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
from holdbox.search.laws.switches import is_chain
from holdbox.search.lemmas.driver import nest
from holdbox.search.lemmas.rooms import Nesting, make_nesting
from holdbox.search.memory import Memory
from holdbox.search.narrowing import with_less_capacity
from holdbox.search.order import STRUCTURE, Attempt, methods_for
from holdbox.search.refute.corners import Refuter, refute_one_row
from holdbox.store.checkpoint import Checkpoint, LemmaCheckpoint
from holdbox.store.folder import Folder

HOPELESS_ROUNDS = 30  # of random corners, on a part that is too large to cover; a time limit allows more
QUICKLY_LAID_OUT = 64  # nodes; on more, a core is found sooner than the size of a cover
SHORT_COVER = 5e4  # leaves; quicker than finding a core
WORTH_NESTING = 1.5e5  # leaves; a smaller cover ends before lemmas could repay their planning
WORTH_TUNING = 5e6  # leaves; a larger cover is tuned only if lemmas do not beat it by far
MOST_TUNED_AWAY = 50  # the factor by which tuning is taken to shrink a cover at best
SKETCHED_PAST_BUDGET = 30  # times `most_leaves`; a sketch stops well short of the size that it is to beat
LEMMA_LEAF = 0.7  # what an estimated leaf of the lemmas costs, against one of a cover
NARROWED_LEAVES = 1e6  # a stand-in may fail, so its cover has to be short


@dataclass(eq=False)
class Open:
    """A component that needs a cover."""

    problem: Problem
    refuter: Refuter | None
    layout: Layout | None
    nesting: Nesting | None = None  # where it is estimated to be quicker

    @property
    def work(self) -> float:
        """In the leaves of a cover by affine laws."""
        return self.nesting.leaves * LEMMA_LEAF if self.nesting else self.layout.work if self.layout else math.inf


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
        return sum(part.work for part in self.open)


@dataclass
class Settler:
    run: Run = field(default_factory=Run)
    enumerate: bool = False
    folder: Folder | None = None
    memory: Memory | None = None
    most_leaves: float = math.inf  # covers estimated to be larger stay open
    declined: bool = False  # whether one did
    narrows: bool = True  # whether to try less capacity
    splits: bool = True  # whether to set the easy nodes aside, and settle the hard core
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
        routers = self.memory.routers if self.memory else None
        for part in problem.components():
            clock.check()
            if served := [by_first_node[i] for i in part.nodes.tolist() if i in by_first_node]:
                question.blocks += served
            elif self._without_cover(Attempt(part, clock, routers), question).refutation:
                return self._refuted(problem, question)
        return question

    def finish(self, question: Question, clock: Clock) -> Question:
        """Cover what is open. A component too large for that stays open, unless a corner refutes it."""
        for part in list(question.open):
            if question.refutation is not None:
                break
            found: Block | Refutation | None = None
            if part.layout is not None and self.most_leaves < math.inf and part.work > self.most_leaves:
                self.declined = True
            elif part.layout is not None:
                found = self._covered(part, part.layout, question.label, clock)
            elif part.refuter is not None:
                rounds = itertools.count() if self.persists and clock.limited else range(HOPELESS_ROUNDS * self.narrows)
                found = next(filter(None, (part.refuter.at_random(clock) for _ in rounds)), None)
            if found is not None:
                question.open.remove(part)
                method = "nested lemmas" if part.nesting else "enumeration" if self.enumerate else "subcube cover"
                _answered(question, found, method)
        return question

    def _covered(self, part: Open, layout: Layout, label: str, clock: Clock) -> Block | Refutation | None:
        checkpoint = Checkpoint(self.folder, part.problem, self.enumerate) if self.folder else None
        alongside = part.refuter.at_random if part.refuter else None
        if part.nesting and not (checkpoint and checkpoint.layout_file.exists()):  # a cover that was begun goes on
            lemmas = LemmaCheckpoint(self.folder, part.problem) if self.folder else None
            if found := nest(part.nesting, label, self.run, clock, lemmas, alongside):
                return found
        part.nesting = None
        if self.most_leaves < math.inf and layout.work > self.most_leaves:
            self.declined = True
            return None
        return cover(
            layout.resumed(checkpoint) if checkpoint else layout, label, self.run, clock, checkpoint, alongside
        )

    def _refuted(self, problem: Problem, question: Question) -> Question:
        if self.memory and question.refutation:
            self.memory.keep_refutation(problem, question.refutation)
        return question

    def _without_cover(self, attempt: Attempt, question: Question) -> Question:
        problem, clock = attempt.problem, attempt.clock
        for method in methods_for(problem):
            if found := method.run(attempt):
                return _answered(question, found, method.name)
            # Structure is exact at any scale; what follows is not.
            for cut in with_less_capacity(problem, clock) if method is STRUCTURE and self.narrows else ():
                if blocks := self._served(cut, question.label, clock, cores=True):
                    question.blocks += blocks
                    return question
        layout = make_layout(problem, False, clock, WORTH_TUNING) if len(problem.nodes) <= QUICKLY_LAID_OUT else None
        if self.splits and is_chain(problem) and not (layout and layout.work <= SHORT_COVER):
            for core in attempt.corners.cores():
                if blocks := self._served(core.hard, question.label, clock, cores=False):
                    question.blocks += [replace(block, coupled=True) for block in [core.easy, *blocks]]
                    return question
        question.open.append(self._to_cover(attempt, layout or make_layout(problem, False, clock, WORTH_TUNING)))
        return question

    def _to_cover(self, attempt: Attempt, layout: Layout | None) -> Open:
        """With lemmas where they are estimated to beat affine laws. A large layout comes untuned."""
        problem, clock = attempt.problem, attempt.clock
        part = Open(problem, attempt.refuter, layout)
        if layout is None:
            return part
        if part.work > WORTH_NESTING and self.most_leaves > WORTH_NESTING / 4:
            to_beat = min(part.work, SKETCHED_PAST_BUDGET * self.most_leaves)
            part.nesting = make_nesting(problem, to_beat / LEMMA_LEAF, clock)
        tuning_may_win = layout.leaves >= WORTH_TUNING and part.work > layout.work / MOST_TUNED_AWAY
        if tuning_may_win:
            part.layout = make_layout(problem, False, clock)
            part.nesting = part.nesting if part.layout and part.work < part.layout.work else None
        return part

    def _served(self, smaller: Problem, label: str, clock: Clock, cores: bool) -> list[Block] | None:
        """A law for a problem that stands in for another. Its refutation would prove nothing."""
        inner = Settler(self.run, most_leaves=min(self.most_leaves, NARROWED_LEAVES), narrows=False, splits=cores)
        return found.blocks if (found := inner.settle(smaller, label, clock)).served else None


def _answered(question: Question, found: Block | Refutation, method: str) -> Question:
    if isinstance(found, Block):
        question.blocks.append(found)
    else:
        question.refutation, question.method = found, method
    return question
