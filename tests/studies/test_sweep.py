"""Sweeps against brute force."""

import holdbox
import oracles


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
