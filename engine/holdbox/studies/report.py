"""`write_report`: one page about a result."""

from __future__ import annotations

import os

from holdbox.errors import InputError
from holdbox.formats.files import write_file
from holdbox.network.model import Network
from holdbox.results.report import report_page
from holdbox.results.result import Result
from holdbox.studies.simulate import simulate
from holdbox.studies.stored import answer_from

PATHS, STEPS = 4, 80  # enough to show the law at work, and quick on thousands of nodes


def write_report(
    result: Result | Network | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool | None = None,
) -> None:
    """Write the verdict in plain words, the network with its bottleneck, the box and simulated stock.

    In place of a result, give a network to certify or a folder to verify, with the other arguments of `certify`.
    """
    result = answer_from(result, workers=workers, address=address, time_limit=time_limit, progress=progress)
    if not isinstance(result, Result):
        raise InputError(f"expected the result of certify, found {type(result).__name__}")
    simulation = simulate(result.law, paths=PATHS, steps=STEPS) if result.law else None
    write_file(path, report_page(result, simulation).encode())
