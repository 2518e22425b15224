"""The least capacity that turns a no into a yes. A repair is offered only once a plan has been found with it."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from holdbox.errors import InputError
from holdbox.network.alphabet import Alphabet, Alphabets, stretch, value_from
from holdbox.network.amounts import Amount, ratio
from holdbox.network.model import Network, revised
from holdbox.network.variants import between
from holdbox.planning.planner import decide
from holdbox.rules.flows import Flows
from holdbox.rules.rule import Rule
from holdbox.rules.shortfall import Shortfall
from holdbox.running.clock import Clock, OutOfTime
from holdbox.search.settle import Settler
from holdbox.search.solvers.lp import Lp

MOST_ROUNDS = 12  # a repair may uncover another demand that wins
SECONDS = 30.0
ROOM_FOR_RUNS = (1.01, 1.03, 1.1, 1.25, 1.6, 2.5)  # of the average load, where whole runs do not fit in that
TINY = 1e-7


def repaired(shortfall: Shortfall, seconds: float) -> Network | None:
    clock, found, spare = Clock(min(seconds, SECONDS)), shortfall, iter((1.0, *ROOM_FOR_RUNS))
    try:
        share = next(spare)
        for _ in range(MOST_ROUNDS):
            if (network := _meeting(found, share, clock)) is None:
                return None
            outcome = decide(Flows(network), Settler(most_leaves=0), clock, tuned=False)
            if isinstance(outcome, Rule):
                return network
            found, share = (outcome, share) if outcome else (found, next(spare))
    except (OutOfTime, StopIteration, InputError):
        pass
    return None


def _meeting(shortfall: Shortfall, share: float, clock: Clock) -> Network | None:
    """The network widened, in proportion as little as it can be, until this demand can be met."""
    flows = shortfall.flows
    n, m, B, R = flows.n, flows.m, flows.numbers.B, len(flows.capacities)
    demand = flows.numbers.D.scipy(float) @ np.array([np.mean(cycle) for cycle in shortfall.cycles])
    low, high, room = flows.U.low.astype(float), flows.U.high.astype(float), np.array(flows.capacities, float)
    lp = Lp(np.r_[demand, np.full(R, -np.inf)], np.r_[demand, room])
    resource, arc, rate = flows.use_entries
    size, movable = np.maximum(np.maximum(high, -low), 1), low < high
    for sign, cost, least, most in (
        (1, 1e-6 / size * (low >= 0), low, high),
        (1, 1 / size, 0, np.where(movable, np.inf, 0)),
        (-1, 1 / size, 0, np.where(movable & (low < 0), np.inf, np.maximum(low, 0))),
    ):
        entries = (B.row, B.column, sign * B.value.astype(float)), (n + resource, arc, sign * share * rate)
        lp.add_columns(m, cost * size.max(initial=1), least, most, *entries)
    lp.add_columns(R, size.max(initial=1) / np.maximum(room, 1), 0, np.inf, (n + np.arange(R), np.arange(R), -1))
    if not lp.solve(clock):
        return None
    within, above, below = lp.x[: 3 * m].reshape(3, m)
    flow = within + above - below
    U = Alphabets(_reaching(values, amount) for values, amount in zip(flows.U, flow.tolist()))
    needs = (room + lp.x[3 * m :]).tolist()
    for j, used in flows.uses.items():
        for r, each in used.items() if flow[j] > TINY else ():
            needs[r] = max(needs[r], float(each * value_from(U[j], math.ceil(flow[j] - TINY), 1)))
    resources = [
        each._replace(capacity=_raised(each.capacity, need)) for each, need in zip(flows.stated.resources, needs)
    ]
    return revised(flows.network, replace(flows.numbers, U=U), replace(flows.stated, resources=tuple(resources)))


def _reaching(values: Alphabet, amount: float) -> Alphabet:
    low, high = min(math.floor(amount + TINY), values[0]), max(math.ceil(amount - TINY), values[-1])
    if (low, high) == (values[0], values[-1]):
        return values
    width = max(values[-1] - values[0], 1)
    wide = between(
        values, max(low - width, min(low, 0)) if low < values[0] else low, high + width * (high > values[-1])
    )
    return stretch(wide, value_from(wide, low, -1), value_from(wide, high, 1))


def _raised(capacity: Amount, need: float) -> Amount:
    unit = 1 if capacity.denominator == 1 and capacity >= 100 else 100
    return max(capacity, ratio(Fraction(math.ceil(need * unit - TINY * 100)), unit))
