"""Commands that write files for people."""

from __future__ import annotations

from importlib.resources import files
from pathlib import Path

import click

import holdbox
from holdbox.cli import common
from holdbox.errors import InputError


@click.command()
@click.argument("file", default="network.toml")
def init(file: str) -> None:
    """Write a starter network; as .toml it comes with comments."""
    from holdbox import formats

    if Path(file).exists():
        raise InputError(f"{file} exists; choose another name")
    starter = files("holdbox.formats").joinpath("starter.toml").read_bytes()
    if Path(file).suffix.lower() == ".toml":
        formats.write_atomically(file, starter)
    else:
        holdbox.dump(formats.parse(starter, "starter.toml", None), file)
    click.echo(f"wrote {file}; next: holdbox certify {file}")


@click.command()
@click.argument("source")
@click.argument("target")
@common.encoding
def convert(source: str, target: str, encoding: str | None) -> None:
    """Write a network in the form that TARGET's suffix names."""
    network = holdbox.load(source, encoding=encoding)
    if Path(target).exists() and Path(target).samefile(source):
        raise InputError(f"{target} is the source itself, whose comments would be lost; choose another name")
    holdbox.dump(network, target)


@click.command()
def schema() -> None:
    """Print the JSON Schema of network files."""
    click.echo(files("holdbox.formats").joinpath("schema.json").read_text(), nl=False)


@click.command()
@click.argument("source", metavar="DIR|FILE")
@click.option("--out", default="report.html", show_default=True, metavar="PAGE")
@common.time_limit
@common.encoding
def report(source: str, out: str, time_limit: float | None, encoding: str | None) -> None:
    """One HTML page: the verdict, the network, the box and simulated stock."""
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report is written as .html")
    holdbox.write_report(common.stored_or_certified(source, encoding, time_limit), out)
    click.echo(f"wrote {out}")
