"""Why no rule can work: a repeating demand that moves a weighted sum of stock faster than any orders can."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from holdbox.network.amounts import Amount, ratio
from holdbox.network.integers import exact
from holdbox.rules.flows import Flows


@dataclass(eq=False)
class Shortfall:
    flows: Flows
    weights: dict[int, int]  # by node, on the whole units of its row
    prices: dict[int, int]  # by resource; positive
    cycles: list[list[int]]  # by disturbance

    @cached_property
    def gains(self) -> list[Amount]:
        """What a unit on each arc adds to the sum, less the price of the resources that it uses."""
        flows = self.flows
        gains = flows.numbers.B.T.dot(exact([self.weights.get(i, 0) for i in range(flows.n)])).tolist()
        for j, used in flows.uses.items():
            gains[j] -= sum(self.prices.get(r, 0) * rate for r, rate in used.items())
        return list(gains)

    @cached_property
    def pulls(self) -> list[int]:
        """What a unit of each disturbance takes from the sum."""
        return list(self.flows.numbers.D.T.dot(exact([self.weights.get(i, 0) for i in range(self.flows.n)])))

    @cached_property
    def supplied(self) -> Amount:
        """The most that orders can add to the sum in a period."""
        flows = self.flows
        by_arcs = sum(
            gain * (top if gain > 0 else values[0]) for gain, top, values in zip(self.gains, flows.tops, flows.U)
        )
        return by_arcs + sum(price * flows.capacities[r] for r, price in self.prices.items())

    @cached_property
    def demanded(self) -> Amount:
        """What the demand takes from it in a period, on average."""
        return sum(ratio(pull * sum(cycle), len(cycle)) for pull, cycle in zip(self.pulls, self.cycles))

    @property
    def holds(self) -> bool:
        return self.demanded > self.supplied
