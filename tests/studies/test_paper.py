"""Each worked figure of the paper, with the corrections that docs/method.md lists."""

import numpy as np
import pytest
from scipy.optimize import linprog

import holdbox
import oracles

U1, U2, U3, U4 = (-1, -1), (-1, 3), (3, -1), (3, 3)


@pytest.mark.parametrize(
    ("vertex", "weak", "strict"),
    [
        ("-*", [U1, U3], [U1]),
        ("+*", [U2, U3, U4], [U2, U4]),
        ("*-", [U1, U2, U4], [U2]),
        ("*+", [U1, U3, U4], [U3]),
        ("++", [U3, U4], []),
        ("+-", [U2, U4], [U2]),
        ("-+", [U1, U3], []),
        ("--", [U1], []),
    ],
)
def test_sets_of_the_counterexample(counterexample, vertex, weak, strict):
    assert holdbox.serving_inputs(counterexample, vertex) == weak
    assert holdbox.serving_inputs(counterexample, vertex, strict=True) == strict


def test_counterexample_is_attractive_without_the_strict_condition(counterexample):
    result = holdbox.certify(counterexample)
    assert (result.invariant, result.strict, result.attractive) == ("yes", "no", "yes")
    assert result.box[0] <= 24 and result.box[1] <= 8
    assert oracles.box_is_invariant(counterexample, (24, 8), parts=2)
    assert None not in holdbox.simulate(result.law, outside=500).entry_times


def test_payoff_table_of_the_scalar_example(scalar):
    rows = holdbox.payoff_table(scalar).to_pylist()
    assert rows == [{"u": [u], "w": [w], "payoff": [u - w]} for u in (-100, -2, 3, 150) for w in (-6, 4)]


@pytest.mark.parametrize("b", [0, 1, 2, 3, 6])
@pytest.mark.parametrize("d", [-76, -75, -50, -25, 0, 1, 16, 17, 50, 51, 100])
def test_scalar_rule(scalar, b, d):
    result = holdbox.certify(holdbox.Network([[b]], [[d]], scalar.U, scalar.W))
    assert (result.invariant == "yes") == (100 * b >= max(6 * d, -4 * d))
    assert (result.attractive == "yes") == (100 * b > max(6 * d, -4 * d))
    assert result.attractive != "unknown"


def test_scalar_rule_assumes_a_positive_b(scalar):
    assert holdbox.certify(holdbox.Network([[-1]], [[1]], scalar.U, scalar.W)).invariant == "yes"


@pytest.mark.parametrize(("states", "scalar_box", "production_box"), [("real", 157, 21), ("integer", 156, 20)])
def test_smallest_boxes(scalar, production, states, scalar_box, production_box):
    for network, side in ((scalar, scalar_box), (production, production_box)):
        found = holdbox.smallest_box(network, states)
        assert found.box == found.lower_bound == (side,) * len(network.nodes)


def test_production_network(production):
    assert production.B.toarray()[:2].tolist() == [
        [1, 0, -2, -1, -1, 0, -1, 1, -3, -1],
        [0, 1, -1, -2, 0, -1, 1, -1, -1, -3],
    ]
    assert (production.lo, production.hi) == ((-40, -40, 20, 20, 20, 20), (-20, -20, 40, 40, 40, 40))
    result = holdbox.certify(production)
    assert (result.invariant, result.strict, result.attractive) == ("yes", "yes", "yes")
    assert (result.law.L, result.law.delta, result.box) == ((21,) * 6, 1, (42,) * 6)
    oracles.assert_serves(result.law, strict=True)


def test_the_printed_lp_aims_two_rows_at_the_wrong_extremes(production):
    B, served = production.B.toarray(), 0
    for vertex in oracles.vertices(6):
        side = np.array([1 if sign == "+" else -1 for sign in vertex])
        rows, limits = np.column_stack([-side[:, None] * B, np.ones(6)]), np.where(side > 0, -40, 20)
        u = linprog([0] * 10 + [1], rows, limits, bounds=[(0, 400)] * 10 + [(3, None)]).x[:10].round()
        served += (side * (B @ u - np.where(side > 0, production.hi, production.lo)) > 0).all()
    assert 16 <= served < 64  # how many depends on which optimum the solver picks


@pytest.mark.parametrize(
    ("vary", "condition", "holds", "fails"),
    [
        ("capacity", "invariant", 260, 259),
        ("capacity", "strict", 268, 267),
        ("demand", "invariant", 60, 61),
        ("demand", "strict", 58, 59),
    ],
)
def test_thresholds_of_the_production_network(production, vary, condition, holds, fails):
    found = holdbox.margin(production, vary, condition=condition)
    assert (found.holds_at, found.fails_at) == (holds, fails)
    for level, verdict in ((holds, "yes"), (fails, "no")):
        changed = production.replace(**{"U": range(level + 1)} if vary == "capacity" else {"W": range(20, level + 1)})
        assert getattr(holdbox.certify(changed, method="enumerate"), condition) == verdict


def test_monte_carlo_experiment(production):
    run = holdbox.simulate(holdbox.certify(production).law, paths=30, steps=600, outside=1000)
    assert run.stock.shape == (30, 601, 6) and run.stock[:, 0].min() < -900 and run.stock[:, 0].max() > 950
    for path, time, bound in zip(run.stock, run.entry_times, run.entry_bounds):
        assert 0 < time <= bound == max(-path[0].min(), path[0].max() - 42)
        assert path[time:].min() >= 0 and path[time:].max() <= 42
