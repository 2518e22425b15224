"""That no rule keeps stock bounded; and that none does within the limits, or that this one does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from holdbox.verifier import records
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files
from holdbox.verifier.model import column, indices, need, sized
from holdbox.verifier.operations import Plant, Rational, at_least, at_most, fraction


def check_shortfall(plant: Plant, proof: records.Shortfall, _: Files, facts: Facts) -> None:
    """Under the repeating demand, the weighted stock position falls in every cycle, whatever is ordered."""
    net, y, prices = plant.net, column(proof.weights, plant.net.n), column(proof.prices, len(plant.capacities))
    need(all(price > 0 for price in prices.values()), "a resource's price is not positive")
    demanded: Rational = 0
    for k, (entries, values, cycle) in enumerate(zip(net.D, net.W, proof.cycles, strict=True)):
        need(all(value in values for value in cycle), "the demand takes a value that its alphabet lacks")
        for window in plant.windows.get(k, ()):
            rounds, rest = divmod(window.periods, len(cycle))
            totals = [rounds * sum(cycle) + sum((cycle + cycle)[t : t + rest]) for t in range(len(cycle))]
            above = window.min is None or window.min <= min(totals)
            need(above and (window.max is None or max(totals) <= window.max), "the demand breaks a window")
        demanded += Fraction(sum(y.get(i, 0) * a for i, a in entries.items()) * sum(cycle), len(cycle))
    supplied = sum(price * plant.capacities[r] for r, price in prices.items())
    for j, (entries, values, top) in enumerate(zip(net.B, net.U, plant.tops())):
        gain: Rational = sum(y.get(i, 0) * a for i, a in entries.items())
        gain -= sum(prices.get(r, 0) * rate for r, rate in plant.uses.get(j, {}).items())
        supplied += max(gain * values.ends[0], gain * top)
    need(demanded > supplied, "the arcs can keep up with the demand along these weights")
    facts.conclude("no", "bounded", "fits")
    facts.shortfall = proof


def check_room(plant: Plant, proof: records.Room, _: Files, facts: Facts) -> None:
    """Two demands with the same past meet the same arrivals until the quickest arc can answer."""
    net = plant.net
    quickest = [max(plant.lead, default=0)] * net.n
    for j, (low, high) in enumerate(net.inputs):
        for i in plant.made[j] if low < high else ():
            quickest[i] = min(quickest[i], plant.lead[j])
        for i in plant.taken[j] if low < high else ():
            quickest[i] = 0
    spans = [0] * net.n
    for k, entries in enumerate(net.D):
        for i, a in entries.items():
            spans[i] += abs(a) * _spread(plant, k, quickest[i] + 1)
    least = sized(proof.least, net.n)
    need(all(stated <= span for stated, span in zip(least, spans)), "a lower bound on a ceiling is too high")
    together = {i for entries in net.D if len(entries) > 1 for i in entries}

    def total(by_row: Sequence[int], nodes: Sequence[int]) -> Rational:
        return sum(Fraction(by_row[i], plant.scales.get(i, 1)) for i in nodes)

    limits = [([i], fraction(limit)) for i, limit in plant.stored.limits]
    limits += [(indices(nodes, net.n), fraction(limit)) for _, limit, nodes in plant.stored.locations]
    for nodes, limit in limits:
        if total(least, [i for i in nodes if i not in together]) > limit or any(
            total(least, [i]) > limit for i in nodes
        ):
            facts.conclude("no", "fits")
    if facts.rule and all(total(facts.rule.ceiling, nodes) <= limit for nodes, limit in limits):
        facts.conclude("yes", "fits")
    facts.room = proof


def _spread(plant: Plant, k: int, periods: int) -> int:
    """Any values between the lasting rates are allowed. So is a steady one, with one burst or one lull."""
    values, totals = plant.net.W[k], plant.totals(k)
    low = math.ceil(max(Fraction(least, length) for length, least, _ in totals))
    high = math.floor(min(Fraction(most, length) for length, _, most in totals))
    if not values.between(low, high).pieces:
        return 0
    low, high = at_least(values, low), at_most(values, high)
    spreads = [(high - low) * periods]
    for steady in (low, at_most(values, (low + high) // 2), high) if values.step else ():
        burst = min([(values.ends[1] - steady) * periods, *(most - length * steady for length, _, most in totals[1:])])
        lull = min([(steady - values.ends[0]) * periods, *(length * steady - least for length, least, _ in totals[1:])])
        spreads.append(burst + lull)
    return max(spreads)
