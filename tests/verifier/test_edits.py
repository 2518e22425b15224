"""Whatever field of a certificate is edited, what still loads is true by brute force."""

import copy
import itertools
import math
import random

import pytest

import holdbox
import oracles
from forgeries import STORED, Forgery, other_values
from holdbox.network.variants import at_level
from holdbox.search import relaxed
from holdbox.search.boxes import cells

CHAIN = holdbox.Network([[1, -1], [0, 1]], [[0], [1]], [range(6), range(4)], [1, 3])
PACKS = CHAIN.replace(U=[[0, 3, 7], range(0, 5, 2)])
SHORT = CHAIN.replace(U=[range(3), range(4)])
LOOP = holdbox.Network([[-1], [1]], [[-1], [1]], range(5), [1, 3])
UNEVEN = holdbox.Network([[1]], [[1]], [-2, 1, range(4, 9, 2)], [0, 2])
ODD = holdbox.Network([[1, 1], [1, -1]], [[1], [0]], [-2, 0, 2], [1])
ANSWERS = {
    "strict": lambda: holdbox.certify(UNEVEN),
    "invariant": lambda: holdbox.certify(CHAIN),
    "enumeration": lambda: holdbox.certify(PACKS, method="enumerate"),
    "nested": lambda: holdbox.load_result(STORED / "format-2" / "nested"),
    "weights": lambda: holdbox.certify(SHORT),
    "branching": lambda: holdbox.certify(ODD),
    "ramp": lambda: holdbox.smallest_box(CHAIN),
    "packs": lambda: holdbox.smallest_box(PACKS, "integer"),
    "netting": lambda: holdbox.smallest_box(CHAIN.replace(U=[range(0, 9, 4), range(0, 5, 2)]), "integer"),
    "large netting": lambda: holdbox.smallest_box(PACKS),
    "choice": lambda: holdbox.smallest_box(
        holdbox.Network([[1, 1], [1, -1]], None, [[-1, 2], [-1, 0, 1]], None), "integer"
    ),
    "cells": lambda: holdbox.smallest_box(UNEVEN),
    "no box": lambda: holdbox.smallest_box(SHORT),
    "storage": lambda: holdbox.check_storage(CHAIN, 4, 1),
    "trap": lambda: holdbox.check_storage(UNEVEN, 3, states="integer"),
    "capacity": lambda: holdbox.margin(UNEVEN.replace(U=range(2))),
    "demand": lambda: holdbox.margin(UNEVEN, "demand", condition="strict"),
    "corners": lambda: holdbox.hull_conditions(UNEVEN),
    "direction": lambda: holdbox.hull_conditions(SHORT),
    "large relaxed": lambda: holdbox.hull_conditions(UNEVEN),
    "large undoing": lambda: holdbox.hull_conditions(LOOP),
}


def agree(claimed, true):
    assert claimed in ("unknown", true)


def check_result(result):
    if result.law and math.prod(map(len, result.network.U)) > 10**5:  # the law is then the quicker witness
        return oracles.assert_serves(result.law, result.strict == "yes")
    agree(result.invariant, oracles.verdict(result.network, 0))
    agree(result.strict, oracles.verdict(result.network, 1))
    if result.attractive == "yes":
        assert oracles.hull_verdicts(result.network)[1] == "yes"
    if result.attractive == "no":
        assert oracles.verdict(result.network, 1) == "no"
    if result.infeasible_vertex:
        assert result.infeasible_vertex in oracles.unserved(result.network, 0)


def check_room(found):
    network, parts = found.network, 1 + (found.states == "real")
    for i, least in enumerate(found.lower_bound):
        narrower = [least - 1 if k == i else 9 for k in range(len(network.nodes))]
        assert least == 0 or not oracles.box_is_invariant(network, narrower, parts)
    if hasattr(found, "suffices"):
        room = [top - low for top, low in zip(found.limits, found.safety)]
        agree(found.suffices, "yes" if oracles.box_is_invariant(network, room, parts) else "no")
        assert not found.law or all(a <= b for a, b in zip(found.safety + found.box, found.law.floor + found.limits))
    else:
        agree(found.invariant, oracles.verdict(network, 0))
        for i in (i for i, side in enumerate(found.box) if side) if found.minimal else ():
            assert not oracles.box_is_invariant(network, [side - (k == i) for k, side in enumerate(found.box)], parts)
        assert not found.other_box or oracles.box_is_invariant(network, found.other_box, parts)


def check_margin(found):
    strict = found.condition == "strict"
    agree(found.verdict, oracles.verdict(found.network, strict))
    for level, verdict in ((found.holds_at, "yes"), (found.fails_at, "no")):
        assert level is None or oracles.verdict(at_level(found.network, found.vary, level), strict) == verdict
    for result in filter(None, (found.holding, found.failing, found.repaired)):
        check_result(result)
    if found.repaired:
        assert oracles.verdict(found.repaired.network, strict) == "yes"
        assert (found.repaired.network.lo, found.repaired.network.hi) == (found.network.lo, found.network.hi)


def check(answer):
    if getattr(answer, "law", None):
        oracles.assert_holds(answer.law, (0,) if getattr(answer, "states", "") == "integer" else (0, 0.5), samples=25)
    if hasattr(answer, "plain"):
        for pair in zip((answer.plain, answer.interior), oracles.hull_verdicts(answer.network)):
            agree(*pair)
    elif hasattr(answer, "lower_bound"):
        check_room(answer)
    elif hasattr(answer, "holds_at"):
        check_margin(answer)
    else:
        check_result(answer)


@pytest.mark.parametrize("kind", ANSWERS)
def test_whatever_loads_is_true(kind, tmp_path, monkeypatch):
    """Half the time the stated verdicts go too, so that they cannot be what gives the edit away."""
    monkeypatch.setattr(relaxed, "MOST_CORNER_WORK", 0 if "large" in kind else relaxed.MOST_CORNER_WORK)
    monkeypatch.setattr(cells, "MOST_NODES", 0 if "large" in kind else cells.MOST_NODES)
    ANSWERS[kind]().save(tmp_path / "true")
    forgery, chance, loaded, rejected = Forgery(tmp_path / "true", tmp_path / "copy"), random.Random(kind), 0, 0
    true = copy.deepcopy(forgery.manifest)
    for (path, value), unstated in itertools.product(list(forgery.fields()), (False, True)):
        forgery.manifest = copy.deepcopy(true)
        try:
            forgery.edit(path, chance.choice(other_values(value)))
        except (ValueError, LookupError, OverflowError, OSError):  # no part could hold it
            continue
        if unstated:
            forgery.manifest["verdicts"] = {}
        try:
            answer = holdbox.load_result(forgery.publish(), workers=1)
        except holdbox.CertificateError:
            rejected += 1
        else:
            loaded += 1
            check(answer)
    assert loaded > 10 and rejected > 20
