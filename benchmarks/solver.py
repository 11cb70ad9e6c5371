"""`solve` against the time of importing SymPy, and against `sympy.stats` on a finite tandem."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import symbolic
from benchmarks.timing import process_seconds
from symbolic.model import catalogue
from tests.solve.harness import PAPER, stripped, tandem

PLACES = 4  # in each queue of the tandem, which has 25 states
GIVE_UP = 60  # seconds
SYMPY_STATS = f"""
import sympy
from sympy.stats import ContinuousMarkovChain
rates = sympy.symbols("lambda mu_1 mu_2", positive=True)
states = [(a, b) for a in range({PLACES + 1}) for b in range({PLACES + 1})]
generator = sympy.zeros(len(states))
for source, (a, b) in enumerate(states):
    for target, rate in zip([(a + 1, b), (a - 1, b + 1), (a, b - 1)], rates):
        if target in states:
            generator[source, states.index(target)] += rate
            generator[source, source] -= rate
ContinuousMarkovChain("X", range(len(states)), generator).limiting_distribution()
"""


def main():
    base = process_seconds("-c", "import sympy", repeat=7)
    with tempfile.TemporaryDirectory() as folder:

        def solving(model):
            path = Path(folder, "model.toml")
            path.write_text(model.to_toml(), encoding="utf-8")
            return process_seconds("-m", "symbolic", "solve", str(path))

        times = {name: solving(stripped(name)) for name in catalogue.names()}
        times["M graph"] = solving(stripped(symbolic.Market.from_graph([{1}, {2}, {1, 2}]).model()))
        ours = solving(tandem(PLACES))
    print(f"Whole processes, in units of importing SymPy ({base:.2f} s):")
    others = {name: times.pop(name) for name in (*PAPER, "M graph")}
    slowest = max(times, key=times.get)
    print(f"  {'the median classic':<24}{statistics.median(times.values()) / base:5.1f}  (target: 4)")
    for name, seconds in {f"slowest: {slowest}": times[slowest], **others}.items():
        print(f"  {name:<24}{seconds / base:5.1f}")
    start = time.perf_counter()
    try:
        subprocess.run([sys.executable, "-c", SYMPY_STATS], check=True, timeout=GIVE_UP)
        theirs, ending = time.perf_counter() - start, "takes"
    except subprocess.TimeoutExpired:
        theirs, ending = GIVE_UP, "is stopped at"
    print(f"A tandem with 25 states, solved and proved: {ours:.1f} s; sympy.stats {ending} {theirs:.0f} s")
    print(f"  {theirs / ours:.0f} times faster{' at least' if theirs == GIVE_UP else ''} (target: 20)")


if __name__ == "__main__":
    main()
