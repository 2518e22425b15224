"""The kernel gives one law, whatever the instruction set, the shard size or the way its leaves are kept."""

import threading

import numpy as np
import pyarrow.parquet as pq
import pytest

import holdbox
import networks
import oracles
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock
from holdbox.search.cover import driver as cover
from holdbox.search.cover import shard
from holdbox.search.cover.layout import make_layout
from holdbox_kernels.walker import INSTRUCTION_SETS, Walker


def walked(layout, cuts):
    """Depths, offsets and extremes of the whole tree, from shards cut at these vertices."""
    depths, offsets, extremes = [], [], None
    for start, stop in zip([0, *cuts], [*cuts, 1 << len(layout.problem.nodes)]):
        while start < stop:
            done = shard.run_shard(layout, shard.Task(start, stop, 60, 60, 1 << 30, None))
            start, extremes = done.reached, done.extremes.merged(extremes)
            if done.leaves:
                depths += done.leaves.arrays()[0].tolist()
                offsets += done.leaves.arrays()[1].tolist()
    return depths, offsets, np.array(extremes).tolist()


def widened(network):
    return network.replace(U=range(network.U[0][-1] * 10**6 + 1), W=[[w[0] * 10**6, w[-1] * 10**6] for w in network.W])


@pytest.mark.parametrize("one_by_one", [False, True])
@pytest.mark.parametrize("kind", ["narrow", "wide", "coarse"])
def test_one_tree_for_every_instruction_set_and_cut(kind, one_by_one):
    network = networks.coarse(8, 15) if kind == "coarse" else networks.tight(18)
    layout = make_layout(Problem.of(widened(network) if kind == "wide" else network), one_by_one, Clock())
    assert layout.tables.wide == (kind == "wide")
    expected, n = walked(layout, []), len(network.nodes)
    assert len(expected[0]) > 100 and sum(2 ** (n - depth) for depth in expected[0]) == 2**n
    for seed, instructions in enumerate(INSTRUCTION_SETS):
        layout.walkers[threading.get_ident()] = Walker(layout.tables, instructions)
        assert walked(layout, sorted(set(np.random.default_rng(seed).integers(1, 1 << n, 50).tolist()))) == expected


def test_both_screens_turn_down_the_same_faulty_laws():
    """With slopes that no longer fit, interval sums and the sweep must still agree leaf for leaf."""
    problem, trees = Problem.of(networks.tight(12, slack=0.3)), []
    for one_by_one in (False, True):
        layout = make_layout(problem, one_by_one, Clock())
        sound = len(walked(layout, [])[0])
        layout.G[::5, 7] += 400
        layout.__dict__.pop("tables"), layout.walkers.clear()
        trees.append(walked(layout, []))
        assert len(trees[-1][0]) > sound
    assert trees[0] == trees[1]


@pytest.mark.parametrize("method", ["auto", "enumerate"])
def test_law_and_box_do_not_depend_on_shards_or_storage(tight, monkeypatch, tmp_path, method):
    usual = holdbox.certify(tight, method=method)
    monkeypatch.setattr(cover, "SHARD_SECONDS", 1e-3)
    monkeypatch.setattr(shard, "KERNEL_BUDGET", 20_000)
    monkeypatch.setattr(cover, "KEPT_OFFSETS", 0)
    replayed = holdbox.certify(tight, method=method)
    assert len(replayed.shards) > 5 * len(usual.shards) and sum(replayed.shards["share"].to_pylist()) == 1
    replayed.save(tmp_path / "proof")
    states = np.random.default_rng(0).integers(0, usual.box, (500, len(usual.box)))
    for other in (replayed, holdbox.load_result(tmp_path / "proof")):
        assert other.box == usual.box and (other.law(states) == usual.law(states)).all()


def test_look_up_table_gives_the_box(tmp_path):
    network = networks.tight(12)
    result = holdbox.certify(network, method="enumerate")
    result.write_table(tmp_path / "table.parquet")
    table = pq.read_table(tmp_path / "table.parquet")
    assert table["vertex"].to_pylist() == oracles.vertices(12) and table.schema.metadata[b"format_version"] == b"1"
    push = np.array(table["input"].to_pylist()) @ network.B.toarray().T
    plus = np.array([[sign == "+" for sign in vertex] for vertex in oracles.vertices(12)])
    assert np.where(plus, push - network.hi, network.lo - push).min() == result.law.delta > 0
    assert tuple(push.max(0) - network.lo + network.hi - push.min(0)) == result.box
