"""Options and output that the commands share."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any

import click

import holdbox
from holdbox.errors import InputError
from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.network.wording import printable
from holdbox.running.clock import Clock, OutOfTime, interrupted_by

LEAST_READING_SECONDS = 0.5  # a small file is always read, so that the answer can name its network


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


no_verify = click.option(
    "--no-verify", "trusted", is_flag=True, help="Take the leaves of a very large certificate on trust."
)


def running(command: Any) -> Any:
    """The options of every command that may take long."""
    return workers(address(time_limit(command)))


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


def read_network(file: str, encoding: str | None, options: dict[str, Any], *verdicts: str) -> Any:
    """Read within the time limit, and leave the rest of it in `options`. If it runs out, `verdicts` are unknown."""
    clock = Clock.for_limit(options["time_limit"])
    load = holdbox.load  # its import must not be interrupted
    try:
        with interrupted_by(Clock(max(clock.left(), LEAST_READING_SECONDS))):
            network = load(file, encoding=encoding)
    except OutOfTime:
        click.echo(printable(f"holdbox: the time limit ran out while reading {file}; allow more time"), err=True)
        if click.get_current_context().params.get("as_json"):
            print_json(dict.fromkeys(verdicts, "unknown") | {"stopped": "time limit"})
        raise click.exceptions.Exit(Exit.UNKNOWN) from None
    if options["time_limit"] is not None:
        options["time_limit"] = max(clock.left(), sys.float_info.min)
    return network


def stored_or_certified(source: str, encoding: str | None, trusted: bool, options: dict[str, Any]) -> Any:
    """The answer that a certificate's folder proves, or the result of certifying a network file."""
    if not Path(source).is_dir():
        network = read_network(source, encoding, options)
        return holdbox.certify(network, progress=True, **options)
    try:
        return holdbox.load_result(source, verify=not trusted, progress=True, **options)
    except holdbox.CertificateError as error:
        raise InputError(f"{source}: {error}") from None


def check_outputs(outputs: Iterable[str | None], *inputs: str | None) -> None:
    """Before any work. Inputs that name no file, such as a number, are passed over."""
    from holdbox.formats.files import checked_target

    for output in filter(None, outputs):
        checked_target(output, filter(None, inputs))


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
