"""Chains with packs, minimum orders and a choice of lanes."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import holdbox
import networks
from holdbox.network.wording import duration
from measure import Figure, median_seconds, peak_allocated, timed

KINDS = ("packs", "minimum", "lanes")


def packs() -> Iterator[Figure]:
    chains = [networks.packed(n, kind, spare) for n in (22, 108, 844, 2025) for kind in KINDS for spare in (0, 3)]
    slowest = max(timed(ask, chain)[0] for chain in chains for ask in (_decided, holdbox.smallest_box))
    yield Figure("24 chains of 22 to 2,025 nodes, the slowest verdict or box", duration(slowest), "10 s", slowest <= 10)
    for name, ask in (("verdicts", _decided), ("box", holdbox.smallest_box)):
        small, large = (_cost(ask, networks.packed(n)) for n in (2_000, 20_000))
        seconds, memory = (b / a for a, b in zip(small, large))
        yield Figure(
            f"packs, 2,000 to 20,000 nodes, {name}",
            f"time {seconds:.1f} times (to {duration(large[0])}), "
            f"memory {memory:.1f} times (to {large[1] / 1e6:.0f} MB)",
            "15 times",
            max(seconds, memory) <= 15,
        )
    cases = list(itertools.product((22, 108, 334), KINDS, (0, 3), networks.TWISTS))
    variants = (
        networks.twisted(networks.packed(n, kind, spare), twist, k) for k, (n, kind, spare, twist) in enumerate(cases)
    )
    results = [holdbox.certify(variant, workers=1, time_limit=10) for variant in variants]
    decided = sum("unknown" not in (result.invariant, result.strict) for result in results)
    yield Figure("chains with a by-product, a return or a second recipe", f"{decided} of {len(cases)} decided in 10 s")


def _decided(network: holdbox.Network) -> None:
    result = holdbox.certify(network)
    assert (result.invariant, result.strict) == ("yes", "no")


def _cost(ask: Callable[[holdbox.Network], Any], network: holdbox.Network) -> tuple[float, int]:
    return median_seconds(lambda: ask(network), 3), peak_allocated(lambda: ask(network))
