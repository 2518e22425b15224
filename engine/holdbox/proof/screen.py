"""The screen: what an offset must satisfy for u = snap((offset + G z) / d) to serve a whole subcube.

Write v = offset + G z, with z in {0, 1} on the free signs. Each v_j and each (B v)_i ranges over an
interval sum. Snapping lowers v_j by at most d gap_j - 1, and by nothing where the law keeps arc j on
its alphabet. All of that is folded into limits on the offset and on B offset, one set per depth.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from holdbox.network.integers import Array, dtype_for, exact, magnitude
from holdbox.network.sparse import Sparse, sum_by
from holdbox.proof.problem import Problem
from holdbox.proof.push import Extremes


@dataclass(frozen=True)
class Screen:
    """Tables with a row for each depth; at depth t the first t signs are fixed."""

    offset_low: Array
    offset_high: Array
    input_high: Array  # the greatest v that snaps into the alphabet
    must_round: Array  # where the offset has to be d times an alphabet value
    error_down: Array
    error_up: Array
    floor: Array  # the least B offset that serves plus
    ceiling: Array  # the greatest that serves minus
    up: Array  # how far above B offset the rows get at plus
    down: Array  # and how far below, at minus

    @staticmethod
    def of(problem: Problem, d: int, G: Sparse, depths: int) -> Screen:
        B, U = problem.B, problem.U
        largest = d * (magnitude(U.low) + magnitude(U.high) + magnitude(U.gap)) + G.gain
        dtype = dtype_for(4 * (B.gain * largest + d * (magnitude(problem.lo) + magnitude(problem.hi))))
        low, high, step, gap, lo, hi = (
            d * v.astype(dtype) for v in (U.low, U.high, U.step, U.gap, problem.lo, problem.hi)
        )

        def over_free_signs(matrix: Sparse, values: Array) -> Array:
            if depths == 1:
                return sum_by(matrix.row, values, matrix.shape[0]).astype(dtype)[None]
            slot = np.minimum(matrix.column, depths - 1) * matrix.shape[0] + matrix.row
            table = sum_by(slot, values, depths * matrix.shape[0]).astype(dtype).reshape(depths, -1)
            return table[::-1].cumsum(0)[::-1]

        uneven = (U.step[G.row] == 0) | (G.value % np.maximum(step[G.row], 1) != 0)
        snaps = over_free_signs(G, uneven.astype(np.int64)) > 0
        error = np.where(snaps, gap - 1, 0)
        error_down, error_up = B.positive.dot_each(error).astype(dtype), -B.negative.dot_each(error).astype(dtype)
        H = B @ G
        diagonal = H.row == H.column
        own, others = over_free_signs(H, H.value * diagonal), H.value * ~diagonal
        below = over_free_signs(H, np.minimum(others, 0)) - error_down
        above = over_free_signs(H, np.maximum(others, 0)) + error_up
        return Screen(
            offset_low=low - over_free_signs(G, np.minimum(G.value, 0)),
            offset_high=high + error - over_free_signs(G, np.maximum(G.value, 0)),
            input_high=high + error,
            must_round=~snaps & ((U.step != 1) | (d > 1)),
            error_down=error_down,
            error_up=error_up,
            floor=hi - own - below,
            ceiling=lo - above,
            up=own + above,
            down=below,
        )


def screen_whole_cube(problem: Problem, d: int, offset: Array, G: Sparse) -> Extremes | None:
    """The extremes of one law over all vertices, as the kernel keeps them; None when it does not serve."""
    screen = Screen.of(problem, d, G, 1)
    v, y = exact(offset), problem.B.dot(offset)
    on_alphabet = exact(problem.U.at_most(v // d)) * d == v
    fits = (screen.offset_low[0] <= v) & (v <= screen.offset_high[0]) & (on_alphabet | ~screen.must_round[0])
    extremes = Extremes(y + screen.up[0], y + screen.down[0], y - screen.floor[0], screen.ceiling[0] - y)
    serves = (extremes.slack_at_plus >= 0) & (extremes.slack_at_minus >= 0)
    return extremes if fits.all() and serves.all() else None
