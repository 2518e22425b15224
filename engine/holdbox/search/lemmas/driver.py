"""Prove the lemmas in turn, several at once, and then the main tree.

A lemma that sticks at a vertex or outgrows its budget is claimed again with more room. Whether it does depends
on its tree alone, so the law is the same however the work is shared out.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from holdbox.network.sparse import Sparse
from holdbox.network.wording import duration
from holdbox.proof.block import Block
from holdbox.proof.leaves import StoredLeaves, to_bits
from holdbox.proof.nested import Lemma, NestedBlock
from holdbox.proof.problem import Problem
from holdbox.proof.shard import Shard, ShardRecord
from holdbox.proof.weights import Refutation
from holdbox.running.clock import Clock
from holdbox.running.progress import Status
from holdbox.search.cover.driver import Run, Sideline
from holdbox.search.lemmas.basis import UNIT, Frame
from holdbox.search.lemmas.piece import Piece, Walked, run_piece
from holdbox.search.lemmas.pieces import Pieces, ReplayedLemma, Walk
from holdbox.search.lemmas.rooms import (
    BEAM,
    LAG,
    MAIN_BEAMS,
    Claim,
    Nesting,
    Rooms,
    Scales,
    claim,
    estimated,
    least_room,
    next_guess,
)
from holdbox.search.solvers.decide import decide
from holdbox.store.checkpoint import LemmaCheckpoint

MORE_ROOM = 1.012
CAUTION = 1.004  # an estimate misses the rare hard vertices, and a little more room is cheaper than a second try
MOST_BUDGETS = 6  # that a lemma may take
MOST_IMBALANCE, MOST_RESTARTS = 8, 2  # of the main tree against all the lemmas; a restart wastes them
QUICK_LEAVES = 6_000  # a lemma this small is tried in the driver until it holds, which spares many round trips


def nest(
    nesting: Nesting,
    label: str,
    run: Run,
    clock: Clock,
    checkpoint: LemmaCheckpoint | None = None,
    alongside: Callable[[Clock], Refutation | None] | None = None,
) -> Block | Refutation | None:
    """None if the main tree sticks at a vertex that is served, with less to spare than the lemmas need."""
    if checkpoint:
        nesting = _resumed(nesting, checkpoint)
    ladder, frame = _Ladder(nesting, clock, checkpoint), nesting.frame
    sideline = Sideline(alongside, clock)
    ladder.advance()
    with closing(Status(label, run.show_progress)) as status:
        status.describe = ladder.described
        stream = run.workers.stream(run_piece, frame, ladder.pieces.next, ladder.seconds_left, clock, threads=True)
        with closing(stream):
            for walked in stream:
                if walked is not None and (walk := ladder.took(walked)):
                    run.log.append(_record(label, walk.claim, walked))
                    if walked.stuck and walk.claim.is_main:
                        return _refuted_at(frame.problem, walked.shard.reached, clock)
                if refutation := sideline.refutation():
                    return refutation
    run.log[:0] = [_record(label, claim, Walked("", shard, False), "resumed") for claim, shard in ladder.resumed]
    return _block(frame, [walk for _, walk in sorted(ladder.proved.items())], checkpoint is not None, run)


def _resumed(fresh: Nesting, checkpoint: LemmaCheckpoint) -> Nesting:
    """The stored nesting wins, since floating point on another machine may have led to another one."""
    sizes = {"budget": fresh.budget, "lemma_leaves": fresh.lemma_leaves, "main_leaves": fresh.main_leaves}
    kept = checkpoint.arrays(fresh.frame.arrays() | sizes)
    frame = Frame.from_arrays(fresh.frame.problem, kept)
    return Nesting(frame, float(kept["budget"]), list(kept["lemma_leaves"]), float(kept["main_leaves"]))


def _record(label: str, claim: Claim, walked: Walked, outcome: str = "served") -> ShardRecord:
    shard, name = walked.shard, label if claim.is_main else f"{label}, lemma"
    place = shard.start / claim.vertices, (shard.reached - shard.start) / claim.vertices
    outcome = "stuck" if walked.stuck else outcome
    return ShardRecord(name, claim.signs, *place, shard.count, 0, shard.seconds, shard.worker, outcome)


def _refuted_at(problem: Problem, vertex: int, clock: Clock) -> Refutation | None:
    needs = problem.needs(to_bits(vertex, len(problem.nodes)).astype(bool))
    tree = decide(problem.B, problem.U, *needs, clock).tree
    return Refutation.of(problem, tree) if tree else None


class _Ladder:
    """Which lemmas are proved, which are being walked, and what comes next."""

    def __init__(self, nesting: Nesting, clock: Clock, checkpoint: LemmaCheckpoint | None) -> None:
        self.nesting, self.frame, self.clock, self.checkpoint = nesting, nesting.frame, clock, checkpoint
        self.pieces = Pieces(checkpoint.drop if checkpoint else None, clock)
        self.proved: dict[int, Walk] = {}
        self.resumed: list[tuple[Claim, Shard]] = []
        self.scales, self.last = [0.0], len(nesting.lemma_leaves)  # as each lemma was first claimed
        self.main_begun, self.restarts = False, 0

    def _rooms(self, signs: int) -> Rooms:
        return {0: 0 * self.frame.start} | {k: walk.claim.room for k, walk in sorted(self.proved.items()) if k <= signs}

    def _scales(self, trial: Claim) -> Scales:
        below = trial.signs - (1 if trial.is_main else LAG)
        used = [walk.claim for k, walk in sorted(self.proved.items()) if k <= below]
        return tuple((each.signs, each.scale) for each in [*used, trial])

    def advance(self) -> None:
        """Claim whatever no longer waits for a lemma in hand."""
        while not self.main_begun:
            k, in_hand = len(self.scales), [walk.claim.signs for walk in self.pieces.walks.values()]
            if k <= self.last and all(signs > k - LAG for signs in in_hand):
                self._claim_lemma(k)
            elif k > self.last and not in_hand:
                self._claim_main()
            else:
                return

    def _claim_main(self) -> None:
        """Or begin again with a larger budget, if the lemmas have turned out to leave it far too much."""
        n, sketch = self.frame.signs, self.nesting
        tries = [estimated(self.frame, claim(self.frame, n, 1, self._rooms(n)), beam, math.inf) for beam in MAIN_BEAMS]
        main = sorted(tries, key=lambda each: each.leaves)[len(tries) // 2]
        spent = sum(walk.count for walk in self.proved.values()) + QUICK_LEAVES * self.last
        if self.restarts < MOST_RESTARTS and math.inf > main.leaves > MOST_IMBALANCE * spent:
            growth = min(math.sqrt(main.leaves / spent), 8)
            self.nesting = Nesting(
                self.frame, sketch.budget * growth, [growth * z for z in sketch.lemma_leaves], growth * spent
            )
            self.proved, self.scales, self.last, self.restarts = {}, [0.0], len(sketch.lemma_leaves), self.restarts + 1
        else:
            main.leaves, self.main_begun = main.leaves if main.leaves < math.inf else sketch.main_leaves, True
            self._begin(main)

    def _claim_lemma(self, k: int) -> None:
        rooms = self._rooms(k - LAG)
        found = least_room(self.frame, k, next_guess(self.scales), rooms, self.nesting.budget, BEAM, self.clock)
        if found is None:
            self.last = k - 1
            return
        trial = self._with_more_room(found, CAUTION)
        while trial and found.leaves < QUICK_LEAVES and self._sticks_soon(trial):
            trial = self._with_more_room(trial, MORE_ROOM)
        self.scales.append((trial or found).scale / CAUTION)
        self._begin(trial)

    def _sticks_soon(self, trial: Claim) -> bool:
        self.clock.check()
        return run_piece(self.frame, Piece("", self._scales(trial), 0, trial.vertices, math.inf, QUICK_LEAVES)).stuck

    def _with_more_room(self, tight: Claim, factor: float) -> Claim | None:
        """None if the arcs have no such room. A missing lemma only makes later trees deeper."""
        wider = claim(self.frame, tight.signs, tight.scale * factor, self._rooms(tight.signs - LAG))
        wider.leaves = tight.leaves
        return wider if wider.room.max() < UNIT else None

    def _begin(self, trial: Claim | None) -> None:
        while trial and self.checkpoint and self.checkpoint.has_failed(trial.key):
            trial = self._with_more_room(trial, MORE_ROOM)
        if trial:
            trial.scales = self._scales(trial)
            done = self.checkpoint.shards(trial.key, trial.signs) if self.checkpoint else []
            self.resumed += [(trial, shard) for shard in done]
            self.pieces.walks[trial.key] = walk = Walk.after(trial, done)
            self._review(walk, stuck=False)

    def took(self, walked: Walked) -> Walk | None:
        if (walk := self.pieces.took(walked)) is not None:
            if self.checkpoint and not walked.stuck and walked.shard.reached > walked.shard.start:
                self.checkpoint.add(walked.key, walked.shard)
            self._review(walk, walked.stuck)
            self.advance()
        return walk

    def _review(self, walk: Walk, stuck: bool) -> None:
        tried = walk.claim
        if not tried.is_main and (stuck or walk.count > MOST_BUDGETS * self.nesting.budget):
            del self.pieces.walks[tried.key]
            if self.checkpoint:
                self.checkpoint.add_failure(tried.key)
            self._begin(self._with_more_room(tried, MORE_ROOM))
        elif walk.is_done:
            self.proved[tried.signs] = self.pieces.walks.pop(tried.key)

    def _leaves(self) -> tuple[float, float]:
        """Those made, and an estimate of those to come."""
        walks, proved, sketch = list(self.pieces.walks.values()), list(self.proved.values()), self.nesting
        made = sum(walk.count for walk in walks + proved)
        # The sketch is corrected by how the lemmas so far have turned out.
        foreseen = sum(sketch.lemma_leaves[walk.claim.signs - 1] for walk in proved if not walk.claim.is_main)
        surprise = (sum(walk.count for walk in proved) + sketch.budget) / (foreseen + sketch.budget)
        later = 0 if self.main_begun else sum(sketch.lemma_leaves[len(self.scales) - 1 :]) + sketch.main_leaves
        return made, sum(walk.leaves_left for walk in walks) + later * max(surprise, 1)

    def seconds_left(self) -> float:
        return self._leaves()[1] / self.pieces.rate / self.pieces.workers

    def described(self) -> tuple[float, str]:
        made, left = self._leaves()
        stage = "the main tree" if self.main_begun else f"lemma {len(self.scales) - 1} of {self.last}"
        return made / max(made + left, 1), f"{stage}, about {duration(self.seconds_left())} left"


def _block(frame: Frame, walks: list[Walk], stored: bool, run: Run) -> NestedBlock:
    lemmas = []
    for walk in walks:
        proved = replace(walk.claim, leaves=walk.count)
        leaves = StoredLeaves(walk.parts) if stored else ReplayedLemma(frame, proved, run)
        lemmas.append(Lemma(proved.signs, proved.room, proved.tree.steps, leaves))
    problem, G = frame.problem, Sparse.from_dense(frame.basis.slopes)
    return NestedBlock(
        "nested lemmas",
        problem.nodes,
        problem.arcs,
        problem.U,
        UNIT,
        G,
        lemmas[-1].leaves,
        frame.push,
        start=frame.start,
        null=frame.basis.null,
        total_step=frame.total_step,
        lemmas=lemmas,
    )
