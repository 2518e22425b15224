"""Commands about boxes, storage and payoffs."""

from __future__ import annotations

from typing import Any

import click

import holdbox
from holdbox import formats
from holdbox.cli import common
from holdbox.cli.common import PER_NODE, Exit
from holdbox.formats.reading import Reading


@click.command()
@click.argument("file")
@common.states
@click.option("--weight", multiple=True, metavar="W", help=f"The cost of a unit of room: {PER_NODE}")
@common.as_json
@common.certificate
@common.table
@common.running
@common.reading
def box(
    file: str,
    weight: tuple[str, ...],
    as_json: bool,
    out: str | None,
    table: str | None,
    reading: Reading,
    **options: Any,
) -> Exit:
    """The smallest box that can be proved, and a lower bound."""
    common.check_table(table, file, *weight)
    network = common.read_network(file, reading, options, "invariant")
    weights = common.by_name(weight, network.nodes, "--weight", reading)
    answer = common.answered(
        network, lambda: holdbox.smallest_box(network, weights=weights, progress=True, **options), out, table, as_json
    )
    return common.status_of(answer.invariant)


@click.command()
@click.argument("file")
@click.option("--limit", multiple=True, required=True, metavar="L", help=f"The storage limit: {PER_NODE}")
@click.option("--safety", multiple=True, metavar="S", help="The safety stock, given in the same way; 0 by default.")
@common.states
@common.as_json
@common.certificate
@common.table
@common.running
@common.reading
def storage(
    file: str,
    limit: tuple[str, ...],
    safety: tuple[str, ...],
    as_json: bool,
    out: str | None,
    table: str | None,
    reading: Reading,
    **options: Any,
) -> Exit:
    """Do these warehouses suffice?"""
    common.check_table(table, file, *limit, *safety)
    network = common.read_network(file, reading, options, "suffices")
    limits = common.by_name(limit, network.nodes, "--limit", reading)
    stocks = common.by_name(safety, network.nodes, "--safety", reading)
    answer = common.answered(
        network, lambda: holdbox.check_storage(network, limits, stocks, progress=True, **options), out, table, as_json
    )
    return common.status_of(answer.suffices)


@click.command()
@click.argument("file")
@common.as_json
@common.reading
def payoff(file: str, as_json: bool, reading: Reading) -> None:
    """B u - D w for every input and disturbance of a small network."""
    rows = [
        {key: [int(v) if v == int(v) else float(v) for v in values] for key, values in row.items()}
        for row in holdbox.payoff_table(formats.load_as(file, reading)).to_pylist()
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
