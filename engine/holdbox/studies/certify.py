"""`certify`: the three verdicts."""

from __future__ import annotations

import contextlib
import math
import os
import sys
from collections.abc import Sequence
from functools import partial

from holdbox.network.arguments import check_choice
from holdbox.network.model import Network, check_network
from holdbox.proof.evidence import Evidence
from holdbox.proof.shard import ShardRecord
from holdbox.results.answer import write_certificate
from holdbox.results.result import Result
from holdbox.running.clock import Clock, ending_cleanly
from holdbox.running.workers import Workers
from holdbox.search.advice import explain
from holdbox.search.conditions import examine
from holdbox.search.cover.driver import Run
from holdbox.search.settle import Settler
from holdbox.store.folder import Folder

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
    clock, evidence = Clock.for_limit(time_limit), Evidence()
    run = Run(Workers(workers, address), bool(sys.stderr and sys.stderr.isatty()) if progress is None else progress)
    with contextlib.nullcontext() if out is None else Folder(out, network) as folder:
        with ending_cleanly(evidence), run.workers:
            run.workers.join(clock)
            examine(network, condition, Settler(run, method == "enumerate", folder), clock, evidence)
        result = result_of(network, evidence, clock.elapsed(), run.log, clock.left())
        if folder is not None:
            write_certificate(result, folder)
    return result


def result_of(
    network: Network, evidence: Evidence, seconds: float, log: Sequence[ShardRecord] = (), time_left: float = math.inf
) -> Result:
    """A result that looks for its bottleneck when it is first asked for one."""
    return Result(network, evidence, seconds, log, partial(explain, network, evidence, time_left))
