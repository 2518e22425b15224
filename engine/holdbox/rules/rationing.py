"""Orders cut down to the stock that is there. Within a plan's proof there is always enough, and nothing is cut."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from holdbox.network.alphabet import value_from
from holdbox.network.amounts import Amount
from holdbox.network.integers import exact
from holdbox.network.sparse import Sparse
from holdbox.rules.flows import Flows

MOST_ROUNDS = 8  # arcs with no lead time may feed one another, so one pass is not always enough


class Rationing:
    def __init__(self, flows: Flows, arcs: Sequence[int], most_demand: Iterable[Amount]) -> None:
        """`arcs` are served in this order. Where `most_demand` is negative, orders may count on that return."""
        self.flows, self.arcs = flows, arcs
        self.at_once = [
            [(i, -value) for i, value in taken] + (made if lead == 0 else [])
            for taken, made, lead in zip(flows.taken, flows.made, flows.lead)
        ]
        self.matrix = Sparse.from_columns(flows.n, self.at_once)
        self.sure_returns = exact([max(-most, 0) for most in most_demand])

    def _left(self, available: Sequence[Amount], amounts: Sequence[int]) -> list[Amount]:
        return list(exact(available) + self.sure_returns + self.matrix.dot(np.array(amounts, np.int64)))

    def within(self, available: Sequence[Amount], *claims: list[int]) -> list[int]:
        """The last of the claims if there is stock for it. Otherwise each is met, in turn, as far as stock goes."""
        if min(self._left(available, claims[-1])) >= 0:
            return claims[-1]
        U = self.flows.U
        amounts = [min((value_from(values, 0, -1), value_from(values, 0, 1)), key=abs) for values in U]
        left = self._left(available, amounts)
        for wanted in claims:
            for _ in range(MOST_ROUNDS):
                before = amounts.copy()
                for j in self.arcs:
                    if wanted[j] != amounts[j]:
                        amounts[j] = self._moved(j, amounts[j], wanted[j], left)
                if amounts == before:
                    break
        return amounts

    def _moved(self, j: int, now: int, wanted: int, left: list[Amount]) -> int:
        way = 1 if wanted > now else -1
        reach = [max(left[i], 0) // abs(value) for i, value in self.at_once[j] if value * way < 0]
        amount = value_from(self.flows.U[j], now + way * min([abs(wanted - now), *reach]), -way)
        for i, value in self.at_once[j]:
            left[i] += value * (amount - now)
        return amount
