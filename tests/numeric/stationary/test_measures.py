"""The linear solve gives the right measures with no truncation given, or else says why there are none."""

import math
from pathlib import Path

import mpmath
import pytest

import symbolic
from symbolic.model import catalogue
from symbolic.numeric.evaluation import Evaluator
from symbolic.numeric.stationary import kept
from tests.numeric.chains import (
    LINE,
    PLANE,
    chain,
    line,
    line_mean,
    outcome,
    solved,
    tandem,
    two_lines,
)

DATA = Path(__file__).parents[2] / "data"
QUEUE = [("p(n)", "p(n + 1)", "1"), ("p(n)", "p(n - 1)", "2", "n >= 1")]
BUSY = "1 if n >= 1 else 0"


def close(value, tolerance=1e-8):
    return pytest.approx(value, rel=tolerance, abs=0)


def batches(rate, down="1"):
    return chain(
        LINE, [("p(n)", "p(n + k)", rate, "k >= 1", "k"), ("p(n)", "p(n - 1)", down, "n >= 1")], {"x": "n"}
    )


def on_and_off(service, switch):
    rules = [(f"{f}(n)", f"{f}(n + 1)", "1") for f in "pq"] + [("p(n)", "p(n - 1)", service, "n >= 1")]
    return chain(
        LINE | {"q(n)": "n >= 0"}, [*rules, ("p(n)", "q(n)", switch), ("q(n)", "p(n)", switch)], {"x": BUSY}
    )


def with_far_exit(*back):
    rules = [*QUEUE, ("p(n)", "down()", "1", "n >= 500"), *back]
    return chain(LINE | {"down()": "true"}, rules, {"x": {"down()": "1"}})


@pytest.mark.parametrize(
    ("name", "values", "right", "kind"),
    [
        (
            "no-closed-form/priority-impatient",
            {},
            {"first": 89.998322464, "second": 149.984904158},
            "estimated",
        ),
        (
            "no-closed-form/shortest-queue",
            {},
            {"size": 3.672080290233, "crowded": 2.270385068e-19},
            "estimated",
        ),
        ("no-closed-form/two-modes", {}, {"size": 833.445500013}, "estimated"),
        ("questions/capped-market", {}, {"L": 1.619884009556}, "bounded"),
        ("questions/blocking-tandem", {}, {"customers": 5.679249959968}, "bounded"),
        ("questions/blocking-tandem", {"c": 255}, {"customers": 255.82809698}, "bounded"),
        ("questions/unequal-servers", {}, {"L": 0.659615384615}, "estimated"),
        (
            "questions/four-states",
            {"p": 0.3, "q": 0.6},
            {f"p{k}": w / 24 for k, w in enumerate([2, 5, 10, 7])},
            "bounded",
        ),
    ],
)
def test_the_reference_values_are_met(name, values, right, kind):
    found = solved(str(DATA / f"{name}.toml"), **values)
    assert (found.measures, found.error_kind, found.warnings) == (close(right, 1e-9), kind, [])
    assert found.error < 1e-8


@pytest.mark.parametrize("name", catalogue.names())
def test_it_agrees_with_the_closed_form_of_each_catalogue_model(name):
    model = symbolic.load(name)
    if name == "no-reneging":  # Its example is so loaded that it takes 15 s.
        model = model.replace(example={"lambda_1": 1, "lambda_2": 1, "mu_1": 3, "mu_2": 4})
    right, found = Evaluator(model, "closed form", timeout=1e-9).at(model._chain.example), solved(model)
    assert (found.measures, found.warnings) == (close(right.measures), [])
    assert found.log_normaliser in (None, pytest.approx(right.log_normaliser, abs=1e-8))


RIGHT = {
    "mass far away": (lambda: line("10**7", "n"), 1e7),
    "mass far away in a plane": (lambda: two_lines(("5000", "a"), ("1", "9"), "a*b"), 625),
    "mass far down a slow valley": (lambda: two_lines(("40", "a"), ("3", "b/1000"), "a*b"), 120_000),
    "mass at the far end": (
        lambda: line("3 if n < 10**9 else 0", "2", "10**9 - n", {"p(n)": "0 <= n <= 10**9"}),
        2,
    ),
    "negative indices": (
        lambda: chain(
            {"p(n)": "true"},
            [("p(n)", "p(n + 1)", "1 + max(-5000 - n, 0)"), ("p(n)", "p(n - 1)", "1 + max(n + 5000, 0)")],
            {"x": "n"},
        ),
        -5000,
    ),
    "an equality": (
        lambda: chain(
            {"p(a, b, c)": "a >= 0 and b >= 0 and c >= 0 and a + b + c == 100000"},
            [
                ("p(a, b, c)", "p(a - 1, b + 1, c)", "2", "a >= 1"),
                ("p(a, b, c)", "p(a, b - 1, c + 1)", "1", "b >= 1"),
                ("p(a, b, c)", "p(a + 1, b, c - 1)", "3", "c >= 1"),
            ],
            {"x": "a + c"},
        ),
        1.5,
    ),
    "a trough below the range of a float": (
        lambda: line("1 if n < 3000 else 4 if n <= 6000 else 1", "2"),
        4501,
    ),
    "a mode that smooth rates make": (
        lambda: line("1 + 1000*exp(-((n - 1000)/50)**2)", "2"),
        line_mean(lambda n: 1 + 1000 * mpmath.exp(-((mpmath.mpf(n - 1000) / 50) ** 2)), lambda n: 2, 1400),
    ),
    "two modes of a switch": (
        lambda: two_lines(
            ("1 + 80/(1 + (b/10)**2)", "a"),
            ("1 + 80/(1 + (a/10)**2)", "b"),
            "1 if a > b else 1/2 if a == b else 0",
        ),
        0.5,
    ),
    "a rare event": (lambda: line("1", "2", "1 if n >= 900 else 0"), 2.0**-900),
    "a rare event in a plane": (lambda: tandem("1", "4", "4", "1 if a + b >= 60 else 0"), 46 * 4.0**-60),
    "an event too rare for a float": (lambda: line("1", "2", "1 if n >= 10**7 else 0"), 0),
    "a rare event that costs much": (
        lambda: line("1", "2", "1 + (10**200 if n >= 660 else 0)"),
        1 + 1e200 * 2.0**-660,
    ),
    "an exponential moment": (lambda: line("0.49", "1", "2**n"), 25.5),
    "a power tail": (lambda: line("n + 1", "n + 5"), 1 / 3),
    "geometric batches": (lambda: batches("0.25*0.5**k"), 2),
    "batches with a power tail": (lambda: batches("1/k**7", "n"), math.pi**6 / 945),
    "batches with a far second peak": (
        lambda: batches("0.5**k + binomial(200, k - 300)/2**200/1000", "400*n"),
        (2 + 0.4) / 400,
    ),
    "batches by a product": (lambda: batches("product(4/i, (i, 1, k))", "100*n"), 0.04 * math.e**4),
    "batches that fill a buffer": (
        lambda: chain(
            {"p(n)": "0 <= n <= 20"},
            [("p(n)", "p(min(n + k, 20))", "0.5**k", "k >= 1", "k"), ("p(n)", "p(0)", "1")],
            {"x": BUSY},
        ),
        0.5,
    ),
    "thinning": (
        lambda: chain(
            LINE,
            [
                ("p(n)", "p(n + 1)", "2"),
                ("p(n)", "p(n - k)", "binomial(n, k)*0.75**k*0.25**(n - k)", "1 <= k <= n", "k"),
            ],
            {"x": "n"},
        ),
        8 / 3,
    ),
    "doublings and resets": (
        lambda: chain({"p(n)": "n >= 1"}, [("p(n)", "p(2*n)", "1"), ("p(n)", "p(1)", "9")], {"x": "n"}),
        9 / 8,
    ),
    "a phase that drifts outward": (lambda: on_and_off("2.5", "0.1"), 0.4),
    "stiff phases": (lambda: on_and_off("2.1", "1e18"), 1 / 2.1),
    "stiff queues": (lambda: two_lines(("1e9", "2e9"), ("1", "2"), "a + b"), 2),
    "twenty phases": (
        lambda: chain(
            {"p(n, h)": "n >= 0 and 1 <= h <= 20"},
            [
                ("p(n, h)", "p(n, h + 1) if h < 20 else p(n + 1, 1)", "19"),
                ("p(n, h)", "p(n - 1, h)", "1", "n >= 1"),
            ],
            {"x": BUSY},
        ),
        0.95,
    ),
    "discrete time": (lambda: line("0.3", "0.5", time="discrete"), 1.5),
    "a rate that cancels to 0": (
        lambda: line("0.3 - 0.1*n", "0.1*n", states={"p(n)": "0 <= n <= 3"}),
        1.5,
    ),
    "roots and logarithms": (
        lambda: line("sqrt(n + 2)", "n**0.75*log(n + 1)"),
        line_mean(lambda n: mpmath.sqrt(n + 2), lambda n: n**0.75 * mpmath.log(n + 1), 200),
    ),
    "a sum in a measure": (lambda: line("3", "n", "sum(n - k, (k, 0, n))"), 7.5),
    "an unknown in a rate": (
        lambda: line("r", "1", unknowns=["r"], satisfy=["r**2 + r == 1", "r > 0"]),
        (1 + 5**0.5) / 2,
    ),
    "transient states": (
        lambda: chain(LINE, [QUEUE[0], ("p(n)", "p(n - 1)", "2", "n > 100")], {"x": "1 if n < 100 else 0"}),
        0,
    ),
    "a far absorbing state": (lambda: line("1 if n < 1000 else 0", "2 if n != 1000 else 0"), 1000),
    "a far way out": (with_far_exit, 1),
    "a family that is left very slowly": (
        lambda: chain(
            LINE | {"q(n)": "n >= 0"},
            [*QUEUE, ("p(n)", "q(n)", "1e-30"), ("q(n)", "q(n + 1)", "700"), ("q(n)", "q(n - 1)", "n")],
            {"x": {"q(n)": "n"}},
        ),
        700,
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_it_is_right_for(name):
    model, right = RIGHT[name]
    found = solved(model())
    assert (found.measures["x"], found.warnings) == (close(right), [])


@pytest.mark.parametrize("top", [286, 300, 317, 318, 319, 322])
def test_a_mode_near_the_edge_of_the_first_cut_is_not_drained_by_it(top):
    right = line_mean(lambda n: 4 if 150 <= n < top else 1, lambda n: 2, 600)
    found = solved(line(f"4 if 150 <= n < {top} else 1", "2"))
    assert (found.measures["x"], found.warnings) == (close(right), [])


@pytest.mark.parametrize("top", [30, 45, 60])
def test_nor_is_one_in_a_plane(top):
    right = line_mean(lambda n: 50 if 12 <= n < top else 1, lambda n: 10, 200)
    found = solved(two_lines((f"50 if 12 <= a < {top} else 1", "10"), ("1", "2"), "a*b"))
    assert (found.measures["x"], found.warnings) == (close(right), [])


def test_a_rare_state_that_is_slow_to_leave_gets_its_weight():
    rare, slow = (solved(with_far_exit(("down()", "p(0)", rate))).measures["x"] for rate in ("1", "2**-500"))
    assert 0 < rare < 2.0**-500 and slow / (1 - slow) == close(rare * 2.0**500)


@pytest.mark.parametrize("seed", range(9))
def test_generated_chains_get_their_exact_figures(seed):
    assert outcome(seed) == "right"


REFUSED = {
    "a load just over 1": (lambda: line("1.001", "1"), "unstable"),
    "instability beyond a trough": (lambda: line("1 if n < 5000 else 2.1", "2"), "unstable"),
    "instability that smooth rates make": (lambda: line("1 + n**2/10**8", "2"), "unstable"),
    "phases that are unstable on average": (lambda: on_and_off("1.98", "0.01"), "unstable"),
    "an overloaded second queue": (lambda: tandem("1", "1.1", "0.99"), "unstable"),
    "an overload along a diagonal": (
        lambda: two_lines(("5 if a <= b else 0", "2"), ("5 if a > b else 0", "2"), "a"),
        "unstable",
    ),
    "overloading batches": (lambda: batches("0.011*0.9**(k - 1)"), "unstable"),
    "a load of 1": (lambda: line("1", "1"), "null recurrent"),
    "a load of 1 beyond a trough": (lambda: line("1 if n < 100 else 2", "2"), "null recurrent"),
    "an infinite mean": (lambda: line("n + 1", "n + 2"), "'x' appears to be infinite"),
    "an infinite exponential moment": (lambda: line("0.6", "1", "2**n"), "'x' is infinite"),
    "modes too far apart": (lambda: line("4 if 10**7 <= n < 10**8 else 1", "2"), "limit of 2,000,000 states"),
    "an infinite total rate": (lambda: batches("1", "n"), "add up to infinity"),
    "a conserved total": (
        lambda: chain(
            PLANE, [("p(a, b)", "p(a - 1, b + 1)", "a"), ("p(a, b)", "p(a + 1, b - 1)", "b")], {"x": "a"}
        ),
        r"closed classes .* \{p\(0, 0\)\}, \{p\(0, 1\), p\(1, 0\)\}",
    ),
    "a far negative rate": (lambda: line("1 - n/10**6", "2"), "transition 1: the rate is negative at p"),
    "a far way out of the states": (
        lambda: line("1", "2", states={"p(n)": "0 <= n <= 10**9"}),
        r"from p\(1000000000\) to p\(1000000001\), which is not a state",
    ),
    "an undefined measure": (lambda: line("1", "2", "1/n"), r"'x' is undefined at p\(0\)"),
    "probabilities over 1": (lambda: line("0.3", "n/1000", time="discrete"), "which is over 1"),
    "no states": (lambda: line("1", "2", states={"p(n)": "0 < n < 1"}), "no state meets"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_there_is_no_figure_for(name):
    model, cause = REFUSED[name]
    with pytest.raises(symbolic.InputError, match=cause):
        solved(model())


@pytest.mark.parametrize(
    ("model", "right", "words"),
    [
        (lambda: line("n + 1", "n + 3"), 1, "its tail is heavy"),
        (lambda: line("2*n", "n"), 0, "may never enter"),
        (lambda: line("1", "2", "exp(n**2/10**5) - exp(n**2/10**5 - n)"), None, "may be infinite"),
        (lambda: line("1", "2", derived={"gap": "x - 1"}), 1, "gap misses the tolerance"),
    ],
)
def test_a_figure_in_doubt_comes_with_a_warning(model, right, words):
    found = solved(model())
    assert words in found.warnings[0] and right in (None, close(found.measures["x"], found.error))


def test_the_refusal_comes_before_the_limit_is_reached(monkeypatch):
    sizes, take = [], kept.KeptStates.take
    monkeypatch.setattr(
        kept.KeptStates, "take", lambda self, points: sizes.append(points.shape[1]) or take(self, points)
    )
    with pytest.raises(symbolic.InputError, match="limit of 2,000,000 states, as its tail is heavy"):
        solved(line("n + 1", "n + 1.5", BUSY))
    assert max(sizes) < 500_000
