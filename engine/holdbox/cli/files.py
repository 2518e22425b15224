"""Commands that write files for people."""

from __future__ import annotations

from importlib.resources import files
from pathlib import Path
from typing import Any

import click

import holdbox
from holdbox import formats
from holdbox.cli import common
from holdbox.errors import InputError
from holdbox.formats.reading import Reading
from holdbox.network.model import about
from holdbox.network.wording import printable


@click.command()
@click.argument("file", required=False)
@click.option("--workbook", is_flag=True, help="Write a planner's workbook to fill in, as .xlsx.")
def init(file: str | None, workbook: bool) -> None:
    """Write a starter network, by default network.toml, which comes with comments."""
    from holdbox.formats.files import write_file
    from holdbox.formats.notes import Notes

    file = file or ("workbook.xlsx" if workbook else "network.toml")
    if Path(file).exists():
        raise InputError(f"{file} exists; choose another name")
    starter, suffix = files("holdbox.formats").joinpath("starter.toml").read_bytes(), Path(file).suffix.lower()
    if workbook:
        from holdbox.formats.book.starter import starter_bytes

        if suffix != ".xlsx":
            raise InputError(f"{file}: a workbook is written as .xlsx")
        write_file(file, starter_bytes())
    elif suffix == ".toml":
        write_file(file, starter)
    else:
        holdbox.dump(formats.parse(starter, "starter.toml", None, Notes()), file)
    click.echo(printable(f"wrote {file}; next: holdbox {'plan' if workbook else 'certify'} {file}"))
    if suffix == ".xlsx" and not workbook:
        click.echo("holdbox: note: this is a table of arcs; --workbook gives sheets of lanes and sales", err=True)


@click.command()
@click.argument("source")
@click.argument("target")
@common.reading
def convert(source: str, target: str, reading: Reading) -> None:
    """Write a network in the form that TARGET's suffix names."""
    common.check_outputs([target], source)
    holdbox.dump(network := formats.load_as(source, reading), target)
    for line in about(network).assumptions:
        click.echo(printable(f"assumed: {line}"))


@click.command()
def schema() -> None:
    """Print the JSON Schema of network files."""
    click.echo(files("holdbox.formats").joinpath("schema.json").read_text(), nl=False)


@click.command()
@click.argument("source", metavar="DIR|FILE")
@click.option("--out", default="report.html", show_default=True, metavar="PAGE")
@common.no_verify
@common.running
@common.reading
def report(source: str, out: str, trusted: bool, reading: Reading, **options: Any) -> None:
    """One HTML page: can it be run, with how much stock, what binds, and what to change."""
    common.check_page(out, source)
    holdbox.write_report(common.answer_at(source, reading, trusted, options), out)
    click.echo(printable(f"wrote {out}"))
