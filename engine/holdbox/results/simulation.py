"""The answer of `simulate`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from holdbox.formats.parquet import versioned
from holdbox.network.integers import Array, divided_up, dtype_for, exact, magnitude
from holdbox.network.model import about, dynamics, operations
from holdbox.network.paper import caveats
from holdbox.network.wording import counted
from holdbox.proof.law import Law, as_a_law_sees, inputs_for, whole_box
from holdbox.results.answer import Json, Printed, as_numbers
from holdbox.results.tables import BATCH_NUMBERS, write_tables


@dataclass(eq=False, repr=False)
class Simulation(Printed):
    law: Law
    _whole: Array  # the stock, rounded down
    _fraction: Array  # the rest, by path and node
    demand: Array
    """By path, step and disturbance."""

    def __post_init__(self) -> None:
        self.network = self.law.network

    @cached_property
    def stock(self) -> Array:
        """By path, step and node. Step 0 is the start. With fractions it is in floating point."""
        scales = operations(self.network).scales
        if not self._fraction.any() and not scales:
            return self._whole
        stock = self._whole.astype(float) + self._fraction.astype(float)[:, None]
        return np.asarray(stock / [scales.get(i, 1) for i in range(len(self.network.nodes))])

    @cached_property
    def shocks(self) -> list[tuple[int, str, int]]:
        """The step, disturbance and value of each given demand that lies outside its alphabet."""
        series = self.demand[0]
        places = np.argwhere(dynamics(self.network).W.at_most(series) != series).tolist()
        return [(step, self.network.disturbances[k], int(series[step, k])) for step, k in places]

    @cached_property
    def _ranks(self) -> dict[Fraction, int]:
        """Distances to the walls have these fractional parts. Only their order matters, so each counts as its rank."""
        parts = {part for fraction in set(self._fraction.flat) for part in (fraction, -fraction % 1)}
        return {part: rank for rank, part in enumerate(sorted(parts | {Fraction(0)}))}

    @cached_property
    def _distance(self) -> Array:
        """The paper's V: how far the stock is from the box, by path and step, with a unit as `len(_ranks)`."""
        unit, (floor, box) = len(self._ranks), whole_box(self.law)
        dtype = dtype_for(2 * unit * (magnitude(self._whole) + magnitude(floor) + magnitude(box) + 1))
        floor, box = unit * floor.astype(dtype), unit * box.astype(dtype)
        ranks = np.vectorize(self._ranks.get, otypes=[dtype])(self._fraction)
        paths = (unit * path.astype(dtype) + rank for path, rank in zip(self._whole, ranks))
        return np.array([np.maximum(np.maximum(floor - path, path - box).max(1), 0) for path in paths])

    @property
    def _delta(self) -> int:
        return getattr(self.law, "delta", 0) * len(self._ranks)

    @property
    def entry_times(self) -> list[int | None]:
        """The first step at which each path is in the box; None if it never is."""
        return [int(inside.argmax()) if inside.any() else None for inside in self._distance == 0]

    @property
    def entry_bounds(self) -> list[int] | None:
        """The Lyapunov bound ceil(V / Delta) for each start, under a strict law."""
        return [divided_up(v, self._delta) for v in exact(self._distance[:, 0])] if self._delta else None

    @cached_property
    def as_proved(self) -> bool:
        """Whether each step without a shock kept stock in the box, or brought it Delta nearer under a strict law."""
        before, after, delta = self._distance[:, :-1], self._distance[:, 1:], self._delta
        kept = (after <= np.maximum(before - delta, 0)) | ((before > 0) & (delta == 0))
        kept[:, [step for step, _, _ in self.shocks]] = True
        return bool(kept.all())

    @property
    def table(self) -> Any:
        """A row in Arrow for each path and step: the stock, then the input and the demand that followed."""
        import pyarrow as pa

        return pa.concat_tables(self._tables())

    def write_table(self, path: str | os.PathLike[str]) -> None:
        """Stream `table` to Parquet or CSV."""
        write_tables(self._tables(), path)

    def plot(self, path: str | os.PathLike[str] | None = None, nodes: list[str] | None = None) -> Any:
        """A Matplotlib figure of each node's stock within its box, saved to `path` if one is given."""
        from holdbox.results.plots import plot_stock

        return plot_stock(self.network.nodes, self.law.floor, self.law.box, self.stock, nodes, path)

    def _tables(self) -> Iterator[Any]:
        import pyarrow as pa

        network, (paths, steps, _) = self.network, self.demand.shape
        width = len(network.nodes) + len(network.arcs) + len(network.disturbances)
        group = max(BATCH_NUMBERS // (width * steps), 1)
        shocked = np.isin(np.arange(steps), [step for step, _, _ in self.shocks])
        for first in range(0, paths, group):
            count = min(group, paths - first)
            stock = self.stock[first : first + count, :-1].reshape(count * steps, -1)
            paths_here = slice(first, first + count)
            seen = as_a_law_sees(self._whole[paths_here, :-1], self._fraction[paths_here, None] > 0)
            demand = self.demand[first : first + count].reshape(count * steps, len(network.disturbances))
            columns = {"path": np.arange(first, first + count).repeat(steps), "step": np.tile(np.arange(steps), count)}
            columns |= {
                "inside": self._distance[first : first + count, :-1].ravel() == 0,
                "shock": np.tile(shocked, count),
            }
            parts = (
                ("stock", network.nodes, stock),
                ("input", network.arcs, inputs_for(self.law, seen.reshape(stock.shape))),
                ("demand", network.disturbances, demand),
            )
            for kind, names, values in parts:
                huge = pa.decimal256(76) if values.dtype == object else None
                columns |= {f"{kind}:{name}": pa.array(column, huge) for name, column in zip(names, values.T.copy())}
            yield versioned(pa.table(columns), "simulation")

    def _fields(self) -> Json:
        shocks = [dict(zip(("step", "disturbance", "value"), shock)) for shock in self.shocks]
        found = {key: getattr(self, key) for key in ("entry_times", "entry_bounds", "as_proved")}
        return {
            "paths": len(self._whole),
            "steps": self.demand.shape[1],
            "box": as_numbers(self.law.box),
            **found,
            "shocks": shocks,
        }

    def _sentence(self) -> str:
        run = f"{counted(len(self._whole), 'run')} of {counted(self.demand.shape[1], about(self.network).a_period)}"
        if not self._distance.any():
            return f"Stock stayed within its box in {run}."
        back = int((self._distance[:, -1] == 0).sum())
        return f"Stock was outside its box for part of {run}, and ended inside in {back:,}."

    def _lines(self) -> list[tuple[str, str]]:
        entered, bounds = [time for time in self.entry_times if time is not None], self.entry_bounds
        entry = f"{len(entered)} of {counted(len(self._whole), 'path')} are in the box"
        entry += f" by step {max(entered)}" if entered else ""
        entry += f" (the Lyapunov bound allows up to {max(bounds)})" if bounds and max(bounds) else ""
        lines = [
            ("run", f"{counted(len(self._whole), 'path')} of {counted(self.demand.shape[1], 'step')}"),
            ("entry", entry),
        ]
        if self.shocks:
            step, name, value = self.shocks[0]
            first = f"first {name} = {value} at step {step}"
            lines.append(("shocks", f"{counted(len(self.shocks), 'value')} outside the alphabets, {first}"))
        kept = "yes, at every step" + " without a shock" * bool(self.shocks)
        notes = [("note", caveat) for caveat in caveats(self.network, refused=False)]
        return [*lines, ("as proved", kept if self.as_proved else "NO"), *notes]
