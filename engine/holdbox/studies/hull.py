"""`hull_conditions`: the set inclusions of the paper's Discussion."""

from __future__ import annotations

from dataclasses import replace

from holdbox.network.model import Network, check_network, operations
from holdbox.network.paper import paper_form
from holdbox.proof.hull import HullEvidence
from holdbox.proof.restated import obeying
from holdbox.results.hull import HullConditions
from holdbox.search.hulls import decide_hulls
from holdbox.studies.searching import Search


def hull_conditions(
    network: Network,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool | None = None,
) -> HullConditions:
    """Decide the plain and the interior hull condition, with an exact separating direction when one fails.

    The other arguments are those of `certify`.
    """
    check_network(network)
    evidence = HullEvidence()
    with Search("hull", workers, address, time_limit, progress) as search:
        decide_hulls(paper_form(network), evidence, search.begin(evidence), search.clock)
    if operations(network).resources:  # fractions can fit a resource where whole orders do not
        evidence = replace(evidence, corners=None, relaxed=None, undoing=None, law=obeying(network, evidence.law))
    return HullConditions(network, evidence)
