"""A plan beside stockpyl's base-stock policies, on the same demand.

stockpyl orders after a period's demand and holdbox before it, so a shop's lead time is one longer for stockpyl.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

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


def _simulated(stages: list[Stage], shops: list[int], service: float, demand: np.ndarray) -> np.ndarray:
    command = [Path(sys.prefix, "stockpyl", "bin", "python"), Path(__file__).with_name("stockpyl_side.py")]
    asked = json.dumps([stages, shops, (LOW, HIGH), service, demand.tolist()])
    return np.array(json.loads(subprocess.check_output(command, input=asked, text=True)))
