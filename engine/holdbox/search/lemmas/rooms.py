"""How much room to give each lemma: the least whose tree stays within a budget, by estimate.

Effort is counted and estimates are seeded, so the rooms depend on the problem alone.
"""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holdbox.network.integers import Array, divided_up
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock
from holdbox.search.lemmas.basis import COARSENESS, NULL_SCALE, UNIT, Frame, make_frame
from holdbox_kernels.tables import Tree

LAG = 6  # a lemma uses none of the five before it, so six can be proved at once; leaves that shallow are rare
MOVES = 100  # of repair; with fewer the trees grow, and more are mostly spent on nodes that fail anyway
LAST_MOVES, LAST_DEPTHS = 600, 8  # near a single vertex, where nodes are few and failing is fatal
OVERSHOOT = 1.7
CLEARANCE = 0.01  # of a leaf's mean room
ROUNDING = 0.55  # steps that are kept free for rounding the coordinates
SKETCH_BEAM, BEAM = 24, 48
MAIN_BEAMS = (96, 128, 160)  # one estimate can be far out, so their median counts
SKETCH_CAUTION = 1.02  # a sketch misses the rare hard vertices, which make real rooms this much larger
MAIN_CAUTION = 2.5  # and the main tree, which has all the hard vertices in it, this much
LONG_RUN, THRIFT = 2e7, 1.5  # past so many leaves, a second sketch with other rooms is worth its seconds
FIRST_BUDGET, MOST_BUDGET = 4_000, 3e9

Rooms = dict[int, Array]  # of the lemmas that are proved, by their number of signs
Scales = tuple[tuple[int, float], ...]  # the signs and the scale of each lemma that a tree rests on, and then its own


@dataclass(eq=False)
class Claim:
    """That the last so many signs can be dealt with in this room, given the rooms of smaller lemmas."""

    signs: int
    scale: float  # the mean room, in units
    room: Array
    tree: Tree
    is_main: bool
    leaves: float = math.inf  # estimated
    scales: Scales = ()

    @property
    def vertices(self) -> int:
        return 1 << (self.signs - (not self.is_main))

    @cached_property
    def key(self) -> str:
        """Equal for equal trees of one frame."""
        tables = self.tree.limits, self.tree.steps, self.tree.moves, self.tree.aims
        return hashlib.sha256(b"".join(table.tobytes() for table in tables)).hexdigest()[:16]


def _usable(frame: Frame, signs: int, rooms: Rooms) -> Rooms:
    return {k: room for k, room in rooms.items() if k == 0 or k <= signs - (1 if signs == frame.signs else LAG)}


def _room(frame: Frame, signs: int, scale: float, usable: Rooms) -> Array:
    if signs == frame.signs:
        return np.full(len(frame.start), UNIT)
    room = np.rint(frame.shapes[signs] * scale * UNIT).astype(np.int64)
    room = np.minimum(room, round((1 + scale) / 2 * UNIT))  # the signs before it need some of every arc
    return np.maximum(room, usable[max(usable)] + round(0.05 * scale * UNIT))


def tree_from(frame: Frame, scales: Scales) -> Tree:
    """The tree of the last of these. A worker makes it again, since its tables would be most of a task."""
    rooms = {0: 0 * frame.start}
    for signs, scale in scales[:-1]:
        rooms[signs] = _room(frame, signs, scale, _usable(frame, signs, rooms))
    return claim(frame, *scales[-1], rooms).tree


def claim(frame: Frame, signs: int, scale: float, rooms: Rooms) -> Claim:
    is_main, m, usable = signs == frame.signs, len(frame.start), _usable(frame, signs, rooms)
    room = _room(frame, signs, scale, usable)
    limits = np.full((signs + 1, m), -1)
    limits[[signs - k for k in usable]] = room - np.array(list(usable.values()))
    mean = np.maximum(limits, 0).sum(1) // m
    steps = np.maximum(divided_up(mean, NULL_SCALE * COARSENESS), 1)
    aims = (limits - ROUNDING * NULL_SCALE * steps[:, None]) / UNIT
    moves = np.where(np.arange(signs + 1) > signs - LAST_DEPTHS, LAST_MOVES, MOVES) * (aims.min(1) > 0)
    clearance = (CLEARANCE * mean / UNIT).astype(np.float32)
    start = frame.start * is_main
    tree = Tree(UNIT, start, limits, steps, aims.astype(np.float32), moves.astype(np.int32), clearance, OVERSHOOT)
    return Claim(signs, scale, room, tree, is_main)


def estimated(frame: Frame, asked: Claim, beam: int, enough: float) -> Claim:
    """With its `leaves`: infinite if they pass `enough`, or some vertex fails."""
    by_depth, still_open = frame.walker(asked.tree).estimate(beam, not asked.is_main, enough)
    asked.leaves = math.inf if still_open else float(by_depth.sum())
    return asked


def least_room(
    frame: Frame, signs: int, guess: float, rooms: Rooms, budget: float, beam: int, clock: Clock
) -> Claim | None:
    """From the scale `guess`, in growing strides and then by bisection. None if no room within the arcs will do."""
    fitting, too_tight, scale, stride = None, 0.0, guess, 0.015
    while scale < 1:
        clock.check()
        tried = estimated(frame, claim(frame, signs, scale, rooms), beam, 2 * budget)
        if tried.leaves <= budget:
            fitting = tried
        else:
            too_tight = scale
        if fitting and (fitting.leaves > 0.4 * budget or too_tight > 0.985 * fitting.scale or fitting.scale < 1e-4):
            break
        stride = min(2 * stride, 0.5)
        if fitting and too_tight:
            scale = (fitting.scale + too_tight) / 2
        else:
            scale *= 1 - stride / 2 if fitting else 1 + stride / 2
    return fitting if fitting and fitting.room.max() < UNIT else None


def next_guess(scales: list[float]) -> float:
    """From the scales of the lemmas so far, the first of which has no signs."""
    back = min(len(scales) - 1, 4)
    return scales[-1] + max(scales[-1] - scales[-1 - back], 0) / back if back else 0.03


@dataclass(eq=False)
class Nesting:
    """How a problem is to be covered: lemmas up to so many signs, each within a budget, and then the main tree."""

    frame: Frame
    budget: float
    lemma_leaves: list[float]  # estimated, from one sign up
    main_leaves: float

    @property
    def leaves(self) -> float:
        return sum(self.lemma_leaves) + self.main_leaves


def make_nesting(problem: Problem, most_leaves: float, clock: Clock) -> Nesting | None:
    """None unless it beats `most_leaves`."""
    frame = make_frame(problem)
    best = _balanced(frame, most_leaves, clock)
    if frame and (best is None or best.leaves > LONG_RUN):
        loads = np.linalg.norm(frame.basis.slopes.astype(float), axis=1)
        if loads.max() > 2 * np.median(loads):  # a few arcs are the bottleneck, and lemmas must spare them
            best = _balanced(make_frame(problem, THRIFT), best.leaves if best else most_leaves, clock) or best
    return best


def _balanced(frame: Frame | None, most_leaves: float, clock: Clock) -> Nesting | None:
    """The budget grows until the main tree is no larger than all the lemmas."""
    best, budget = None, float(FIRST_BUDGET)
    while frame and budget < min(MOST_BUDGET, (best.leaves if best else most_leaves) / 8):
        found = _sketch(frame, budget, clock)
        if best and found.leaves >= best.leaves:
            break
        best = found if found.leaves < math.inf else best
        imbalance = found.main_leaves / max(sum(found.lemma_leaves), 1)
        if imbalance < 2:
            break
        budget *= min(max(imbalance**0.5, 2), 32)
    return best if best and best.leaves < most_leaves else None


def _sketch(frame: Frame, budget: float, clock: Clock) -> Nesting:
    """By estimates alone. Every other lemma is sought, and those between are taken to lie between."""
    rooms, scales, leaves = {0: 0 * frame.start}, [0.0], list[float]()
    candidates = [Nesting(frame, budget, [], math.inf)]
    for k in range(2, frame.signs, 2):
        guess = 2 * next_guess(scales) - scales[-1]
        if (found := least_room(frame, k, guess, rooms, budget, SKETCH_BEAM, clock)) is None:
            break
        for signs, scale in ((k - 1, (scales[-1] + found.scale) / 2), (k, found.scale)):
            caution = SKETCH_CAUTION if found.leaves < 0.4 * budget else 1
            rooms[signs] = claim(frame, signs, scale * caution, rooms).room
            scales.append(scale)
            leaves.append(found.leaves)
        best = min(candidates, key=lambda nesting: nesting.leaves)
        if frame.signs - k <= math.log2(budget) + 12:  # any sooner, and the main tree is far too large
            main = estimated(frame, claim(frame, frame.signs, 1, rooms), 2 * SKETCH_BEAM, min(best.leaves, 1e15))
            candidates.append(Nesting(frame, budget, leaves.copy(), MAIN_CAUTION * main.leaves))
        if sum(leaves) > best.leaves:
            break
    return min(candidates, key=lambda nesting: nesting.leaves)
