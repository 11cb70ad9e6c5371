"""What the commands share: exit statuses, safe output and the handling of bad input."""

import io
import json
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symbolic import files
from symbolic.cli.timeout import PROGRAM, UNDECIDED, LastWord, begin_output, if_time_runs_out
from symbolic.errors import InputError, printable

if TYPE_CHECKING:
    from symbolic.proof.results import Proof

BAD_INPUT, FAULT, INTERRUPTED, CLOSED_PIPE = 2, 70, 130, 141
STATUS = {"proved": 0, "same": 0, "refuted": 1, "differs": 1, "undecided": UNDECIDED}
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


class Commands(click.Group):
    """Turns bad input into its message and exit status 2. No accident exits with 1, which means refuted."""

    def __call__(self, *args: Any, **keys: Any) -> Any:
        if args or keys:
            return super().__call__(*args, **keys)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If it came ignored, no child's status could be read.
        return super().__call__(obj=PROGRAM)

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
    begin_output()
    click.echo(printable(text))


def note(text: str) -> None:
    """A message or progress, to standard error."""
    click.echo(printable(text), err=True)


def say_json(data: object) -> None:
    say(_json(data))


def _json(data: object) -> str:
    return json.dumps(data, indent=2, allow_nan=False)


def say_proof(proof: "Proof", as_json: bool, status: int) -> None:
    """If explaining it passes the time limit, its verdicts are printed alone, and the exit has `status`."""

    def text(shown: "Proof") -> str:
        return _json(shown.to_json()) if as_json else repr(shown)

    if_time_runs_out(lambda: LastWord(text(proof._unexplained()), "", status))
    say(text(proof))


def deliver(content: str | bytes, path: str | Path | None = None) -> None:
    """To the file, or else to standard output, as it is."""
    begin_output()
    if path:
        files.write_whole(Path(path), content)
        note(f"Wrote {path}")
    else:
        click.echo(content.encode() if isinstance(content, str) else content, nl=False)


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
