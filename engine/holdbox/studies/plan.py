"""`plan`: an ordering rule with a proof, or the reason that there is none."""

from __future__ import annotations

import math
from functools import partial

from holdbox.network.model import Network, check_network
from holdbox.planning.planner import decide
from holdbox.planning.repair import repaired
from holdbox.proof.evidence import Evidence
from holdbox.results.plan import Plan
from holdbox.rules.flows import Flows
from holdbox.rules.rule import Rule
from holdbox.rules.shortfall import Shortfall
from holdbox.studies.searching import Search


def plan(
    network: Network,
    time_limit: float | None = None,
    *,
    workers: int | None = None,
    address: str | None = None,
    progress: bool | None = None,
) -> Plan:
    """Decide whether some ordering rule keeps all stock between zero and a ceiling, and find one with low levels.

    It obeys lead times, lots, resources and windows. The other arguments are those of `certify`.
    """
    check_network(network)
    flows, found, ended = Flows(network), None, Evidence()
    with Search("plan", workers, address, time_limit, progress) as search:
        settler = search.begin(ended)
        found = decide(flows, settler, search.clock)
        ended.stopped = "budget" if found is None and settler.declined else None
    return plan_of(flows, found, search.clock.elapsed(), ended.stopped, search.clock.left())


def plan_of(
    flows: Flows,
    found: Rule | Shortfall | None,
    seconds: float,
    stopped: str | None = None,
    time_left: float = math.inf,
) -> Plan:
    """A plan that looks for a repair when it is first asked for one."""
    return Plan(flows, found, seconds, partial(repaired, seconds=time_left), stopped)
