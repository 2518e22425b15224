"""The hull conditions against the facets of the hull."""

import pytest
from scipy.spatial import ConvexHull, QhullError

import holdbox
import oracles
from answers import round_trip
from holdbox.search import relaxed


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
