"""Numbers past floating point, and a caller's own use of HiGHS."""

import subprocess
import sys

import pytest

import holdbox
import oracles


@pytest.mark.parametrize("power", [9, 11, 13, 15, 17])
def test_large_recipes(power):
    for seed in range(25):
        small = oracles.random_network(seed, most_nodes=3, spread=3)
        rows = [10 ** (power * ((seed + i) % 3 > 0)) for i in range(len(small.nodes))]
        B, D = ([[a * s for a in row] for row, s in zip(M.toarray().tolist(), rows)] for M in (small.B, small.D))
        network = holdbox.Network(B, D, small.U, small.W)
        result = holdbox.certify(network)
        assert (result.invariant, result.strict) == (oracles.verdict(network, 0), oracles.verdict(network, 1))
        assert holdbox.smallest_box(network).invariant == result.invariant


def test_highs_stays_usable_with_other_thread_settings():
    script = """if True:
        import highspy, holdbox
        network = holdbox.Network([[1, -1], [0, 1]], [[0], [1]], range(9), [0, 3])
        for _ in range(2):
            assert holdbox.certify(network, "invariant").method == "one law (flow paths)"
            theirs = highspy.Highs()
            theirs.setOptionValue("threads", 3)
            theirs.addVar(0, 1)
            assert theirs.run() == highspy.HighsStatus.kOk
    """
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
