"""Progress of long work: one line on standard error, redrawn as the work goes on and wiped at its end.

Only a person sees it, at a terminal or in a notebook. A pipe, a file, a worker and quick work get nothing.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from symbolic.errors import printable, shorten

T = TypeVar("T")
QUIET_SECONDS = 0.5  # before the line first shows
_NOTEBOOK_COLUMNS = 100
_showing = threading.Lock()  # held by the outermost work, which alone has the line


@contextmanager
def progress(title: str, *, at_once: bool = False) -> Iterator[Callable[[str], None]]:
    """Gives a function to call with each stage, as it starts. Print nothing else until the block ends.

    Work that is known to be long shows even its first stage, with `at_once`.
    """
    columns = _columns()
    if not columns or not _showing.acquire(blocking=False):
        yield lambda stage: None
        return
    start, shown = time.monotonic(), ""

    def begin(stage: str) -> None:
        nonlocal shown
        line = shorten(printable(f"{title}: {stage}"), columns - 1)
        if line != shown and (at_once or time.monotonic() - start >= QUIET_SECONDS):
            _write(f"\r{line.ljust(len(shown))}")
            shown = line

    try:
        yield begin
    finally:
        _showing.release()
        if shown:
            _write(f"\r{' ' * len(shown)}\r")


def wipe() -> None:
    """The line of a process that was ended before it could wipe it."""
    if columns := _columns():
        _write(f"\r{' ' * (columns - 1)}\r")


def counted(items: Collection[T], begin: Callable[[str], None]) -> Iterator[T]:
    """The items, each a stage of `progress` that tells the share done."""
    for done, item in enumerate(items):
        begin(f"{100 * done // len(items)}% of {len(items):,}")
        yield item


def _columns() -> int:
    """The width of the line, or 0 if nobody watches."""
    processes = sys.modules.get("multiprocessing")
    if threading.current_thread() is not threading.main_thread() or (
        processes and processes.parent_process()
    ):
        return 0
    if type(sys.stderr).__module__.startswith("ipykernel."):
        return _NOTEBOOK_COLUMNS
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (AttributeError, OSError, ValueError):
        return 0


def _write(text: str) -> None:
    with suppress(OSError):  # A terminal that has gone must not stop the work.
        print(text, end="", file=sys.stderr, flush=True)
