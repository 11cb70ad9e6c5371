"""The public functions give in threads what they give in turn, and leave no shared setting changed."""

import decimal
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from threading import Barrier

import flint
import mpmath
import numpy as np
import pytest

import symbolic
from symbolic import files
from symbolic.kernel.exact import numbers, precise

THREADS = 4
SWITCH_SECONDS = 1e-5  # Python's own 5 ms would let most steps end undisturbed.


def settings():
    return (
        (list(warnings.filters), warnings.showwarning, warnings._showwarnmsg_impl),
        (flint.ctx.prec, mpmath.mp.prec, decimal.getcontext().prec, np.geterr()),
        (sys.getrecursionlimit(), sys.get_int_max_str_digits()),
    )


def in_threads(calls):
    before, interval = settings(), sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_SECONDS)
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            results = list(pool.map(lambda call: call(), calls))
    finally:
        sys.setswitchinterval(interval)
    assert settings() == before
    return results


def test_files_that_are_written_at_once_do_not_share_a_draft(tmp_path, monkeypatch):
    """Their names begin alike, and each draft is written before any is put in place."""
    paths, replace = [tmp_path / f"{'long' * 20}{at}.py" for at in range(THREADS)], Path.replace
    barrier = Barrier(THREADS, timeout=60)
    monkeypatch.setattr(Path, "replace", lambda draft, target: (barrier.wait(), replace(draft, target)))
    in_threads([partial(files.write_whole, path, path.name) for path in paths])
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {p.name: p.name for p in paths}


def test_the_precision_holds_until_its_last_user_is_done():
    before, first, second = flint.ctx.prec, precise(), precise()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert flint.ctx.prec == numbers.BALL_BITS != before
    second.__exit__(None, None, None)
    assert flint.ctx.prec == before


def test_different_calls_give_what_they_give_in_turn():
    wrong = symbolic.load("mm1").with_solution({"pi(n)": "exp(-n)*sqrt(lambda + n)"})
    calls = [
        lambda: symbolic.prove("batch-arrivals").to_json(),
        lambda: symbolic.prove(wrong).to_json(),
        lambda: symbolic.solve("tandem").to_json(),
        lambda: symbolic.formulas("mm1").to_json(),
        lambda: symbolic.equations("mmc").to_json(),
        lambda: symbolic.weights("mm1-abandonment"),
        lambda: symbolic.to_script(symbolic.prove("mm1")),
        lambda: symbolic.diagram("mmc", c=2).svg,
    ]
    assert in_threads(calls) == [call() for call in calls]


def test_threads_can_share_a_proof():
    uses = [
        symbolic.to_latex,
        lambda proof: [step.sums[0].certificate for step in proof.steps if step.sums],
        lambda proof: proof.stationary._repr_markdown_(),
        lambda proof: pickle.loads(pickle.dumps(proof)).to_json(),
    ]
    shared, apart = symbolic.prove("batch-arrivals"), symbolic.prove("batch-arrivals")
    assert in_threads([partial(use, shared) for use in uses * 2]) == [use(apart) for use in uses] * 2


@pytest.mark.parametrize("method", ["closed form", "linear solve"])
def test_threads_can_share_numeric_functions(method):
    queue, rates = symbolic.lambdify("mm1", method=method), range(2, 14)
    results = in_threads([partial(queue.pi, 3, lambda_=1, mu=mu) for mu in rates])
    assert results == pytest.approx([(1 - 1 / mu) / mu**3 for mu in rates], rel=1e-9)


def test_threads_can_give_one_function_different_values():
    rules = [
        symbolic.Transition("pi(n)", "pi(n + 1)", "a"),
        symbolic.Transition("pi(n)", "pi(n - 1)", "mu(n)", "n >= 1"),
    ]
    model = symbolic.Model(
        parameters=["a"],
        functions=["mu(n)"],
        states={"pi(n)": "n >= 0"},
        transitions=rules,
        solution={"pi(n)": "product(a/mu(i), (i, 1, n))"},
    )
    queue, speeds = symbolic.lambdify(model), range(1, 5)
    results = in_threads([partial(queue.pi, 0, a=1, mu=f"{speed}*n") for speed in speeds])
    assert results == pytest.approx([np.exp(-1 / speed) for speed in speeds], rel=1e-9)


def test_threads_can_be_the_first_to_use_the_package():
    """Each then imports its part of the package, and of SymPy, while the others do."""
    code = """
import symbolic
from concurrent.futures import ThreadPoolExecutor

def use(name):
    return getattr(symbolic, name)("mm1")

with ThreadPoolExecutor(8) as pool:
    names = "prove solve formulas equations weights to_latex lambdify diagram".split()
    print(len(list(pool.map(use, names))))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=600)
    assert (done.stdout, done.stderr) == ("8\n", "")
