"""`ship`: one period's orders, by a plan's rule or by the paper's law."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import click

import holdbox
from holdbox.cli import common
from holdbox.errors import HoldboxWarning, InputError
from holdbox.formats.reading import Reading
from holdbox.network.arguments import by_node
from holdbox.network.wording import printable, some


@click.command()
@click.argument("source", metavar="DIR|FILE")
@click.option("--stock", multiple=True, metavar="X", help=f"The stock on hand: {common.PER_NODE}")
@click.option("--stock-file", metavar="TABLE", help="For a law, many states: a row each, under the node names.")
@click.option("--open-orders", metavar="TABLE", help="For a plan: what is on the way, and when it is due.")
@click.option("--today", metavar="DATE|N", help="For a plan: the date, as 2026-12-21, or the period's number.")
@click.option("--ledger", metavar="FILE", help="Where a rule that keeps a ledger keeps it between periods.")
@click.option("--out", metavar="TABLE", help="Write a law's inputs to .parquet or .csv, a column for each arc.")
@common.table
@common.as_json
@common.no_verify
@common.running
@common.reading
def ship(
    source: str,
    stock: tuple[str, ...],
    stock_file: str | None,
    open_orders: str | None,
    today: str | None,
    ledger: str | None,
    out: str | None,
    table: str | None,
    as_json: bool,
    trusted: bool,
    reading: Reading,
    **options: Any,
) -> None:
    """What to order now. A plan takes stock and open orders from their sheets in a workbook, or from the options."""
    if stock and stock_file:
        raise InputError("give either --stock or --stock-file")
    inputs = source, stock_file, open_orders, *stock
    common.check_outputs([out, ledger], *inputs)
    common.check_table(table, *inputs)
    when, answer = _date_or_number(today), common.answer_at(source, reading, trusted, options)
    if isinstance(answer, holdbox.Plan):
        given = [stock_file] if stock_file else list(stock)
        orders = _by_a_plan(answer, source, given, open_orders, when, ledger, reading)
        for path in filter(None, (table, out)):
            orders.write_table(path)
        common.show(orders, as_json)
        _keep(orders.ledger, ledger)
    elif open_orders or today or ledger:
        raise InputError("--open-orders, --today and --ledger need a plan; save one with holdbox plan --out")
    else:
        from holdbox.studies.stored import law_in

        if not (stock or stock_file):
            raise InputError("give either --stock or --stock-file")
        _by_a_law(law_in(answer, source), stock, stock_file, out, table, as_json, reading)


def _date_or_number(today: str | None) -> date | int | None:
    try:
        return None if today is None else int(today) if re.fullmatch(r"\d{1,7}", today) else date.fromisoformat(today)
    except ValueError:
        raise InputError(f"--today: expected a date such as 2026-12-21, or a number; found {today!r}") from None


def _by_a_plan(
    plan: Any,
    source: str,
    stock: list[str],
    open_orders: str | None,
    when: date | int | None,
    ledger: str | None,
    reading: Reading,
) -> Any:
    from holdbox.formats.book.today import Today, read_today
    from holdbox.results.orders import day_of_orders
    from holdbox.results.plan import rule_of

    network, found, on_hand = rule_of(plan).flows.network, Today(None, None), {}
    in_the_source = common.is_a_folder_of_sheets(source) or source.lower().endswith(".xlsx")
    if in_the_source:
        found = read_today(source, network, reading)
        on_hand = dict(found.on_hand or {})
    for text in stock:
        read = read_today(text, network, reading) if common.is_a_table(text) or os.path.isdir(text) else None
        if read and read.on_hand:
            found = read._replace(open_orders=found.open_orders) if read.open_orders is None else read
        on_hand |= read.on_hand if read and read.on_hand else common.by_name([text], network.nodes, "--stock", reading)
    if not on_hand:
        raise InputError(
            "give the stock on hand, with --stock or as a sheet with an item, a location and what is on hand"
        )
    coming = found.open_orders
    if open_orders and (coming := read_today(open_orders, network, reading, "open orders").open_orders) is None:
        raise InputError(
            f"{open_orders}: expected an arc, or an item and a destination; a quantity; and when it is due"
        )
    if coming is None and any(rule_of(plan).flows.lead):
        warnings.warn("no open orders are given, so nothing is on the way", HoldboxWarning, stacklevel=1)
    period = day_of_orders(network, found.day) if when is None else when
    return plan.orders(on_hand, coming or (), period=period, ledger=_kept(ledger))


def _kept(ledger: str | None) -> Any:
    try:
        return json.loads(Path(ledger).read_bytes()) if ledger and Path(ledger).exists() else None
    except (ValueError, RecursionError):
        raise InputError(f"{ledger}: this is not a ledger that holdbox wrote") from None


def _keep(ledger: dict[str, Any] | None, path: str | None) -> None:
    from holdbox.formats.files import write_file

    if ledger and path:
        write_file(path, json.dumps(ledger).encode(), ours=True)
    elif ledger:
        note = "this rule keeps a ledger, and its proof needs it; give --ledger FILE in every period"
        warnings.warn(note, HoldboxWarning, stacklevel=1)


def _by_a_law(
    law: Any,
    stock: Sequence[str],
    stock_file: str | None,
    out: str | None,
    table: str | None,
    as_json: bool,
    reading: Reading,
) -> None:
    from holdbox.formats import series, sheets
    from holdbox.formats.parquet import versioned
    from holdbox.proof.law import screened_inputs
    from holdbox.results.sheets import Tab, write_tabs

    network = law.network
    if stock_file:
        columns = series.read_columns(stock_file, network.nodes, "stock", reading.encoding)
        states = list(zip(*by_node(columns, network.nodes, stock_file)))
    else:
        states = [tuple(by_node(common.by_name(stock, network.nodes, "--stock", reading), network.nodes, "--stock"))]
    inputs = screened_inputs(law, states)
    _warn_of(law, states)
    if out is not None:
        import pyarrow as pa

        from holdbox.results.tables import write_tables

        write_tables([versioned(pa.table(list(inputs.T.copy()), names=network.arcs), "inputs")], out)
    if table is not None:
        rows = [
            (k if stock_file else None, *pair)
            for k, u in enumerate(inputs.tolist(), 1)
            for pair in zip(network.arcs, u)
        ]
        write_tabs([Tab("Orders", ("State", "Arc", "Quantity"), rows).trimmed()], table)
    if as_json:
        named = [dict(zip(network.arcs, u)) for u in inputs.tolist()]
        common.print_json({"inputs": named} if stock_file else {"input": named[0]})
    elif stock_file and out is None:
        text = sheets.delimited([map(printable, network.arcs), *inputs.tolist()])
        click.echo(text.decode("utf-8-sig").replace("\r", ""), nl=False)
    elif out is None:
        width = max(map(len, network.arcs), default=0)
        click.echo("\n".join(f"{printable(name):<{width}}  {value}" for name, value in zip(network.arcs, inputs[0])))


def _warn_of(law: Any, states: list[tuple[Any, ...]]) -> None:
    from holdbox.network.paper import caveats

    notes, by_place = caveats(law.network, refused=False), zip(law.network.nodes, law.floor, zip(*states), law.box)
    if outside := [name for name, low, held, high in by_place if min(held) < low or max(held) > high]:
        notes.append(f"stock is outside the box at {some(outside)}, so it is not proved to stay between its bounds")
    for note in notes:
        warnings.warn(note, HoldboxWarning, stacklevel=1)
