"""Independent jobs on several cores: this process takes its share, and worker processes take the rest.

A worker is a fresh interpreter that reads pickled jobs from a pipe. Unlike those of `multiprocessing`, it
neither forks a program that may have threads nor imports the user's script again. A job that fails in a
worker is run again here, so workers change how long the work takes and nothing else.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Any, NamedTuple, Self, TypeVar

from symbolic.progress import progress
from symbolic.results import dumps

K = TypeVar("K")
CORES = "PYTHON_CPU_COUNT"  # Python's own variable, which it heeds itself from version 3.13
_MOST_PROCESSES = 4  # Each takes seconds to import SymPy, and with more all would wait for the longest job.
# New objects between collections of garbage. At Python's default of 700, these take 7% of the paper's time.
GARBAGE_THRESHOLD = 100_000
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from symbolic.paper.workers import serve; serve()"


def cores() -> int:
    """How many this process may use."""
    if (count := os.environ.get(CORES, "")).isdecimal() and int(count) > 0:
        return int(count)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Job(NamedTuple):
    """`stage` is shown as progress. A worker gets the `call` pickled."""

    stage: str
    call: Callable[[], Any]


class _Task:
    """A job, and the pickled result if a worker gives one. The first process to `take` it runs it."""

    def __init__(self, job: Job) -> None:
        self.job, self._lock = job, Lock()
        self.answer: Future[bytes] = Future()

    def take(self) -> bool:
        return self._lock.acquire(blocking=False)


class Workers:
    """The workers end with the `with` block, however it ends."""

    def __init__(self) -> None:
        self._tasks: SimpleQueue[tuple[_Task, bytes] | None] = SimpleQueue()
        self._workers: list[tuple[subprocess.Popen[bytes], Thread]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for process, _ in self._workers:
            process.kill()
            self._tasks.put(None)
        for _, thread in self._workers:
            thread.join()

    def run(self, title: str, jobs: Mapping[K, Job]) -> dict[K, Any]:
        """The result of each job. They start in order, so the longest should come first."""
        tasks = {key: _Task(job) for key, job in jobs.items()}
        self._start(min(cores(), len(jobs), _MOST_PROCESSES) - 1)
        for task in tasks.values() if self._workers else ():
            self._tasks.put((task, dumps(task.job.call)))
        results = {}
        with progress(title, at_once=True) as begin:

            def show(task: _Task) -> None:
                done = sum(key in results or task.answer.done() for key, task in tasks.items())
                begin(f"{done} of {len(tasks)} done; {task.job.stage}")

            for key, task in tasks.items():
                if task.take():
                    show(task)
                    results[key] = task.job.call()
            for key, task in tasks.items():
                if key not in results:
                    if not task.answer.done():
                        show(task)
                    answer = task.answer.result()
                    results[key] = pickle.loads(answer) if answer else task.job.call()
        return {key: results[key] for key in jobs}

    def _start(self, count: int) -> None:
        with suppress(OSError):  # Where no process can start, this one does it all.
            while sys.executable and len(self._workers) < count:
                process = subprocess.Popen(
                    [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                )
                thread = Thread(target=self._feed, args=(process,), daemon=True)
                thread.start()
                self._workers.append((process, thread))

    def _feed(self, process: Any) -> None:
        """Give one worker a job whenever it is free, until it ends."""
        with suppress(OSError, EOFError, pickle.UnpicklingError), process:
            pickle.load(process.stdout)  # It has started.
            for task, call in iter(self._tasks.get, None):
                answer = b""
                if task.take():
                    try:
                        process.stdin.write(call)
                        process.stdin.flush()
                        answer = pickle.load(process.stdout)
                    finally:
                        task.answer.set_result(answer)


def serve() -> None:
    """What a worker does. An error ends it, as does the end of its input."""
    gc.set_threshold(GARBAGE_THRESHOLD)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    answer = b""
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        answer = dumps(pickle.load(sys.stdin.buffer)())
