"""Recent proofs, tried first on a neighbouring problem: the same B, with other alphabets or needs."""

from __future__ import annotations

from collections import OrderedDict, deque
from dataclasses import replace
from typing import Any

import numpy as np

from holdbox.control.block import TABLED_SIGNS, Block
from holdbox.search.problem import Problem
from holdbox.search.weights import Refutation, refuted_by

MOST_MATRICES = 64


class Memory:
    def __init__(self) -> None:
        self._recent: OrderedDict[Any, tuple[deque[Any], deque[Any]]] = OrderedDict()

    def _about(self, problem: Problem) -> tuple[deque[Any], deque[Any]]:
        key = problem.B.key, problem.nodes.tobytes(), problem.arcs.tobytes()
        if key not in self._recent:
            if len(self._recent) == MOST_MATRICES:
                self._recent.popitem(last=False)
            self._recent[key] = deque(maxlen=16), deque(maxlen=512)
        return self._recent[key]

    def keep(self, problem: Problem, proof: Block | Refutation) -> None:
        weights, laws = self._about(problem)
        if isinstance(proof, Refutation):
            if (y := proof.weights(int(problem.nodes.max()) + 1)) is not None:
                weights.appendleft(y[problem.nodes])
        elif len(proof.nodes) <= TABLED_SIGNS and proof.U.step.all():
            rows = np.argsort(proof.nodes)
            laws.appendleft((proof.push[2, rows].tolist(), proof.push[3, rows].tolist(), proof.table.max(0), proof))

    def recall(self, problem: Problem) -> Block | Refutation | None:
        weights, laws = self._about(problem)
        U, hi, lo = problem.U, problem.hi.tolist(), problem.lo.tolist()
        for plus, minus, top, block in laws:
            # Only a law that aims at these very needs: a wider one would serve, but with a larger box.
            if plus == hi and minus == lo and (top <= U.high).all():
                if np.array_equal(block.U.low, U.low) and np.array_equal(block.U.step, U.step):
                    return replace(block, U=U)
        return next(filter(None, (refuted_by(problem, y) for y in weights)), None)
