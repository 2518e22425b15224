"""Packs, minimum orders and dumps: two corners, rounding, cores and netting against brute force."""

import collections

import numpy as np
import pytest
import scipy.sparse

import holdbox
import networks
import oracles
from answers import round_trip
from holdbox.network.variants import at_level, between
from holdbox.proof.law import stages_of
from holdbox.proof.levels import rules_of
from holdbox.proof.netting import NettingRule
from holdbox.search import order, settle
from holdbox.search.boxes import cells


@pytest.fixture
def as_if_large(monkeypatch):
    for module, name in (
        (order, "FEW_SIGNS"),
        (order, "QUICKLY_ROUTED"),
        (settle, "SHORT_COVER"),
        (cells, "MOST_NODES"),
    ):
        monkeypatch.setattr(module, name, 0)


def test_verdicts(as_if_large, tmp_path):
    methods = collections.Counter()
    for seed in range(200):
        result = holdbox.certify(network := oracles.random_chain(seed), ("invariant", "strict")[seed % 2])
        assert (result.invariant, result.strict)[seed % 2] == oracles.verdict(network, seed % 2)
        if result.law:
            oracles.assert_serves(result.law, seed % 2)
            oracles.assert_holds(result.law)
        result.save(tmp_path / str(seed))
        assert holdbox.load_result(tmp_path / str(seed)).box == result.box
        methods[result.method] += 1
    assert methods["one law (two corners)"] > 30 and methods["rounding"] > 3


def test_netting_holds_its_box_and_bounds_are_true(as_if_large, tmp_path):
    netted = bounded = 0
    for seed in range(150):
        network, states = oracles.random_chain(seed, most_nodes=3), ("integer", "real")[seed % 2]
        if (found := holdbox.smallest_box(network, states)).law is None:
            continue
        for law in (found.law, round_trip(found, tmp_path / str(seed))[1].law):
            oracles.assert_holds(law, (0, 0.5 * (seed % 2)))
        netted += any(isinstance(rule, NettingRule) for rule in rules_of(found.law))
        assert sum(found.box) <= sum(holdbox.certify(network).box)
        assert holdbox.check_storage(network, found.box, states=states).suffices == "yes"
        for i, least in enumerate(found.lower_bound) if states == "integer" else ():
            if least > network.hi[i] - network.lo[i]:
                bounded += 1
                assert not oracles.box_is_invariant(network, [*found.box[:i], least - 1, *found.box[i + 1 :]])
    assert netted > 30 and bounded > 10


@pytest.mark.parametrize("kind", ["packs", "minimum", "lanes"])
def test_exactly_at_the_limit(kind, tmp_path):
    network = networks.packed(150, kind)
    result, box = holdbox.certify(network), holdbox.smallest_box(network, "integer")
    assert (result.invariant, result.strict) == ("yes", "no")
    gaps = [max(np.diff(values[:3]), default=1) for values in network.U]
    bound = [
        hi - lo + max(gaps[j] for j in np.flatnonzero(row > 0)) - 1
        for lo, hi, row in zip(network.lo, network.hi, network.B.toarray())
    ]
    assert all(side <= most for side, most in zip(box.box, bound))
    oracles.assert_holds(round_trip(box, tmp_path / "box")[1].law, samples=10)
    if kind != "lanes":  # a step less on any arc that is in use is too little
        j = max(range(len(network.U)), key=lambda j: network.U[j][-1])
        short = holdbox.certify(network.replace(U={network.arcs[j]: list(network.U[j])[:-1]}), out=tmp_path / "no")
        assert short.invariant == holdbox.verify(tmp_path / "no").verdicts["invariant"] == "no"


@pytest.mark.parametrize("twist", ["by-product and dump", "return lane", "second recipe"])
def test_what_only_adds_a_way_stays_a_yes(twist):
    for seed, kind in enumerate(["packs", "minimum", "lanes"]):
        result = holdbox.certify(networks.twisted(networks.packed(120, kind), twist, seed), "invariant", time_limit=20)
        assert result.invariant == "yes"
        oracles.assert_serves(result.law, 0, samples=5)


def test_the_cover_gets_only_the_hard_core(tmp_path):
    """Six tightly coupled nodes, one of which draws on a chain of 150."""
    chain, core = networks.packed(150, spare=50), networks.coarse(6, 4)
    B = scipy.sparse.block_diag([chain.B, core.B]).tolil()
    B[0, 150] = -1
    network = holdbox.Network(B, scipy.sparse.block_diag([chain.D, core.D]), chain.U + core.U, chain.W + core.W)
    result = holdbox.certify(network, "invariant", time_limit=60, out=tmp_path)
    assert result.invariant == "yes" and "cover" in result.method
    assert sorted(len(block.nodes) for block in stages_of(result.law)[0].blocks)[-2] < 20
    box = holdbox.smallest_box(network, "integer")
    for law in (
        result.law,
        holdbox.load_result(tmp_path).law,
        box.law,
        round_trip(box, tmp_path.parent / "core")[1].law,
    ):
        oracles.assert_holds(law, samples=20)
    assert sum(box.box) < sum(result.box) / 2


@pytest.mark.parametrize(
    "network",
    [
        networks.tight(20),
        networks.plant(60),
        networks.plant(40, batches=True),
        networks.coarse(9, 4),
        networks.packed(60),
    ],
    ids=lambda network: network.name,
)
def test_more_capacity_never_loses_a_yes(network):
    top = max(values[-1] for values in network.U)
    raised = [at_level(network, "capacity", min(top * times, 10**18)) for times in (1, 3, 10**3, 10**7, 10**15)]
    raised += [network.replace(U={network.arcs[j]: between(network.U[j], 0, 10**17)}) for j in (0, 7)]
    for changed in raised:
        result = holdbox.certify(changed, "invariant", workers=1, time_limit=30)
        assert result.invariant == "yes"
        oracles.assert_serves(result.law, 0, samples=3)
