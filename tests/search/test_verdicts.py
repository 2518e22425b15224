"""Verdicts against brute force, and each shortcut on the kind of network that it is for."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag

import holdbox
import networks
import oracles
from holdbox.network.model import dynamics
from holdbox.running.clock import Clock
from holdbox.search.solvers import lp
from holdbox.search.solvers.decide import decide


def check_against_brute_force(network, method, folder):
    result = holdbox.certify(network, method=method, workers=1)
    assert (result.invariant, result.strict) == (oracles.verdict(network, 0), oracles.verdict(network, 1))
    if result.invariant:
        oracles.assert_serves(result.law, strict=bool(result.strict))
        oracles.assert_holds(result.law, (0, Fraction(1, 2)), samples=20)
        assert all(side <= 2 * move for side, move in zip(result.box, result.law.L))
    else:
        assert result.infeasible_vertex in oracles.unserved(network, 0)
        assert result.bottleneck.shortfall >= 1
    result.save(folder)
    assert holdbox.verify(folder, network).verdicts["strict"] == result.strict
    return result


@pytest.mark.parametrize("method", ["auto", "enumerate"])
@pytest.mark.parametrize("scale", [1, 10**5, 10**9, 10**17])
def test_random_networks(tmp_path, method, scale):
    seen = set()
    for seed in range(150 if scale == 1 else 50):
        result = check_against_brute_force(oracles.random_network(seed, scale=scale), method, tmp_path / str(seed))
        seen.add((result.invariant, result.strict))
    assert len(seen) == 3


def small_of_kind(kind, seed, capacity):
    random = np.random.default_rng(seed)
    if kind == "transport":
        B = np.array([[1, -1, -1, 0, 0], [0, 1, 0, -1, 1], [0, 0, 1, 1, 0]])
    elif kind in ("assembly", "twins"):
        B = np.eye(3, dtype=int) - np.triu(random.integers(0, 2, (3, 3)), 1)
        B[0, 1:] = -1
        B = B[:, [0, 0, 1, 2, 2]] if kind == "twins" else B
    else:
        B = np.column_stack([np.eye(3, dtype=int), random.integers(-2, 3, (3, 2))])
    U = range(-capacity if kind in ("routes", "steps") else 0, capacity + 1, 2 if kind == "steps" else 1)
    return holdbox.Network(
        B, np.eye(3, dtype=int), U, [[low, low + random.integers(1, 3)] for low in random.integers(0, 2, 3)]
    )


@pytest.mark.parametrize(
    ("kind", "shortcut"),
    [
        ("transport", "flow paths"),
        ("assembly", "inverse"),
        ("twins", "inverse"),
        ("routes", "routes"),
        ("steps", "cover"),
    ],
)
def test_one_unit_either_side_of_the_threshold(tmp_path, kind, shortcut):
    used = []
    for seed in range(5):
        least = next(c for c in itertools.count(1) if not oracles.unserved(small_of_kind(kind, seed, c), 0))
        for capacity, method in itertools.product((least - 1, least, least + 1), ("auto", "enumerate")):
            folder = tmp_path / f"{seed}-{capacity}-{method}"
            used.append(check_against_brute_force(small_of_kind(kind, seed, capacity), method, folder).method)
    assert any(shortcut in method for method in used)


@pytest.mark.parametrize(("kind", "method"), [("transport", "one law (flow paths)"), ("assembly", "one law (inverse)")])
def test_long_chains_exactly_at_their_limit(tmp_path, kind, method):
    result = holdbox.certify(networks.chain(600, kind))
    assert (result.invariant, result.strict, result.attractive, result.method) == ("yes", "no", "no", method)
    oracles.assert_serves(result.law, strict=False, samples=3)
    result.save(tmp_path / "proof")
    assert holdbox.verify(tmp_path / "proof").box == result.box
    assert holdbox.certify(networks.chain(600, kind, spare=-1)).invariant == "no"


def test_twin_arcs_share_an_exact_law():
    chain = networks.chain(200, "assembly")
    halves = [range(v[-1] // 3 + 1) for v in chain.U] + [range(v[-1] - v[-1] // 3 + 1) for v in chain.U]
    fixed = np.zeros((200, 1), int)
    result = holdbox.certify(
        holdbox.Network(np.hstack([chain.B.toarray()] * 2 + [fixed]), chain.D, [*halves, [7]], chain.W)
    )
    assert result.method == "one law (inverse)"
    oracles.assert_serves(result.law, strict=False, samples=5)


@pytest.mark.parametrize("batches", [False, True])
def test_plants_get_one_law(batches):
    result = holdbox.certify(networks.plant(80, slack=0.05, batches=batches))
    assert (result.strict, result.method) == ("yes", "one law (routes)")
    oracles.assert_serves(result.law, strict=True)
    oracles.assert_holds(result.law)


def test_components_add_their_costs(tight):
    B = block_diag(*[tight.B.toarray()] * 4)
    result = holdbox.certify(holdbox.Network(B, np.eye(len(B), dtype=int), tight.U * 4, tight.W * 4))
    alone = holdbox.certify(tight)
    assert result.box == alone.box * 4
    assert sum(result.shards["leaves"].to_pylist()) == 4 * sum(alone.shards["leaves"].to_pylist())
    oracles.assert_serves(result.law, strict=True)


def test_a_cover_of_more_than_64_coupled_nodes(tmp_path):
    result = holdbox.certify(networks.tight(70, slack=0.45, per_column=3))
    assert result.strict == "yes"
    oracles.assert_serves(result.law, strict=True)


def test_coarse_alphabets_agree_across_methods(tmp_path):
    verdicts = []
    for radius in (20, 30, 40, 50):
        network = networks.coarse(7, radius)
        auto, enumerated = (holdbox.certify(network, method=method) for method in ("auto", "enumerate"))
        assert (auto.invariant, auto.strict) == (enumerated.invariant, enumerated.strict)
        auto.save(tmp_path / str(radius))
        verdicts.append(holdbox.verify(tmp_path / str(radius)).verdicts["invariant"])
    assert set(verdicts) == {"yes", "no"}


@pytest.mark.parametrize("method", ["auto", "enumerate"])
def test_a_hidden_bad_vertex_is_found(tmp_path, method):
    result = holdbox.certify(networks.tight(18, slack=-0.002), method=method)
    result.save(tmp_path / "proof")
    assert holdbox.verify(tmp_path / "proof").verdicts["invariant"] == "no"


@pytest.mark.parametrize("lie", ["infeasible", "noise"])
def test_a_lying_solver_changes_no_verdict(monkeypatch, lie):
    noise = np.random.default_rng(0)
    if lie == "infeasible":
        monkeypatch.setattr(lp.Lp, "solve", lambda self, clock: False)
    else:
        for name in ("x", "duals"):
            honest = getattr(lp.Lp, name).fget
            monkeypatch.setattr(
                lp.Lp, name, property(lambda self, f=honest: f(self) + noise.normal(0, 1, len(f(self))))
            )
    for seed in range(60):
        network = oracles.random_network(seed)
        result = holdbox.certify(network)
        assert (result.invariant, result.strict) == (oracles.verdict(network, 0), oracles.verdict(network, 1))


def test_exact_decision_on_ranges_too_wide_for_floating_point():
    big = 10**18
    network = holdbox.Network([[1, -1], [1, 1]], None, {"min": 0, "max": big}, None)
    for total, exists in ((2 * big - 1, True), (2 * big, False)):
        limits = np.array([1, total], object), np.array([None, None])
        assert (decide(dynamics(network).B, dynamics(network).U, *limits, Clock(10)).input is not None) == exists


def test_conditions_asked_one_at_a_time(production):
    edge = production.replace(U=range(264))
    for condition, expected in (
        ("invariant", ("yes", "unknown")),
        ("strict", ("unknown", "no")),
        ("both", ("yes", "no")),
    ):
        for method in ("auto", "enumerate"):
            result = holdbox.certify(edge, condition, method)
            assert (result.invariant, result.strict) == expected


def test_attractivity_claims_survive_simulation_and_adversaries():
    staged = refuted = 0
    for seed in range(300):
        network = oracles.random_network(seed, most_nodes=3)
        result = holdbox.certify(network)
        if result.attractive and not result.strict:
            staged += 1
            for demand in ("extreme", "adversarial"):
                run = holdbox.simulate(result.law, demand, paths=6, steps=400, outside=3)
                assert None not in run.entry_times and run.as_proved
        elif result.invariant and (y := result.to_dict()["direction"]):
            refuted += 1
            along = [
                max(sum(y.get(name, 0) * v for name, v in zip(network.nodes, point)) for point in oracles.images(*side))
                for side in ((network.B, network.U), (network.D, network.W))
            ]
            assert along[0] <= along[1]
    assert staged >= 5 and refuted >= 5


@pytest.mark.parametrize("kind", ["transport", "assembly"])
def test_chains_with_one_spare_unit_recover_in_stages(tmp_path, kind):
    result = holdbox.certify(networks.chain(150, kind, spare=1))
    assert (result.strict, result.attractive) == ("no", "yes")
    result.save(tmp_path / "proof")
    assert holdbox.verify(tmp_path / "proof").verdicts["attractive"] == "yes"


@pytest.mark.parametrize(
    ("B", "U", "W", "cause", "nodes", "arcs", "shortfall"),
    [
        ([[1, -1], [0, 1]], [range(8), range(20)], [[0], [0, 10]], "capacity", {"x1": "+", "x2": "+"}, {"u1": 7}, 2),
        ([[1, -1], [0, 1]], range(99), [[0], [-4, 0]], "structure", {"x2": "-"}, {"u2": 0}, 4),
        ([[1], [1]], [0, 10], [[5], [5]], "batch size", None, {"u1": 10}, 1),
    ],
)
def test_a_no_names_its_cause(B, U, W, cause, nodes, arcs, shortfall):
    found = holdbox.certify(holdbox.Network(B, np.eye(2, dtype=int), U, W)).bottleneck
    assert (found.cause, found.arcs, found.shortfall) == (cause, arcs, shortfall)
    assert found.nodes == nodes or (nodes is None and set(found.nodes.values()) == {"+", "-"})


def test_time_limit_gives_unknown(endless):
    result = holdbox.certify(endless, workers=1, time_limit=1.5)
    assert (result.invariant, result.strict, result.stopped, result.law) == ("unknown", "unknown", "time limit", None)
