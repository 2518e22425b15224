"""stockpyl's policy and its simulation, from JSON to JSON. It needs NumPy 1, so it has an environment of its own."""

import json
import sys
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import norm
from stockpyl import gsm_helpers, gsm_tree, ssm_serial
from stockpyl.demand_source import DemandSource
from stockpyl.sim import simulation
from stockpyl.supply_chain_network import echelon_to_local_base_stock_levels, network_from_edges


class Stage(NamedTuple):
    supplier: int | None
    lead_time: int
    holding_cost: int


def _rival(stages: list[Stage], shops: list[int]) -> Any:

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

    chain, levels = _rival(stages, shops), _levels(stages, shops, service)
    for node in chain.nodes:
        node.inventory_policy.base_stock_level = node.initial_inventory_level = round(levels[node.index])
        if node.index in shops:
            node.demand_source = DemandSource(type="D", demand_list=demand[:, shops.index(node.index)].tolist())
    simulation(chain, len(demand), progress_bar=False)
    nodes = sorted(chain.nodes, key=lambda node: node.index)
    return np.array([[node.state_vars[t].get_inventory_level() for node in nodes] for t in range(len(demand))])


if __name__ == "__main__":
    listed, shops, (LOW, HIGH), service, demand = json.load(sys.stdin)
    print(json.dumps(_simulated([Stage(*stage) for stage in listed], shops, service, np.array(demand)).tolist()))
