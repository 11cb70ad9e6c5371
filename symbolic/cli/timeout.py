"""`--timeout S` bounds a whole command.

The searches stop after S seconds, and all else that ticks `GRACE` later. SymPy, SciPy, FLINT and isl never
tick, so the command runs in a child process, which the system ends a moment after that. Its parent then
prints what the command had left for that event. A command that has begun to write is let finish.
"""

import functools
import json
import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple, NoReturn

import click
from click.core import ParameterSource

from symbolic import clock, limits, progress
from symbolic.errors import printable

UNDECIDED = 3
PROGRAM = "program"  # the context's object, if the command is all that this process does
_TO_UNWIND = 1.0  # seconds from the last tick to the end of the process
_FORWARDED = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_BY_SIGNAL = 128  # and the signal's number: the status that a shell gives


class LastWord(NamedTuple):
    """What a command prints if its time runs out, and its exit status then."""

    output: str
    message: str
    status: int


@dataclass
class _Limit:
    seconds: float
    last_word: LastWord
    to_parent: BinaryIO | None = None


def timeout_option(command: Callable[..., None]) -> Callable[..., None]:
    """If it is left out, only the searches have a limit, so a long sweep runs to its end."""

    @click.option(
        "--timeout",
        type=float,
        default=limits.SECONDS,
        metavar="S",
        help=f"Seconds for the whole command.  [default: {limits.SECONDS:g} for the proof alone]",
    )
    @functools.wraps(command)
    def bounded(**options: Any) -> None:
        context, seconds = click.get_current_context(), options["timeout"]
        if context.get_parameter_source("timeout") is ParameterSource.DEFAULT or not seconds > 0:
            return command(**options)  # It refuses a bad limit itself.
        reason = f"the time limit of {seconds:g} s has passed"
        output = json.dumps({"verdict": "undecided", "reason": reason}) if options.get("as_json") else ""
        message = f"There is no result, because {reason}. Give a longer --timeout."
        limit = context.meta[__name__] = _Limit(seconds, LastWord(output, message, UNDECIDED))
        in_time = clock.limit_with_grace(seconds)
        # Where another program calls the command, the process is not ours to end.
        if sys.stdout is sys.__stdout__ and context.find_root().obj == PROGRAM:
            _go_on_in_a_child(limit)
            in_time = clock.time_limit(seconds + clock.GRACE)  # by the same clock as the child's end
        try:
            with in_time:
                command(**options)
        except clock.OutOfTime:
            _end_with(limit.last_word)

    return bounded


def _limit() -> _Limit | None:
    context = click.get_current_context(silent=True)
    return context.meta.get(__name__) if context else None


def if_time_runs_out(last_word: Callable[[], LastWord]) -> None:
    """Keep what is reached so far."""
    if limit := _limit():
        limit.last_word = last_word()
        if limit.to_parent:
            pickle.dump(limit.last_word, limit.to_parent)
            limit.to_parent.flush()


def begin_output() -> None:
    """From here the process is not ended, so that neither a result nor a file is left half written."""
    if limit := _limit():
        if limit.to_parent:
            signal.setitimer(signal.ITIMER_REAL, 0)
        message = f"The time limit of {limit.seconds:g} s has passed, so the rest was not written."
        limit.last_word = LastWord("", message, limit.last_word.status or UNDECIDED)


def _end_with(last_word: LastWord) -> NoReturn:
    begin_output()
    if last_word.output:
        click.echo(printable(last_word.output))
    if last_word.message:
        click.echo(printable(last_word.message), err=True)
    raise SystemExit(last_word.status)


def _go_on_in_a_child(limit: _Limit) -> None:
    """Only the child returns. The parent waits for it, and ends as it did."""
    reading, writing = os.pipe()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _FORWARDED)  # until each process has its handlers
    if not (child := clock.fork()):
        os.close(reading)
        limit.to_parent = open(writing, "wb")  # noqa: SIM115
        os.register_at_fork(after_in_child=limit.to_parent.close)  # The parent waits for the pipe's end.
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, _interrupt_once)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        clock.end_process_in(limit.seconds + clock.GRACE + _TO_UNWIND)
        return
    os.close(writing)
    handlers = [signal.signal(number, lambda sent, _: os.kill(child, sent)) for number in _FORWARDED]
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    with open(reading, "rb") as pipe, suppress(EOFError, pickle.UnpicklingError):
        while True:
            limit.last_word = pickle.load(pipe)
    for number, handler in zip(_FORWARDED, handlers, strict=True):
        signal.signal(number, handler)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == -signal.SIGALRM:
        progress.wipe()
        _end_with(limit.last_word)
    raise SystemExit(status if status >= 0 else _BY_SIGNAL - status)


def _interrupt_once(*_: object) -> None:
    """Ctrl-C comes twice: from the terminal, and from the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt
