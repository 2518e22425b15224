"""`simulate`: the closed loop under seeded or given demand."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from holdbox.control.law import Law, by_node, checked_states
from holdbox.errors import InputError
from holdbox.network.alphabet import suggestion
from holdbox.network.integers import Array, dtype_for, exact, magnitude, narrowed, shown, whole_number
from holdbox.network.model import Network
from holdbox.proof.tables import versioned
from holdbox.results.answer import Json, Printed
from holdbox.results.tables import BATCH_NUMBERS, write_tables
from holdbox.results.wording import counted
from holdbox.studies.certify import check_choice

DEMANDS = ("random", "extreme", "adversarial")
MOST_NUMBERS = 400_000_000


@dataclass(eq=False, repr=False)
class Simulation(Printed):
    law: Law
    stock: Array
    """By path, step and node. Step 0 is the start."""
    demand: Array
    """By path, step and disturbance."""

    def __post_init__(self) -> None:
        self.network = self.law.network

    @cached_property
    def shocks(self) -> list[tuple[int, str, int]]:
        """The step, disturbance and value of each given demand that lies outside its alphabet."""
        series = self.demand[0]
        places = np.argwhere(self.network._W.at_most(series) != series).tolist()
        return [(step, self.network.disturbances[k], int(series[step, k])) for step, k in places]

    @cached_property
    def _distance(self) -> Array:
        """The paper's V: how far the stock is from the box, by path and step."""
        floor, box = narrowed(exact(self.law.floor)), narrowed(exact(self.law.box))
        return np.array([np.maximum(np.maximum(floor - path, path - box).max(1), 0) for path in self.stock])

    @property
    def entry_times(self) -> list[int | None]:
        """The first step at which each path is in the box; None if it never is."""
        return [int(inside.argmax()) if inside.any() else None for inside in self._distance == 0]

    @property
    def entry_bounds(self) -> list[int] | None:
        """The Lyapunov bound ceil(V / Delta) for each start, under a strict law."""
        delta = getattr(self.law, "delta", 0)
        return [int(-(-v // delta)) for v in exact(self._distance[:, 0])] if delta else None

    @cached_property
    def as_proved(self) -> bool:
        """Whether each step without a shock kept stock in the box, or brought it Delta nearer under a strict law."""
        before, after, delta = self._distance[:, :-1], self._distance[:, 1:], getattr(self.law, "delta", 0)
        slack = 1e-6 if self.stock.dtype.kind == "f" else 0
        kept = (after <= np.maximum(before - delta, 0) + slack) | ((before > 0) & (delta == 0))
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

        return plot_stock(self.law, self.stock, nodes, path)

    def _tables(self) -> Iterator[Any]:
        import pyarrow as pa

        network, (paths, steps, _) = self.network, self.demand.shape
        width = len(network.nodes) + len(network.arcs) + len(network.disturbances)
        group = max(BATCH_NUMBERS // (width * steps), 1)
        shocked = np.isin(np.arange(steps), [step for step, _, _ in self.shocks])
        for first in range(0, paths, group):
            count = min(group, paths - first)
            stock = self.stock[first : first + count, :-1].reshape(count * steps, -1)
            demand = self.demand[first : first + count].reshape(count * steps, len(network.disturbances))
            columns = {"path": np.arange(first, first + count).repeat(steps), "step": np.tile(np.arange(steps), count)}
            columns |= {
                "inside": self._distance[first : first + count, :-1].ravel() == 0,
                "shock": np.tile(shocked, count),
            }
            parts = (
                ("stock", network.nodes, stock),
                ("input", network.arcs, self.law(stock)),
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
            "paths": len(self.stock),
            "steps": self.demand.shape[1],
            "box": list(self.law.box),
            **found,
            "shocks": shocks,
        }

    def _lines(self) -> list[tuple[str, str]]:
        entered, bounds = [time for time in self.entry_times if time is not None], self.entry_bounds
        entry = f"{len(entered)} of {counted(len(self.stock), 'path')} are in the box"
        entry += f" by step {max(entered)}" if entered else ""
        entry += f" (the Lyapunov bound allows up to {max(bounds)})" if bounds and max(bounds) else ""
        lines = [
            ("run", f"{counted(len(self.stock), 'path')} of {counted(self.demand.shape[1], 'step')}"),
            ("entry", entry),
        ]
        if self.shocks:
            step, name, value = self.shocks[0]
            first = f"first {name} = {value} at step {step}"
            lines.append(("shocks", f"{counted(len(self.shocks), 'value')} outside the alphabets, {first}"))
        kept = "yes, at every step" + " without a shock" * bool(self.shocks)
        return [*lines, ("as proved", kept if self.as_proved else "NO")]


def simulate(
    law: Law,
    demand: Any = "random",
    *,
    paths: int = 30,
    steps: int = 600,
    start: Any = None,
    outside: int = 0,
    seed: int = 0,
) -> Simulation:
    """Run a law in closed loop.

    demand   "random", "extreme" (random ends of the alphabets), "adversarial" (pushes stock towards the
             nearer wall), or a series that sets the steps: rows of w, or a mapping from disturbance to values
    start    one stock for all paths, or a row for each; by default random, up to `outside` beyond the box
    """
    if not isinstance(law, Law):
        raise InputError(f"expected a law, such as result.law; found {shown(law)}")
    for name, value, least in (("paths", paths, 1), ("steps", steps, 1), ("outside", outside, 0), ("seed", seed, 0)):
        if whole_number(value, name) < least:
            raise InputError(f"{name}: must be at least {least}, found {value}")
    network, random = law.network, np.random.default_rng(seed)
    B, D, U, W, n = network._B, network._D, network._U, network._W, len(network.nodes)
    if isinstance(demand, str):
        check_choice("demand", demand, DEMANDS)
    series = None if isinstance(demand, str) else _series(demand, network)
    if start is not None:
        listed = by_node(start, network, "start") if isinstance(start, Mapping) else start
        start = np.atleast_2d(checked_states(listed, n))
        paths = len(start) if len(start) != 1 else paths
    steps = steps if series is None else len(series)
    if not 0 < paths * steps * (n + len(W)) <= MOST_NUMBERS:
        raise InputError(f"{paths} paths of {steps} steps are empty, or past the limit of {MOST_NUMBERS:,} numbers")
    floor, box = exact(law.floor), exact(law.box)
    if start is None:
        shares = exact(random.integers(0, 2**62, (paths, n)))
        start = floor - outside + (box - floor + 2 * outside + 1) * shares // 2**62
    w = _drawn(network, demand, random, (paths, steps, len(W))) if series is None else np.tile(series, (paths, 1, 1))
    most_u, most_w = max(magnitude(U.low), magnitude(U.high)), max(map(magnitude, (w, W.low, W.high)))
    whole = bool((start == start // 1).all())
    bound = magnitude(start) + magnitude(box) + steps * (B.gain * most_u + D.gain * most_w)
    if not whole and bound >= 2**53:
        raise InputError("start: with numbers this large, give whole stock levels")
    stock: Array = np.empty((steps + 1, paths, n), dtype_for(bound) if whole else float)
    stock[0] = np.vectorize(int, otypes=[object])(start) if whole else start
    adversary = _adversary(law) if series is None and demand == "adversarial" else None
    for t in range(steps):
        shipped = stock[t] + B.dot_each(law._inputs(stock[t]), most_u)
        if adversary:
            w[:, t] = adversary(shipped)
        stock[t + 1] = shipped - D.dot_each(w[:, t], most_w)
    return Simulation(law, stock.transpose(1, 0, 2), w)


def _drawn(network: Network, kind: str, random: np.random.Generator, shape: tuple[int, int, int]) -> Array:
    W = network._W
    if kind != "random":
        return np.where(random.integers(0, 2, shape, bool), W.high, W.low)
    index = random.integers(0, np.array([len(values) for values in W], np.int64), shape)
    w = W.low + index * W.step
    for k, values in W.lists.items():
        w[..., k] = values[index[..., k]]
    return w


def _adversary(law: Law) -> Callable[[Array], Array]:
    network, W = law.network, law.network._W
    floor, box, lo, hi = (np.array(side, float) for side in (law.floor, law.box, network.lo, network.hi))
    centre, width, D = (floor + box + lo + hi) / 2, np.maximum(box - floor, 1), network._D.scipy(float)
    return lambda shipped: np.where(((shipped.astype(float) - centre) / width**2) @ D > 0, W.low, W.high)


def _series(given: Any, network: Network) -> Array:
    names = network.disturbances
    if hasattr(given, "keys"):
        for name in set(given.keys()) - set(names):
            raise InputError(f"demand: unknown disturbance {shown(name)}{suggestion(name, names)}")
        for name in names:
            if name not in given or np.ndim(given[name]) != 1 or len(given[name]) != len(given[names[0]]):
                raise InputError(f"demand: {shown(name)} needs a series, as long as the others")
        given = list(zip(*(given[name] for name in names)))
    rows = np.array(given, object)
    rows = rows[:, None] if rows.ndim == 1 and len(names) == 1 else rows
    if rows.ndim != 2 or rows.shape[1] != len(names):
        raise InputError(f"demand: expected one of {', '.join(DEMANDS)}, or rows of {len(names)} whole numbers")
    whole = [
        [whole_number(v, f"demand, step {t}, {shown(name)}") for name, v in zip(names, row)]
        for t, row in enumerate(rows)
    ]
    return np.array(whole, np.int64).reshape(rows.shape)
