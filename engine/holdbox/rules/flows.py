"""A network arc by arc: what an order takes at once, what it brings later, and how large it can be."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from holdbox.network.alphabet import Alphabet, pieces_of, stretch, value_from
from holdbox.network.amounts import Amount
from holdbox.network.integers import Array
from holdbox.network.model import Network, dynamics, operations
from holdbox.network.windows import sustained

Side = list[tuple[int, int]]  # nodes and positive amounts, in the whole units of their rows


class Flows:
    def __init__(self, network: Network) -> None:
        self.network, self.numbers, self.stated = network, dynamics(network), operations(network)
        self.n, self.m = self.numbers.B.shape
        self.U, self.uses = self.numbers.U, self.stated.uses
        self.capacities = [resource.capacity for resource in self.stated.resources]
        self.lead = [self.stated.lead_times.get(j, 0) for j in range(self.m)]
        self.taken: list[Side] = [[] for _ in range(self.m)]
        self.made: list[Side] = [[] for _ in range(self.m)]
        B = self.numbers.B
        for i, j, value in zip(B.row.tolist(), B.column.tolist(), B.value.tolist()):
            (self.made if value > 0 else self.taken)[j].append((i, abs(value)))
        for j, returned in self.stated.returned.items():
            for sides in (self.taken, self.made):
                net = dict(sides[j])
                sides[j] = sorted((net | {i: net.get(i, 0) + value for i, value in returned.items()}).items())

    @cached_property
    def tops(self) -> list[int]:
        """The largest order of each arc that leaves room on its resources for the least of the others."""
        tops, least = self.U.high.tolist(), self.loads(self.U.low.tolist())
        for j, used in self.uses.items():
            room = min((self.capacities[r] - least[r]) // rate for r, rate in used.items())
            tops[j] = value_from(self.U[j], self.U[j][0] + room, -1)
        return tops

    @cached_property
    def rates(self) -> list[tuple[Amount, Amount]]:
        """The lowest and the highest average that each disturbance can keep up."""
        return [sustained(values, self.stated.windows.get(k, ())) for k, values in enumerate(self.numbers.W)]

    @cached_property
    def node_rates(self) -> list[tuple[Amount, Amount]]:
        """The same for all the demand at each node."""
        D = self.numbers.D
        rates: list[tuple[Amount, Amount]] = [(0, 0)] * self.n
        for i, k, value in zip(D.row.tolist(), D.column.tolist(), D.value.tolist()):
            low, high = self.rates[k] if value > 0 else self.rates[k][::-1]
            rates[i] = rates[i][0] + value * low, rates[i][1] + value * high
        return rates

    @cached_property
    def delayed(self) -> list[tuple[int, int, int, int]]:
        """What arcs bring after a lead time: the arc, the time, the node and the amount."""
        return [(j, lead, *entry) for j, lead in enumerate(self.lead) if lead for entry in self.made[j]]

    @cached_property
    def even_lots(self) -> list[tuple[int, int] | None]:
        """The least positive order of each arc and the step from there, where the step never changes."""
        found: list[tuple[int, int] | None] = []
        for values in self.U:
            piece, *others = pieces_of(stretch(values, value_from(values, 1, 1), values[-1]))
            found.append(None if others else (piece.start, piece.step))
        return found

    @cached_property
    def with_returns(self) -> set[int]:
        """The nodes at which a period's demand can bring stock."""
        return {i for i, least in enumerate(self.numbers.lo) if least < 0}

    @cached_property
    def weights(self) -> list[float]:
        """The holding cost of one whole unit of each row."""
        stated = self.stated
        return [float(stated.holding_costs.get(i, 1)) / stated.scales.get(i, 1) for i in range(self.n)]

    @cached_property
    def use_entries(self) -> tuple[Array, Array, Array]:
        """For a solver: the resource, the arc and the amount of each use."""
        entries = [(r, j, float(rate)) for j, used in self.uses.items() for r, rate in used.items()]
        resource, arc, rate = np.array(entries).reshape(-1, 3).T
        return resource.astype(np.int64), arc.astype(np.int64), rate

    def loads(self, amounts: Sequence[Amount]) -> list[Amount]:
        """What these orders take of each resource."""
        loads: list[Amount] = [0] * len(self.capacities)
        for j, used in self.uses.items():
            for r, rate in used.items() if amounts[j] else ():
                loads[r] += rate * amounts[j]
        return loads


@lru_cache(maxsize=1 << 16)
def gap_between(values: Alphabet, low: int, high: int) -> int:
    """The widest distance between neighbours, from one value of the alphabet to another; 1 if they are the same."""
    if low == high or isinstance(values, range):
        return values.step if isinstance(values, range) and low < high else 1
    pieces = pieces_of(stretch(values, low, high))
    return max([*(p.step for p in pieces if len(p) > 1), *(b[0] - a[-1] for a, b in pairwise(pieces))])
