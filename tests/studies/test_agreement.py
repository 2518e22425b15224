"""The commands agree with each other, use their time, and say what an unknown lacks."""

import collections

import pytest

import holdbox
import networks
import oracles
from answers import invariant_networks, round_trip
from holdbox.search.boxes import candidates


def test_a_box_is_the_smallest_or_there_is_none(tmp_path):
    seen = collections.Counter()
    for k, network in enumerate(invariant_networks(70)):
        found = round_trip(holdbox.smallest_box(network, "integer"), tmp_path / str(k))[1]
        assert found.minimal == "yes" and (found.other_box is None) == (found.box == found.lower_bound)
        for i in (i for i, side in enumerate(found.box) if side):
            assert not oracles.box_is_invariant(network, [side - (j == i) for j, side in enumerate(found.box)])
        if found.other_box:
            assert oracles.box_is_invariant(network, found.other_box) and "no one box is the smallest" in str(found)
            assert not oracles.box_is_invariant(network, list(map(min, found.box, found.other_box)))
            assert holdbox.check_storage(network, found.other_box, states="integer").suffices == "yes"
        seen[bool(found.other_box)] += 1
    assert min(seen[True], seen[False]) >= 3


@pytest.mark.parametrize(
    "network",
    [networks.tight(12), networks.plant(24, batches=True), networks.coarse(7, 4), networks.packed(40, "lanes")],
    ids=lambda network: network.name,
)
def test_the_commands_agree(network, tmp_path):
    result, smallest = holdbox.certify(network), holdbox.smallest_box(network)
    assert sum(smallest.box) <= sum(result.box)
    for box in (result.box, smallest.box):
        assert holdbox.check_storage(network, box).suffices == "yes"
    hull = round_trip(holdbox.hull_conditions(network), tmp_path)[1]
    assert hull.plain == "yes" and (hull.interior == "yes" or result.attractive != "yes")


@pytest.mark.parametrize("question", ["certify", "box", "storage", "margin", "hull"])
def test_an_unknown_says_what_ran_out(question, endless, command):
    holdbox.dump(endless, "hard.json")
    limits = ["--limit", 10**9] * (question == "storage")
    assert (
        command(question, "hard.json", *limits, "--time-limit", 0.05, "--workers", 1, "--json", "--out", "proof") == 3
    )
    assert command.json["unknown"]["ran_out"] == "time" and all(command.json["unknown"].values())
    assert holdbox.load_result("proof").to_dict()["unknown"] == command.json["unknown"]


@pytest.mark.parametrize(
    "line",
    [["box"], ["storage", "--limit", 99], ["margin"], ["hull"], ["ship", "--stock", 0], ["simulate"], ["report"]],
    ids=str,
)
def test_every_command_joins_the_cluster_that_it_is_given(line, command, scalar):
    holdbox.dump(scalar, "scalar.json")
    assert command(line[0], "scalar.json", *line[1:], "--address", "nowhere", "--time-limit", 9) == 4
    assert "not a Ray address" in command.err


def test_an_improvement_ends_within_its_budget_unless_time_is_given(scalar, monkeypatch):
    monkeypatch.setattr(candidates, "IMPROVEMENT_SECONDS", 0)
    found = holdbox.smallest_box(scalar)
    assert found.invariant == "yes" and found.stopped == "budget" and "give a time limit" in str(found)
    assert holdbox.smallest_box(scalar, time_limit=60).box == (157,)


def test_simulate_and_report_take_a_network_or_a_folder(production, endless, tmp_path):
    holdbox.certify(production, out=tmp_path / "proof")
    for source in (production, tmp_path / "proof"):
        assert holdbox.simulate(source, workers=1, time_limit=60, steps=5).as_proved
        holdbox.write_report(source, tmp_path / "page.html", workers=1)
        assert 'class="verdict yes">Yes: ' in (tmp_path / "page.html").read_text()
    with pytest.raises(holdbox.HoldboxError, match="time limit ran out"):
        holdbox.simulate(endless, time_limit=0.05)
    with pytest.warns(holdbox.HoldboxWarning, match="after 1 of 600 steps"):
        assert holdbox.simulate(holdbox.certify(production).law, time_limit=1e-9).stock.shape == (30, 2, 6)
