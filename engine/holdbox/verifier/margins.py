"""Ties the levels that a margin states to the changed networks that its variants prove something about."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from holdbox.verifier import records
from holdbox.verifier.facts import Facts
from holdbox.verifier.model import Interval, Net, Values, ends, need, same, up
from holdbox.verifier.operations import Plant, fraction

FORMAT_1_GROWTH = 1_000  # format 1 added at most this many values at each end of a list


def _capacity(net: Net) -> int:
    return max((max(-low, high) for low, high in ends(net.U) if low < high), default=0)


def _widest_demand(net: Net) -> Interval:
    return max(ends(net.W), key=lambda pair: pair[1] - pair[0])


def _carried_on(values: Values, low: int, high: int) -> Values:
    """The alphabet cut to these ends, or carried on to them by its outermost gaps. It may come out empty."""
    first, last = values.ends
    if first == last:
        return values
    before = values.between(first + 1, last).ends[0] - first
    after = last - values.between(first, last - 1).ends[1]
    below, above = range(first - before, low - 1, -before)[::-1], range(last + after, high + 1, after)
    return Values([below, *values.pieces, above], 0).between(low, high)


def _at_capacity(net: Net, level: int) -> Iterator[Values]:
    largest = max(_capacity(net), 1)
    for values in net.U:
        low, high = values.ends
        scaled = _carried_on(
            values, up(low * level, largest) if low < 0 else low, high * level // largest if high > 0 else high
        )
        if not scaled.pieces:
            sides = values.between(low, 0).pieces[-1:], values.between(0, high).pieces[:1]
            nearest = min([piece[-1] for piece in sides[0]] + [piece[0] for piece in sides[1]], key=abs)
            scaled = values.between(nearest, nearest)
        yield scaled


def _at_demand(net: Net, level: int) -> list[Interval]:
    """Only the ends of a disturbance matter to a verdict."""
    low, high = _widest_demand(net)
    return [(a, a + (up((b - a) * (level - low), high - low) if high > low else level - low)) for a, b in ends(net.W)]


def _stretched(net: Net, variant: Net) -> bool:
    """Whether the variant differs only in how far each arc's alphabet is carried on."""
    return all(same(new, _carried_on(old, *new.ends)) for old, new in zip(net.U, variant.U, strict=True))


def _is_at(net: Net, variant: Net, vary: str, level: int) -> bool:
    U, W = (_at_capacity(net, level), ends(net.W)) if vary == "capacity" else (net.U, _at_demand(net, level))
    return all(same(*pair) for pair in zip(U, variant.U, strict=True)) and ends(variant.W) == W


def _operations_at(plant: Plant, vary: str, level: int) -> records.Operations:
    """Resources grow with the arcs, to a thousandth; the top of a window grows with the width of its demand."""
    net, stated = plant.net, plant.stored
    if vary == "capacity":
        share = Fraction(level, max(_capacity(net), 1))
        scaled = [(name, str(Fraction(fraction(room) * share * 1000 // 1, 1000))) for name, room in stated.resources]
        return stated if level == _capacity(net) else replace(stated, resources=scaled)
    low, high = _widest_demand(net)

    def stretched(window: records.Window, least: int) -> records.Window:
        if window.max is None:
            return window
        above = window.max - window.periods * least
        above = up(above * (level - low), high - low) if high > low else above + window.periods * (level - low)
        return replace(window, max=window.periods * least + above)

    return replace(stated, windows=[(k, [stretched(w, net.W[k].ends[0]) for w in each]) for k, each in stated.windows])


def _keeps_the_operations(plant: Plant, variant: Plant, vary: str, level: int) -> bool:
    """A window's totals depend on the spacing of its demand, so that may not widen."""
    spaced = (
        variant.net.W[k].step in (0, 1, plant.net.W[k].step) or len(set(variant.net.W[k].ends)) == 1
        for k in plant.windows
    )
    return variant.stored == _operations_at(plant, vary, level) and all(spaced)


def _cut_short(net: Net, variant: Net) -> bool:
    def count(values: Values) -> int:
        return sum(map(len, values.pieces))

    grown = (not old.step and count(new) - count(old) >= FORMAT_1_GROWTH for old, new in zip(net.U, variant.U))
    return any(grown) and _stretched(net, variant) and ends(variant.W) == ends(net.W)


def _reached(net: Net, variant: Net, level: int) -> int:
    """The highest capacity, up to `level`, at which no arc goes beyond the variant's."""

    def goes_beyond(capacity: int) -> bool:
        pairs = zip(ends(_at_capacity(net, capacity)), ends(variant.U))
        return any(low < least or high > most for (low, high), (least, most) in pairs)

    return bisect_left(range(level + 1), True, key=goes_beyond) - 1


def check_margin(plant: Plant, stated: records.Margin, variants: dict[str, tuple[Plant, Facts]]) -> records.Margin:
    """The margin as it is proved. Where format 1 cut a list short, it fails only at the level that the list reached."""
    net = plant.net
    lowest, level = (0, _capacity(net)) if stated.vary == "capacity" else _widest_demand(net)
    need(stated.level == level, "the stated level is not the network's")
    proved = stated
    for role, at, verdict in (("holding", stated.holds_at, "yes"), ("failing", stated.fails_at, "no")):
        need((at is None) != (role in variants), f"a margin's {role} level and its variant do not come together")
        if at is None or role not in variants:
            continue
        changed, facts = variants[role]
        variant = changed.net
        need(facts.verdicts.get(stated.condition) == verdict, f"the {role} variant does not prove its verdict")
        tied = _is_at(net, variant, stated.vary, at)
        if not tied and stated.vary == "capacity" and _cut_short(net, variant):
            reached = _reached(net, variant, at)
            if role == "failing":
                tied, proved = reached >= level, replace(proved, fails_at=reached)
            else:  # the variant's law serves the longer lists too
                pairs = zip(ends(variant.U), ends(_at_capacity(net, at)))
                tied = all(least <= low and high <= most for (low, high), (least, most) in pairs)
        tied = tied and _keeps_the_operations(plant, changed, stated.vary, at)
        need(tied and at >= lowest, f"the {role} variant is not the network at its stated level")
    if "repaired" in variants:
        changed, facts = variants["repaired"]
        variant = changed.net
        wider = all(a <= low and high <= b for (a, b), (low, high) in zip(ends(variant.U), ends(net.U)))
        needed = stated.vary == "capacity" and proved.fails_at is not None and proved.fails_at >= level
        only_capacity = wider and _stretched(net, variant) and ends(variant.W) == ends(net.W)
        only_capacity = only_capacity and replace(changed.stored, resources=plant.stored.resources) == plant.stored
        need(needed and only_capacity, "the repair does not add capacity, and only that, to a failing network")
        need(facts.verdicts.get(stated.condition) == "yes", "the repair is not proved to work")
    return proved
