"""Laws as users call them."""

import numpy as np
import pytest

import holdbox


def test_law_by_name_and_in_bulk(production):
    law = holdbox.certify(production).law
    states = np.random.default_rng(0).uniform(-50, 90, (40, 6))
    assert law(states).tolist() == [law(x).tolist() for x in states]
    assert law(dict(zip(production.nodes, states[0]))) == dict(zip(production.arcs, law(states[0]).tolist()))
    assert law([21] * 6).tolist() == law.at_vertex("++++++").tolist() != law([21.5] * 6).tolist()
    for bad, cause in (([1, 2], "6 numbers"), ([np.nan] * 6, "finite"), ({"A": 1}, "node 'B'"), ({"a": 1}, "mean 'A'")):
        with pytest.raises(holdbox.InputError, match=cause):
            law(bad)
