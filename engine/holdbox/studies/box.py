"""`smallest_box`: how much room the stock needs."""

from __future__ import annotations

import math
from fractions import Fraction
from numbers import Real
from typing import Any

from holdbox.errors import InputError
from holdbox.network.arguments import by_node, check_choice
from holdbox.network.integers import exact, shown
from holdbox.network.model import Network, check_network, operations
from holdbox.network.paper import paper_form
from holdbox.proof.room import RoomEvidence
from holdbox.results.room import SmallestBox
from holdbox.search.boxes.smallest import find_smallest
from holdbox.studies.searching import Search

STATES = ("real", "integer")


def smallest_box(
    network: Network,
    states: str = "real",
    *,
    weights: Any = None,
    time_limit: float | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool | None = None,
) -> SmallestBox:
    """The invariant box with the least weighted sum of sides that can be proved, for "real" or "integer" stock.

    `weights` are positive numbers, in a sequence or by node name; 1 by default. The other arguments are those of
    `certify`. With no time limit, the search for a smaller box than the first ends within 30 seconds.
    """
    check_network(network)
    check_choice("states", states, STATES)
    prices = by_node(1 if weights is None else weights, network.nodes, "weights", default=1)
    for name, price in zip(network.nodes, prices):
        if not (isinstance(price, Real) and 0 < float(price) < math.inf):
            raise InputError(f"weights: expected a positive number for {shown(name)}, found {shown(price)}")
    stated = operations(network)
    by_row = [Fraction(float(price)) / stated.scales.get(i, 1) for i, price in enumerate(prices)]
    by_row += [min(by_row) / 10**6] * len(stated.resources)  # the room of a resource's row costs nothing
    evidence, weight = RoomEvidence(real=states == "real"), exact(by_row)
    with Search("box", workers, address, time_limit, progress) as search:
        find_smallest(paper_form(network), weight, evidence, search.begin(evidence), search.clock)
    return SmallestBox(network, evidence)
