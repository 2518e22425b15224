"""The rule with a ledger. A node's change since the start is a sum of bounded terms: the drift of the flows, the
order books, what arcs are owed, and what is on the way."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from holdbox.verifier import records
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files
from holdbox.verifier.laws import check_law
from holdbox.verifier.model import Column, Net, Values, indices, need, sized
from holdbox.verifier.operations import Plant, Rational, at_most, checked_calendar, fraction, widest_step

Span = tuple[Rational, Rational]


class _Book(NamedTuple):
    direction: Column
    rates: Span
    held: Span
    grain: int  # what it passes on is a multiple of one over this; 0 if it may be any fraction


class _Fluid(NamedTuple):
    flows: list[Span]  # by arc
    grains: list[int]
    loads: list[Rational]  # the most, by resource
    drift: list[Span]  # by node
    whole: bool = False


def check_ledger(plant: Plant, proof: records.Ledger, files: Files, facts: Facts) -> None:
    net, books = plant.net, _books(plant, proof)
    if isinstance(proof.fluid, records.Routes):
        fluid = _routed(plant, proof.fluid, books)
    else:
        fluid = _steered(plant, proof.fluid, books, proof.view == "disturbances", files)
    debts: dict[int, Rational] = {}
    for j, (values, calendar, (low, high), grain) in enumerate(
        zip(net.U, proof.calendars, fluid.flows, fluid.grains, strict=True)
    ):
        kept_up = checked_calendar(calendar, values) >= high and (not fluid.whole or calendar.low >= high)
        need(values.ends[0] <= low and kept_up, "an arc cannot keep up with its flow")
        least = at_most(values, math.floor(low))
        lot = widest_step(values, least, calendar.high) - (Fraction(1, grain) if grain else 0)
        debts[j] = 0 if fluid.whole else lot * (least < calendar.high) + calendar.high - calendar.low
    for r, (flowing, owed, capacity) in enumerate(zip(fluid.loads, plant.loads(debts), plant.capacities)):
        fits = flowing + owed <= capacity or plant.fits_by_calendars(dict(enumerate(proof.calendars)), r)
        need(fits, "a resource has no room to round, and its calendars overload it")
    least_change, most_change = map(list, zip(*fluid.drift))
    for book in books:
        for i, a in book.direction.items():
            down, up = sorted((-a * book.held[0], -a * (book.held[1] + book.rates[1] - book.rates[0])))
            least_change[i], most_change[i] = least_change[i] + down, most_change[i] + up
    for j, owed in debts.items():
        for i, a in plant.taken[j].items():
            most_change[i] += a * owed
    early = most_change.copy()
    for j, (lead, (low, high)) in enumerate(zip(plant.lead, fluid.flows)):
        on_the_way = (1, lead) if lead else (0,)  # so many periods' orders, from the first period on
        for i, a in plant.made[j].items():
            least_change[i] -= a * (debts[j] + max(count * high for count in on_the_way))
            early[i] -= a * min(count * low for count in on_the_way)
            most_change[i] -= a * lead * low
    for i, (start, ceiling) in enumerate(zip(sized(proof.start, net.n), sized(proof.ceiling, net.n))):
        need(start >= max(-math.ceil(least_change[i]), 0), f"the start of node {i} is too low")
        top = math.floor(most_change[i] if early[i] < 1 else early[i])
        need(ceiling >= start + top, f"the ceiling of node {i} is too low")
    facts.conclude("yes", "bounded")
    facts.rule = proof


def _books(plant: Plant, proof: records.Ledger) -> list[_Book]:
    net = plant.net
    if proof.view == "nodes":
        channels = [({i: 1}, demand, True) for i, demand in sorted(plant.node_demands(proof.horizon).items())]
    else:
        told = _told_apart(net.D)
        channels = [(net.D[k], demand, k in told) for k, demand in enumerate(plant.demands(proof.horizon))]
    books = []
    for k, ((direction, demand, is_told), stored) in enumerate(zip(channels, proof.books, strict=True)):
        low, high = map(fraction, stored)
        # Where the stock does not tell a disturbance from others, the rule's guess keeps to its ends alone.
        lowest, highest = (demand.lowest_rate, demand.highest_rate) if is_told else net.W[k].ends
        need(low <= min(lowest, high) and highest <= high, "an order book is slower than its demand")
        behind = min(total - low * a for a, total in enumerate(demand.least))
        ahead = max(total - high * a for a, total in enumerate(demand.most))
        books.append(
            _Book(direction, (low, high), (behind, ahead), math.lcm(low.denominator, high.denominator) * is_told)
        )
    return books


def _told_apart(D: Sequence[Column]) -> set[int]:
    """The disturbances that the change of stock gives away, one after another."""
    movers: dict[int, set[int]] = {}
    for k, entries in enumerate(D):
        for i in entries:
            movers.setdefault(i, set()).add(k)
    told, rows = set[int](), list(movers)
    while rows:
        if len(untold := movers[rows.pop()]) == 1:
            told.add(k := untold.pop())
            for i in D[k]:
                movers[i].discard(k)
            rows += D[k]
    return told


def _routed(plant: Plant, routes: records.Routes, books: list[_Book]) -> _Fluid:
    net, m = plant.net, len(plant.net.B)

    def meeting(stored: list[tuple[int, int | str]], target: Column | Counter[int]) -> dict[int, Rational]:
        flow = dict(zip(indices((j for j, _ in stored), m), (fraction(value) for _, value in stored)))
        push: Counter[int] = Counter()
        for j, value in flow.items():
            push.update({i: a * value for i, a in net.B[j].items()})
        need(push == Counter(target), "a route does not replace what its demand takes")
        return flow

    at_least: Counter[int] = Counter()
    for book in books:
        at_least.update({i: a * book.rates[0] for i, a in book.direction.items()})
    base = meeting(routes.base, at_least)
    least, loads = [base.get(j, 0) for j in range(m)], plant.loads(base)
    most, grains = least.copy(), [value.denominator for value in least]
    for book, stored in zip(books, routes.changes, strict=True):
        if width := book.rates[1] - book.rates[0]:
            change = meeting(stored, book.direction)
            for j, each in change.items():
                (most if each > 0 else least)[j] += each * width
                grains[j] = math.lcm(grains[j], Fraction(each, book.grain).denominator) if book.grain else 0
            loads = [load + max(swing * width, 0) for load, swing in zip(loads, plant.loads(change))]
    return _Fluid(list(zip(least, most)), grains, loads, [(0, 0)] * net.n)


def _steered(plant: Plant, steering: records.Steering, books: list[_Book], lifted: bool, files: Files) -> _Fluid:
    net, scale, tops = plant.net, steering.scale, plant.tops()
    in_units = all((scale * rate).denominator == 1 for book in books for rate in book.rates)
    in_one_stage = len(steering.law.stages) == 1
    need(in_units and in_one_stage and (scale == 1 if steering.whole else scale > 0), "the law's frame is not sound")
    flows: list[Span] = [(values.ends[0], top) for values, top in zip(net.U, tops)]
    U = [
        values.between(values.ends[0], top)
        if steering.whole
        else Values([range(scale * values.ends[0], scale * top + 1)], 1)
        for values, top in zip(net.U, tops)
    ]
    W = [Values([range(int(scale * book.rates[0]), int(scale * book.rates[1]) + 1)], 1) for book in books]
    B, D, height = [dict(entries) for entries in net.B], [book.direction for book in books], net.n
    if lifted:
        D = [{height + c: 1} for c in range(len(books))]
        B += [{i: -a for i, a in book.direction.items()} | own for book, own in zip(books, D)]
        U, height = U + W, height + len(books)
    loads = plant.loads(dict(enumerate(tops)))
    for r, (_, budget) in zip(indices((r for r, _ in steering.budgets), len(loads)), steering.budgets):
        for j, used in plant.uses.items():
            B[j] |= {height: int(used[r] * plant.unit(r))} if r in used else {}
        B, U = [*B, {height: 1}], [*U, Values([range(budget + 1)], 1)]
        D, W = [*D, {height: 1}], [*W, Values([range(budget, budget + 1)], 1)]
        loads[r], height = Fraction(budget, scale * plant.unit(r)), height + 1
    check_law(Net(height, B, D, U, W), steering.law, files, Facts())
    ends = zip(steering.law.threshold, steering.law.box)
    offsets: list[Span] = [(Fraction(-below, scale), Fraction(side - below, scale)) for below, side in ends]
    drift = offsets[: net.n]
    for book, offset in zip(books if lifted else (), offsets[net.n :]):
        for i, a in book.direction.items():
            drift[i] = drift[i][0] + min(a * end for end in offset), drift[i][1] + max(a * end for end in offset)
    return _Fluid(flows, [scale] * len(net.B), loads, drift, steering.whole)
