"""What the commands share: exit statuses, safe output and the handling of bad input."""

import io
import json
import os
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import click

from symbolic import limits
from symbolic.errors import InputError, printable

BAD_INPUT, FAULT, INTERRUPTED, CLOSED_PIPE = 2, 70, 130, 141
STATUS = {"proved": 0, "same": 0, "refuted": 1, "differs": 1, "undecided": 3}
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
timeout_option = click.option(
    "--timeout",
    type=float,
    default=limits.SECONDS,
    show_default=True,
    metavar="S",
    help="Seconds for the proof.",
)


class Commands(click.Group):
    """Turns bad input into its message and exit status 2. No accident exits with 1, which means refuted."""

    def make_context(self, *args: Any, **keys: Any) -> click.Context:
        with _exit_statuses():  # --help prints from here.
            return super().make_context(*args, **keys)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        with _exit_statuses(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return super().invoke(ctx)


@contextmanager
def _exit_statuses() -> Iterator[None]:
    try:
        yield
        return
    except (click.ClickException, click.Abort, click.exceptions.Exit):
        raise
    except InputError as error:
        status, message = BAD_INPUT, f"Error: {error}"
    except KeyboardInterrupt:
        status, message = INTERRUPTED, "\nInterrupted."
    except BrokenPipeError:
        status, message = CLOSED_PIPE, ""
    except Exception:
        status = FAULT
        message = f"{traceback.format_exc()}This is a fault in symbolic. It says nothing about the model."
    with suppress(OSError):
        if message:
            note(message)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    raise click.exceptions.Exit(status)


def _show_warning(message: Warning | str, *source: object, **more: object) -> None:
    note(f"Warning: {message}")


def say(text: str = "") -> None:
    """A result, to standard output."""
    click.echo(printable(text))


def note(text: str) -> None:
    """A message or progress, to standard error."""
    click.echo(printable(text), err=True)


def say_json(data: object) -> None:
    click.echo(json.dumps(data, indent=2, allow_nan=False))


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, is_folded: bool = True) -> None:
    """A table whose cells stay text. It wraps only in a terminal, so that a pipe gets whole lines."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(Text(printable(title)), overflow="fold") for title in header)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if is_folded and sys.stdout.isatty() else 100_000)
    with console.capture() as printed:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in printed.get().splitlines()))
