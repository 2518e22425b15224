"""Recent proofs, tried first on a neighbouring network: the same B, with other alphabets or demands."""

from __future__ import annotations

import copy
from collections import OrderedDict, deque
from operator import mul
from typing import Any

import numpy as np

from holdbox.control.block import TABLED_SIGNS
from holdbox.control.law import VertexLaw
from holdbox.network.model import Network
from holdbox.search.problem import Problem
from holdbox.search.weights import Refutation

MOST_SHELVES = 2_000
ON_A_SHELF = 8


class Memory:
    def __init__(self) -> None:
        self._shelves: OrderedDict[Any, deque[Any]] = OrderedDict()

    def _put(self, key: Any, item: Any) -> None:
        if key not in self._shelves and len(self._shelves) == MOST_SHELVES:
            self._shelves.popitem(last=False)
        self._shelves.setdefault(key, deque(maxlen=ON_A_SHELF)).appendleft(item)

    def keep_refutation(self, problem: Problem, refutation: Refutation) -> None:
        if (y := refutation.weights(int(problem.nodes.max()) + 1)) is not None and len(y) <= 200:
            self._put(_matrix_key(problem), (y[problem.nodes], problem.B.T.dot(y[problem.nodes]).tolist(), refutation))

    def refutation(self, problem: Problem) -> Refutation | None:
        """Kept weights whose shortfall is still positive, worked out in Python integers."""
        for y, pull, refutation in self._shelves.get(_matrix_key(problem), ()):
            wanted = sum(w * (hi if w > 0 else lo) for w, lo, hi in zip(y, problem.lo, problem.hi))
            if wanted > sum(map(mul, pull, (v[-1] if p > 0 else v[0] for p, v in zip(pull, problem.U)))):
                return refutation
        return None

    def keep_law(self, law: VertexLaw) -> None:
        network, blocks = law.network, [block for stage in law._stages for block in stage.blocks]
        if network._U.step.all() and all(len(block.nodes) <= TABLED_SIGNS for block in blocks):
            top = network._U.low.copy()
            for block in blocks:
                top[block.arcs] = np.maximum(top[block.arcs], block.table.max(0))
            self._put(_demand_key(network), (top, law))

    def law(self, network: Network) -> VertexLaw | None:
        """The strongest law kept for these very demands, whose inputs all lie in this network's alphabets."""
        fitting = [law for top, law in self._shelves.get(_demand_key(network), ()) if (top <= network._U.high).all()]
        if not fitting:
            return None
        law: VertexLaw = copy.copy(max(fitting, key=lambda law: (law.delta > 0, len(law._stages))))
        law.network = network
        return law


def _matrix_key(problem: Problem) -> Any:
    return problem.B.key, problem.nodes.tobytes(), problem.arcs.tobytes()


def _demand_key(network: Network) -> Any:
    return network._B.key, network.lo, network.hi, network._U.low.tobytes(), network._U.step.tobytes()
