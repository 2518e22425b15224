"""The command line. Each command imports what it needs when it runs, so that short runs stay short."""

from __future__ import annotations

import os
import signal
import sys
import warnings
from typing import Any

import click

from holdbox.cli import files, policy, shipping, simulating, verdicts
from holdbox.cli.common import Exit
from holdbox.errors import HoldboxError, HoldboxWarning, InputError, TimeLimitError
from holdbox.network.wording import printable


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="holdbox", prog_name="holdbox")
def commands() -> None:
    """Certify that a logistic network can keep its stock in a box, with a proof for every answer.

    With matrices, start from certify. With a workbook, or lead times, start from plan.

    Exit status: 0 yes, 1 no, 2 bad input, 3 unknown, 4 any other failure.
    """


for module in (verdicts, policy, shipping, simulating, files):
    for command in vars(module).values():
        if isinstance(command, click.Command):
            commands.add_command(command)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs with it ignored
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.exit(run(sys.argv[1:]))


def run(arguments: list[str]) -> int:
    """No failure may exit with 1, which means "no"."""
    try:
        with warnings.catch_warnings(), commands.make_context("holdbox", arguments) as context:
            warnings.simplefilter("always", HoldboxWarning)
            warnings.showwarning = _show_note
            status = commands.invoke(context)
        sys.stdout.flush()
        return int(status or 0)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return _failed("interrupted", Exit.UNKNOWN)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.FAILURE
    except TimeLimitError as error:
        return _failed(str(error), Exit.UNKNOWN)
    except InputError as error:
        return _failed(str(error), Exit.BAD_INPUT)
    except (HoldboxError, OSError, MemoryError) as error:
        return _failed(str(error) or "out of memory", Exit.FAILURE)
    except Exception:
        sys.excepthook(*sys.exc_info())
        return Exit.FAILURE


def _show_note(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"holdbox: note: {printable(str(message))}", err=True)


def _failed(message: str, status: int) -> int:
    click.echo(f"holdbox: {printable(message)}", err=True)
    return status
