"""Options and output that the commands share."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any

import click

import holdbox
from holdbox.errors import InputError
from holdbox.formats.parquet import FORMAT_VERSION


class Exit(IntEnum):
    YES = 0
    NO = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    FAILURE = 4


def choice(name: str, *values: str, help: str) -> Callable[[Any], Any]:
    return click.option(name, type=click.Choice(values), default=values[0], show_default=True, help=help)


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
encoding = click.option("--encoding", metavar="NAME", help="The code page of a text file that is not Unicode.")
certificate = click.option("--out", metavar="DIR", help="Write the certificate to this folder.")
time_limit = click.option("--time-limit", type=float, metavar="S", help="Stop after this many seconds.")
workers = click.option("--workers", type=click.IntRange(1), metavar="N", help="1 stays in this process; more use Ray.")
address = click.option("--address", metavar="HOST:PORT", help="Join this Ray cluster.")
condition = choice("--condition", "both", "invariant", "strict", help="What to decide.")
method = choice("--method", "auto", "enumerate", help="Enumerate screens every vertex, one by one.")
states = choice("--states", "real", "integer", help="Whether stock may be fractional.")


def print_json(fields: dict[str, Any]) -> None:
    click.echo(json.dumps({"format_version": FORMAT_VERSION} | fields))


def show(answer: Any, as_json: bool) -> None:
    click.echo(json.dumps(answer.to_dict()) if as_json else str(answer))


def status_of(verdict: str) -> Exit:
    return Exit[verdict.upper()]


def answered(network: Any, ask: Callable[[], Any], out: str | None, as_json: bool) -> Any:
    """Ask, save and show. The folder is claimed first, so that a wrong one fails before the work."""
    if out is None:
        answer = ask()
    else:
        from holdbox.results.answer import write_certificate
        from holdbox.store.folder import Folder

        with Folder(out, network) as folder:
            answer = ask()
            write_certificate(answer, folder)
    show(answer, as_json)
    return answer


def stored_or_certified(source: str, encoding: str | None, time_limit: float | None) -> Any:
    """The answer in a certificate's folder, or the result of certifying a network file."""
    if not Path(source).is_dir():
        return holdbox.certify(holdbox.load(source, encoding=encoding), time_limit=time_limit, progress=True)
    try:
        return holdbox.load_result(source)
    except holdbox.CertificateError as error:
        raise InputError(f"{source}: {error}") from None


def by_name(given: Sequence[str], names: Sequence[str], option: str, encoding: str | None) -> dict[str, Any]:
    """Values from repeated options: NUMBER for all, NAME=NUMBER for one, or a table of one row."""
    from holdbox.formats.series import exact_number, read_columns
    from holdbox.formats.text import same_name, typed_number

    common, named = dict[str, Any](), dict[str, Any]()
    for text in given:
        name, equals, number = text.rpartition("=")
        if Path(text).suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet"):
            columns = read_columns(text, names, "stock", encoding)
            if any(len(values) != 1 for values in columns.values()):
                raise InputError(f"{text}: expected one row of numbers, under the node names")
            named |= {name: values[0] for name, values in columns.items()}
        elif equals:
            named[same_name(name)] = exact_number(typed_number(number, option), option)
        else:
            common = dict.fromkeys(names, exact_number(typed_number(number, option), option))
    return common | named
