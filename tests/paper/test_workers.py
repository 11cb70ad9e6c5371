import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import pytest

from symbolic.paper import workers
from symbolic.paper.workers import CORES, Job, Workers


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setenv(CORES, "2")


def meet(folder, then=os.getpid):
    """Signs in, and waits until a second process has. So two such jobs cannot both run in the caller."""
    (Path(folder) / str(os.getpid())).touch()
    for _ in range(12_000):
        if len(os.listdir(folder)) > 1:
            return then()
        time.sleep(0.01)
    raise TimeoutError


def run(*calls):
    with Workers() as pool:
        return list(pool.run("Work", {at: Job(f"job {at}", call) for at, call in enumerate(calls)}).values())


def has_ended(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    return False


def test_a_thread_shares_its_jobs_with_a_worker_that_then_ends(tmp_path):
    squares = [partial(pow, n, 2) for n in range(20)]
    with ThreadPoolExecutor() as threads:
        results = threads.submit(run, partial(meet, tmp_path), partial(meet, tmp_path), *squares).result()
    (worker,) = set(results[:2]) - {os.getpid()}
    assert has_ended(worker)
    assert results[2:] == [n * n for n in range(20)]


@pytest.mark.parametrize("obstacle", ["one core", "no interpreter"])
def test_without_a_worker_the_caller_does_all(obstacle, monkeypatch, tmp_path):
    if obstacle == "one core":
        monkeypatch.setenv(CORES, "1")
        monkeypatch.delattr(subprocess, "Popen")
    else:
        monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert run(os.getpid, os.getpid) == [os.getpid()] * 2


def fail_outside(caller):
    print("This must not be taken for an answer.")
    assert os.getpid() == caller
    return "done"


def test_a_job_that_fails_in_a_worker_is_run_by_the_caller(tmp_path):
    job = partial(meet, tmp_path, partial(fail_outside, os.getpid()))
    assert run(job, job) == ["done", "done"]
    with pytest.raises(ZeroDivisionError):
        run(os.getpid, partial(divmod, 1, 0))


def interrupt_or_hang(caller):
    if os.getpid() == caller:
        raise KeyboardInterrupt
    signal.pause()


def test_an_interrupt_ends_a_busy_worker(tmp_path):
    job = partial(meet, tmp_path, partial(interrupt_or_hang, os.getpid()))
    with pytest.raises(KeyboardInterrupt):
        run(job, job)
    (worker,) = {int(path.name) for path in tmp_path.iterdir()} - {os.getpid()}
    assert has_ended(worker)


def test_progress_counts_the_jobs_that_are_done(monkeypatch):
    shown = []
    monkeypatch.setenv(CORES, "1")
    monkeypatch.setattr(workers, "progress", lambda title, at_once: nullcontext(shown.append))
    run(int, int)
    assert shown == ["0 of 2 done; job 0", "1 of 2 done; job 1"]
