"""The linear solve against SciPy solves written by hand, in CPU time. `--million` adds a large plane."""

import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

import symbolic
from benchmarks.timing import process_seconds

DATA = Path(__file__).parents[1] / "tests" / "data"
TANDEM, PRIORITY = DATA / "questions/blocking-tandem.toml", DATA / "no-closed-form/priority-impatient.toml"


def by_hand(number: Any, rules: list[tuple[Any, Any, Any]], pin: int) -> Any:
    """A rule is a mask of states, the numbers of their targets, and its rate. `pin` is a likely state."""
    parts = [
        (number[mask], target[mask], np.broadcast_to(rate, mask.shape)[mask]) for mask, target, rate in rules
    ]
    sources, targets, rates = map(np.concatenate, zip(*parts, strict=True))
    size = len(number)
    balance = (
        coo_array((rates, (targets, sources)), (size, size)) - diags_array(np.bincount(sources, rates))
    ).tocsc()
    free, weights = np.flatnonzero(number != pin), np.ones(size)
    weights[free] = spsolve(balance[free][:, free], -balance[:, [pin]].toarray()[free, 0])
    return weights / weights.sum()


def tandem_by_hand(c: int = 255) -> float:
    a, h, b = (x.ravel() for x in np.indices((c + 1, 2, c + 1)))
    a, h, b = (x[(a >= 1) | (h == 0)] for x in (a, h, b))
    table = np.zeros((c + 2, 2, c + 2), int)
    table[a, h, b] = number = np.arange(len(a))
    rules = [
        (a < c, table[a + 1, h, b], 4.0 * c),
        ((a > 0) & (b < c), table[a - 1, 0, b + 1], np.where(h == 0, 1.8, 2)),
        ((a > 0) & (h == 0), table[a, 1, b], 0.2),
        (b > 0, table[a, h, b - 1], 4.0),
    ]
    return by_hand(number, rules, table[c, 0, 0]) @ (a + b)


def priority_by_hand() -> float:
    a, b = (x.ravel() for x in np.indices((201, 421)))
    number, served = np.arange(len(a)), np.minimum(b, np.maximum(120 - a, 0))
    rules = [
        (a < 200, number + 421, 90.0),
        (b < 420, number + 1, 60.0),
        (a > 0, number - 421, np.minimum(a, 120) + 1.5 * np.maximum(a - 120, 0)),
        (b > 0, number - 1, served + 0.25 * (b - served)),
    ]
    return by_hand(number, rules, 90 * 421 + 150) @ b


def measure(path: Path, name: str, **values: int) -> Callable[[], float]:
    """All the work, from the file on."""

    def work() -> float:
        model = symbolic.load(path)
        return symbolic.lambdify(model).measures(**{**model._chain.example, **values})[name]

    return work


def timed(work: Callable[[], float]) -> tuple[float, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def million() -> None:
    """Two queues with loads near 1, so that every state counts."""
    rules = [("a + 1, b", "0.999", "a < 999"), ("a - 1, b", "1", "a > 0")]
    rules += [("a, b + 1", "0.998", "b < 999"), ("a, b - 1", "1", "b > 0")]
    model = symbolic.Model(
        states={"p(a, b)": "0 <= a < 1000 and 0 <= b < 1000"},
        transitions=[{"from": "p(a, b)", "to": f"p({to})", "rate": r, "when": when} for to, r, when in rules],
        measures={"a": {"p(a, b)": "a"}},
    )
    start, weights = time.process_time(), 0.999 ** np.arange(1000)
    right = weights @ np.arange(1000) / weights.sum()
    found = symbolic.lambdify(model, method="linear solve").measures()
    print(
        f"a plane of {found.states:,} states: {time.process_time() - start:.0f} s, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB; error {found.error:.0e} "
        f"({found.error_kind}), in fact {abs(found['a'] / right - 1):.0e}"
    )


def main() -> None:
    measure(TANDEM, "customers")()  # for the imports
    for title, ours, baseline in (
        ("blocking-tandem at c = 255", measure(TANDEM, "customers", c=255), tandem_by_hand),
        ("priority-impatient", measure(PRIORITY, "second"), priority_by_hand),
    ):
        (found, own), (right, other) = timed(ours), timed(baseline)
        assert abs(found / right - 1) < 1e-8
        print(f"{title}: {own:.2f} s, by hand {other:.2f} s, ratio {own / other:.2f}")
    importing = process_seconds("-c", "import sympy")
    for path in (TANDEM, DATA / "questions/capped-market.toml", DATA / "no-closed-form/two-modes.toml"):
        whole = process_seconds("-m", "symbolic", "eval", str(path))
        print(f"eval {path.stem}: {whole:.2f} s, {whole / importing:.1f} times the import of SymPy")
    if "--million" in sys.argv:
        million()


if __name__ == "__main__":
    main()
