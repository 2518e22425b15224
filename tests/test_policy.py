"""Boxes, storage, hulls, margins and simulation, against brute force."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import ConvexHull, QhullError

import holdbox
import networks
import oracles
from holdbox.search import relaxed

HALVES = (0, Fraction(1, 2))


def round_trip(answer, folder):
    answer.save(folder)
    loaded = holdbox.load_result(folder)
    assert loaded.to_dict() == answer.to_dict()
    return holdbox.verify(folder, answer.network), loaded


def invariant_networks(count):
    candidates = (oracles.random_network(seed, most_nodes=2, spread=4) for seed in itertools.count())
    return itertools.islice((network for network in candidates if not oracles.unserved(network, 0)), count)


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


def hull_by_facets(network):
    """Plain and interior, from Qhull's facets of B U; None where that hull is flat."""
    try:
        facets = ConvexHull(list(oracles.images(network.B, [(v[0], v[-1]) for v in network.U]))).equations
    except (QhullError, ValueError):
        return None
    past = max((facets @ [*w, 1]).max() for w in oracles.images(network.D, network.W))
    return "yes" if past < 1e-9 else "no", "yes" if past < -1e-9 else "no"


@pytest.mark.parametrize("by_corners", [True, False])
def test_hull_conditions(tmp_path, monkeypatch, by_corners):
    monkeypatch.setattr(relaxed, "MOST_CORNER_WORK", relaxed.MOST_CORNER_WORK * by_corners)
    seen, unknown = set(), 0
    for seed in range(120):
        network = oracles.random_network(seed, most_nodes=3, spread=4)
        found, expected = holdbox.hull_conditions(network, time_limit=5), hull_by_facets(network)
        verdicts = found.plain, found.interior
        unknown += "unknown" in verdicts
        assert all(ours in (theirs, "unknown") for ours, theirs in zip(verdicts, expected or verdicts))
        assert (found.direction is not None) == (found.interior == "no")
        round_trip(found, tmp_path / str(seed))
        seen.add(verdicts)
    assert unknown <= (0 if by_corners else 25) and {("yes", "yes"), ("yes", "no"), ("no", "no")} <= seen


@pytest.mark.parametrize("vary", ["capacity", "demand"])
def test_margins_bracket_the_brute_force_verdict(tmp_path, vary):
    bracketed = 0
    for seed in range(40):
        network = oracles.random_network(seed, most_nodes=2, spread=4)
        if vary == "demand" and not network.W:
            continue
        found = holdbox.margin(network, vary)
        assert found.verdict == oracles.verdict(network, 0)
        round_trip(found, tmp_path / str(seed))
        if found.holding and found.failing:
            bracketed += 1
            assert abs(found.holds_at - found.fails_at) == 1
            assert not oracles.unserved(found.holding.network, 0) and oracles.unserved(found.failing.network, 0)
        if found.repaired:
            assert found.repair and not oracles.unserved(found.repaired.network, 0)
    assert bracketed >= 5


def test_repair_adds_only_what_is_missing():
    chain = networks.chain(100, "assembly")
    found = holdbox.margin(chain.replace(U={"u40": range(chain.U[39][-1] - 6)}))
    assert found.repair == {"u40": 7} and found.repaired.invariant == "yes"


def test_law_by_name_and_in_bulk(production):
    law = holdbox.certify(production).law
    states = np.random.default_rng(0).uniform(-50, 90, (40, 6))
    assert law(states).tolist() == [law(x).tolist() for x in states]
    assert law(dict(zip(production.nodes, states[0]))) == dict(zip(production.arcs, law(states[0]).tolist()))
    assert law([21] * 6).tolist() == law.at_vertex("++++++").tolist() != law([21.5] * 6).tolist()
    for bad, cause in (([1, 2], "6 numbers"), ([np.nan] * 6, "finite"), ({"A": 1}, "node 'B'"), ({"a": 1}, "mean 'A'")):
        with pytest.raises(holdbox.InputError, match=cause):
            law(bad)


@pytest.mark.parametrize("demand", ["random", "extreme", "adversarial"])
def test_simulation_follows_the_dynamics(production, demand):
    law = holdbox.certify(production).law
    run = holdbox.simulate(law, demand, paths=3, steps=50, outside=30, seed=5)
    columns = run.table.to_pydict()
    x, u, w = (
        np.array([v for name, v in columns.items() if name.startswith(kind)]).T for kind in ("stock", "input", "demand")
    )
    assert (
        (x + u @ production.B.toarray().T - w @ production.D.toarray().T).reshape(3, 50, 6) == run.stock[:, 1:]
    ).all()
    assert set(w.ravel()) == (set(range(20, 41)) if demand == "random" else {20, 40})
    assert run.as_proved and run.table == holdbox.simulate(law, demand, paths=3, steps=50, outside=30, seed=5).table


def test_given_demand_outside_the_alphabet_is_a_shock(scalar):
    run = holdbox.simulate(holdbox.certify(scalar).law, {"w1": [4, -6, 900, 4, 0]}, start=[10], paths=1)
    assert run.shocks == [(2, "w1", 900), (4, "w1", 0)] and run.stock.min() < 0 and run.as_proved


def test_simulation_notices_a_broken_law(production):
    law = holdbox.certify(production).law
    law.box = (30,) * 6
    assert not holdbox.simulate(law, "adversarial").as_proved
