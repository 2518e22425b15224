"""A thin, warm-started face of HiGHS. Nothing it returns is trusted."""

from __future__ import annotations

from typing import Any

import numpy as np

from holdbox.network.integers import Array
from holdbox.running.clock import Clock

INFINITY = np.inf
Entries = tuple[Any, Any, Any]  # rows; then columns and values, each a vector or one for all


def unit_for(*values: Array) -> float:
    """A divisor that brings these magnitudes within reach of HiGHS's absolute tolerances."""
    return max([1.0, *(float(abs(v).max()) / 1e8 for v in values if v.size)])


class Lp:
    """Minimise cost . x with bounds on x and on the rows of A x."""

    def __init__(self, row_lower: Any, row_upper: Any) -> None:
        import highspy

        self._optimal = highspy.HighsModelStatus.kOptimal
        self._error, self._refused = highspy.HighsStatus.kError, False
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("presolve", "on" if len(row_lower) > 200 else "off")
        none = np.zeros(0, np.int32)
        self._note(
            self._highs.addRows(len(row_lower), _floats(row_lower), _floats(row_upper), 0, none, none, np.zeros(0))
        )
        self.width = 0

    def _note(self, status: Any) -> None:
        """HiGHS refuses numbers past its range; the model is then not ours, and is never solved."""
        self._refused = self._refused or status == self._error

    def add_columns(self, count: int, cost: Any, lower: Any, upper: Any, *entries: Entries) -> slice:
        """Append columns, numbered from 0 in `entries`; returns their place in x."""
        sizes = [len(part[0]) for part in entries]
        row, column, value = (
            np.concatenate([_spread(values, size, dtype) for values, size in zip(side, sizes)])
            for side, dtype in zip(zip(*entries), (np.int32, np.int32, np.float64))
        )
        order = np.argsort(column, kind="stable")
        start = np.searchsorted(column[order], np.arange(count)).astype(np.int32)
        vectors = (_spread(v, count, np.float64) for v in (cost, lower, upper))
        self._note(self._highs.addCols(count, *vectors, len(order), start, row[order], value[order]))
        self.width += count
        return slice(self.width - count, self.width)

    def set_bounds(self, columns: Any, lower: Any, upper: Any) -> None:
        self._highs.changeColsBounds(len(columns), np.asarray(columns, np.int32), _floats(lower), _floats(upper))

    def set_costs(self, cost: Array) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), _floats(cost))

    def set_row(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def set_rows(self, first: int, lower: Array, upper: Array) -> None:
        for row, bounds in enumerate(zip(lower.tolist(), upper.tolist()), first):
            self._highs.changeRowBounds(row, *bounds)

    def set_entry(self, row: int, column: int, value: float) -> None:
        self._highs.changeCoeff(row, column, value)

    def solve(self, clock: Clock) -> bool:
        """Whether HiGHS claims an optimum."""
        clock.check()
        if self._refused:
            return False
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + clock.left())
        self._run()
        clock.check()
        solved = bool(self._highs.getModelStatus() == self._optimal)
        self._solution: Any = self._highs.getSolution() if solved else None
        return solved

    def solve_in_integers(self, whole: Array, clock: Clock, branches: int, gap: float) -> bool:
        """Whether HiGHS found a point with the `whole` columns at integers. It stops within `gap` of the best."""
        clock.check()
        if self._refused:
            return False
        self._highs.changeColsIntegrality(len(whole), whole.astype(np.int32), np.ones(len(whole), np.uint8))
        options = {"solver": "choose", "presolve": "on", "mip_max_nodes": branches, "mip_rel_gap": gap}
        for option, value in (options | {"time_limit": clock.left()}).items():
            self._highs.setOptionValue(option, value)
        self._run()
        clock.check()
        self._solution = self._highs.getSolution()
        return bool(self._solution.value_valid)

    def _run(self) -> None:
        """HiGHS keeps one pool of threads for all models, and refuses a model that asks for another size.
        So leave no pool behind, and use the caller's if there is one."""
        self._highs.setOptionValue("threads", 1)
        if self._highs.run() == self._error:
            self._highs.setOptionValue("threads", 0)
            self._highs.run()
        else:
            self._highs.resetGlobalScheduler(True)

    @property
    def x(self) -> Array:
        return np.array(self._solution.col_value)

    @property
    def duals(self) -> Array:
        return np.array(self._solution.row_dual)

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())


def _spread(values: Any, size: int, dtype: type) -> Array:
    """A vector as it is, or one number repeated."""
    vector: Array = np.empty(size, dtype)
    vector[:] = values
    return vector


def _floats(values: Any) -> Array:
    return np.array(values, np.float64)
