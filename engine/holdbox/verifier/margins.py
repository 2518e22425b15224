"""Ties the levels that a margin states to the changed networks that its variants prove something about."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

from holdbox.verifier import records
from holdbox.verifier.facts import Facts
from holdbox.verifier.model import Interval, Net, Values, ends, need, same, up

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


def check_margin(net: Net, stated: records.Margin, variants: dict[str, tuple[Net, Facts]]) -> records.Margin:
    """The margin as it is proved. Where format 1 cut a list short, it fails only at the level that the list reached."""
    lowest, level = (0, _capacity(net)) if stated.vary == "capacity" else _widest_demand(net)
    need(stated.level == level, "the stated level is not the network's")
    proved = stated
    for role, at, verdict in (("holding", stated.holds_at, "yes"), ("failing", stated.fails_at, "no")):
        need((at is None) != (role in variants), f"a margin's {role} level and its variant do not come together")
        if at is None or role not in variants:
            continue
        variant, facts = variants[role]
        need(facts.verdicts.get(stated.condition) == verdict, f"the {role} variant does not prove its verdict")
        tied = _is_at(net, variant, stated.vary, at)
        if not tied and stated.vary == "capacity" and _cut_short(net, variant):
            reached = _reached(net, variant, at)
            if role == "failing":
                tied, proved = reached >= level, replace(proved, fails_at=reached)
            else:  # the variant's law serves the longer lists too
                pairs = zip(ends(variant.U), ends(_at_capacity(net, at)))
                tied = all(least <= low and high <= most for (low, high), (least, most) in pairs)
        need(tied and at >= lowest, f"the {role} variant is not the network at its stated level")
    if "repaired" in variants:
        variant, facts = variants["repaired"]
        wider = all(a <= low and high <= b for (a, b), (low, high) in zip(ends(variant.U), ends(net.U)))
        needed = stated.vary == "capacity" and proved.fails_at is not None and proved.fails_at >= level
        only_capacity = wider and _stretched(net, variant) and ends(variant.W) == ends(net.W)
        need(needed and only_capacity, "the repair does not add capacity, and only that, to a failing network")
        need(facts.verdicts.get(stated.condition) == "yes", "the repair is not proved to work")
    return proved
