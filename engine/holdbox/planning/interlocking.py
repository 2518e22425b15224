"""A wheel for lines so full that runs must interlock: one product makes less just when another makes more.

A beam search picks each arc's two amounts, its turns and its phase, and keeps the loads that are lowest and evenest.
It works in floating point, so the caller checks what it finds.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from holdbox.network.alphabet import value_from
from holdbox.network.amounts import Amount
from holdbox.network.integers import Array
from holdbox.rules.calendar import Calendar
from holdbox.rules.flows import Flows

LENGTHS = (2, 3, 4, 6, 10, 12, 20, 24)
BEAM = 4_800  # periods, over all the partial wheels that are kept
UNEVENNESS = 0.3  # what it costs, beside load that is wasted
FURTHEST = 6  # values below an arc's rate that are tried as its low amount
MOST_ENTRIES = 60  # arcs times resources
SLACK = 1e-9


def interlocked(flows: Flows, rates: Mapping[int, Amount], length: int) -> dict[int, Calendar] | None:
    resources = sorted({r for j in rates for r in flows.uses[j]})
    if len(rates) * len(resources) > MOST_ENTRIES:
        return None
    shares = {
        j: np.array([flows.uses[j].get(r, 0) / (flows.capacities[r] or 1) for r in resources], float) for j in rates
    }
    to_come = sum((shares[j] * float(rate) for j, rate in rates.items()), np.zeros(len(resources)))
    loads: Array = np.zeros((1, len(resources), length))
    wheels: list[dict[int, Calendar]] = [{}]
    for j in sorted(rates, key=lambda j: -shares[j].max() * int(flows.U.gap[j])):
        choices, to_come = _choices(flows, j, rates[j], length), to_come - shares[j] * float(rates[j])
        allowed = np.array([[each.allowance(t) for t in range(length)] for each in choices], float).reshape(-1, length)
        tried = (loads[:, None] + shares[j][:, None] * allowed[:, None]).reshape(-1, len(resources), length)
        fitting = np.flatnonzero((np.maximum(tried.max(2), tried.mean(2) + to_come) <= 1 + SLACK).all(1))
        if not len(fitting):
            return None
        # Wheels with equal scores are mostly rotations of each other.
        scores = (tried[fitting].mean(2) + UNEVENNESS * tried[fitting].std(2)).sum(1).round(9)
        kept = fitting[np.unique(scores, return_index=True)[1][: BEAM // length]]
        loads, wheels = tried[kept], [wheels[k // len(choices)] | {j: choices[k % len(choices)]} for k in kept.tolist()]
    return wheels[0]


def _choices(flows: Flows, j: int, rate: Amount, length: int) -> list[Calendar]:
    """Calendars that average at least the rate, with as little over as their low amount and their turns allow."""
    values, lows = flows.U[j], [value_from(flows.U[j], math.floor(rate), -1)]
    while len(lows) < FURTHEST and lows[-1] > values[0]:
        lows.append(value_from(values, lows[-1] - 1, -1))
    found: dict[Calendar, None] = {}
    for low in dict.fromkeys([*lows, values[0]]):
        for turns in range(1, length + 1):
            needed = low + math.ceil(Fraction((rate - low) * length, turns))
            if needed <= flows.tops[j]:
                found[Calendar.mixing(low, value_from(values, needed, 1), Fraction(turns, length))] = None
    return [each._replace(phase=phase, shared=each.turns > 0) for each in found for phase in range(each.length)]
