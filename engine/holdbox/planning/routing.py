"""Fixed routes that replace whatever the books pass on, at least cost, within every arc and resource.

One program finds a base flow and each channel's change. Its answer is made exact, and only then used.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.amounts import Amount, ratio
from holdbox.network.integers import Array
from holdbox.network.model import Network
from holdbox.network.sparse import Sparse
from holdbox.planning.sourcing import preferences
from holdbox.rules.channels import Channels, grain
from holdbox.rules.fluid import Books, Routes
from holdbox.running.clock import Clock
from holdbox.search.solvers.lp import Lp
from holdbox.search.undoing import meeting, undoing

MOST_VARIABLES = 60_000  # past this the engine routes each channel, and costs play no part
NEAT = 10_000
TINY = 1e-9


def routes(channels: Channels, books: Books, room: Sequence[float], clock: Clock) -> Routes | None:
    """`room` is how much of each resource the flows may take."""
    flows, moving = channels.flows, [c for c, (low, high) in enumerate(books) if low < high]
    if len(moving) * flows.m > MOST_VARIABLES:
        return _by_the_engine(channels, books, clock)
    if (solved := _solved(channels, books, moving, room, clock)) is None:
        return None
    columns = [{entry[0]: entry[1] for entry in column} for column in flows.numbers.B.columns()]
    changes: list[dict[int, Amount]] = [{} for _ in books]
    for c, swing in zip(moving, solved[1:]):
        width, used = books[c][1] - books[c][0], np.flatnonzero(abs(swing) > TINY).tolist()
        target = {i: value * width for i, value in channels[c].direction}
        if (found := meeting(columns, _neat(swing, used), used, target, clock)) is None:
            return None
        changes[c] = {j: ratio(value, width) for j, value in found.items() if value}
    swings = Routes([0] * flows.m, changes).ranges(books)
    bounds = [(values[0] - down, top - up) for values, top, (down, up) in zip(flows.U, flows.tops, swings)]
    guess = {j: Fraction(min(max(v, bounds[j][0]), bounds[j][1])) for j, v in _neat(solved[0], range(flows.m)).items()}
    free = [j for j, value in guess.items() if min(value - bounds[j][0], bounds[j][1] - value) > TINY]
    base = meeting(columns, guess, free, dict(enumerate(_least_demand(channels, books))), clock)
    if base is None or not all(low <= base[j] <= high for j, (low, high) in enumerate(bounds)):
        return None
    return Routes([ratio(base[j], 1) for j in range(flows.m)], changes)


def _neat(values: Array, places: Iterable[int]) -> dict[int, Fraction]:
    return {j: Fraction(values[j]).limit_denominator(NEAT) for j in places}


def _least_demand(channels: Channels, books: Books) -> list[Amount]:
    demand: list[Amount] = [0] * channels.flows.n
    for channel, (low, _) in zip(channels, books):
        for i, value in channel.direction:
            demand[i] += value * low
    return demand


def _solved(channels: Channels, books: Books, moving: list[int], room: Sequence[float], clock: Clock) -> Array | None:
    """The base flow, and then each moving channel's change over its whole swing.

    Rows: each arc's least, each arc's most, each resource; then for each flow its nodes, and its rise in each load.
    """
    flows = channels.flows
    n, m, R, B = flows.n, flows.m, len(room), flows.numbers.B
    targets = np.zeros((1 + len(moving), n + R))
    targets[0, :n] = _least_demand(channels, books)
    for target, c in zip(targets[1:], moving):
        for i, value in channels[c].direction:
            target[i] = value * (books[c][1] - books[c][0])
    floors = np.where(np.arange(n + R) < n, targets, -np.inf)
    lp = Lp(
        np.r_[flows.U.low, np.full(m + R, -np.inf), floors.ravel()],
        np.r_[np.full(m, np.inf), flows.tops, room, targets.ravel()],
    )
    resource, arc, rate = flows.use_entries
    arcs, resources, amounts, price = np.arange(m), np.arange(R), B.value.astype(float), preferences(flows) + 1e-3
    first, stock = 2 * m + R, 0.51 * (price - np.floor(price))  # a swing either way calls for stock
    balance = (first + B.row, B.column, amounts), (2 * m + resource, arc, rate)
    sides = [(0, 1, lp.add_columns(m, price, -np.inf, np.inf, (arcs, arcs, 1), (m + arcs, arcs, 1), *balance))]
    for k in range(1, len(targets)):
        at = first + k * (n + R)
        for sign, bound_rows in ((1, m + arcs), (-1, arcs)):
            entries = (
                (bound_rows, arcs, sign),
                (at + B.row, B.column, sign * amounts),
                (at + n + resource, arc, sign * rate),
            )
            sides.append((k, sign, lp.add_columns(m, sign * price / 2 + stock, 0, np.inf, *entries)))
        lp.add_columns(R, 0, 0, np.inf, (2 * m + resources, resources, 1), (at + n + resources, resources, -1))
    # An arc that can go either way costs by the size of its flow, so the base must not gain by going backwards.
    lp.set_costs(np.where(flows.U.low < 0, 0, price))
    if not lp.solve(clock):
        return None
    solved, x = np.zeros((len(targets), m)), lp.x
    for k, sign, columns in sides:
        solved[k] += sign * x[columns]
    return solved


def _by_the_engine(channels: Channels, books: Books, clock: Clock) -> Routes | None:
    flows, scale = channels.flows, int(np.lcm.reduce([1, *map(grain, books)]))
    U = Alphabets(range(scale * values[0], scale * top + 1) for values, top in zip(flows.U, flows.tops))
    W = Alphabets(range(int(scale * low), int(scale * high) + 1) for low, high in books)
    D = Sparse.from_columns(flows.n, [channel.direction for channel in channels])
    if (found := undoing(Network(flows.numbers.B, D, U, W), clock)) is None:
        return None
    unit, least = found.least[0] * scale, dict(found.least[1])
    changes = [
        {j: ratio(value, d * scale * (high - low)) for j, value in change}
        for (d, change), (low, high) in zip(found.changes, books)
    ]
    return Routes([ratio(least.get(j, 0), unit) for j in range(flows.m)], changes)
