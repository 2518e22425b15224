"""`write_report`: one page about a result."""

from __future__ import annotations

import os

from holdbox.errors import InputError
from holdbox.formats.files import write_file
from holdbox.results.report import report_page
from holdbox.results.result import Result
from holdbox.studies.simulate import simulate

PATHS, STEPS = 4, 80  # enough to show the law at work, and quick on thousands of nodes


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the verdict in plain words, the network with its bottleneck, the box and simulated stock."""
    if not isinstance(result, Result):
        raise InputError(f"expected the result of certify, found {type(result).__name__}")
    simulation = simulate(result.law, paths=PATHS, steps=STEPS) if result.law else None
    write_file(path, report_page(result, simulation).encode())
