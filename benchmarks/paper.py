"""What `make` runs, `symbolic paper` and the notebooks, against a baseline in the same run.

    python -m benchmarks.paper            against this checkout, held to one core
    python -m benchmarks.paper CHECKOUT   against another checkout, on all cores

The machine should be idle. Nothing in either checkout is written.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from symbolic.paper.workers import CORES, cores

ROOT = Path(__file__).resolve().parents[1]
TASKS = {"symbolic paper": ("symbolic", "paper", "--out"), "notebooks": ("tools.notebooks", "--html")}


def seconds(checkout, arguments, environment):
    """The time on the clock, and that of the CPU in all processes, of `python -m ARGUMENTS FOLDER`."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "JUPYTER_PREFER_ENV_PATH": "1"} | environment
    with tempfile.TemporaryDirectory() as folder:
        before = os.times()
        command = [sys.executable, "-B", "-m", *arguments, folder]
        done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, text=True)
        after = os.times()
    if done.returncode:
        sys.exit(f"{' '.join(arguments)} in {checkout} exited with {done.returncode}:\n{done.stderr}")
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return after.elapsed - before.elapsed, cpu


def print_row(task, clock, cpu, base_clock, base_cpu):
    times = f"{clock:6.1f} s ({cpu:5.1f} s){base_clock:10.1f} s ({base_cpu:5.1f} s)"
    print(f"{task:16}{times}{clock / base_clock:8.2f}", flush=True)


def main():
    other = Path(sys.argv[1]).resolve() if sys.argv[1:] else None
    if other and not (other / "tools" / "notebooks.py").is_file():
        sys.exit(f"{other} is not a checkout of this project.\n\n{__doc__}")
    print(f"On {cores()} core(s), against {other or 'one core'}. CPU times are in brackets.")
    print(f"{'':16}{'this checkout':>18}{'baseline':>22}{'ratio':>8}", flush=True)
    rows = []
    for task, arguments in TASKS.items():
        baseline = seconds(other or ROOT, arguments, {} if other else {CORES: "1"})
        rows.append((*seconds(ROOT, arguments, {}), *baseline))
        print_row(task, *rows[-1])
    print_row("together", *map(sum, zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
