"""Margins, sweeps and batches of plans; and the paper's questions, which pass over no feature in silence."""

import itertools
from pathlib import Path

import pytest

import holdbox
from plan_oracles import is_bounded, lane, network_of, two_products, with_everything

BURSTS = [{"periods": 4, "min": 16, "max": 24}]


def test_margins():
    capacity = holdbox.margin(network_of(lane(windows=BURSTS)), condition="bounded")
    demand = holdbox.margin(network_of(lane()), "demand", condition="bounded")
    assert (capacity.fails_at, capacity.holds_at, demand.holds_at, demand.fails_at) == (5, 6, 30, 31)


def test_a_sweep_tells_which_losses_are_survived():
    data = two_products()
    data["arcs"].append(data["arcs"][2] | {"name": "buy elsewhere"})
    lost = [arc["name"] for arc in data["arcs"]]
    table = holdbox.sweep(network_of(data), lost_arc=lost, lost_resource=[None, "line"], condition="bounded")
    for row in table.to_pylist():
        left = [arc for arc in data["arcs"] if arc["name"] != row["lost_arc"]]
        survives = not row["lost_resource"] and is_bounded(data | {"arcs": left})
        assert row["bounded"] == ("yes" if survives else "no")
    assert table["bounded"].to_pylist().count("yes") == 2


def test_a_batch_of_plans():
    table = holdbox.certify_many([network_of(lane(top)) for top in (9, 10)], condition="bounded")
    assert table.select(["bounded", "total_ceiling"]).to_pydict() == {
        "bounded": ["no", "yes"],
        "total_ceiling": [None, 18],
    }


@pytest.mark.parametrize("capacity, invariant", [(10, "no"), (12, "yes")])
def test_the_papers_law_obeys_a_resource(capacity, invariant):
    """With both shelves low it must make both products in one period."""
    result = holdbox.certify(network_of(two_products(capacity)))
    assert result.invariant == invariant
    for stock in itertools.product(*([0, side] for side in result.box)) if result.law else ():
        assert sum(result.law(stock)[:2]) <= capacity


@pytest.mark.parametrize("arguments", [["certify"], ["box"], ["hull"], ["margin"], ["storage", "--limit", "99"]])
def test_the_papers_commands_say_what_they_left_out(command, arguments):
    holdbox.dump(network_of(lane(8, windows=BURSTS)), "lane.json")
    assert command(*arguments, "lane.json") == 1
    assert "stock position" in command.out and "assumed no windows" in command.out


def test_a_law_warns_outside_its_box(command):
    holdbox.dump(network_of(lane(lead=0)), "lane.json")
    assert command("ship", "lane.json", "--stock", "3") == 0 and not command.err
    assert command("ship", "lane.json", "--stock", "5000") == 0 and "outside the box at shelf" in command.err


def test_the_starter_is_planned_with_its_extra_lines(command):
    command("init", "start.toml")
    Path("start.toml").write_text(Path("start.toml").read_text().replace("\n#> ", "\n"))
    assert command("plan", "start.toml", "--json") == 0 and command.json["fits"] == "yes"


def test_the_status_follows_bounded(command):
    holdbox.dump(network_of(with_everything()), "yes.json")
    holdbox.dump(network_of(two_products(6)), "no.json")
    assert (command("plan", "yes.json", "--json"), command.json["bounded"]) == (0, "yes")
    assert command("plan", "no.json") == 1 and command.out.startswith("No: line cannot keep up with sell a and sell b.")
    assert command("plan", "yes.json", "--time-limit", "1e-9") == 3
