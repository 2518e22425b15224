"""Demand as a rule can tell it from the stock: by node, or by disturbance where one moves several nodes.

Each channel has an order book, which passes its demand on at a rate between two bounds. So the rest of a plan
meets a demand with no windows, and one corner for each channel.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from holdbox.network.amounts import Amount
from holdbox.network.integers import exact
from holdbox.network.sparse import Sparse
from holdbox.rules.curves import channel_curves
from holdbox.rules.flows import Flows
from holdbox.running.clock import Clock
from holdbox.search.solvers.rational import relax_exactly

View = Literal["nodes", "disturbances"]


class Channel(NamedTuple):
    place: int  # of its node or disturbance
    direction: list[tuple[int, int]]  # what one unit takes from each node
    ends: tuple[int, int]  # in one period
    lasting: tuple[Amount, Amount]  # on average, for ever; its ends, if the stock does not tell it from others
    is_told: bool


class Channels(list[Channel]):
    def __init__(self, flows: Flows, view: View) -> None:
        self.flows, self.view, numbers = flows, view, flows.numbers
        if view == "nodes":
            self._told = [(c, i, 1) for c, i in enumerate(sorted(set(numbers.D.row.tolist())))]
            super().__init__(
                Channel(i, [(i, 1)], (numbers.lo[i], numbers.hi[i]), flows.node_rates[i], True)
                for _, i, _ in self._told
            )
            return
        columns = [[(i, value) for i, value in column] for column in numbers.D.columns()]
        self._told = _told_apart(columns)
        told = {k for k, _, _ in self._told}
        for k, (column, values) in enumerate(zip(columns, numbers.W)):
            ends = values[0], values[-1]
            self.append(Channel(k, column, ends, flows.rates[k] if k in told else ends, k in told))

    @cached_property
    def untold(self) -> tuple[list[int], list[int], Sparse]:
        """The channels that only a guess tells apart, the nodes that they move, and their matrix."""
        channels = [c for c, channel in enumerate(self) if not channel.is_told]
        place = {i: k for k, i in enumerate(sorted({i for c in channels for i, _ in self[c].direction}))}
        columns = [[(place[i], value) for i, value in self[c].direction] for c in channels]
        return channels, list(place), Sparse.from_columns(len(place), columns)

    def explaining(self, lost: list[Amount]) -> list[Amount]:
        """A demand on each channel, within its ends, that took `lost`. What it does not explain stays in `lost`."""
        demand: list[Amount] = [channel.ends[0] for channel in self]

        def take(c: int, value: Amount) -> None:
            demand[c] = value
            for i, each in self[c].direction:
                lost[i] -= each * value

        for c, i, each in self._told:
            take(c, min(max(lost[i] // each, self[c].ends[0]), self[c].ends[1]))
        channels, nodes, matrix = self.untold
        low, high = (exact([self[c].ends[side] for c in channels]) for side in (0, 1))
        rest = exact([lost[i] for i in nodes])
        found, values = relax_exactly(matrix, low, high, rest, rest, Clock()) if nodes else (False, low)
        for c, value in zip(channels, values if found else low):
            take(c, value)
        return demand

    def queues(self, books: Sequence[tuple[Amount, Amount]], horizon: int) -> list[tuple[Amount, Amount]]:
        """The least and the most that each book can hold, if it passes demand on at rates between these."""
        curves = channel_curves(self.flows, horizon, by_node=self.view == "nodes")
        return [
            (
                min(total - low * a for a, total in enumerate(curves.lower[channel.place].tolist())),
                max(total - high * a for a, total in enumerate(curves.upper[channel.place].tolist())),
            )
            for channel, (low, high) in zip(self, books)
        ]


def grain(book: tuple[Amount, Amount]) -> int:
    """What a book passes on is a multiple of one over this."""
    return math.lcm(book[0].denominator, book[1].denominator)


def _told_apart(columns: list[list[tuple[int, int]]]) -> list[tuple[int, int, int]]:
    """Columns with a row that only earlier ones share, each with that row and its entry."""
    holders: dict[int, dict[int, int]] = {}
    for k, column in enumerate(columns):
        for i, value in column:
            holders.setdefault(i, {})[k] = value
    told, ready = [], [i for i, held in holders.items() if len(held) == 1]
    while ready:
        for k, value in list(holders[i := ready.pop()].items()):
            told.append((k, i, value))
            for row, _ in columns[k]:
                del holders[row][k]
                ready += [row] * (len(holders[row]) == 1)
    return told
