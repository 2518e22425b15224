"""Commands that give or check verdicts."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import click

import holdbox
from holdbox import formats
from holdbox.cli import common
from holdbox.cli.common import Exit
from holdbox.formats.reading import Reading
from holdbox.network.wording import counted, printable


@click.command()
@click.argument("file")
@common.as_json
@click.option("--out", metavar="DIR", help="Keep checkpoints and the certificate here. The same command resumes.")
@common.choice("--condition", "both", "invariant", "strict", help="What to decide.")
@common.method
@common.running
@click.option(
    "--table", metavar="FILE", help="Write every vertex and its input to .parquet or .csv, or the box to .xlsx."
)
@common.reading
def certify(file: str, as_json: bool, table: str | None, reading: Reading, **options: Any) -> Exit:
    """Can stock be held in a box, and does it recover from a shock?"""
    common.check_outputs([table], file)
    network = common.read_network(file, reading, options, "invariant", "strict", "attractive")
    is_a_look_up = table is not None and not table.lower().endswith(".xlsx")
    if table and is_a_look_up:
        from holdbox.results.tables import check_look_up

        check_look_up(network, table)
    result = holdbox.certify(network, progress=True, **options)
    if table is not None and (result.law is not None or not is_a_look_up):
        result.write_table(table)
    elif table is not None:
        click.echo("holdbox: no table is written, since there is no law", err=True)
    common.show(result, as_json)
    return common.status_of(result.strict if options["condition"] == "strict" else result.invariant)


@click.command()
@click.argument("file")
@common.as_json
@common.certificate
@common.table
@click.option("--report", metavar="PAGE", help="Write the report too, to .html.")
@common.running
@common.reading
def plan(
    file: str, as_json: bool, out: str | None, table: str | None, report: str | None, reading: Reading, **options: Any
) -> Exit:
    """Can it be run, with how much stock, and by which ordering rule?

    FILE is a network, or a planner's workbook as .xlsx or a folder of its sheets. The status follows `bounded`.
    """
    common.check_table(table, file)
    common.check_page(report, file)
    network = common.read_network(file, reading, options, "bounded")
    answer = common.answered(network, lambda: holdbox.plan(network, progress=True, **options), out, table, as_json)
    if report is not None:
        holdbox.write_report(answer, report)
    return common.status_of(answer.bounded)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--network", metavar="FILE", help="Check too that the certificate is about this network.")
@common.as_json
@common.workers
@common.address
@common.reading
def verify(
    folder: str, network: str | None, as_json: bool, workers: int | None, address: str | None, reading: Reading
) -> Exit:
    """Check a certificate in exact integers. Exits 0 or 1."""
    mine = None if network is None else formats.load_as(network, reading)
    try:
        found = holdbox.verify(folder, mine, workers=workers, address=address)
    except holdbox.CertificateError as error:
        click.echo(f"holdbox: rejected: {printable(str(error))}", err=True)
        if as_json:
            common.print_json({"verified": False, "error": str(error)})
        return Exit.NO
    if as_json:
        common.print_json({"verified": True, **asdict(found)})
    else:
        click.echo(str(found))
    return Exit.YES


@click.command()
@click.argument("sources", metavar="FILE...", nargs=-1, required=True)
@click.option("--out", metavar="RESULTS", required=True, help="A .parquet or .csv file. The same command resumes.")
@common.as_json
@common.choice("--condition", "both", "invariant", "strict", "bounded", help="What to decide.")
@common.method
@common.workers
@common.address
@click.option("--time-limit", type=float, metavar="S", help="Seconds for each network.")
@common.reading
def batch(
    sources: tuple[str, ...], out: str, as_json: bool, workers: int | None, address: str | None, **settings: Any
) -> Exit:
    """A row for each network in files, folders, .jsonl files or - for standard input.

    Exits 2 if any file failed, else 3 if any verdict is unknown, else 0.
    """
    from holdbox.running.workers import Workers
    from holdbox.studies.batch import Batch
    from holdbox.studies.packing import Settings
    from holdbox.studies.sources import items_of

    run = Batch(Settings(**settings), Workers(workers, address), show_progress=True)
    run.run(items_of(sources, out, run.settings.reading), out, len(sources))
    counts = run.counts
    total = sum(counts.values()) - counts["resumed"]
    words = f"{counted(total, 'row')} in {out}: " + ", ".join(f"{n:,} {name}" for name, n in counts.items() if n)
    if as_json:
        common.print_json({"rows": total, **counts})
    else:
        click.echo(printable(words))
    return Exit.BAD_INPUT if counts["error"] else Exit.UNKNOWN if counts["unknown"] else Exit.YES


@click.command()
@click.argument("file")
@common.as_json
@common.certificate
@common.table
@common.running
@common.reading
def hull(file: str, as_json: bool, out: str | None, table: str | None, reading: Reading, **options: Any) -> Exit:
    """The hull conditions, plain and interior. The status follows the plain one."""
    common.check_table(table, file)
    network = common.read_network(file, reading, options, "plain", "interior")
    answer = common.answered(
        network, lambda: holdbox.hull_conditions(network, progress=True, **options), out, table, as_json
    )
    return common.status_of(answer.plain)


@click.command()
@click.argument("file")
@common.choice("--vary", "capacity", "demand", help="What to move.")
@common.choice("--condition", "invariant", "strict", "bounded", help="The verdict to follow.")
@common.as_json
@common.certificate
@common.table
@common.running
@common.reading
def margin(file: str, as_json: bool, out: str | None, table: str | None, reading: Reading, **options: Any) -> Exit:
    """How far capacity or demand can move before the verdict changes.

    The status is the verdict on the network as it stands.
    """
    common.check_table(table, file)
    network = common.read_network(file, reading, options, "verdict")
    return common.status_of(
        common.answered(network, lambda: holdbox.margin(network, progress=True, **options), out, table, as_json).verdict
    )
