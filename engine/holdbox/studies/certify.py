"""`certify`: the three verdicts."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from holdbox.network.arguments import check_choice
from holdbox.network.model import Network, check_network
from holdbox.network.paper import paper_form
from holdbox.proof.bottleneck import Bottleneck
from holdbox.proof.evidence import Evidence
from holdbox.proof.restated import obeying
from holdbox.proof.shard import ShardRecord
from holdbox.results.answer import write_certificate
from holdbox.results.result import Result
from holdbox.search.conditions import examine
from holdbox.store.folder import Folder
from holdbox.studies.searching import Search

CONDITIONS = ("both", "invariant", "strict")
METHODS = ("auto", "enumerate")


def certify(
    network: Network,
    condition: str = "both",
    method: str = "auto",
    workers: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Result:
    """Decide whether stock can be held in a box, and whether it recovers from a shock.

    condition   "both", "invariant" or "strict"
    method      "auto", or "enumerate" to screen every vertex one by one
    workers     1 stays in this process and more use Ray; None moves to Ray when the work left repays it
    address     a Ray cluster to join
    time_limit  seconds; then, as after Ctrl-C, what is not yet proved is "unknown"
    out         a folder for checkpoints and the certificate; the same call resumes from it
    progress    show it on standard error; by default, when that is a terminal
    """
    check_network(network)
    check_choice("condition", condition, CONDITIONS)
    check_choice("method", method, METHODS)
    search, evidence = Search("certify", workers, address, time_limit, progress), Evidence()
    with contextlib.nullcontext() if out is None else Folder(out, network) as folder:
        with search:
            settler = replace(search.begin(evidence), enumerate=method == "enumerate", folder=folder)
            examine(paper_form(network), condition, settler, search.clock, evidence)
        result = result_of(network, evidence, search.clock.elapsed(), search.run.log, search.clock.left())
        if folder is not None:
            write_certificate(result, folder)
    return result


def result_of(
    network: Network, evidence: Evidence, seconds: float, log: Sequence[ShardRecord] = (), time_left: float = math.inf
) -> Result:
    """A result that looks for its bottleneck when it is first asked for one."""
    evidence.law = obeying(network, evidence.law)
    return Result(network, evidence, seconds, log, partial(_explained, network, evidence, time_left))


def _explained(network: Network, evidence: Evidence, seconds: float) -> Bottleneck | None:
    from holdbox.search.advice import explain

    found = explain(paper_form(network), evidence, seconds)
    if found and found.remedy and not found.remedy.keys() <= set(network.arcs):  # idle time is not the user's to change
        return replace(found, remedy=None)
    return found
