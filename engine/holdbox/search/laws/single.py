"""The search for one law that serves the whole cube."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from holdbox.network.integers import exact
from holdbox.network.sparse import Sparse
from holdbox.proof.block import Block
from holdbox.proof.leaves import Leaves, StoredLeaves
from holdbox.proof.problem import Problem
from holdbox.proof.ramp import Ramp
from holdbox.running.clock import Clock
from holdbox.search.laws.routing import routed_ramps
from holdbox.search.laws.structure import assembly_ramp, is_transport, transport_ramp
from holdbox.search.laws.twins import Twins


def structural_ramps(problem: Problem, clock: Clock) -> Iterator[Ramp]:
    if not len(problem.arcs):
        none = np.zeros(0, np.int64)
        yield Ramp("", 1, none, Sparse.from_columns(0, []), none, exact(none))
    elif is_transport(problem):
        yield from filter(None, [transport_ramp(problem, clock)])
    else:
        twins = Twins(problem)
        if twins.merged.B.shape[0] == twins.merged.B.shape[1] and (ramp := assembly_ramp(twins.merged, clock)):
            yield twins.shared_out(ramp)


def all_ramps(problem: Problem, clock: Clock) -> Iterator[Ramp]:
    yield from structural_ramps(problem, clock)
    if len(problem.arcs):
        yield from routed_ramps(problem, clock)


def first_law(problem: Problem, ramps: Iterator[Ramp]) -> Block | None:
    """The first ramp that passes the screen, as a tree of one leaf."""
    for ramp in ramps:
        if passed := ramp.screened(problem):
            leaf = Leaves(0, len(problem.nodes), (np.zeros(1, np.int32), ramp.offset.astype(np.int64)[None]))
            return Block.of(
                problem, ramp.method and f"one law ({ramp.method})", ramp.denominator, *passed, StoredLeaves([leaf])
            )
    return None
