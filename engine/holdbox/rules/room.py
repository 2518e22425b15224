"""The room that any rule needs, and each limit beside what is asked of it.

Two demands that agree up to some period, and differ after it, meet the same arrivals until the quickest arc can
answer. So the stock differs by all that they differ in that time, and the ceiling must span it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from holdbox.network.alphabet import Alphabet, value_from
from holdbox.network.amounts import Amount, ratio
from holdbox.network.windows import Window, sustained, totals
from holdbox.rules.flows import Flows


class Store(NamedTuple):
    """A node with a limit, or a location. Amounts are in the user's units."""

    name: str
    nodes: tuple[int, ...]
    limit: Amount
    needed: Amount  # by the plan
    least: Amount  # by any rule


def least_ceilings(flows: Flows) -> list[int]:
    """In the whole units of the rows."""
    quickest = [max(flows.lead, default=0)] * flows.n
    for j, (taken, made) in enumerate(zip(flows.taken, flows.made)):
        for i, _ in taken if len(flows.U[j]) > 1 else ():
            quickest[i] = 0
        for i, _ in made if len(flows.U[j]) > 1 else ():
            quickest[i] = min(quickest[i], flows.lead[j])
    least, D = [0] * flows.n, flows.numbers.D
    for i, k, value in zip(D.row.tolist(), D.column.tolist(), D.value.tolist()):
        least[i] += abs(value) * _spread(flows.numbers.W[k], flows.stated.windows.get(k, ()), quickest[i] + 1)
    return least


def _spread(values: Alphabet, windows: Sequence[Window], periods: int) -> int:
    """By how much two allowed demands with the same past can differ over so many periods."""
    low, high = sustained(values, windows)
    low, high = value_from(values, math.ceil(low), 1), value_from(values, math.floor(high), -1)
    if low > high or not windows:
        return max(high - low, 0) * periods
    bounds = totals(values, windows)

    def round_a_steady(value: int) -> int:
        """One burst and one lull, each of which takes up what the windows leave."""
        burst = min([(values[-1] - value) * periods, *(t.most - t.periods * value for t in bounds[1:])])
        lull = min([(value - values[0]) * periods, *(t.periods * value - t.least for t in bounds[1:])])
        return burst + lull

    steady = (low, value_from(values, (low + high) // 2, -1), high) if isinstance(values, range) else ()
    return max([(high - low) * periods, *map(round_a_steady, steady)])


def stores(flows: Flows, ceiling: Sequence[int], least: Sequence[int] | None = None) -> list[Store]:
    stated, D = flows.stated, flows.numbers.D
    limited = [(flows.network.nodes[i], limit, (i,)) for i, limit in sorted(stated.limits.items())]
    shared = set(D.row[(D.start[1:] - D.start[:-1])[D.column] > 1].tolist())

    def total(by_row: Sequence[int], nodes: Sequence[int]) -> Amount:
        return sum(ratio(by_row[i], stated.scales.get(i, 1)) for i in nodes)

    def least_of(nodes: Sequence[int]) -> Amount:
        """Nodes that one disturbance moves together need not be full together."""
        if least is None:
            return 0
        return max(total(least, [i for i in nodes if i not in shared]), *(total(least, [i]) for i in nodes))

    return [
        Store(name, nodes, limit, total(ceiling, nodes), least_of(nodes))
        for name, limit, nodes in (*limited, *stated.locations)
    ]
