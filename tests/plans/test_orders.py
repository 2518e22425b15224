"""Week after week, from the stock that there really is."""

import json
import random
from datetime import date

import pytest

import holdbox
from forgeries import STORED
from plan_oracles import World, by_product, lane, needs_a_law, network_of, random_data, with_everything


def orders_in(world, plan, ledger=None):
    names = plan.network.arcs
    open_orders = [(names[j], amount, due) for j, amount, due in world.open_orders]
    return plan.orders(world.stock, open_orders, period=world.period, ledger=ledger)


@pytest.mark.parametrize("data", [with_everything(), by_product(), needs_a_law()], ids=["wheel", "routes", "law"])
def test_weekly_exports_give_the_controllers_orders(data):
    plan, chance, ledger = holdbox.plan(network_of(data)), random.Random(0), None
    world, order = World(data, plan.start), plan.controller()
    for _ in range(40):
        orders = orders_in(world, plan, ledger)
        assert orders.amounts == order(world.stock) and not orders.outside
        world.ship(list(orders.amounts.values()))
        world.sell(list(map(chance.choice, world.choices())))
        ledger = json.loads(json.dumps(orders.ledger))


def test_from_any_stock_orders_are_allowed_and_take_only_what_is_there():
    tried = 0
    for seed in range(60):
        if (plan := holdbox.plan(network_of(data := random_data(seed)), workers=1)).bounded:
            chance, ledger, tried = random.Random(seed), None, tried + 1
            world = World(data, [chance.choice([0, 0, 3, 200]) for _ in data["nodes"]])
            for _ in range(15):
                orders, owed = orders_in(world, plan, ledger), [min(held, 0) for held in world.stock.values()]
                world.ship(list(orders.amounts.values()))
                assert all(held >= least for held, least in zip(world.stock.values(), owed)), seed
                world.sell(list(map(chance.choice, world.choices())))
                ledger = orders.ledger
    assert tried > 20


@pytest.mark.parametrize("top, step", [(12, 1), (15, 5), (30, 1)])
@pytest.mark.parametrize("shock", [25, 90])
def test_stock_is_back_within_the_periods_that_are_stated(top, step, shock):
    data = lane(top, step=step)
    plan = holdbox.plan(network_of(data))
    world = World(data, [plan.start[0] - shock])
    ((node, by, _, periods),) = orders_in(world, plan).outside
    assert node == "shelf" and -shock < by < 0
    for _ in range(periods):
        world.ship(list(orders_in(world, plan).amounts.values()))
        world.sell([10])
    assert not [each for each in orders_in(world, plan).outside if each.what == "position"]


def test_a_chain_recovers_from_empty_shelves():
    plan = holdbox.plan(network_of(with_everything()))
    run = holdbox.simulate(plan, "extreme", start=[0, 0, 0], paths=5, steps=120)
    assert run.stock_outs and run.stock[:, 80:].min() >= 0 and (run.stock[:, 80:] <= plan.ceiling).all()


def test_nothing_is_ordered_with_plenty_on_hand():
    orders = holdbox.plan(network_of(with_everything())).orders([5000] * 3, period=0)
    assert not orders.lines and {each.node for each in orders.outside if each.by > 0} == {"a", "b", "part"}


def test_orders_have_due_dates():
    (order,) = holdbox.plan(network_of(lane() | {"period": "week"})).orders([23], period=date(2026, 12, 21)).lines
    assert (order.amount, order.date) == (7, date(2027, 1, 4))


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"open_orders": [("crak", 2, 0)]}, "open order 1: unknown arc 'crak'; did you mean 'crack'"),
        ({"open_orders": [("crack", -2, 0)]}, "must not be negative"),
        ({"period": date(2026, 1, 5)}, "does not say how long a period is"),
        ({"period": 5, "ledger": {}}, "ledger"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(holdbox.InputError, match=cause):
        holdbox.plan(network_of(by_product())).orders([9, 11], **arguments)


@pytest.mark.parametrize("name", ["reorder", "returns", "routes", "steering"])
def test_a_stored_plan_gives_the_orders_that_it_gave(name):
    stored = json.loads((STORED / "format-3" / "expected.json").read_text())[name]
    order = holdbox.load_result(STORED / "format-3" / name).controller()
    assert [list(order(stock)) for stock in stored["stock"]] == stored["orders"]


def test_a_stored_ledger_goes_on_and_cannot_be_reused_or_edited():
    plan = holdbox.load_result(STORED / "format-3" / "routes")
    ledger = json.loads((STORED / "format-3" / "ledger.json").read_text())
    assert plan.orders([7, 8], [("crack", 2, 0)], ledger=ledger).amounts == {"crack": 2, "dump": 3}
    with pytest.raises(holdbox.InputError, match="the ledger is for period 1"):
        plan.orders([7, 8], period=2, ledger=ledger)
    with pytest.raises(holdbox.InputError, match="ledger"):
        plan.orders([7, 8], ledger=ledger | {"next_period": 2})
