"""`simulate`: a law or a plan's rule in closed loop."""

from __future__ import annotations

import sys
from typing import Any

import click

import holdbox
from holdbox import formats
from holdbox.cli import common
from holdbox.cli.common import Exit
from holdbox.errors import InputError
from holdbox.formats.reading import Reading
from holdbox.network.model import Network, about, history
from holdbox.running.clock import Clock


@click.command()
@click.argument("source", metavar="DIR|FILE")
@click.option(
    "--demand",
    help="random, extreme, adversarial, history, a workbook with sales, or a table with a column for each "
    "disturbance. By default a workbook's own history, or else random.",
)
@click.option("--paths", default=30, show_default=True)
@click.option("--steps", default=600, show_default=True, help="A history or a demand table sets its own.")
@click.option(
    "--start", multiple=True, metavar="X", help=f"The first stock, by default random or a plan's own: {common.PER_NODE}"
)
@click.option("--outside", default=0, show_default=True, help="How far beyond the box a random start may lie.")
@click.option("--seed", default=0, show_default=True)
@click.option("--out", metavar="TABLE", help="Write every step to .parquet or .csv.")
@click.option("--plot", metavar="PICTURE", help="Draw the stock to .png, .svg or .pdf.")
@common.as_json
@common.no_verify
@common.running
@common.reading
def simulate(
    source: str,
    demand: str | None,
    start: tuple[str, ...],
    out: str | None,
    plot: str | None,
    as_json: bool,
    trusted: bool,
    reading: Reading,
    paths: int,
    steps: int,
    outside: int,
    seed: int,
    **options: Any,
) -> Exit:
    """Run a law, or a plan's rule, in closed loop."""
    from holdbox.results.plots import checked_picture
    from holdbox.studies.stored import law_in

    if plot is not None:
        checked_picture(plot)
    common.check_outputs([out, plot], source, demand, *start)
    clock = Clock.for_limit(options["time_limit"])
    answer = common.answer_at(source, reading, trusted, options)
    law = answer if isinstance(answer, holdbox.Plan) else law_in(answer, source)
    series = _demand(demand, law.network, reading)
    first = common.by_name(start, law.network.nodes, "--start", reading) if start else None
    left = max(clock.left(), sys.float_info.min)
    simulation = holdbox.simulate(
        law, series, paths=paths, steps=steps, start=first, outside=outside, seed=seed, time_limit=left, progress=True
    )
    if out is not None:
        simulation.write_table(out)
    if plot is not None:
        simulation.plot(plot)
    common.show(simulation, as_json)
    return Exit.YES if simulation.as_proved else Exit.FAILURE


def _demand(given: str | None, network: Network, reading: Reading) -> Any:
    from holdbox.formats.series import read_columns

    if given is None:
        return "random" if history(network) is None else "history"
    if common.is_a_folder_of_sheets(given):
        return _history_in(given, network, reading)
    try:
        return read_columns(given, network.disturbances, "demand", reading.encoding) if "." in given else given
    except InputError:
        if given.lower().endswith(".xlsx") and about(network).period:
            return _history_in(given, network, reading)
        raise


def _history_in(path: str, network: Network, reading: Reading) -> dict[str, Any]:
    """What the workbook never sold had no demand."""
    other = formats.load_as(path, reading._replace(period=about(network).period or reading.period))
    if (sales := history(other)) is None:
        raise InputError(f"{path}: it has no history of sales")
    return dict.fromkeys(network.disturbances, [0] * len(sales)) | dict(zip(other.disturbances, sales.T.tolist()))
