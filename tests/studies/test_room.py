"""Boxes and storage against brute force."""

from fractions import Fraction

import numpy as np
import pytest

import holdbox
import networks
import oracles
from answers import invariant_networks, round_trip

HALVES = (0, Fraction(1, 2))


@pytest.mark.parametrize(("states", "parts"), [("integer", 1), ("real", 2)])
def test_smallest_box_is_the_brute_force_one(tmp_path, states, parts):
    for k, network in enumerate(invariant_networks(50)):
        weights = [1, 3][: len(network.nodes)]
        found = holdbox.smallest_box(network, states, weights=weights)
        cost = int(np.dot(weights, found.box))
        assert oracles.box_is_invariant(network, found.box, parts)
        # Widening a box keeps it invariant, so only the widest cheaper boxes need a look.
        cheaper = (
            [(cost - 1 - 3 * b, b) for b in range((cost + 2) // 3)] if len(weights) == 2 else [(cost - 1,)] * (cost > 0)
        )
        assert not any(oracles.box_is_invariant(network, box, parts) for box in cheaper)
        for i in np.flatnonzero(found.lower_bound):
            thin = [found.lower_bound[i] - 1 if j == i else side + 6 for j, side in enumerate(found.box)]
            assert not oracles.box_is_invariant(network, thin, parts)
        proved, loaded = round_trip(found, tmp_path / str(k))
        assert proved.box == found.box
        oracles.assert_holds(loaded.law, HALVES[:parts], samples=25)


@pytest.mark.parametrize("kind", ["transport", "assembly"])
def test_chains_meet_the_lower_bound(tmp_path, kind):
    network = networks.chain(300, kind)
    found = holdbox.smallest_box(network, "integer")
    assert found.box == tuple(hi - lo for lo, hi in zip(*oracles.extremes(network)))
    oracles.assert_holds(round_trip(found, tmp_path / "proof")[1].law, samples=10)


@pytest.mark.parametrize("kind", ["plant", "tight", "coarse", "huge"])
def test_boxes_of_other_kinds(tmp_path, tight, kind):
    network = {
        "plant": lambda: networks.plant(40, batches=True),
        "tight": lambda: tight,
        "coarse": lambda: networks.coarse(7, 15),
        "huge": lambda: holdbox.Network([[3]], [[1]], [-(10**18), 5, 10**18], [-(10**17), 10**17]),
    }[kind]()
    found = holdbox.smallest_box(network)
    assert sum(found.lower_bound) <= sum(found.box) <= sum(holdbox.certify(network, "invariant").box)
    oracles.assert_holds(round_trip(found, tmp_path / "proof")[1].law, HALVES)


@pytest.mark.parametrize(("states", "parts"), [("integer", 1), ("real", 2)])
def test_storage_verdicts(tmp_path, states, parts):
    random, seen = np.random.default_rng(0), set()
    for k, network in enumerate([*invariant_networks(40), *map(oracles.random_network, range(10))]):
        room, safety = random.integers(0, 9, (2, len(network.nodes)))
        found = holdbox.check_storage(network, room + safety, safety, states=states)
        assert found.suffices == ("yes" if oracles.box_is_invariant(network, room.tolist(), parts) else "no")
        proved, loaded = round_trip(found, tmp_path / str(k))
        assert proved.verdicts == {"storage": found.suffices}
        if found.suffices:
            assert loaded.law.floor == tuple(safety) and (loaded.law.box <= room + safety).all()
            oracles.assert_holds(loaded.law, HALVES[:parts], samples=20)
        seen.add((found.reason or "yes")[:6])
    assert len(seen) >= 3
