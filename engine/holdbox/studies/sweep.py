"""`sweep`: the verdicts over a grid of changes to one network."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import InputError
from holdbox.network.alphabet import Alphabets, holds
from holdbox.network.arguments import suggestion
from holdbox.network.integers import Array, shown, whole_number
from holdbox.network.model import Network, check_network, dynamics, operations, revised
from holdbox.network.ranges import evenly
from holdbox.network.variants import at_level, with_batch, with_capacity
from holdbox.results import tables
from holdbox.running.progress import on_a_terminal
from holdbox.running.workers import Workers
from holdbox.store.journal import Journal, Row
from holdbox.studies.batch import Settings, row_key
from holdbox.studies.lines import Line, Stretch, settle_line, stands_alone
from holdbox.studies.packing import spread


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
    lost_resource: Iterable[str | None] | None = None,
) -> Any:
    """An Arrow table with a row for each combination of the values given.

    capacity  the largest arc capacity; the others scale in proportion
    demand    the top of the widest disturbance, the others in proportion; or (min, max) for all of them
    batch     arcs that take any whole number take only its multiples
    lost_arc  the name of an arc that carries nothing, or None
    lost_resource  likewise, a resource that has no capacity

    With the condition "bounded" each point is planned, so a sweep over losses tells which the network survives.
    """
    check_network(network)
    given = {
        "lost_resource": lost_resource,
        "lost_arc": lost_arc,
        "batch": batch,
        "demand": demand,
        "capacity": capacity,
    }
    for name, values in given.items():
        if values is not None and (isinstance(values, str) or not isinstance(values, Iterable)):
            raise InputError(f"{name}: expected a list of values, found {shown(values)}")
    axes = {name: [_checked(network, name, v) for v in values] for name, values in given.items() if values is not None}
    if not axes:
        raise InputError(f"give at least one of {', '.join(given)}")
    settings, file = Settings(condition, "auto", time_limit), None if out is None else tables.checked_output(out)
    if lost_resource is not None and not operations(network).resources:
        raise InputError("lost_resource: the network has no resources")
    grid = _Grid(network, axes)
    with Journal(file) as journal, Workers(workers, address) as pool:
        laid_out = grid.points if stands_alone(network, settings) else grid.lines
        lines = laid_out(journal, settings) if file else laid_out()
        with closing(spread(settle_line, lines, settings, pool, grid.line_count, on_a_terminal())) as outcomes:
            for settled in outcomes:
                for position, stretches in settled:
                    grid.enter(position, stretches, journal)
                journal.flush()
        table = grid.table(keyed=file is not None, plans=condition == "bounded")
        if file is not None:
            tables.write_tables([table], file)
        journal.remove()
    return table


def _checked(network: Network, axis: str, value: Any) -> Any:
    if axis.startswith("lost_"):
        names = network.arcs if axis == "lost_arc" else [resource.name for resource in operations(network).resources]
        if value is not None and value not in names:
            raise InputError(f"{axis}: unknown {axis.removeprefix('lost_')} {shown(value)}{suggestion(value, names)}")
        return value
    if axis == "demand" and np.shape(value) == (2,):
        return whole_number(value[0], axis), whole_number(value[1], axis)
    return whole_number(value, axis)


class _Run(NamedTuple):
    """Places on the capacity axis whose alphabets each hold the one before; or one place and its error."""

    places: list[int]
    levels: list[Alphabets]
    error: str = ""


class _Grid:
    """The points in the order of the table, with capacity varying fastest, and the row that settles each."""

    def __init__(self, network: Network, axes: dict[str, list[Any]]) -> None:
        self.network, self.axes = network, axes
        self.capacities = axes.get("capacity", [None])
        self.line_count = math.prod(len(values) for name, values in axes.items() if name != "capacity")
        self.rows: list[Row] = []
        self.row_of_point = np.zeros(self.line_count * len(self.capacities), np.int64)
        self.keys: dict[int, str] = {}
        self._waiting: dict[int, Array] = {}  # the points of each line that is being settled

    def lines(self, journal: Journal | None = None, settings: Settings | None = None) -> Iterator[Line]:
        """The points that have no row yet. Those that the journal has settled are left out."""
        positions, firsts = itertools.count(), itertools.count(0, len(self.capacities))
        for lost, batch in itertools.product(self.axes.get("lost_arc", [None]), self.axes.get("batch", [None])):
            runs = list(self._runs(lost, batch))
            for demand, first in zip(self.axes.get("demand", [None]), firsts):
                try:
                    demanded = self._demanded(demand)
                except InputError as error:
                    self._set(first + np.arange(len(self.capacities)), {"error": str(error)})
                    continue
                for places, levels, cause in runs:
                    points = first + np.array(places)
                    if cause:
                        self._set(points, {"error": cause})
                        continue
                    if journal and settings:
                        new = [
                            not self._resumed(p, demanded.replace(U=U), journal, settings)
                            for p, U in zip(points, levels)
                        ]
                        points, levels = points[new], list(itertools.compress(levels, new))
                    if levels:
                        self._waiting[position := next(positions)] = points
                        yield Line(demanded, levels, position)

    def points(self, journal: Journal | None = None, settings: Settings | None = None) -> Iterator[Line]:
        """The same, with a line for each point."""
        for point, values in enumerate(itertools.product(*self.axes.values())):
            try:
                network = self._at(dict(zip(self.axes, values)))
            except InputError as error:
                self._set(np.array([point]), {"error": str(error)})
                continue
            if not (journal and settings and self._resumed(point, network, journal, settings)):
                self._waiting[point] = np.array([point])
                yield Line(network, [dynamics(network).U], point)

    def _at(self, point: dict[str, Any]) -> Network:
        network = self._demanded(point.get("demand"))
        network = at_level(network, "capacity", point["capacity"]) if "capacity" in point else network
        U = with_batch(dynamics(network).U, point["batch"]) if "batch" in point else dynamics(network).U
        U = Alphabets(
            evenly(0, 0, 1) if name == point.get("lost_arc") else values for name, values in zip(network.arcs, U)
        )
        stated = operations(network)
        left = (
            each._replace(capacity=0) if each.name == point.get("lost_resource") else each for each in stated.resources
        )
        return revised(network, replace(dynamics(network), U=U), replace(stated, resources=tuple(left)))

    def _demanded(self, demand: Any) -> Network:
        if isinstance(demand, tuple):
            return self.network.replace(W={"min": demand[0], "max": demand[1]})
        return self.network if demand is None else at_level(self.network, "demand", demand)

    def _runs(self, lost: str | None, batch: int | None) -> Iterator[_Run]:
        run, given = _Run([], []), dynamics(self.network).U
        for place in sorted(range(len(self.capacities)), key=lambda place: self.capacities[place] or 0):
            try:
                U = given if (capacity := self.capacities[place]) is None else with_capacity(given, capacity)
                U = U if batch is None else with_batch(U, batch)
            except InputError as error:
                yield _Run([place], [], str(error))
                continue
            U = Alphabets(evenly(0, 0, 1) if name == lost else values for name, values in zip(self.network.arcs, U))
            if run.levels and not all(holds(*pair) for pair in set(zip(U, run.levels[-1]))):
                yield run
                run = _Run([], [])
            run.places.append(place)
            run.levels.append(U)
        if run.levels:
            yield run

    def _resumed(self, point: int, network: Network, journal: Journal, settings: Settings) -> bool:
        self.keys[point] = row_key(network, "", settings)
        if row := journal.recall(self.keys[point]):
            self._set(np.array([point]), row)
        return bool(row)

    def _set(self, points: Array, row: Row) -> None:
        self.row_of_point[points] = len(self.rows)
        self.rows.append(row)

    def enter(self, position: int, stretches: list[Stretch], journal: Journal) -> None:
        points = self._waiting.pop(position)
        for (start, row), end in zip(stretches, [*(stretch.start for stretch in stretches[1:]), len(points)]):
            self._set(points[start:end], row)
            for point in points[start:end].tolist() if self.keys else ():
                journal.settle(row | {"key": self.keys[point]})

    def table(self, keyed: bool, plans: bool) -> Any:
        import pyarrow as pa

        table = tables.summaries(self.rows, keyed=keyed, plans=plans).take(self.row_of_point)
        if keyed:
            keys = pa.array(map(self.keys.get, range(len(table))), pa.string())
            table = table.set_column(table.column_names.index("key"), "key", keys)
        places = np.indices(list(map(len, self.axes.values()))).reshape(len(self.axes), len(table))
        for (name, values), place in reversed(list(zip(self.axes.items(), places))):
            tops = [value[1] if isinstance(value, tuple) else value for value in values]
            table = table.add_column(
                0, name, pa.array(tops, "string" if name.startswith("lost_") else "int64").take(place)
            )
            if tops != values:
                lows = [value[0] if isinstance(value, tuple) else None for value in values]
                table = table.add_column(0, "demand_min", pa.array(lows, "int64").take(place))
        return table
