"""The hull conditions against the facets of the hull."""

import numpy as np
import pytest

import holdbox
import oracles
from answers import round_trip
from holdbox.search import relaxed


@pytest.mark.parametrize("by_corners", [True, False])
def test_hull_conditions(tmp_path, monkeypatch, by_corners):
    monkeypatch.setattr(relaxed, "MOST_CORNER_WORK", relaxed.MOST_CORNER_WORK * by_corners)
    seen, unknown = set(), 0
    for seed in range(120):
        network = oracles.random_network(seed, most_nodes=3, spread=4)
        found, expected = holdbox.hull_conditions(network, time_limit=5), oracles.hull_verdicts(network)
        verdicts = found.plain, found.interior
        unknown += "unknown" in verdicts
        assert all(ours in (theirs, "unknown") for ours, theirs in zip(verdicts, expected))
        assert (found.direction is not None) == (found.interior == "no")
        round_trip(found, tmp_path / str(seed))
        seen.add(verdicts)
    assert unknown <= (0 if by_corners else 25) and {("yes", "yes"), ("yes", "no"), ("no", "no")} <= seen


@pytest.mark.parametrize(("top", "plain"), [(50, "yes"), (10, "yes"), (9, "no")])
def test_closed_loops(tmp_path, top, plain):
    B = np.kron(np.eye(12, dtype=int), [[-3], [2]])
    found = holdbox.hull_conditions(holdbox.Network(7 * B, 7 * B, range(top + 1), range(2, 11)))
    assert (found.plain, found.interior) == (plain, "no")
    round_trip(found, tmp_path / "proof")
