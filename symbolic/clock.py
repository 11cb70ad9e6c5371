"""The time limit of a proof. Long loops call `tick`, which works in any thread and on any system."""

import os
import pickle
import select
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import monotonic
from typing import TypeVar

T = TypeVar("T")
_deadline: ContextVar[float] = ContextVar("deadline", default=inf)


class OutOfTime(Exception):
    """The time limit has passed."""


def tick() -> None:
    if monotonic() > _deadline.get():
        raise OutOfTime


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _deadline.set(min(_deadline.get(), monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def interruptible(call: Callable[[], T]) -> T:
    """Make one long call of a C library, which never ticks, in a child that the limit or Ctrl-C can end."""
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore"):  # about threads, whose locks the child never takes
        child = os.fork()
    if not child:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)  # It ends in time even if its parent is killed.
            signal.alarm(int(min(max(_deadline.get() - monotonic(), 0), 10**6)) + 2)
            with open(writing, "wb") as pipe:
                pickle.dump(call(), pipe)
        finally:
            os._exit(0)
    try:
        os.close(writing)
        with open(reading, "rb") as pipe:
            waiting = select.poll()
            waiting.register(pipe)
            while not waiting.poll(50):
                tick()
            answer = pipe.read()
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    tick()
    return pickle.loads(answer) if answer else call()  # If the child failed, this raises its error.
