"""A plan beside stockpyl's base-stock policies, on the same demand.

stockpyl orders after a period's demand and holdbox before it, so a shop's lead time is one longer for stockpyl.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import norm

import holdbox

LOW, HIGH = 5, 15
PERIODS, WARM_UP, SPELL = 2_000, 20, 8
SERVICE = (0.95, 0.999)


class Stage(NamedTuple):
    supplier: int | None
    lead_time: int
    holding_cost: int


CHAINS = {
    "serial": [Stage(None, 3, 1), Stage(0, 2, 2), Stage(1, 1, 4)],
    "distribution": [Stage(None, 4, 1), *(Stage(0, lead, 2) for lead in (1, 1, 2, 3))],
}


def table() -> Iterator[str]:
    yield "| chain | demand | policy | mean stock on hand | shop-periods out of stock |\n|---|---|---|---:|---:|"
    for name, stages in CHAINS.items():
        shops = [i for i in range(len(stages)) if all(stage.supplier != i for stage in stages)]
        plan, random = holdbox.plan(_network(stages, shops)), np.random.default_rng(0)
        spells = (
            np.where(random.integers(0, 2, (PERIODS // SPELL, 1)), HIGH, LOW).repeat(SPELL, 0).repeat(len(shops), 1)
        )
        for kind, demand in (("uniform", random.integers(LOW, HIGH + 1, (PERIODS, len(shops)))), ("spells", spells)):
            stocks = {"holdbox": holdbox.simulate(plan, demand, paths=1).stock[0, 1:]}
            for service in SERVICE:
                stocks[f"stockpyl, {service:.1%}"] = _simulated(stages, shops, service, demand)
            for policy, stock in stocks.items():
                held, out = np.maximum(stock[WARM_UP:], 0).sum(1).mean(), (stock[WARM_UP:, shops] < 0).mean()
                yield f"| {name} | {kind} | {policy} | {held:.1f} | {out:.2%} |"


def _network(stages: list[Stage], shops: list[int]) -> holdbox.Network:
    """With ample capacity, since stockpyl's policies assume it."""
    B = [[(i == j) - (stage.supplier == i) for j, stage in enumerate(stages)] for i in range(len(stages))]
    _, leads, costs = zip(*stages)
    D = np.eye(len(stages), dtype=int)[:, shops]
    return holdbox.Network(B, D, range(1_000), range(LOW, HIGH + 1), lead_times=leads, holding_costs=costs)


def _rival(stages: list[Stage], shops: list[int]) -> Any:
    from stockpyl.supply_chain_network import network_from_edges

    leads = {i: stage.lead_time + (i in shops) for i, stage in enumerate(stages)}
    return network_from_edges(
        [(stage.supplier, i) for i, stage in enumerate(stages) if stage.supplier is not None],
        shipment_lead_time=leads,
        processing_time=leads,
        local_holding_cost={i: stage.holding_cost for i, stage in enumerate(stages)},
        policy_type="BS",
    )


def _levels(stages: list[Stage], shops: list[int], service: float) -> dict[int, float]:
    """Its exact optimum for a serial chain, given the true distribution; its guaranteed-service model for a tree."""
    from stockpyl import gsm_helpers, gsm_tree, ssm_serial
    from stockpyl.demand_source import DemandSource
    from stockpyl.supply_chain_network import echelon_to_local_base_stock_levels

    chain = _rival(stages, shops)
    for node in chain.nodes:
        supplier = stages[node.index].supplier
        node.echelon_holding_cost = node.local_holding_cost - (0 if supplier is None else stages[supplier].holding_cost)
        node.demand_bound_constant = norm.ppf(service)
        if node.index in shops:
            node.demand_source = DemandSource(type="UD", lo=LOW, hi=HIGH)
            node.stockout_cost, node.external_outbound_cst = node.local_holding_cost * service / (1 - service), 0
    if len(shops) == 1:
        return echelon_to_local_base_stock_levels(chain, ssm_serial.optimize_base_stock_levels(network=chain)[0])
    tree = gsm_tree.preprocess_tree(chain)
    times = gsm_tree.optimize_committed_service_times(tree)[0]
    waits = gsm_helpers.net_lead_time(tree, tree.node_indices, times)
    safety = gsm_helpers.safety_stock_levels(tree, tree.node_indices, times)
    return {node.index: node.net_demand_mean * waits[node.index] + safety[node.index] for node in tree.nodes}


def _simulated(stages: list[Stage], shops: list[int], service: float, demand: np.ndarray) -> np.ndarray:
    """Stock by period and stage, from stockpyl's own simulator."""
    from stockpyl.demand_source import DemandSource
    from stockpyl.sim import simulation

    chain, levels = _rival(stages, shops), _levels(stages, shops, service)
    for node in chain.nodes:
        node.inventory_policy.base_stock_level = node.initial_inventory_level = round(levels[node.index])
        if node.index in shops:
            node.demand_source = DemandSource(type="D", demand_list=demand[:, shops.index(node.index)].tolist())
    simulation(chain, len(demand), progress_bar=False)
    nodes = sorted(chain.nodes, key=lambda node: node.index)
    return np.array([[node.state_vars[t].get_inventory_level() for node in nodes] for t in range(len(demand))])
