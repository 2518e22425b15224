"""Commands about laws and storage."""

from __future__ import annotations

import sys
from typing import Any

import click

import holdbox
from holdbox.cli import common
from holdbox.cli.common import Exit
from holdbox.errors import InputError
from holdbox.network.arguments import by_node
from holdbox.network.wording import printable
from holdbox.running.clock import Clock

PER_NODE = "N for every node, NODE=N, or a table of one row. Repeat it as needed."


@click.command()
@click.argument("file")
@common.states
@click.option("--weight", multiple=True, metavar="W", help=f"The cost of a unit of room: {PER_NODE}")
@common.as_json
@common.certificate
@common.running
@common.encoding
def box(
    file: str, weight: tuple[str, ...], as_json: bool, out: str | None, encoding: str | None, **options: Any
) -> Exit:
    """The smallest box that can be proved, and a lower bound."""
    network = common.read_network(file, encoding, options, "invariant")
    weights = common.by_name(weight, network.nodes, "--weight", encoding)
    answer = common.answered(
        network, lambda: holdbox.smallest_box(network, weights=weights, progress=True, **options), out, as_json
    )
    return common.status_of(answer.invariant)


@click.command()
@click.argument("file")
@click.option("--limit", multiple=True, required=True, metavar="L", help=f"The storage limit: {PER_NODE}")
@click.option("--safety", multiple=True, metavar="S", help="The safety stock, given in the same way; 0 by default.")
@common.states
@common.as_json
@common.certificate
@common.running
@common.encoding
def storage(
    file: str,
    limit: tuple[str, ...],
    safety: tuple[str, ...],
    as_json: bool,
    out: str | None,
    encoding: str | None,
    **options: Any,
) -> Exit:
    """Do these warehouses suffice?"""
    network = common.read_network(file, encoding, options, "suffices")
    limits = common.by_name(limit, network.nodes, "--limit", encoding)
    stocks = common.by_name(safety, network.nodes, "--safety", encoding)
    answer = common.answered(
        network, lambda: holdbox.check_storage(network, limits, stocks, progress=True, **options), out, as_json
    )
    return common.status_of(answer.suffices)


def _law(source: str, encoding: str | None, trusted: bool, options: dict[str, Any]) -> Any:
    from holdbox.studies.stored import law_in

    return law_in(common.stored_or_certified(source, encoding, trusted, options), source)


@click.command()
@click.argument("source", metavar="DIR|FILE")
@click.option("--stock", multiple=True, metavar="X", help=f"One state: {PER_NODE}")
@click.option("--stock-file", metavar="TABLE", help="Many states: a row each, under the node names.")
@click.option("--out", metavar="TABLE", help="Write the inputs to .parquet or .csv.")
@common.as_json
@common.no_verify
@common.running
@common.encoding
def ship(
    source: str,
    stock: tuple[str, ...],
    stock_file: str | None,
    out: str | None,
    as_json: bool,
    trusted: bool,
    encoding: str | None,
    **options: Any,
) -> None:
    """What to ship for a given stock, by a certificate's law."""
    from holdbox.formats import series, sheets
    from holdbox.formats.parquet import versioned
    from holdbox.proof.law import screened_inputs

    if bool(stock) == bool(stock_file):
        raise InputError("give either --stock or --stock-file")
    common.check_outputs([out], source, stock_file, *stock)
    law = _law(source, encoding, trusted, options)
    network = law.network
    if stock_file:
        columns = series.read_columns(stock_file, network.nodes, "stock", encoding)
        states = list(zip(*by_node(columns, network.nodes, stock_file)))
    else:
        states = [tuple(by_node(common.by_name(stock, network.nodes, "--stock", encoding), network.nodes, "--stock"))]
    inputs = screened_inputs(law, states)
    if out is not None:
        import pyarrow as pa

        from holdbox.results.tables import write_tables

        write_tables([versioned(pa.table(list(inputs.T.copy()), names=network.arcs), "inputs")], out)
    if as_json:
        named = [dict(zip(network.arcs, u)) for u in inputs.tolist()]
        common.print_json({"inputs": named} if stock_file else {"input": named[0]})
    elif stock_file and out is None:
        table = sheets.delimited([map(printable, network.arcs), *inputs.tolist()])
        click.echo(table.decode("utf-8-sig").replace("\r", ""), nl=False)
    elif out is None:
        width = max(map(len, network.arcs), default=0)
        click.echo("\n".join(f"{printable(name):<{width}}  {value}" for name, value in zip(network.arcs, inputs[0])))


@click.command()
@click.argument("source", metavar="DIR|FILE")
@click.option(
    "--demand",
    default="random",
    show_default=True,
    help="random, extreme, adversarial, or a table with a column for each disturbance.",
)
@click.option("--paths", default=30, show_default=True)
@click.option("--steps", default=600, show_default=True, help="A demand table sets its own.")
@click.option("--start", multiple=True, metavar="X", help=f"The first stock, random by default: {PER_NODE}")
@click.option("--outside", default=0, show_default=True, help="How far beyond the box a random start may lie.")
@click.option("--seed", default=0, show_default=True)
@click.option("--out", metavar="TABLE", help="Write every step to .parquet or .csv.")
@click.option("--plot", metavar="PICTURE", help="Draw the stock to .png, .svg or .pdf.")
@common.as_json
@common.no_verify
@common.running
@common.encoding
def simulate(
    source: str,
    demand: str,
    start: tuple[str, ...],
    out: str | None,
    plot: str | None,
    as_json: bool,
    trusted: bool,
    encoding: str | None,
    paths: int,
    steps: int,
    outside: int,
    seed: int,
    **options: Any,
) -> Exit:
    """Run the law in closed loop."""
    from holdbox.formats.series import read_columns
    from holdbox.results.plots import checked_picture

    if plot is not None:
        checked_picture(plot)
    common.check_outputs([out, plot], source, demand, *start)
    clock = Clock.for_limit(options["time_limit"])
    law = _law(source, encoding, trusted, options)
    series = read_columns(demand, law.network.disturbances, "demand", encoding) if "." in demand else demand
    first = common.by_name(start, law.network.nodes, "--start", encoding) if start else None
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


@click.command()
@click.argument("file")
@common.as_json
@common.encoding
def payoff(file: str, as_json: bool, encoding: str | None) -> None:
    """B u - D w for every input and disturbance of a small network."""
    rows = [
        {key: list(map(int, values)) for key, values in row.items()}
        for row in holdbox.payoff_table(holdbox.load(file, encoding=encoding)).to_pylist()
    ]
    if as_json:
        common.print_json({"rows": rows})
        return
    texts = [[" ".join(map(str, values)) for values in row.values()] for row in rows]
    demands = list(dict.fromkeys(w for _, w, _ in texts))
    lines = [["u \\ w", *demands]]
    lines += [
        [texts[k][0], *(text[2] for text in texts[k : k + len(demands)])] for k in range(0, len(texts), len(demands))
    ]
    widths = [max(map(len, column)) for column in zip(*lines)]
    click.echo("\n".join(" | ".join(map(str.rjust, line, widths)) for line in lines))
