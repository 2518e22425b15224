"""Sweeps against brute force."""

import pytest

import holdbox
import oracles
from holdbox.network.variants import at_level
from holdbox.studies import batch


def test_reused_proofs_give_the_verdicts_of_brute_force():
    for seed in range(12):
        network = oracles.random_network(seed, most_nodes=3).replace(U=range(-2, 5))
        grid = {"capacity": [1, 2, 4, 3, 0, 5], "batch": [1, 2], "lost_arc": [None, "u1"], "demand": [(0, 1), (-1, 2)]}
        for row in holdbox.sweep(network, **grid).to_pylist():
            values = [v for v in range(-(2 * row["capacity"] // 4), row["capacity"] + 1) if v % row["batch"] == 0]
            U = [[0] if name == row["lost_arc"] else values for name in network.arcs]
            changed = network.replace(U=U, W=[row["demand_min"], row["demand"]])
            assert (row["invariant"], row["strict"]) == (oracles.verdict(changed, 0), oracles.verdict(changed, 1))


def test_sweep_and_its_map(production):
    table = holdbox.sweep(production, capacity=[259, 260, 268, 400], demand=[40, 60])
    assert holdbox.plot_feasibility(table).axes[0].images[0].get_array().tolist() == [[2, 1, 0, 0], [2, 2, 2, 1]]
    assert table["box"].to_pylist()[2:4] == [[42] * 6] * 2


@pytest.mark.parametrize("condition", ["both", "invariant", "strict"])
def test_long_lines_agree_with_brute_force_and_solve_few_points(condition, monkeypatch):
    solved, examine = [], batch.examine
    monkeypatch.setattr(batch, "examine", lambda *arguments: solved.append(examine(*arguments)))
    points = 0
    for seed in range(25):
        network = oracles.random_network(seed, most_nodes=2, spread=3)
        for row in holdbox.sweep(network, capacity=range(12, -1, -1), condition=condition).to_pylist():
            changed, points = at_level(network, "capacity", row["capacity"]), points + 1
            for strict, name in enumerate(("invariant", "strict")):
                assert row[name] in (oracles.verdict(changed, strict), *["unknown"] * (condition not in (name, "both")))
            assert not row["infeasible_vertex"] or row["infeasible_vertex"] in oracles.unserved(changed, 0)
    assert len(solved) < points / 2


def test_a_list_grows_to_any_level():
    network = holdbox.Network([[1]], [[1]], [0, 50, 99, 100], [0, 10**12])
    assert holdbox.sweep(network, capacity=[10**12 - 1, 10**12])["invariant"].to_pylist() == ["no", "yes"]
    assert holdbox.margin(network).holds_at == 10**12


def test_a_sweep_resumes_and_keeps_bad_points_as_rows(production, tmp_path, monkeypatch):
    grid = {"capacity": [400, -1, 259, 260], "demand": [40, 3], "out": tmp_path / "sweep.parquet"}
    first = holdbox.sweep(production, **grid)
    assert first["invariant"].to_pylist() == ["yes", None, "no", "yes"] + [None] * 4
    assert "must not be negative" in first["error"][1].as_py() and "is below 20" in first["error"][4].as_py()
    monkeypatch.setattr(batch, "examine", None)
    assert holdbox.sweep(production, **grid) == first
