"""`write_report`: one page about an answer."""

from __future__ import annotations

import os

from holdbox.errors import InputError
from holdbox.formats.files import write_file
from holdbox.network.model import Network, history
from holdbox.results.answer import Answer
from holdbox.results.plan import Plan
from holdbox.results.report.page import report_page
from holdbox.studies.simulate import simulate
from holdbox.studies.stored import answer_from

STEPS = 80  # enough to show a rule at work, and quick on thousands of nodes
MOST_NUMBERS = 2_000_000  # a larger network is run for fewer steps


def write_report(
    result: Answer | Network | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool | None = None,
) -> None:
    """Write whether the network can be run, with how much stock, what binds and what to change, as one HTML page.

    `result` is any answer, such as a plan. Or give a network or a folder to verify, with the arguments of `certify`.
    """
    answer = answer_from(result, workers=workers, address=address, time_limit=time_limit, progress=progress)
    if not isinstance(answer, Answer):
        raise InputError(f"expected an answer, such as that of certify or plan; found {type(answer).__name__}")
    rule = answer if isinstance(answer, Plan) and answer.bounded else getattr(answer, "law", None)
    most_steps, run, demand = max(MOST_NUMBERS // len(answer.network.nodes), 2), None, "under random demand"
    if rule and (past := history(answer.network)) is not None:
        run, demand = simulate(rule, past[:most_steps], paths=1), "of the workbook's own history"
    elif rule:
        run = simulate(rule, paths=1, steps=min(STEPS, most_steps))
    write_file(path, report_page(answer, run, demand).encode())
