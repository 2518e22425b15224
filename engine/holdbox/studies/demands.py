"""Seeded demand that keeps to the windows, and the places where a given demand does not."""

from __future__ import annotations

import numpy as np

from holdbox.network.integers import Array, dtype_for, magnitude
from holdbox.network.model import Network, dynamics, operations
from holdbox.network.windows import Total, totals

LONGEST_SPELL = 3  # times the longest window or lead time


def drawn(network: Network, kind: str, random: np.random.Generator, steps: int) -> Array:
    """By step and disturbance. "adversarial" keeps all demands at one end for long spells, and then at the other."""
    W, stated = dynamics(network).W, operations(network)
    if kind == "random":
        wishes = W.numbered(random.integers(0, np.array([len(values) for values in W], np.int64), (steps, len(W))))
    elif kind == "extreme":
        wishes = np.where(random.integers(0, 2, (steps, len(W)), bool), W.high, W.low)
    else:
        longest = max([1, *stated.lead_times.values(), *(w.periods for each in stated.windows.values() for w in each)])
        spells = random.integers(1, LONGEST_SPELL * longest + 2, steps)
        wishes = np.where(((np.arange(steps) + random.integers(2)) % 2).repeat(spells)[:steps, None], W.high, W.low)
    if not (windowed := np.array(sorted(stated.windows), np.int64)).size:
        return wishes
    longest = max(window.periods for each in stated.windows.values() for window in each)
    dtype, values = dtype_for(4 * longest * max(magnitude(W.low), magnitude(W.high))), W.take(windowed)
    bounds = np.array([_tightest(totals(W[k], stated.windows[k]), longest) for k in windowed.tolist()], dtype)
    least, most = bounds.transpose(1, 2, 0)
    so_far = np.zeros((steps + 1, len(windowed)), dtype)
    for t in range(steps):
        recent = so_far[t] - so_far[max(t - longest + 1, 0) : t + 1][::-1]
        low, high = (least[: len(recent)] - recent).max(0), (most[: len(recent)] - recent).min(0)
        value = values.at_most(np.minimum(np.maximum(wishes[t, windowed], low), high))
        wishes[t, windowed] = np.where(value < low, values.at_least(low), value)
        so_far[t + 1] = so_far[t] + wishes[t, windowed]
    return wishes


def _tightest(windows: list[Total], longest: int) -> tuple[list[int], list[int]]:
    """The least and the most over 1 to `longest` periods, by shortest paths. Demand within them can go on for ever."""
    most, changed = {0: 0}, [0]
    while changed:
        before, changed = changed, []
        for a in before:
            for periods, low, high in windows:
                for b, total in ((a + periods, most[a] + high), (a - periods, most[a] - low)):
                    if abs(b) <= 2 * longest and total < most.get(b, total + 1):
                        most[b] = total
                        changed.append(b)
        changed = list(dict.fromkeys(changed))
    return [-most[-a] for a in range(1, longest + 1)], [most[a] for a in range(1, longest + 1)]


def breaches(network: Network, demand: Array) -> Array:
    """By step and disturbance: whether a value leaves its alphabet, or leaves no way to keep to a window."""
    W = dynamics(network).W
    found = W.at_most(demand) != demand
    for k, windows in operations(network).windows.items():
        longest = max(window.periods for window in windows)
        so_far = np.r_[0, np.cumsum(demand[:, k].astype(object))]
        for a, (least, most) in enumerate(zip(*_tightest(totals(W[k], windows), longest)), 1):
            total = so_far[a:] - so_far[:-a] if a < len(so_far) else so_far[:0]
            found[a - 1 :, k] |= ((total < least) | (total > most)).astype(bool)
    return found
