"""Ramps that come from structure, and are exact at the capacity limit: flows and assembly."""

from __future__ import annotations

import numpy as np

from holdbox.network.integers import Array, exact
from holdbox.network.sparse import Sparse
from holdbox.proof.problem import Problem
from holdbox.proof.ramp import Ramp
from holdbox.running.clock import Clock
from holdbox.search.solvers.lp import Lp

OUTSIDE = -1
DENSE_ROWS = 150  # up to here a dense inverse is quicker than importing SciPy's


def is_transport(problem: Problem) -> bool:
    """Whether each arc carries single units from at most one node to at most one."""
    B = problem.B
    ends = [np.bincount(side.column, minlength=1).max() for side in (B.positive, B.negative)]
    return bool((abs(B.value) == 1).all() and max(ends) <= 1 and (problem.U.step == 1).all())


def transport_ramp(problem: Problem, clock: Clock) -> Ramp | None:
    """One flow for all-minus and one for all-plus. Their difference splits into paths that never oppose
    each other, so any choice of paths keeps each arc between the two flows."""
    B, U, flows = problem.B, problem.U, []
    for need in (problem.lo, problem.hi):
        lp = Lp(need, need)
        lp.add_columns(len(U), 0, U.low, U.high, (B.row, B.column, B.value))
        if not lp.solve(clock):
            return None
        flows.append(np.rint(lp.x).astype(np.int64))
        if (B.dot(flows[-1]) != need).any():
            return None
    change = flows[1] - flows[0]
    tail, head = np.full(len(U), OUTSIDE), np.full(len(U), OUTSIDE)
    tail[B.negative.column], head[B.positive.column] = B.negative.row, B.positive.row
    source, target = np.where(change > 0, tail, head).tolist(), np.where(change > 0, head, tail).tolist()
    left, way = abs(change).tolist(), np.sign(change).tolist()
    feeding: list[list[int]] = [[] for _ in range(len(problem.nodes) + 1)]
    for j in np.flatnonzero(change).tolist():
        feeding[target[j]].append(j)
    node, length, paths = [], [], []
    for i, wanted in enumerate(problem.hi - problem.lo):
        clock.check()
        while wanted:
            path = _path_from_outside(i, feeding, source, left)
            units = min(wanted, *(left[j] for j in path))
            for j in path:
                left[j] -= units
            wanted -= units
            node.append(i)
            length.append(units)
            paths.append([(j, way[j]) for j in path])
    return Ramp("flow paths", 1, flows[0], Sparse.from_columns(len(U), paths), np.array(node, np.int64), exact(length))


def _path_from_outside(node: int, feeding: list[list[int]], source: list[int], left: list[int]) -> list[int]:
    """Walk against the flow, dropping any cycle met on the way."""
    path: list[int] = []
    seen = {node: 0}
    while node != OUTSIDE:
        while not left[feeding[node][-1]]:
            feeding[node].pop()
        path.append(feeding[node][-1])
        node = source[path[-1]]
        if node in seen:
            cycle = path[seen[node] :]
            units = min(left[j] for j in cycle)
            for j in cycle:
                left[j] -= units
            del path[seen[node] :]
            seen = {visited: at for visited, at in seen.items() if at <= len(path)}
        else:
            seen[node] = len(path)
    return path


def assembly_ramp(problem: Problem, clock: Clock) -> Ramp | None:
    """With a square, unimodular B, the columns of the inverse. They are found a few at a time, to stay sparse."""
    B, n = problem.B, len(problem.nodes)
    try:
        if n <= DENSE_ROWS:
            solve = np.linalg.inv(B.dense().astype(float)).dot
        else:
            from scipy.sparse.linalg import splu

            solve = splu(B.scipy(float)).solve
    except (RuntimeError, np.linalg.LinAlgError):  # singular
        return None

    def solved(needs: Array) -> Array | None:
        clock.check()
        x = solve(needs)
        return np.rint(x).astype(np.int64) if (abs(x) < 2**53).all() and (abs(x - np.rint(x)) < 0.01).all() else None

    moving = np.flatnonzero(problem.hi > problem.lo)
    entries = [(np.zeros(0, np.int64),) * 3]
    for start in range(0, len(moving), 32):
        if (columns := solved((np.arange(n)[:, None] == moving[start : start + 32]).astype(float))) is None:
            return None
        row, column = np.nonzero(columns)
        entries.append((row, column + start, columns[row, column]))
    if (offset := solved(problem.lo.astype(float))) is None:
        return None
    slope = Sparse.from_entries((n, len(moving)), *map(np.concatenate, zip(*entries)))
    return Ramp("inverse", 1, offset, slope, moving, (problem.hi - problem.lo)[moving])
