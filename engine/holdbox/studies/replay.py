"""A plan's rule in closed loop, in exact arithmetic."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from holdbox.errors import HoldboxWarning, InputError
from holdbox.network.integers import Array, exact, narrowed
from holdbox.network.sparse import Sparse
from holdbox.results.replay import Replay
from holdbox.rules.controller import Controller, in_whole_units
from holdbox.rules.rule import Rule
from holdbox.running.clock import Clock
from holdbox.studies.demands import breaches

MOST_NUMBERS = 100_000_000


def replay(rule: Rule, demand: list[Array], start: Any, clock: Clock) -> Replay:
    """`demand` has a matrix for each path, by step and disturbance."""
    flows, steps = rule.flows, len(demand[0])
    if not 0 < len(demand) * steps * (flows.n + flows.m) <= MOST_NUMBERS:
        raise InputError(
            f"{len(demand)} paths of {steps} steps are empty, or past the limit of {MOST_NUMBERS:,} numbers"
        )
    first = exact(rule.start if start is None else in_whole_units(rule, start, "start"))
    whole = all(value.denominator == 1 for value in first)
    taken, made = (Sparse.from_columns(flows.n, side) for side in (flows.taken, flows.made))
    lead, arcs, stocks, orders = np.array(flows.lead, np.int64), np.arange(flows.m), list[Array](), list[Array]()
    for path in demand:
        controller, stock, placed = Controller(rule), [first], np.zeros((steps, flows.m), np.int64)
        for t, w in enumerate(path):
            if t and not clock.left():
                break
            placed[t] = controller.decide(stock[-1].tolist()).amounts
            arriving = np.where(lead <= t, placed[np.maximum(t - lead, 0), arcs], 0)
            stock.append(stock[-1] - taken.dot(placed[t]) + made.dot(arriving) - flows.numbers.D.dot(w))
        if len(stock) <= steps:
            warnings.warn("the time limit ran out, so the run is cut short", HoldboxWarning, stacklevel=3)
            if stocks:
                break
            steps = len(stock) - 1
        stocks.append(narrowed(np.array(stock)) if whole else np.array(stock))
        orders.append(placed[:steps])
        if not clock.left():
            break
    used = [path[:steps] for path in demand[: len(stocks)]]
    return Replay(
        rule,
        np.array(stocks),
        np.array(orders),
        np.array(used),
        np.array([breaches(flows.network, path) for path in used]),
    )
