"""Plans are true, their rules are sensible, and their levels are low."""

import itertools
import random

import pytest

import holdbox
import networks
from holdbox.formats import document
from plan_oracles import (
    World,
    by_product,
    explore,
    is_bounded,
    lane,
    needs_a_law,
    network_of,
    play,
    random_data,
    two_products,
    with_everything,
)


def planned(data):
    return holdbox.plan(network_of(data), workers=1)


@pytest.mark.parametrize("tangled", [False, True])
def test_random_networks_agree_with_the_oracle(tangled, tmp_path):
    verdicts = []
    for seed in range(40):
        verdicts.append((plan := planned(data := random_data(seed, tangled))).bounded)
        assert plan.bounded == ("yes" if is_bounded(data) else "no"), seed
        plan.save(tmp_path / str(seed))
        loaded = holdbox.load_result(tmp_path / str(seed), workers=1)
        assert loaded.bounded == plan.bounded
        if plan.bounded:
            assert play(data, loaded, 0) == play(data, plan, 0) and play(data, plan, 1)
            assert all(least <= most for least, most in zip(plan.lower_bound, plan.ceiling))
    assert min(verdicts.count("yes"), verdicts.count("no")) > 3


@pytest.mark.parametrize("data", [with_everything(), by_product(), needs_a_law()], ids=["wheel", "routes", "law"])
def test_each_kind_of_rule_survives_adversaries(data):
    plan = planned(data)
    assert all(any(map(any, play(data, plan, seed, 200))) for seed in range(6))


def test_small_chains_hold_in_every_state_that_they_can_reach():
    explored = 0
    for data in map(random_data, range(200, 260)):
        if len(data["nodes"]) < 3 and "resources" not in data and (plan := planned(data)).bounded:
            takes_turns = any(word in rule for rule in plan.rules.values() for word in ("turn", "average"))
            if not (plan.to_dict()["keeps_a_ledger"] or takes_turns):
                explored += explore(data, plan, 1, 400) is not None
    assert explored > 5


def test_a_wheel_holds_in_every_state_that_it_can_reach():
    data = two_products()
    data["arcs"][2] |= {"lead_time": 0, "values": {"min": 0, "max": 12}}
    assert explore(data, planned(data), 2, 20_000)


@pytest.mark.parametrize("lead, low, high", list(itertools.product([0, 1, 4], [0, 3], [4, 7])))
def test_one_lane_has_the_optimum(lead, low, high):
    plan = planned(data := lane(9, low, high, lead))
    assert plan.ceiling == plan.lower_bound == ((lead + 1) * (high - low),)
    assert lead > 1 or explore(data, plan, 1, 1_000) == plan.ceiling[0]


def test_windows_lower_the_levels_and_the_capacity_that_is_needed():
    bursts = [{"periods": 4, "min": 16, "max": 24}]
    assert planned(lane(lead=3, windows=bursts)).ceiling < planned(lane(lead=3)).ceiling
    assert [planned(lane(top, windows=bursts)).bounded for top in (5, 6)] == ["no", "yes"]


def test_steady_demand_gives_steady_orders():
    data = lane()
    plan, orders = planned(data), []
    world, order = World(data, plan.start), plan.controller()
    for _ in range(12):
        orders += order(list(world.stock.values()))
        world.ship(orders[-1:])
        world.sell([7])
    assert orders == [0] + [7] * 11


@pytest.mark.parametrize("cheap_top, dear_is_used", [(10, False), (8, True)])
def test_the_cheap_lane_goes_first(cheap_top, dear_is_used):
    data = lane(lead=1)
    cheap = data["arcs"][0] | {"name": "cheap", "cost": 1, "values": {"min": 0, "max": cheap_top}}
    data["arcs"] = [data["arcs"][0] | {"cost": 5}, cheap]
    orders = [pair for seed in range(4) for pair in play(data, planned(data), seed)]
    assert all(cheap == cheap_top for dear, cheap in orders if dear)
    assert any(dear for dear, _ in orders) == dear_is_used


def test_a_rule_explains_itself():
    data = lane(lead=1)
    data["arcs"][0]["values"] = [0, {"min": 96, "max": 240, "step": 24}]
    assert planned(data).rules["buy"].startswith("order up to 115 in position, in 24s, at least 96")


def test_the_opening_sentence_allows_for_a_start_above_the_ceiling():
    assert "at most 18 units in all after the first 2 periods." in str(planned(lane()))
    assert "at most 6 units in all." in str(planned(lane(lead=0)))


def test_a_no_names_what_binds_and_has_a_true_repair():
    short = planned(data := two_products(6)).bottleneck
    assert (short.resources, short.short_by, short.nodes) == ({"line": 6}, 1, {"a": "+", "b": "+"})
    assert {name: sum(cycle) / len(cycle) for name, cycle in short.demand.items()} == {"sell a": 3, "sell b": 4}
    repaired = document.from_network(short.repaired)
    assert not is_bounded(data) and is_bounded(data | {"resources": repaired["resources"]})


def test_runs_that_cannot_share_a_period_do_not_count_as_fractions():
    """A line of 7 takes one run of 6 or 7, and demand is 7; a line of 5 takes none."""
    assert [planned(two_products(capacity)).bounded for capacity in (5, 7)] == ["no", "yes"]


@pytest.mark.parametrize("limit, fits", [(17, "no"), (18, "unknown"), (22, "yes")])
def test_fits_is_only_what_is_proved(limit, fits):
    plan = planned(lane(step=5) | {"nodes": [{"name": "shelf", "limit": limit}]})
    assert (plan.bounded, plan.fits, plan.lower_bound) == ("yes", fits, (18,))
    assert planned(lane()).fits is None


def test_runs_interlock_on_a_nearly_full_line():
    """Only 7 and 8 batches, or 8 and 6, fit together; demand is 7.35 and 7.25 batches."""
    data = {"nodes": ["a", "b"], "resources": [{"name": "line", "capacity": 120}], "arcs": [], "disturbances": []}
    for name, use, most in (("a", 0.5, 147), ("b", 0.3, 145)):
        batches = {"min": 0, "max": 300, "step": 20}
        data["arcs"].append({"name": name, "produces": {name: 1}, "values": batches, "uses": {"line": use}})
        data["disturbances"].append({"name": name, "consumes": {name: 1}, "values": {"min": 140, "max": most}})
    plan = planned(data)
    assert plan.bounded == "yes" and all(play(data, plan, seed) for seed in range(3))


def test_a_tight_dense_network_is_planned_and_holds():
    network = networks.tight(12)
    leads = [j % 3 for j in range(len(network.arcs))]
    plan, chance = (
        holdbox.plan(holdbox.Network(network.B, network.D, network.U, network.W, lead_times=leads)),
        random.Random(1),
    )
    demand = [[chance.choice([values[0], values[-1]]) for values in network.W] for _ in range(60)]
    stock = holdbox.simulate(plan, demand).stock[0]
    assert stock.min() >= 0 and (stock[3:] <= plan.ceiling).all()
