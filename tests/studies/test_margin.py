"""Margins and repairs against brute force."""

import pytest

import holdbox
import networks
import oracles
from answers import round_trip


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
