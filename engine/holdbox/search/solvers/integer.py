"""A proposal from an integer program over any alphabets. Nothing it returns is trusted."""

from __future__ import annotations

import numpy as np

from holdbox.network.alphabet import Alphabets, pieces_of
from holdbox.network.integers import Array, exact
from holdbox.network.sparse import Sparse
from holdbox.running.clock import Clock
from holdbox.search.solvers.lp import INFINITY, Lp

BRANCHES = 200  # counted, not timed, so that the proposal does not depend on the machine
GOOD_ENOUGH = 0.5  # the cost is only a preference
FEW_COLUMNS = 150  # but so few are soon solved to the end


def propose(
    A: Sparse, U: Alphabets, lower: Array, cost: Array, clock: Clock, penalty: Array | None = None
) -> Array | None:
    """Values with A u >= lower, at a low cost. With a `penalty` for each row, a row may fall short at that price.

    A range is its least value and a whole number of steps. Of several ranges, a binary chooses one.
    """
    columns = _Columns(U, A.shape[0])
    spread = Sparse.from_entries((len(U), len(columns.arc)), columns.arc, np.arange(len(columns.arc)), columns.size)
    rows, needs = A @ spread, (lower - A.dot(U.low)).astype(float)
    lp = Lp(np.r_[needs, -np.array(columns.room)], np.full(len(needs) + len(columns.room), INFINITY))
    links = np.array(columns.links, float).reshape(-1, 3)
    entries = (rows.row, rows.column, rows.value.astype(float)), (links[:, 0], links[:, 1], links[:, 2])
    prices = cost[columns.arc] * np.array(columns.size, float)
    whole = lp.add_columns(len(columns.arc), prices, 0, columns.most, *entries)
    if penalty is not None:
        soft = np.flatnonzero(np.isfinite(penalty))
        lp.add_columns(len(soft), penalty[soft], 0, INFINITY, (soft, np.arange(len(soft)), 1))
    if not lp.solve_in_integers(np.arange(whole.stop), clock, BRANCHES, GOOD_ENOUGH * (whole.stop > FEW_COLUMNS)):
        return None
    counts = exact([round(count) for count in lp.x[whole].tolist()])
    return U.at_most(U.low + spread.dot(counts))


class _Columns:
    """Each adds a whole number, up to `most`, of its `size` to its arc. Further rows need links x >= -room."""

    def __init__(self, U: Alphabets, first_row: int) -> None:
        self.arc, self.size, self.most = list[int](), list[int](), list[int]()
        self.room, self.links = list[float](), list[tuple[int, int, int]]()
        for j, values in enumerate(U):
            first, *others = pieces_of(values)
            choices = [self._column(j, piece[0] - first[0], 1) for piece in others]
            if len(choices) > 1:
                self._row(first_row, 1, dict.fromkeys(choices, -1))
            if (steps := len(first) - 1) or not others:
                column = self._column(j, first.step, steps)
                if others:
                    self._row(first_row, steps, {column: -1} | dict.fromkeys(choices, -steps))
            for piece, choice in zip(others, choices):
                if steps := len(piece) - 1:
                    self._row(first_row, 0, {self._column(j, piece.step, steps): -1, choice: steps})

    def _column(self, arc: int, size: int, most: int) -> int:
        self.arc.append(arc)
        self.size.append(size)
        self.most.append(most)
        return len(self.arc) - 1

    def _row(self, first_row: int, room: int, entries: dict[int, int]) -> None:
        self.links += [(first_row + len(self.room), column, value) for column, value in entries.items()]
        self.room.append(room)
