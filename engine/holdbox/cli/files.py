"""Commands that write files for people."""

from __future__ import annotations

from importlib.resources import files
from pathlib import Path
from typing import Any

import click

import holdbox
from holdbox.cli import common
from holdbox.errors import InputError
from holdbox.network.wording import printable


@click.command()
@click.argument("file", default="network.toml")
def init(file: str) -> None:
    """Write a starter network; as .toml it comes with comments."""
    from holdbox import formats
    from holdbox.formats.files import write_file
    from holdbox.formats.notes import Notes

    if Path(file).exists():
        raise InputError(f"{file} exists; choose another name")
    starter = files("holdbox.formats").joinpath("starter.toml").read_bytes()
    if Path(file).suffix.lower() == ".toml":
        write_file(file, starter)
    else:
        holdbox.dump(formats.parse(starter, "starter.toml", None, Notes()), file)
    click.echo(printable(f"wrote {file}; next: holdbox certify {file}"))


@click.command()
@click.argument("source")
@click.argument("target")
@common.encoding
def convert(source: str, target: str, encoding: str | None) -> None:
    """Write a network in the form that TARGET's suffix names."""
    common.check_outputs([target], source)
    holdbox.dump(holdbox.load(source, encoding=encoding), target)


@click.command()
def schema() -> None:
    """Print the JSON Schema of network files."""
    click.echo(files("holdbox.formats").joinpath("schema.json").read_text(), nl=False)


@click.command()
@click.argument("source", metavar="DIR|FILE")
@click.option("--out", default="report.html", show_default=True, metavar="PAGE")
@common.no_verify
@common.running
@common.encoding
def report(source: str, out: str, trusted: bool, encoding: str | None, **options: Any) -> None:
    """One HTML page: the verdict, the network, the box and simulated stock."""
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report is written as .html")
    common.check_outputs([out], source)
    holdbox.write_report(common.stored_or_certified(source, encoding, trusted, options), out)
    click.echo(printable(f"wrote {out}"))
