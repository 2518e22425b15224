"""Bounds on the total demand over any a periods in a row, for a from 0 to one past a horizon.

The last two entries also bound all longer stretches: from each, the total grows by at most the highest lasting
rate in a period, and by at least the lowest.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from holdbox.network.integers import Array, divided_up, dtype_for, magnitude
from holdbox.network.windows import Total, totals
from holdbox.rules.flows import Flows


class Curves(NamedTuple):
    """A row for each disturbance or node."""

    upper: Array
    lower: Array


def horizon_for(flows: Flows) -> int:
    longest = max((window.periods for windows in flows.stated.windows.values() for window in windows), default=1)
    return max(flows.lead, default=0) + 2 * max(longest, 4)


def channel_curves(flows: Flows, horizon: int, by_node: bool) -> Curves:
    W, D = flows.numbers.W, flows.numbers.D
    dtype = dtype_for(D.gain * max(magnitude(W.low), magnitude(W.high)) * 4 * (horizon + 2) ** 2)
    upper, lower = np.zeros((2, len(W), horizon + 2), dtype)
    alike: dict[tuple[int, ...], list[tuple[int, list[Total]]]] = defaultdict(list)
    for k, values in enumerate(W):
        bounds = totals(values, flows.stated.windows.get(k, ()))
        alike[tuple(total.periods for total in bounds)].append((k, bounds))
    for periods, members in alike.items():
        rows, ends = [k for k, _ in members], np.array([bounds for _, bounds in members], dtype)
        upper[rows] = _most(periods, ends[:, :, 1].T, ends[:, :, 2].T, horizon).T
        lower[rows] = -_most(periods, -ends[:, :, 2].T, -ends[:, :, 1].T, horizon).T
    if not by_node:
        return Curves(upper, lower)
    summed, value = Curves(*np.zeros((2, flows.n, horizon + 2), dtype)), D.value.astype(dtype)[:, None]
    np.add.at(summed.upper, D.row, value * np.where(value > 0, upper[D.column], lower[D.column]))
    np.add.at(summed.lower, D.row, value * np.where(value > 0, lower[D.column], upper[D.column]))
    return summed


def _most(periods: tuple[int, ...], least: Array, most: Array, horizon: int) -> Array:
    """By length and disturbance. A stretch is whole windows end to end, or a window less the least of its rest."""
    longest, zero = max(periods), np.zeros_like(most[0])
    fewest, curve = [zero], [zero]
    for a in range(1, longest):
        fewest.append(np.max([fewest[a - P] + low for P, low in zip(periods, least) if a >= P], axis=0))
    for a in range(1, horizon + 1 + longest):
        ways = [curve[a - P] + high if a >= P else high - fewest[P - a] for P, high in zip(periods, most)]
        curve.append(np.min(ways, axis=0))
    P: Any = np.full_like(zero, 1)
    total = most[0]
    for length, high in zip(periods, most):  # the window with the lowest average
        tighter = high * P < total * length
        P, total = np.where(tighter, length, P), np.where(tighter, high, total)
    for a in (horizon, horizon + 1):
        curve[a] = np.max([divided_up(curve[a + d] * P - total * d, P) for d in range(longest)], axis=0)
    return np.array(curve[: horizon + 2])
