"""What the commands share: exit statuses, safe output and the handling of bad input."""

import io
import json
import os
import shutil
import signal
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
    shown_warnings().append(str(message))
    note(f"Warning: {message}")


def say(text: str = "") -> None:
    """A result, to standard output."""
    begin_output()
    click.echo(printable(text))


def note(text: str) -> None:
    """A message or progress, to standard error."""
    click.echo(printable(text), err=True)


def say_json(data: Mapping[str, Any]) -> None:
    say(_json(data))


def _json(data: Mapping[str, Any]) -> str:
    return json.dumps(with_warnings(data), indent=2, allow_nan=False)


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


def shown_warnings() -> list[str]:
    """What this command has warned of through Python's `warnings`, as it does in reading a file."""
    context = click.get_current_context(silent=True)
    return context.meta.setdefault("symbolic.warnings", []) if context else []


def with_warnings(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A program that reads the JSON may never see standard error."""
    shown = shown_warnings()
    return {**data, "warnings": [*dict.fromkeys([*shown, *data.get("warnings", [])])]} if shown else data


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, keys: int = 1) -> None:
    """The first `keys` columns name a row. It is fitted only to a terminal: a pipe gets whole lines."""
    from symbolic.cli import tables

    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    begin_output()
    click.echo(tables.text([[printable(cell) for cell in row] for row in (header, *rows)], keys, room))
