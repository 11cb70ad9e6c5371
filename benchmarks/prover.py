"""The prover against the time of importing SymPy, and against plain SymPy on the paper's (1)-(4)."""

import tempfile
import time
from pathlib import Path

import sympy

import symbolic
from benchmarks.timing import process_seconds, seconds
from symbolic.model import catalogue

FALSE = Path(__file__).parents[1] / "tests" / "data" / "false"
PAPER = ("one-sided", "two-sided", "no-reneging", "w-system")
GRAPHS = {
    "N": [{1}, {1, 2}],
    "W": [{1, 3}, {2, 3}],
    "M": [{1}, {2}, {1, 2}],
    "nested": [{1}, {1, 2}, {1, 2, 3}],
    "ring": [{1, 2}, {2, 3}, {1, 3}],
}


def typed_in():
    """Outflow less inflow in (1)-(4), with Theorem 1 put in and the term k = m split off by hand."""
    lambda_1, lambda_2, mu_1, mu_2, theta = sympy.symbols("lambda_1 lambda_2 mu_1 mu_2 theta", positive=True)
    m, n = sympy.symbols("m n", integer=True, positive=True)
    k = sympy.Symbol("k", integer=True)
    arrivals, demand = lambda_1 + lambda_2, mu_1 + mu_2
    gamma = lambda_1 / arrivals

    def pi(m, n):
        g = (arrivals / theta) ** (m + n) / sympy.rf(demand / theta + 1, m + n)
        if m == 0:
            return g
        f = mu_1 / demand * (1 - gamma) ** m * sympy.rf(demand / theta, m) / sympy.rf(mu_2 / theta + 1, m)
        return f * g

    def passing(behind, rate, first):
        term = pi(m - k, behind + k) * rate * (1 - gamma) ** k
        return sympy.Sum(term, (k, first, m - 1)) + pi(0, behind + m) * rate * (1 - gamma) ** m

    def neighbours(m, n):
        inflow = pi(m, n + 1) * (n + 1) * theta + pi(m + 1, n) * (mu_2 + (m + 1) * theta)
        return inflow if n == 0 else inflow + pi(m, n - 1) * arrivals

    head = mu_1 * gamma + mu_2
    return [
        pi(m, n) * (demand + arrivals + (m + n) * theta) - neighbours(m, n) - passing(n + 1, mu_1 * gamma, 0),
        pi(m, 0) * (mu_2 + arrivals + m * theta)
        - neighbours(m, 0)
        - passing(1, mu_1 * gamma, 0)
        - passing(0, mu_1, 1),
        pi(0, n) * (demand + arrivals + n * theta) - neighbours(0, n) - pi(0, n + 1) * head,
        pi(0, 0) * arrivals - neighbours(0, 0) - pi(0, 1) * head,
    ]


def against_sympy():
    def ours():
        model = symbolic.load("one-sided").replace(identities=[])
        if len(symbolic.equations(model)) != 4 or symbolic.prove(model).verdict != "proved":
            raise RuntimeError("(1)-(4) were not derived and proved")

    for equation in typed_in():  # The baseline is given the same true equations.
        point = {name: 3 + at for at, name in enumerate(sorted(equation.free_symbols, key=str))}
        if equation.subs(point).doit() != 0:
            raise RuntimeError("an equation is typed in wrongly")
    sympy.core.cache.clear_cache()
    own = seconds(ours)
    start = time.perf_counter()
    left = [sympy.gammasimp(equation.doit()) for equation in typed_in()]
    plain = time.perf_counter() - start
    print(f"Deriving and proving (1)-(4): {own:.2f} s; gammasimp(e.doit()) takes {plain:.1f} s")
    print(f"  {plain / own:.0f} times faster (target: 30); SymPy brings {left.count(0)} of the 4 to zero")


def whole_processes():
    base = process_seconds("-c", "import sympy", repeat=7)
    print(f"Whole processes, in units of importing SymPy ({base:.2f} s):")

    def report(title, target, runs, status=0):
        ratios = {
            name: process_seconds("-m", "symbolic", *run, status=status) / base for name, run in runs.items()
        }
        worst = max(ratios, key=ratios.get)
        print(
            f"  {title:<24}{ratios[worst]:5.1f}"
            + f"  (target: {target})" * bool(target)
            + f"  slowest: {worst}" * (len(runs) > 1)
        )

    report("--help", None, {"help": ["--help"]})
    report("prove two-sided", 5, {"two-sided": ["prove", "two-sided"]})
    report(
        "the classic models", 10, {name: ["prove", name] for name in catalogue.names() if name not in PAPER}
    )
    report(
        "the false conjectures",
        10,
        {path.stem: ["prove", str(path)] for path in FALSE.glob("*.toml")},
        status=1,
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, accepts in GRAPHS.items():
            Path(folder, name).write_text(
                symbolic.Market.from_graph(accepts).model().to_toml(), encoding="utf-8"
            )
        report("the matching graphs", 30, {name: ["prove", str(Path(folder, name))] for name in GRAPHS})


def main():
    whole_processes()
    against_sympy()


if __name__ == "__main__":
    main()
