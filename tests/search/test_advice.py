"""Advice is a claim: following it gives a yes, by brute force."""

import collections
import math
import re

import pytest

import holdbox
import oracles
from holdbox.network.variants import at_level


@pytest.mark.parametrize("condition", ["invariant", "strict"])
def test_following_a_remedy_works(condition):
    causes, strict = collections.Counter(), condition == "strict"
    for seed in range(150):
        network = oracles.random_network(seed, most_nodes=2, spread=3)
        result = holdbox.certify(network, condition)
        if (found := result.bottleneck) is None:
            assert oracles.verdict(network, strict) == "yes"
            continue
        causes[found.cause, bool(found.remedy)] += 1
        assert ("remedy" in str(result)) == bool(found.remedy)
        if found.remedy:
            changed = network.replace(U=found.remedy)
            if math.prod(map(len, changed.U)) < 10**5:
                assert oracles.verdict(changed, found.condition == "strict") == "yes"
            else:
                assert getattr(holdbox.certify(changed, found.condition), found.condition) == "yes"
        elif found.cause == "structure":
            assert oracles.verdict(at_level(network, "capacity", 12), found.condition == "strict") == "no"
        if "running out" in str(result) or "overflowing" in str(result):
            assert oracles.verdict(network, 0) == "no"
    assert min(causes["capacity", True], causes["structure", False]) >= 5


def test_a_repair_says_which_end_to_move():
    network = holdbox.Network([[1]], [[1]], range(-2, 4), [-5, 6])
    for answer in (holdbox.certify(network), holdbox.margin(network)):
        assert "raise the max of u1 from 3 to 6" in str(answer) and "lower the min of u1 from -2 to -5" in str(answer)


def test_a_closed_loop_is_not_short():
    text = str(holdbox.certify(holdbox.Network([[-1], [1]], [[-1], [1]], range(51), range(2, 11))))
    assert "short by" not in text and "remedy" not in text and "before demand is known" in text


def test_an_unknown_names_no_stock_out(endless, tmp_path):
    result = holdbox.certify(endless, time_limit=0.05, workers=1)
    holdbox.write_report(result, tmp_path / "page.html")
    assert not re.search(r"running out|overflowing|No ordering", str(result) + (tmp_path / "page.html").read_text())
