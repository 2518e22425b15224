"""A network with its capacities, demands or batch sizes changed. Margins and sweeps share these."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace

from holdbox.errors import InputError
from holdbox.network.alphabet import Alphabet, Alphabets, listing, pieces_of, union
from holdbox.network.amounts import ratio
from holdbox.network.integers import divided_up, whole_number
from holdbox.network.model import Dynamics, Network, dynamics, operations, revised
from holdbox.network.operations import Operations, Resource
from holdbox.network.ranges import Ranges, evenly, within
from holdbox.network.windows import Window

SHORT_LIST = 2_000  # a list that grows by no more stays a list, so that stored sweeps know it by its digest


def capacity_of(U: Alphabets) -> int:
    """The largest value, in size, of any arc that is not fixed."""
    return max((max(-values[0], values[-1]) for values in U if len(values) > 1), default=0)


def with_capacity(U: Alphabets, level: int) -> Alphabets:
    """Scale every arc's capacity in proportion, so that the largest becomes `level`. Fixed arcs stay."""
    largest = max(capacity_of(U), 1)
    if whole_number(level, "capacity") < 0:
        raise InputError(f"capacity: must not be negative, found {level}")

    def scaled(values: Alphabet) -> Alphabet:
        low = -(-values[0] * level // largest) if values[0] < 0 else values[0]
        high = values[-1] * level // largest if values[-1] > 0 else values[-1]
        return values if len(values) == 1 else between(values, low, high)

    distinct = {values: scaled(values) for values in set(U)}
    return Alphabets(distinct[values] for values in U)


def between(values: Alphabet, low: int, high: int) -> Alphabet:
    """The alphabet cut to these ends, or carried on to them by its outermost gaps; else its value nearest 0."""
    if isinstance(values, range):
        low += (values[0] - low) % values.step
        if low <= high:
            return evenly(low, high, values.step)
    else:
        below = range(2 * values[0] - values[1], low - 1, values[0] - values[1])[::-1]
        above = range(2 * values[-1] - values[-2], high + 1, values[-1] - values[-2])
        if any(kept := [within(piece, low, high) for piece in (below, *pieces_of(values), above)]):
            return _in_the_form_of(values, kept)
    at = bisect_right(values, 0)
    return listing([min(values[max(at - 1, 0) : at + 1], key=abs)])


def _in_the_form_of(values: Alphabet, pieces: list[range]) -> Alphabet:
    listed = len(values) if isinstance(values, tuple) else 0
    if isinstance(values, Ranges) or sum(map(len, pieces)) > listed + SHORT_LIST:
        return union(pieces)
    return listing([value for piece in pieces for value in piece])


def demand_of(W: Alphabets) -> tuple[int, int]:
    """The ends of the widest disturbance."""
    if not W:
        raise InputError("the network has no disturbance to vary")
    widest = W[int((W.high - W.low).argmax())]
    return widest[0], widest[-1]


def with_demand(W: Alphabets, top: int) -> Alphabets:
    """Raise or lower the top of every disturbance in proportion to its width, so that the widest ends at `top`."""
    low, high = demand_of(W)
    if whole_number(top, "demand") < low:
        raise InputError(f"demand: {top} is below {low}, the least value of the widest disturbance")

    def stretched(values: Alphabet) -> Alphabet:
        width = -((values[0] - values[-1]) * (top - low) // (high - low)) if high > low else top - low
        end = whole_number(values[0] + width, "demand")
        if isinstance(values, range) and values.step == 1:
            return evenly(values[0], end, 1)
        kept = [within(piece, values[0], end - 1) for piece in pieces_of(values)]
        return values if end == values[-1] else _in_the_form_of(values, [*kept, evenly(end, end, 1)])

    distinct = {values: stretched(values) for values in set(W)}
    return Alphabets(distinct[values] for values in W)


def at_level(network: Network, vary: str, level: int) -> Network:
    """What a margin's level means. Stored margins rely on it, so its rounding must never change."""
    numbers, stated = dynamics(network), operations(network)
    if vary == "capacity":
        return revised(network, replace(numbers, U=with_capacity(numbers.U, level)), resources_at(network, level))
    W, (low, high) = with_demand(numbers.W, level), demand_of(numbers.W)

    def stretched(window: Window, least: int) -> Window:
        if window.max is None:
            return window
        above = window.max - window.periods * least
        above = divided_up(above * (level - low), high - low) if high > low else above + window.periods * (level - low)
        return window._replace(max=whole_number(window.periods * least + above, "demand"))

    windows = {k: tuple(stretched(window, W[k][0]) for window in each) for k, each in stated.windows.items()}
    return revised(network, Dynamics.of(numbers.B, numbers.D, numbers.U, W), replace(stated, windows=windows))


def resources_at(network: Network, level: int) -> Operations:
    """Resources grow with the arcs, to a thousandth."""
    stated, largest = operations(network), capacity_of(dynamics(network).U)
    if level == largest:
        return stated
    scaled = (Resource(name, ratio(room * level * 1000 // max(largest, 1), 1000)) for name, room in stated.resources)
    return replace(stated, resources=tuple(scaled))


def with_batch(U: Alphabets, size: int) -> Alphabets:
    """Keep only the multiples of `size` wherever an arc takes any whole number in a range."""
    if whole_number(size, "batch") < 1:
        raise InputError(f"batch: must be at least 1, found {size}")

    def batched(values: Alphabet) -> Alphabet:
        if isinstance(values, tuple):
            return values
        kept = [
            range(piece[0] + -piece[0] % size, piece[-1] + 1, size) if len(piece) > 1 and piece.step == 1 else piece
            for piece in pieces_of(values)
        ]
        if not any(kept):
            raise InputError(f"batch: no multiple of {size} lies between {values[0]} and {values[-1]}")
        return union(kept)

    return Alphabets(map(batched, U))


def moved_ends(old: Network, new: Network) -> dict[str, dict[str, int]]:
    """By arc, the "min" and the "max" of the new network that differ from the old one's."""
    moved: dict[str, dict[str, int]] = {}
    for name, before, after in zip(old.arcs, old.U, new.U):
        for end, k in (("min", 0), ("max", -1)):
            if before[k] != after[k]:
                moved.setdefault(name, {})[end] = after[k]
    return moved
