"""A feasibility simplex in fractions, for small problems whose numbers floating point cannot tell apart.

Every arc and every row is a bounded variable. A violated basic variable is pivoted onto its bound by
Bland's rule; when nothing can move it, its tableau row holds the weights.
"""

import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

from holdbox.network.integers import Array, exact
from holdbox.network.sparse import Sparse
from holdbox.running.clock import Clock

MOST_ENTRIES = 5_000  # of B; a larger tableau in fractions takes seconds


def relax_exactly(B: Sparse, low: Array, high: Array, lower: Array, upper: Array, clock: Clock) -> tuple[bool, Array]:
    """(True, a rational input that serves), or (False, integer weights that refute)."""
    n, m = B.shape
    floor, ceiling = [*low.tolist(), *lower], [*high.tolist(), *upper]
    value: list[Any] = [*low.tolist(), *B.dot(low)]
    tableau = {m + i: {j: Fraction(a) for j, a in row} for i, row in enumerate(B.T.columns())}

    def can_move(variable: int, way: Any) -> bool:
        limit = ceiling[variable] if way > 0 else floor[variable]
        return limit is None or (limit - value[variable]) * way > 0

    def violation(variable: int) -> Any:
        if floor[variable] is not None and value[variable] < floor[variable]:
            return floor[variable] - value[variable]
        return min(ceiling[variable] - value[variable], 0) if ceiling[variable] is not None else 0

    while (basic := min((v for v in tableau if violation(v)), default=None)) is not None:
        clock.check()
        change, row = violation(basic), tableau.pop(basic)
        entering = min((v for v, a in row.items() if can_move(v, a * change)), default=None)
        if entering is None:
            weights = [Fraction(1) if m + i == basic else -row.get(m + i, Fraction(0)) for i in range(n)]
            scale = math.lcm(*(y.denominator for y in weights)) * (1 if change > 0 else -1)
            return False, exact([int(y * scale) for y in weights])
        pivot = row.pop(entering)
        row = {v: -a / pivot for v, a in row.items()} | {basic: 1 / pivot}
        value[basic] += change
        value[entering] += change / pivot
        for variable, other in tableau.items():
            if factor := other.pop(entering, 0):
                value[variable] += factor * change / pivot
                merged = other | {v: other.get(v, 0) + factor * a for v, a in row.items()}
                tableau[variable] = {v: a for v, a in merged.items() if a}
        tableau[entering] = row
    return True, exact(value[:m])


def mended(
    columns: dict[int, dict[int, int]], residual: dict[int, Fraction], clock: Clock
) -> dict[int, Fraction] | None:
    """Amounts of these sparse columns that add up to `residual` exactly, by elimination; None if there are none."""
    rows: dict[int, dict[int, Fraction]] = defaultdict(dict)
    for j, column in columns.items():
        for i, a in column.items():
            rows[i][j] = Fraction(a)
    holders = {j: set(column) for j, column in columns.items()}
    wanted, pivots = defaultdict(Fraction, residual), []
    waiting = rows.keys() | wanted.keys()
    while waiting:
        clock.check()
        waiting.remove(i := min(waiting, key=lambda i: len(rows[i])))  # the shortest row fills in least
        if not (row := rows[i]):
            if wanted[i]:
                return None
            continue
        pivots.append((i, j := min(row, key=lambda j: len(holders[j]))))
        for k in holders[j] & waiting:
            factor, other = rows[k][j] / row[j], rows[k]
            wanted[k] -= factor * wanted[i]
            for arc, entry in row.items():
                other[arc] = other.get(arc, 0) - factor * entry
                holders[arc].add(k)
                if not other[arc]:
                    del other[arc]
                    holders[arc].remove(k)
    amounts: dict[int, Fraction] = {}
    for i, j in reversed(pivots):
        amounts[j] = (wanted[i] - sum(a * amounts.get(k, 0) for k, a in rows[i].items() if k != j)) / rows[i][j]
    return amounts
