"""`solve` against the time of importing SymPy, and against `sympy.stats` on a finite tandem."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import symbolic
from symbolic.model import catalogue
from tests.solve.harness import PAPER, stripped, tandem

PLACES = 4  # in each queue of the tandem, which has 25 states
GIVE_UP = 60  # seconds of CPU
SYMPY_STATS = f"""
import resource, sympy
resource.setrlimit(resource.RLIMIT_CPU, ({GIVE_UP}, {GIVE_UP}))
from sympy.stats import ContinuousMarkovChain
rates = sympy.symbols("lambda mu_1 mu_2", positive=True)
states = [(a, b) for a in range({PLACES + 1}) for b in range({PLACES + 1})]
generator = sympy.zeros(len(states))
for source, (a, b) in enumerate(states):
    for target, rate in zip([(a + 1, b), (a - 1, b + 1), (a, b - 1)], rates):
        if target in states:
            generator[source, states.index(target)] += rate
            generator[source, source] -= rate
ContinuousMarkovChain("X", list(range(len(states))), generator).limiting_distribution()
"""


def cpu_seconds(*arguments, **environment):
    """Of the whole process `python ARGUMENTS`. Other work on the machine disturbs it less than the clock."""
    before = os.times()
    done = subprocess.run(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, env=os.environ | environment
    )
    if done.returncode > 0:  # A negative one is the signal that stops it at its limit.
        raise RuntimeError(f"{' '.join(arguments)} exited with {done.returncode}")
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main():
    base = min(cpu_seconds("-c", "import sympy") for _ in range(5))
    with tempfile.TemporaryDirectory() as folder:

        def solving(model):
            path = Path(folder, "model.toml")
            path.write_text(model.to_toml(), encoding="utf-8")
            return cpu_seconds("-m", "symbolic", "solve", str(path))

        times = {name: solving(stripped(name)) for name in catalogue.names()}
        times["M graph"] = solving(stripped(symbolic.Market.from_graph([{1}, {2}, {1, 2}]).model()))
        ours = solving(tandem(PLACES))
    print(f"Whole processes, in units of importing SymPy ({base:.2f} s):")
    others = {name: times.pop(name) for name in (*PAPER, "M graph")}
    slowest = max(times, key=times.get)
    print(f"  {'the median classic':<24}{statistics.median(times.values()) / base:5.1f}  (target: 4)")
    for name, seconds in {f"slowest: {slowest}": times[slowest], **others}.items():
        print(f"  {name:<24}{seconds / base:5.1f}")
    print(f"A tandem with 25 states is solved and proved in {ours:.1f} s. The target is 20 times as fast as:")
    for numbers in (
        "python",
        "flint",
    ):  # SymPy has the first on its own, and takes the second if it finds it.
        theirs = cpu_seconds("-c", SYMPY_STATS, SYMPY_GROUND_TYPES=numbers)
        ending = "stopped" if theirs > GIVE_UP - 1 else "done"
        print(f"  sympy.stats on {numbers} numbers, {ending} at {theirs:.0f} s: {theirs / ours:.0f} times")


if __name__ == "__main__":
    main()
