"""`certify`: the three verdicts."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from holdbox.errors import InputError
from holdbox.network.integers import shown
from holdbox.network.model import Network
from holdbox.proof.evidence import Evidence
from holdbox.proof.folder import Folder
from holdbox.results.result import Result
from holdbox.running.clock import Clock, OutOfTime
from holdbox.running.workers import Workers
from holdbox.search.conditions import examine
from holdbox.search.cover import Run
from holdbox.search.planner import Planner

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
            examine(network, condition, Planner(run, method == "enumerate", folder), clock, evidence)
        result = Result(network, evidence, clock.elapsed(), run.log)
        if folder is not None:
            result._publish(folder)
    return result


@contextlib.contextmanager
def ending_cleanly(answer: Any) -> Iterator[None]:
    """Turn a time-out or Ctrl-C into `answer.stopped`."""
    try:
        yield
    except OutOfTime:
        answer.stopped = "time limit"
    except KeyboardInterrupt:
        answer.stopped = "interrupted"


def check_network(network: Any) -> None:
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, found {type(network).__name__}; read a file with holdbox.load")


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name}: expected one of {', '.join(choices)}; found {shown(value)}")
