"""The time limit, and the child process in which a long call is made."""

import os
import signal
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from symbolic import clock
from symbolic.clock import OutOfTime, interruptible, limit_with_grace, tick, time_limit


@pytest.fixture(params=[signal.SIG_DFL, signal.SIG_IGN], ids=["waited for", "SIGCHLD ignored"])
def children(request):
    before = signal.signal(signal.SIGCHLD, request.param)
    yield
    signal.signal(signal.SIGCHLD, before)


def test_a_child_gives_its_result_or_its_error_or_is_ended(children):
    assert interruptible(os.getppid) == os.getpid()
    with pytest.raises(ZeroDivisionError):
        interruptible(lambda: 1 / 0)
    with pytest.raises(OutOfTime), time_limit(0.05):
        interruptible(lambda: time.sleep(600))


def test_a_child_that_has_ended_is_sent_no_signal(children, monkeypatch):
    if not (child := clock.fork()):
        os._exit(0)
    with pytest.raises(ChildProcessError):
        while True:
            os.waitpid(child, 0)
    sent = []
    monkeypatch.setattr(os, "kill", lambda *args: sent.append(args))
    clock._end(child)
    assert sent == []


def test_each_thread_gets_the_result_of_its_own_child_and_no_warning():
    with warnings.catch_warnings(record=True, action="always") as caught, ThreadPoolExecutor(4) as pool:
        filters = list(warnings.filters)
        assert list(pool.map(lambda n: interruptible(lambda: -n), range(12))) == [-n for n in range(12)]
        assert (caught, warnings.filters) == ([], filters)


def test_the_grace_is_time_on_the_processor_and_an_inner_limit_has_none(monkeypatch):
    monkeypatch.setattr(clock, "monotonic", lambda: 0)
    monkeypatch.setattr(clock, "thread_time", lambda: 0)
    with limit_with_grace(1):
        with pytest.raises(OutOfTime), time_limit(1):
            monkeypatch.setattr(clock, "monotonic", lambda: 100)
            tick()
        tick()
        monkeypatch.setattr(clock, "thread_time", lambda: clock.GRACE)
        with pytest.raises(OutOfTime), time_limit(1000):
            tick()
