"""Recent proofs, tried first on a neighbouring network: the same B, with other alphabets or demands."""

from __future__ import annotations

from bisect import bisect_left
from collections import OrderedDict, deque
from operator import le, mul
from typing import Any

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.model import Network, dynamics
from holdbox.proof.block import TABLED_SIGNS
from holdbox.proof.evidence import Evidence
from holdbox.proof.law import VertexLaw, stages_of
from holdbox.proof.problem import Problem
from holdbox.proof.weights import Refutation
from holdbox.search.laws.routing import Routers

MOST_SHELVES = 2_000  # keeps the memory of a long batch flat
ON_A_SHELF = 8  # every recall looks at them all
MOST_WEIGHTS = 200  # checking more in Python integers costs as much as a new search


class Memory:
    """The evidence that it hands out is shared between networks, and must not be changed."""

    def __init__(self) -> None:
        self._shelves: OrderedDict[Any, deque[Any]] = OrderedDict()
        self.routers = Routers()

    def _put(self, key: Any, item: Any) -> None:
        if key not in self._shelves and len(self._shelves) == MOST_SHELVES:
            self._shelves.popitem(last=False)
        self._shelves.setdefault(key, deque(maxlen=ON_A_SHELF)).appendleft(item)

    def keep_refutation(self, problem: Problem, refutation: Refutation) -> None:
        if (y := refutation.weights(int(problem.nodes.max()) + 1)) is not None and len(y) <= MOST_WEIGHTS:
            y = y[problem.nodes]
            pull = problem.B.T.dot(y)
            signed = [np.maximum(y, 0), np.minimum(y, 0), -np.maximum(pull, 0), -np.minimum(pull, 0)]
            evidence = Evidence(unserved=refutation, unserved_strictly=refutation, refuted_by="row weights")
            self._put(_matrix_key(problem), (np.concatenate(signed).tolist(), evidence))

    def refutation(self, problem: Problem) -> Refutation | None:
        evidence = self.refuted(problem)
        return evidence.unserved if evidence else None

    def refuted(self, problem: Problem) -> Evidence | None:
        """Kept weights whose shortfall is still positive, worked out in Python integers."""
        limits = problem.hi.tolist() + problem.lo.tolist() + problem.U.high.tolist() + problem.U.low.tolist()
        shelf = self._shelves.get(_matrix_key(problem), ())
        return next((evidence for weights, evidence in shelf if sum(map(mul, weights, limits)) > 0), None)

    def refuted_levels(self, problem: Problem, levels: list[Alphabets], start: int) -> tuple[int, Evidence | None]:
        """Where, from `start` along ever wider alphabets, kept weights stop refuting; and the last that do."""
        needs, last = problem.hi.tolist() + problem.lo.tolist(), None
        for weights, evidence in self._shelves.get(_matrix_key(problem), ()):
            wanted, on_arcs = sum(map(mul, weights, needs)), weights[len(needs) :]

            def escapes(U: Alphabets, wanted: int = wanted, on_arcs: list[int] = on_arcs) -> bool:
                return wanted + sum(map(mul, on_arcs, U.high.tolist() + U.low.tolist())) <= 0

            if start < len(levels) and not escapes(levels[start]):
                start, last = bisect_left(levels, True, start, key=escapes), evidence
        return start, last

    def keep_law(self, law: VertexLaw) -> None:
        network, blocks = law.network, [block for stage in stages_of(law) for block in stage.blocks]
        if dynamics(network).U.step.all() and all(len(block.nodes) <= TABLED_SIGNS for block in blocks):
            top = dynamics(network).U.low.copy()
            for block in blocks:
                top[block.arcs] = np.maximum(top[block.arcs], block.table.max(0))
            strength = len(stages_of(law)[0].strict) == len(network.nodes), len(stages_of(law))
            self._put(_demand_key(network), (top.tolist(), strength, Evidence(law)))

    def recall(self, network: Network) -> Evidence | None:
        """The strongest law kept for these very demands whose inputs lie in this network's alphabets, or a "no"."""
        high = dynamics(network).U.high.tolist()
        if laws := [kept for kept in self._shelves.get(_demand_key(network), ()) if all(map(le, kept[0], high))]:
            strongest: Evidence = max(laws, key=lambda kept: kept[1])[2]
            return strongest
        return self.refuted(Problem.of(network))


def _matrix_key(problem: Problem) -> Any:
    return problem.B.key, problem.nodes.tobytes(), problem.arcs.tobytes()


def _demand_key(network: Network) -> Any:
    lo, hi = dynamics(network).extremes
    return (
        dynamics(network).B.key,
        dynamics(network).U.low.tobytes(),
        dynamics(network).U.step.tobytes(),
        *lo.tolist(),
        *hi.tolist(),
    )
