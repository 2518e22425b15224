"""`sweep`: the verdicts over a grid of changes to one network."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.network.alphabet import Alphabets
from holdbox.network.arguments import suggestion
from holdbox.network.integers import shown, whole_number
from holdbox.network.model import Network, check_network, dynamics
from holdbox.network.ranges import evenly
from holdbox.network.variants import with_batch, with_capacity, with_demand
from holdbox.running.workers import Workers
from holdbox.studies.batch import Batch, Settings
from holdbox.studies.sources import Item


def sweep(
    network: Network,
    *,
    capacity: Iterable[int] | None = None,
    demand: Iterable[int | tuple[int, int]] | None = None,
    batch: Iterable[int] | None = None,
    lost_arc: Iterable[str | None] | None = None,
    condition: str = "both",
    workers: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Any:
    """An Arrow table with a row for each combination of the values given.

    capacity  the largest arc capacity; the others scale in proportion
    demand    the top of the widest disturbance, the others in proportion; or (min, max) for all of them
    batch     arcs that take any whole number take only its multiples
    lost_arc  the name of an arc that carries nothing, or None
    """
    check_network(network)
    given = {"lost_arc": lost_arc, "batch": batch, "demand": demand, "capacity": capacity}
    for name, values in given.items():
        if values is not None and (isinstance(values, str) or not isinstance(values, Iterable)):
            raise InputError(f"{name}: expected a list of values, found {shown(values)}")
    axes = {name: [_checked(network, name, v) for v in values] for name, values in given.items() if values is not None}
    if not axes:
        raise InputError(f"give at least one of {', '.join(given)}")
    leading = [(name, "string" if name == "lost_arc" else "int64") for name in axes]
    if any(isinstance(value, tuple) for value in axes.get("demand", ())):
        leading.insert(list(axes).index("demand"), ("demand_min", "int64"))
    run = Batch(Settings(condition, "auto", time_limit), Workers(workers, address), leading)
    return run.table(_points(network, axes), out, math.prod(map(len, axes.values())))


def _checked(network: Network, axis: str, value: Any) -> Any:
    if axis == "lost_arc":
        if value is not None and value not in network.arcs:
            raise InputError(f"lost_arc: unknown arc {shown(value)}{suggestion(value, network.arcs)}")
        return value
    if axis == "demand" and np.shape(value) == (2,):
        return whole_number(value[0], axis), whole_number(value[1], axis)
    return whole_number(value, axis)


def _points(network: Network, axes: dict[str, list[Any]]) -> Iterator[Item]:
    """Capacity varies fastest, since a law found at one capacity serves at the next."""

    @lru_cache(maxsize=1)
    def demanded(demand: Any) -> Network:
        if isinstance(demand, tuple):
            return network.replace(W={"min": demand[0], "max": demand[1]})
        return network if demand is None else network.replace(W=with_demand(dynamics(network).W, demand))

    @lru_cache(maxsize=max(200_000 // max(len(network.arcs), 100), 1))
    def arcs(capacity: int | None, batch: int | None, lost: str | None) -> Alphabets:
        U = dynamics(network).U if capacity is None else with_capacity(dynamics(network).U, capacity)
        U = U if batch is None else with_batch(U, batch)
        return Alphabets(evenly(0, 0, 1) if name == lost else values for name, values in zip(network.arcs, U))

    for values in itertools.product(*axes.values()):
        point = dict(zip(axes, values))
        labels = point.copy()
        if isinstance(point.get("demand"), tuple):
            labels["demand_min"], labels["demand"] = point["demand"]
        try:
            changed = demanded(point.get("demand"))
            yield Item(labels, changed.replace(U=arcs(*map(point.get, ("capacity", "batch", "lost_arc")))))
        except InputError as error:
            yield Item(labels, error)
