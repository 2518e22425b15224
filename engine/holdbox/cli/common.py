"""Options and output that the commands share."""

from __future__ import annotations

import functools
import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any

import click

import holdbox
from holdbox import formats
from holdbox.errors import InputError
from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.formats.reading import Reading
from holdbox.network.about import PERIODS
from holdbox.network.wording import printable
from holdbox.running.clock import Clock, OutOfTime, interrupted_by

PER_NODE = "N for every node, NODE=N, or a table of one row. Repeat it as needed."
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
table = click.option("--table", metavar="FILE", help="Write the whole answer to .xlsx, .csv or .parquet.")
certificate = click.option("--out", metavar="DIR", help="Write the certificate to this folder.")
time_limit = click.option("--time-limit", type=float, metavar="S", help="Stop after this many seconds.")
workers = click.option("--workers", type=click.IntRange(1), metavar="N", help="1 stays in this process; more use Ray.")
address = click.option("--address", metavar="HOST:PORT", help="Join this Ray cluster.")
method = choice("--method", "auto", "enumerate", help="Enumerate screens every vertex, one by one.")
states = choice("--states", "real", "integer", help="Whether stock may be fractional.")


no_verify = click.option(
    "--no-verify", "trusted", is_flag=True, help="Take the leaves of a very large certificate on trust."
)


def running(command: Any) -> Any:
    """The options of every command that may take long."""
    return workers(address(time_limit(command)))


def reading(command: Any) -> Any:
    """The options of every command that reads a network, as one argument."""

    @click.option("--encoding", metavar="NAME", help="The code page of a text file that is not Unicode.")
    @click.option("--column", multiple=True, metavar="HEADING=MEANING", help="What a workbook's heading means.")
    @click.option("--period", type=click.Choice(PERIODS), help="A workbook's period; by default that of its history.")
    @click.option("--growth", type=float, default=1, metavar="F", help="Let demand pass its history by this factor.")
    @functools.wraps(command)
    def with_reading(
        encoding: str | None, column: Sequence[str], period: str | None, growth: float, **rest: Any
    ) -> Any:
        for text in (text for text in column if "=" not in text):
            raise InputError(f'--column: expected HEADING=MEANING, such as "Menge=quantity"; found {text!r}')
        columns = {heading.strip(): meant.strip() for heading, _, meant in (text.rpartition("=") for text in column)}
        return command(reading=Reading.checked(encoding, columns, period, growth), **rest)

    return with_reading


def print_json(fields: dict[str, Any]) -> None:
    click.echo(json.dumps({"format_version": FORMAT_VERSION} | fields))


def show(answer: Any, as_json: bool) -> None:
    click.echo(json.dumps(answer.to_dict()) if as_json else str(answer))


def status_of(verdict: str) -> Exit:
    return Exit[verdict.upper()]


def answered(network: Any, ask: Callable[[], Any], out: str | None, table: str | None, as_json: bool) -> Any:
    """Ask, save and show. The folder is claimed first, so that a wrong one fails before the work."""
    if out is None:
        answer = ask()
    else:
        from holdbox.results.answer import write_certificate
        from holdbox.store.folder import Folder

        with Folder(out, network) as folder:
            answer = ask()
            write_certificate(answer, folder)
    if table is not None:
        answer.write_table(table)
    show(answer, as_json)
    return answer


def read_network(file: str, reading: Reading, options: dict[str, Any], *verdicts: str) -> Any:
    """Read within the time limit, and leave the rest of it in `options`. If it runs out, `verdicts` are unknown."""
    clock = Clock.for_limit(options["time_limit"])
    try:
        with interrupted_by(Clock(max(clock.left(), LEAST_READING_SECONDS))):
            network = formats.load_as(file, reading)
    except OutOfTime:
        click.echo(printable(f"holdbox: the time limit ran out while reading {file}; allow more time"), err=True)
        if click.get_current_context().params.get("as_json"):
            print_json(dict.fromkeys(verdicts, "unknown") | {"stopped": "time limit"})
        raise click.exceptions.Exit(Exit.UNKNOWN) from None
    if options["time_limit"] is not None:
        options["time_limit"] = max(clock.left(), sys.float_info.min)
    return network


def is_a_folder_of_sheets(source: str) -> bool:
    """Any other folder is taken for a certificate."""
    if not os.path.isdir(source) or Path(source, "certificate.json").exists():
        return False
    from holdbox.formats.book.sheets import files_in
    from holdbox.store.folder import OURS

    return not all(OURS.fullmatch(file.name) for file in files_in(Path(source)))


def answer_at(source: str, reading: Reading, trusted: bool, options: dict[str, Any]) -> Any:
    """The answer that a certificate's folder proves; or a network's, certified or planned."""
    if not os.path.isdir(source) or is_a_folder_of_sheets(source):
        from holdbox.studies.stored import answer_from

        return answer_from(read_network(source, reading, options), progress=True, **options)
    try:
        return holdbox.load_result(source, verify=not trusted, progress=True, **options)
    except holdbox.CertificateError as error:
        raise InputError(f"{source}: {error}") from None


def check_outputs(outputs: Iterable[str | None], *inputs: str | None) -> None:
    """Before any work. Inputs that name no file, such as a number, are passed over."""
    from holdbox.formats.files import checked_target

    for output in filter(None, outputs):
        checked_target(output, filter(None, inputs))
        for folder in filter(is_a_folder_of_sheets, filter(None, inputs)) if is_a_table(output) else ():
            if Path(output).resolve().parent.samefile(folder):
                raise InputError(f"{output} would be read as one of the sheets in {folder}; write it elsewhere")


def check_table(table: str | None, *inputs: str | None) -> None:
    if table is not None:
        from holdbox.results.sheets import checked_table

        checked_table(table)
        check_outputs([table], *inputs)


def check_page(page: str | None, *inputs: str) -> None:
    if page is not None and Path(page).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{page}: a report is written as .html")
    check_outputs([page], *inputs)


def is_a_table(text: str) -> bool:
    return Path(text).suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet")


def by_name(given: Sequence[str], names: Sequence[str], option: str, reading: Reading) -> dict[str, Any]:
    """Values from repeated options: NUMBER for all, NAME=NUMBER for one, or a table of one row."""
    from holdbox.formats.series import exact_number, read_columns
    from holdbox.formats.text import same_name, typed_number

    common, named = dict[str, Any](), dict[str, Any]()
    for text in given:
        name, equals, number = text.rpartition("=")
        if is_a_table(text):
            columns = read_columns(text, names, "stock", reading.encoding)
            if any(len(values) != 1 for values in columns.values()):
                raise InputError(f"{text}: expected one row of numbers, under the node names")
            named |= {name: values[0] for name, values in columns.items()}
        elif equals:
            named[same_name(name)] = exact_number(typed_number(number, option), option)
        else:
            common = dict.fromkeys(names, exact_number(typed_number(number, option), option))
    return common | named
