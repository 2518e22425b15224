"""The closed loop."""

import numpy as np
import pytest

import holdbox


@pytest.mark.parametrize("demand", ["random", "extreme", "adversarial"])
def test_simulation_follows_the_dynamics(production, demand):
    law = holdbox.certify(production).law
    run = holdbox.simulate(law, demand, paths=3, steps=50, outside=30, seed=5)
    columns = run.table.to_pydict()
    x, u, w = (
        np.array([v for name, v in columns.items() if name.startswith(kind)]).T for kind in ("stock", "input", "demand")
    )
    assert (
        (x + u @ production.B.toarray().T - w @ production.D.toarray().T).reshape(3, 50, 6) == run.stock[:, 1:]
    ).all()
    assert set(w.ravel()) == (set(range(20, 41)) if demand == "random" else {20, 40})
    assert run.as_proved and run.table == holdbox.simulate(law, demand, paths=3, steps=50, outside=30, seed=5).table


def test_given_demand_outside_the_alphabet_is_a_shock(scalar):
    run = holdbox.simulate(holdbox.certify(scalar).law, {"w1": [4, -6, 900, 4, 0]}, start=[10], paths=1)
    assert run.shocks == [(2, "w1", 900), (4, "w1", 0)] and run.stock.min() < 0 and run.as_proved


def test_simulation_notices_a_broken_law(production):
    law = holdbox.certify(production).law
    law.box = (30,) * 6
    assert not holdbox.simulate(law, "adversarial").as_proved


def test_fractional_stock_is_followed_exactly():
    law = holdbox.certify(holdbox.Network([[1]], [[1]], [10**17 - 1, 10**17 + 6], [10**17, 10**17 + 5])).law
    assert holdbox.simulate(law, "adversarial", start=[-10.3], paths=1, steps=30).as_proved


def test_the_defaults_shrink_on_a_large_network(production, monkeypatch):
    monkeypatch.setattr("holdbox.studies.simulate.MOST_NUMBERS", 50_000)
    monkeypatch.setattr("holdbox.studies.simulate.SHORTENED_NUMBERS", 20_000)
    with pytest.warns(holdbox.HoldboxWarning, match="2 paths of 600 steps"):
        assert holdbox.simulate(holdbox.certify(production).law).stock.shape == (2, 601, 6)
