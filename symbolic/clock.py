"""The time limit of a proof. Long loops call `tick`, which works in any thread and on any system."""

import os
import pickle
import re
import select
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from math import inf
from time import monotonic, thread_time
from typing import Any, TypeVar

T = TypeVar("T")
GRACE = 3.0  # seconds past a caller's limit, in which what was reached is worded and written
_LONGEST_ALARM = 10**6  # seconds; the system's timers overflow at some larger number
_deadline: ContextVar[float] = ContextVar("deadline", default=inf)  # the earliest of `_limits`
# A limit has passed once `monotonic` is past its first time, and `thread_time` past its second.
_limits: ContextVar[tuple[tuple[float, float], ...]] = ContextVar("limits", default=())
_IGNORE_FORK = ("ignore", re.compile(".* is multi-threaded"), DeprecationWarning, re.compile(__name__), 0)


class OutOfTime(Exception):
    """The time limit has passed."""


def tick() -> None:
    if monotonic() > _deadline.get() and not seconds_left():
        raise OutOfTime


def seconds_left() -> float:
    now, worked = monotonic(), thread_time()
    return min((max(end - now, work - worked, 0) for end, work in _limits.get()), default=inf)


@contextmanager
def time_limit(seconds: float, *, of_processor: float = 0) -> Iterator[None]:
    """It does not pass before this thread has had the seconds `of_processor`."""
    end = monotonic() + seconds
    deadline = _deadline.set(min(_deadline.get(), end))
    limits = _limits.set((*_limits.get(), (end, thread_time() + of_processor)))
    try:
        yield
    finally:
        _limits.reset(limits)
        _deadline.reset(deadline)


def limit_with_grace(seconds: float) -> AbstractContextManager[None]:
    """For a whole call whose searches stop after `seconds`. Even on a busy machine, a short one can end."""
    return time_limit(seconds + GRACE, of_processor=GRACE)


def fork() -> int:
    """Without Python's warning about threads. `catch_warnings` would swap the filters of all of them."""
    filters: Any = warnings.filters
    filters.insert(0, _IGNORE_FORK)
    try:
        return os.fork()
    finally:
        with suppress(ValueError):
            filters.remove(_IGNORE_FORK)


def end_process_in(seconds: float) -> None:
    """The system ends this process then, whatever it is doing."""
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
    signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_ALARM))


def interruptible(call: Callable[[], T]) -> T:
    """Make one long call of a C library, which never ticks, in a child that the limit or Ctrl-C can end."""
    reading, writing = os.pipe()
    if not (child := fork()):
        try:
            end_process_in(seconds_left() + 1)  # even if its parent is killed
            answer = pickle.dumps([])
            with suppress(Exception):
                answer = pickle.dumps([call()])
            with open(writing, "wb") as pipe:
                pipe.write(answer)
        finally:
            os._exit(0)
    results: list[T] = []
    try:
        os.close(writing)
        with open(reading, "rb") as pipe, suppress(EOFError, pickle.UnpicklingError):
            waiting = select.poll()
            waiting.register(pipe)
            while not waiting.poll(50):
                tick()
            results = pickle.load(pipe)  # Not to the pipe's end: another thread's child may hold it open.
    finally:
        _end(child)
    tick()
    return results[0] if results else call()  # If the child failed, this raises its error.


def _end(child: int) -> None:
    """Where SIGCHLD is ignored or handled, a child that ends is reaped at once, and its id is free again."""
    with suppress(ChildProcessError, ProcessLookupError):
        if os.waitpid(child, os.WNOHANG) == (0, 0):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
