"""`check_storage`: do the warehouses suffice?"""

from __future__ import annotations

from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.network.arguments import by_node, check_choice
from holdbox.network.integers import Array, exact, shown, whole_number
from holdbox.network.model import Network, check_network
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
        raise InputError(f"safety, {shown(network.nodes[i])}: {low[i]} is above its limit of {top[i]}")
    evidence = RoomEvidence(real=states == "real")
    with Search("storage", workers, address, time_limit, progress) as search:
        find_fitting(network, top - low, low, evidence, search.begin(evidence), search.clock)
    return Storage(network, evidence, top.tolist(), low.tolist())


def _levels(given: Any, network: Network, what: str, default: int | None) -> Array:
    named = zip(network.nodes, by_node(given, network.nodes, what, default))
    return exact([whole_number(value, f"{what}, {shown(name)}") for name, value in named])
