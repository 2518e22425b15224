"""The answer of `simulate` for a plan."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from holdbox.formats.parquet import versioned
from holdbox.network.integers import Array
from holdbox.network.model import about, in_users_units
from holdbox.network.wording import counted, some
from holdbox.results.answer import Json, Printed
from holdbox.results.tables import write_tables
from holdbox.rules.rule import Rule


@dataclass(eq=False, repr=False)
class Replay(Printed):
    """A plan's rule in closed loop. Stock below zero is demand that has to wait."""

    _rule: Rule
    _whole: Array  # the stock in the whole units of the rows
    orders: Array
    """By path, step and arc."""
    demand: Array
    """By path, step and disturbance."""
    _breaches: Array

    def __post_init__(self) -> None:
        self.network = self._rule.flows.network

    @cached_property
    def stock(self) -> Array:
        """On hand, by path, step and node. Step 0 is the start. With decimals it is in floating point."""
        scales = self._rule.flows.stated.scales
        if not scales and self._whole.dtype != object:
            return self._whole
        return self._whole.astype(float) / [scales.get(i, 1) for i in range(self._rule.flows.n)]

    @cached_property
    def shocks(self) -> list[tuple[int, str, int]]:
        """The step, disturbance and value of each demand that breaks its alphabet or a window, on the first path."""
        places = np.argwhere(self._breaches[0]).tolist()
        return [(step, self.network.disturbances[k], int(self.demand[0, step, k])) for step, k in places]

    @property
    def stock_outs(self) -> int:
        """How many times a node ended a period below zero, over all paths."""
        return int((self._whole[:, 1:] < 0).sum())

    @cached_property
    def _inside(self) -> Array:
        """By path and step."""
        rule, after = self._rule, self._whole[:, 1:]
        start, ceiling = np.array(rule.start, after.dtype), np.array(rule.ceiling, after.dtype)
        early = np.arange(after.shape[1])[:, None] < max(rule.flows.lead, default=0)
        return np.asarray(((after >= 0) & (after <= np.where(early, np.maximum(start, ceiling), ceiling))).all(2))

    @cached_property
    def _from_the_start(self) -> Array:
        return np.asarray((self._whole[:, 0] == np.array(self._rule.start, self._whole.dtype)).all(1))

    @property
    def as_proved(self) -> bool:
        """Whether each path from the plan's start kept between zero and the ceilings, until its first shock."""
        shocked = np.logical_or.accumulate(self._breaches.any(2), axis=1)
        return bool((self._inside | shocked)[self._from_the_start].all())

    @property
    def table(self) -> Any:
        """A row in Arrow for each path and step: the stock, then the orders and the demand that followed."""
        import pyarrow as pa

        network, (paths, steps, _) = self.network, self.demand.shape
        inside = np.c_[(self._whole[:, 0] >= 0).all(1), self._inside[:, :-1]]
        columns: dict[str, Array] = {"path": np.arange(paths).repeat(steps), "step": np.tile(np.arange(steps), paths)}
        columns |= {"inside": inside.ravel(), "shock": self._breaches.any(2).ravel()}
        for kind, names, values in (
            ("stock", network.nodes, self.stock[:, :-1]),
            ("input", network.arcs, self.orders),
            ("demand", network.disturbances, self.demand),
        ):
            columns |= {f"{kind}:{name}": values[:, :, k].ravel() for k, name in enumerate(names)}
        return versioned(pa.table(columns), "simulation")

    def write_table(self, path: str | os.PathLike[str]) -> None:
        """`table`, as Parquet or CSV."""
        write_tables([self.table], path)

    def plot(self, path: str | os.PathLike[str] | None = None, nodes: list[str] | None = None) -> Any:
        """A Matplotlib figure of each node's stock under its ceiling, saved to `path` if one is given."""
        from holdbox.results.plots import plot_stock

        ceiling = in_users_units(self.network, self._rule.ceiling)
        return plot_stock(self.network.nodes, [0] * len(ceiling), ceiling, self.stock, nodes, path)

    def _fields(self) -> Json:
        return {
            "paths": len(self._whole),
            "steps": self.demand.shape[1],
            "stock_outs": self.stock_outs,
            "mean_stock": self._mean_stock,
            "as_proved": self.as_proved,
            "shocks": [dict(zip(("step", "disturbance", "value"), shock)) for shock in self.shocks],
        }

    @property
    def _mean_stock(self) -> float:
        return float(np.maximum(self.stock[:, 1:].astype(float), 0).sum(2).mean())

    def _sentence(self) -> str:
        paths, steps, _ = self.demand.shape
        run = counted(steps, about(self.network).a_period) + f" on each of {paths:,} paths" * (paths > 1)
        if not self.stock_outs:
            return f"Nothing ran out in {run}."
        short = [self.network.nodes[i] for i in np.flatnonzero((self._whole[:, 1:] < 0).any((0, 1)))]
        return f"{some(short, 3)} ran out in {run}."

    def _lines(self) -> list[tuple[str, str]]:
        lines = [
            ("stock-outs", f"{self.stock_outs:,}"),
            ("stock", f"{self._mean_stock:,.1f} on hand in all, on average"),
        ]
        if self.shocks:
            step, name, value = self.shocks[0]
            lines.append(
                ("shocks", f"{counted(len(self.shocks), 'value')} out of bounds, first {name} = {value} at step {step}")
            )
        if not self._from_the_start.any():
            return [*lines, ("as proved", "the proof is for the plan's own start, and this run had another")]
        kept = "yes, at every step" + " before a shock" * bool(self._breaches.any())
        return [*lines, ("as proved", kept if self.as_proved else "NO")]
