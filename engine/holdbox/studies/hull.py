"""`hull_conditions`: the set inclusions of the paper's Discussion."""

from __future__ import annotations

from holdbox.network.model import Network, check_network
from holdbox.proof.hull import HullEvidence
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
        decide_hulls(network, evidence, search.begin(evidence), search.clock)
    return HullConditions(network, evidence)
