"""Nested lemmas: every vertex against the definition, the same law however it is found, and checkpoints."""

import itertools

import numpy as np
import pytest

import holdbox
import networks
import oracles
from holdbox.running import workers
from holdbox.search import order, settle
from holdbox.search.lemmas import basis, driver, rooms
from holdbox.store.checkpoint import LemmaCheckpoint
from holdbox.store.folder import Drop
from holdbox_kernels.lemmas import INSTRUCTION_SETS, NullSpace


@pytest.fixture(autouse=True)
def always_nested(monkeypatch):
    """With budgets so small that lemmas lean on each other even in a small network."""
    make_nesting = rooms.make_nesting
    monkeypatch.setattr(settle, "WORTH_NESTING", 0)
    monkeypatch.setattr(settle, "methods_for", lambda _: [order.STRUCTURE])
    monkeypatch.setattr(settle, "make_nesting", lambda problem, _, clock: make_nesting(problem, 1e9, clock))
    monkeypatch.setattr(rooms, "FIRST_BUDGET", 30)
    monkeypatch.setattr(rooms, "LAG", 2)
    monkeypatch.setattr(driver, "LAG", 2)
    monkeypatch.setattr(driver, "QUICK_LEAVES", 1)


def every_input(law):
    n = len(law.box)
    plus = np.array(list(itertools.product((False, True), repeat=n)))
    return plus, law(np.where(plus, 0, law.box))


@pytest.mark.parametrize("seed", range(6))
def test_every_vertex_is_served(seed, tmp_path):
    network = networks.tight(13, slack=0.1, per_column=(None, 3)[seed % 2], seed=seed, starts=60)
    if seed > 3:
        network = network.replace(U=[[0, range(4, values[-1] + 5, 4)] for values in network.U])
    result = holdbox.certify(network, "strict", workers=1)
    assert result.method == "nested lemmas"
    result.save(tmp_path)
    plus, u = every_input(result.law)
    assert (u == every_input(holdbox.load_result(tmp_path).law)[1]).all()
    assert all(set(column) <= set(values) for column, values in zip(u.T.tolist(), network.U))
    push, (lo, hi) = u @ network.B.toarray().T, oracles.extremes(network)
    assert np.where(plus, push > hi, push < lo).all()
    oracles.assert_holds(result.law)


def test_the_law_is_the_same_for_any_threads_and_vector_width(monkeypatch):
    network = networks.tight(14, slack=0.1)
    expected = every_input(holdbox.certify(network, workers=1).law)[1]
    for threads, name in zip((2, 5, 3), itertools.cycle(INSTRUCTION_SETS)):
        monkeypatch.setattr(workers, "cores", lambda threads=threads: threads)
        monkeypatch.setattr(basis, "NullSpace", lambda shared, name=name: NullSpace(shared, name))
        result = holdbox.certify(network)
        assert (every_input(result.law)[1] == expected).all() and "thread" in result.shards["worker"][0].as_py()


def test_a_vertex_at_which_the_main_tree_sticks_is_decided_exactly(monkeypatch, tmp_path):
    """It is a no, or it is served, and then a cover takes over."""
    monkeypatch.setattr(settle, "make_nesting", lambda on, *_: rooms.Nesting(basis.make_frame(on), 30, [30] * 4, 99))
    seen = set()
    for seed, slack in itertools.product(range(4), (-0.2, 0.002)):
        network, folder = networks.tight(9, slack, seed=seed, starts=100), tmp_path / f"{seed} {slack}"
        result = holdbox.certify(network, "invariant", out=folder)
        assert result.invariant == holdbox.verify(folder).verdicts["invariant"] == ("yes" if slack > 0 else "no")
        if "stuck" in result.shards["outcome"].to_pylist():
            seen.add((result.invariant, result.method))
    assert {("no", "nested lemmas"), ("yes", "subcube cover")} <= seen


@pytest.mark.parametrize("shared_folder", [True, False])
def test_an_interrupted_run_resumes(monkeypatch, tmp_path, shared_folder):
    network, add, calls = networks.tight(14, slack=0.1), LemmaCheckpoint.add, itertools.count(1)

    def interrupting(*arguments):
        add(*arguments)
        if next(calls) == 5:
            raise KeyboardInterrupt

    monkeypatch.setattr(LemmaCheckpoint, "add", interrupting)
    if not shared_folder:
        monkeypatch.setattr(LemmaCheckpoint, "drop", Drop(tmp_path / "on another host" / "token"))
    assert holdbox.certify(network, workers=1, out=tmp_path).stopped == "interrupted"
    result = holdbox.certify(network, out=tmp_path)
    assert result.shards["outcome"].to_pylist().count("resumed") == 5
    assert (every_input(result.law)[1] == every_input(holdbox.certify(network, workers=1).law)[1]).all()
    assert holdbox.verify(tmp_path, network).box == result.box
