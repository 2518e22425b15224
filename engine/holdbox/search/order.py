"""The methods that come before a cover, and the order in which they are tried.

A method takes an `Attempt` at one independent part. It returns a block that has passed the screen, a
refutation that holds in integers, or None when it does not apply or finds nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from holdbox.proof.block import Block
from holdbox.proof.problem import Problem
from holdbox.proof.weights import Refutation
from holdbox.running.clock import Clock
from holdbox.search.laws.routing import Routers, routed_ramps
from holdbox.search.laws.single import first_law, structural_ramps
from holdbox.search.laws.switches import is_chain
from holdbox.search.laws.two_corners import TwoCorners
from holdbox.search.refute.corners import Refuter
from holdbox.search.refute.propagation import refute_extremes

FEW_SIGNS = 8  # routing or covering this many is quicker than looking for a bad corner
QUICKLY_ROUTED = 100  # nodes; routes give a smaller box than two corners, but cost an LP for each
BRANCHES = 20  # enough for a corner that batch sizes plainly fail; the cover decides the others


@dataclass(eq=False)
class Attempt:
    problem: Problem
    clock: Clock
    routers: Routers | None = None

    @cached_property
    def refuter(self) -> Refuter:
        """Shared by the methods, since it remembers the tightest corners."""
        return Refuter(self.problem)

    @cached_property
    def corners(self) -> TwoCorners:
        return TwoCorners(self.problem, self.clock)


class Method(NamedTuple):
    name: str  # as results give it; a block brings its own
    run: Callable[[Attempt], Block | Refutation | None]


STRUCTURE = Method("structure", lambda on: first_law(on.problem, structural_ramps(on.problem, on.clock)))
ROUTES = Method("routes", lambda on: first_law(on.problem, routed_ramps(on.problem, on.clock, on.routers)))
EXTREME_CORNERS = Method("corner search", lambda on: on.refuter.at_extremes(on.clock))
RANDOM_CORNERS = Method("corner search", lambda on: on.refuter.at_random(on.clock))
BRANCHING = Method("corner search", lambda on: on.refuter.by_branching(on.clock, BRANCHES))
ROUNDED_CORNERS = Method("two corners", lambda on: on.corners.by_rounding())
PROGRAMMED_CORNERS = Method("two corners", lambda on: on.corners.by_program())
ROUNDED_EXTREMES = Method("rounding", lambda on: refute_extremes(on.problem, on.clock))
WORST_VERTICES = Method("corner search", lambda on: on.refuter.near(list(on.corners.worst_vertices()), on.clock))


def methods_for(problem: Problem) -> tuple[Method, ...]:
    if len(problem.nodes) <= FEW_SIGNS:
        return STRUCTURE, ROUTES, EXTREME_CORNERS
    if not is_chain(problem):
        return STRUCTURE, EXTREME_CORNERS, ROUTES, RANDOM_CORNERS, BRANCHING
    refuting = EXTREME_CORNERS, ROUNDED_EXTREMES
    if len(problem.nodes) <= QUICKLY_ROUTED or (problem.U.step == 1).all():
        serving = ROUTES, ROUNDED_CORNERS, PROGRAMMED_CORNERS
        return STRUCTURE, *refuting, *serving, WORST_VERTICES, RANDOM_CORNERS, BRANCHING
    return ROUNDED_CORNERS, STRUCTURE, *refuting, PROGRAMMED_CORNERS, WORST_VERTICES, ROUTES, RANDOM_CORNERS, BRANCHING
