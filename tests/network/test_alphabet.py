"""Unions of ranges behave as the sets that they stand for."""

import random

import numpy as np
import pytest

import holdbox
import oracles
from holdbox.network.alphabet import Alphabets, alphabet, described

MINIMUM = [0, {"min": 400, "max": 900, "step": 10}]


def random_union(chance):
    pieces = [
        range(low := chance.randint(-30, 30), low + chance.choice([1, 1, 9, 30]), chance.choice([1, 2, 3, 4, 7]))
        for _ in range(chance.randint(1, 5))
    ]
    return [piece if len(piece) > 1 else piece[0] for piece in pieces], sorted(set().union(*pieces))


def test_unions_are_their_sets():
    chance = random.Random(0)
    for _ in range(400):
        specs, sets = zip(*(random_union(chance) for _ in range(4)))
        U = Alphabets(alphabet(spec, "U") for spec in specs)
        assert [list(values) for values in U] == [list(alphabet(described(values), "U")) for values in U] == list(sets)
        assert U.gap.tolist() == [max(np.diff(values), default=1) for values in sets]
        probes = np.arange(-35, 65)[:, None].repeat(4, 1)
        for j, values in enumerate(sets):
            assert U.at_most(probes)[:, j].tolist() == [
                max((v for v in values if v <= x), default=values[0]) for x in range(-35, 65)
            ]
            assert U.at_least(probes)[:, j].tolist() == [
                min((v for v in values if v >= x), default=values[-1]) for x in range(-35, 65)
            ]
            assert [x for x in range(-35, 65) if x in U[j]] == values
        places = [chance.randrange(len(values)) for values in sets]
        assert U.numbered(np.array([places])).tolist() == [[values[k] for values, k in zip(sets, places)]]


def test_a_list_with_a_bare_number_is_one_alphabet():
    expanded = holdbox.Network([[1, -1]], None, [0, *range(400, 901, 10)], None)
    for spec in (MINIMUM, [0, range(400, 901, 10)], [MINIMUM, MINIMUM]):
        assert holdbox.Network([[1, -1]], None, spec, None) == expanded
    assert list(holdbox.Network([[1, -1]], None, [range(2), range(5, 9)], None).U) == [range(2), range(5, 9)]


def test_a_vast_union_is_never_expanded(tmp_path):
    network = holdbox.Network([[1]], [[1]], [0, range(10**6, 10**17, 3), 10**18], [0, 10**12])
    assert len(network.U[0]) == 2 + len(range(10**6, 10**17, 3))
    for method in ("auto", "enumerate"):
        result = holdbox.certify(network, method=method, out=tmp_path / method)
        oracles.assert_serves(result.law, strict=False)
        assert holdbox.verify(tmp_path / method, network).verdicts["invariant"] == "yes"


def test_interleaved_ranges_have_a_stated_limit():
    with pytest.raises(holdbox.InputError, match="interleave"):
        holdbox.Network([[1]], None, [0, range(0, 10**9, 2), range(0, 10**9, 3)], None)


def test_a_scaled_list_reaches_its_level():
    network = holdbox.Network([[1]], [[1]], [0, 50, 99, 100], [0, 2000])
    assert holdbox.sweep(network, capacity=[1999, 2000, 5000])["invariant"].to_pylist() == ["no", "yes", "yes"]
    found = holdbox.margin(network)
    assert (found.holds_at, found.fails_at, found.holding.network.U[0][-1]) == (2000, 1999, 2000)


def test_a_stretched_demand_keeps_all_its_values():
    network = holdbox.Network([[1]], [[1]], range(9001), range(0, 8001, 2))
    assert list(holdbox.margin(network, "demand").holding.network.W[0]) == [*range(0, 8001, 2), 9000]
