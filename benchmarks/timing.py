"""Timing that the benchmarks share. The least of several runs is the one least disturbed."""

import subprocess
import sys
import timeit
from collections.abc import Callable


def seconds(work: Callable[[], object], repeat: int = 3) -> float:
    """The least time that `work()` takes."""
    return min(timeit.repeat(work, setup="gc.enable()", number=1, repeat=repeat))


def process_seconds(*arguments: str, repeat: int = 3, status: int = 0) -> float:
    """The least time that `python ARGUMENTS` takes as a whole process. It must exit with `status`."""

    def work() -> None:
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
        if done.returncode != status:
            raise RuntimeError(f"{' '.join(arguments)} exited with {done.returncode}:\n{done.stderr}")

    return seconds(work, repeat)
