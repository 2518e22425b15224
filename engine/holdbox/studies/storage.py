"""`check_storage`: do the warehouses suffice?"""

from __future__ import annotations

from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.network.amounts import amount
from holdbox.network.arguments import by_node, check_choice
from holdbox.network.integers import Array, exact, shown, whole_number
from holdbox.network.model import Network, check_network, operations
from holdbox.network.paper import paper_form
from holdbox.proof.room import RoomEvidence
from holdbox.results.room import Storage
from holdbox.search.boxes.fitting import find_fitting
from holdbox.studies.box import STATES
from holdbox.studies.searching import Search


def check_storage(
    network: Network,
    limits: Any,
    safety: Any = 0,
    *,
    states: str = "real",
    time_limit: float | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool | None = None,
) -> Storage:
    """Can every stock between the safety stocks and the limits be kept there, whatever the demand?

    `limits` and `safety` are one whole number for all nodes, a sequence, or a mapping by node name.
    The other arguments are those of `certify`.
    """
    check_network(network)
    check_choice("states", states, STATES)
    top, low = _levels(limits, network, "limits", None), _levels(safety, network, "safety", 0)
    for i in np.flatnonzero(low > top):
        raise InputError(f"safety, {shown(paper_form(network).nodes[i])}: {low[i]} is above its limit of {top[i]}")
    evidence = RoomEvidence(real=states == "real")
    with Search("storage", workers, address, time_limit, progress) as search:
        find_fitting(paper_form(network), top - low, low, evidence, search.begin(evidence), search.clock)
    return Storage(network, evidence, top.tolist(), low.tolist())


def _levels(given: Any, network: Network, what: str, default: int | None) -> Array:
    """By row of the paper's form, where a resource has no room at all."""
    stated, levels = operations(network), []
    for i, (name, value) in enumerate(zip(network.nodes, by_node(given, network.nodes, what, default))):
        place = f"{what}, {shown(name)}"
        levels.append(whole_number(amount(value, place) * stated.scales[i] if i in stated.scales else value, place))
    return exact(levels + [0] * len(stated.resources))
