"""The exported `measures` against a hand-written sum and a sparse solve, and how its cost grows."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

import symbolic
from benchmarks.timing import seconds

MOST_WAITING = 225


def market(scale: float, **more: float) -> dict[str, float]:
    rates = {"lambda_1": 200, "lambda_2": 300, "mu_1": 200, "mu_2": 250}
    return {name: rate * scale for name, rate in rates.items()} | {"theta_s": 1} | more


def by_hand(lambda_1: float, lambda_2: float, mu_1: float, mu_2: float, theta_s: float) -> dict[str, float]:
    """The measures and flows of Theorem 1, by running sums of logarithms to a truncation chosen by hand."""
    supply, demand = lambda_1 + lambda_2, mu_1 + mu_2
    count = int(max(supply - demand, lambda_2 - mu_2, 0) / theta_s + 12 * (supply / theta_s) ** 0.5 + 50)
    i = np.arange(1.0, count + 1)
    miss = np.log(lambda_2 / supply)
    f = np.log((mu_1 + mu_2 * (i > 1) + (i - 1) * theta_s) / (mu_2 + i * theta_s)) + miss
    g = np.log(supply / (demand + i * theta_s))
    f, g, s = (np.concatenate([[0.0], part]) for part in (f.cumsum(), g.cumsum(), i))

    def total(logs: np.ndarray) -> float:
        top = logs.max()
        return top + np.log(np.exp(logs - top).sum())

    def mean(logs: np.ndarray) -> float:
        return np.exp(total(logs) - log_z)

    running = np.logaddexp.accumulate
    level, passed = running(f), running(f - s * miss) + s * miss
    log_z, gamma = total(g + level), lambda_1 / supply
    assert g[-1] + level[-1] < log_z - 35, "the truncation is too near"
    known, unknown = mean(g[1:] + running(f[1:] + np.log(i))), mean(g[1:] + running(level)[:-1])
    head_known, head_unknown = mean(g[1:] + running(f[1:])), mean(g[1:])
    return {
        "empty": np.exp(-log_z),
        "supply_1_waiting": unknown * gamma,
        "supply_2_waiting": known + unknown * (1 - gamma),
        "supply_reneging": theta_s * (known + unknown),
        "supply_1_demand_1_matched": mu_1 * gamma * mean(g[1:] + running(passed)[:-1]),
        "supply_1_demand_2_matched": mu_2 * gamma * head_unknown,
        "supply_2_demand_2_matched": mu_2 * (head_known + (1 - gamma) * head_unknown),
        "demand_1_lost": mu_1 * mean(g + passed),
        "demand_2_lost": mu_2 * np.exp(-log_z),
    }


def sparse_solve(
    lambda_1: float, lambda_2: float, mu_1: float, mu_2: float, theta_s: float
) -> Callable[[], float]:
    """A function that solves the chain truncated at m + n <= MOST_WAITING for the chance that it is empty."""
    size, gamma = np.arange(MOST_WAITING + 1), lambda_1 / (lambda_1 + lambda_2)
    m, n = np.nonzero(size[:, None] + size <= MOST_WAITING)
    number = np.zeros((MOST_WAITING + 2, MOST_WAITING + 2), int)
    number[m, n] = np.arange(len(m))
    moves = [
        (m + n < MOST_WAITING, m, n + 1, lambda_1 + lambda_2 + 0 * m),
        (m >= 1, m - 1, n, mu_2 + m * theta_s),
        (n >= 1, m, n - 1, mu_2 * (m == 0) + n * theta_s),
        (n >= 1, m + n, 0 * n, mu_1 * (1 - gamma) ** n),
        *((n > k, m + k, n - k - 1, mu_1 * gamma * (1 - gamma) ** k + 0 * m) for k in range(MOST_WAITING)),
    ]
    columns = [(rate[on], number[a[on], b[on]], number[m[on], n[on]]) for on, a, b, rate in moves]
    rates, targets, sources = map(np.concatenate, zip(*columns, strict=True))
    flows = coo_array((rates, (targets, sources)), shape=(len(m), len(m))).tocsc()
    balance = (flows - diags_array(flows.sum(axis=0))).tocsc()
    matrix, right = balance[1:, 1:], -balance[1:, [0]].toarray().ravel()
    return lambda: 1 / (1 + spsolve(matrix, right).sum())


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    one, two = symbolic.lambdify("one-sided"), symbolic.lambdify("two-sided")
    print("One-sided measures(), against a hand-written sum of logarithms")
    for scale in (1, 100, 1000):
        exported, baseline = partial(one.measures, **market(scale)), partial(by_hand, **market(scale))
        measures = exported()
        assert all(np.isclose(measures[name], value, rtol=1e-7, atol=0) for name, value in baseline().items())
        own, other = (1e3 * seconds(work, 2000 // scale + 20) for work in (exported, baseline))
        print(f"  rates x {scale:<5} {own:6.2f} ms against {other:5.2f} ms: {own / other:.1f} times")

    exported, solve = partial(one.measures, **market(1)), sparse_solve(**market(1))
    assert np.isclose(exported()["empty"], solve(), rtol=1e-7, atol=0)
    own, other = seconds(exported, 500), seconds(solve)
    print(f"SciPy's sparse solve, up to {MOST_WAITING}: {other:.2f} s, or {other / own:,.0f} times as long")

    for low in (1_000, 5_000_000):
        print(f"Ten times the market, from rates x {low:,} to x {10 * low:,}")
        for name, module, more in (("one-sided", one, {}), ("two-sided", two, {"theta_d": 2})):
            small, large = (partial(module.measures, **market(scale, **more)) for scale in (low, 10 * low))
            before, after = (seconds(work, 7 if low == 1_000 else 1) for work in (small, large))
            memory = peak_bytes(large) / 1e6
            print(f"  {name}: {after / before:.1f} times the time ({after:.2f} s, {memory:.0f} MB)")


if __name__ == "__main__":
    main()
