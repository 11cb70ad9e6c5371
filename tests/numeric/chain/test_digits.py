"""A formula whose terms cancel is computed in more digits, and is never called undefined for that."""

import math

import pytest

import symbolic
from tests.numeric.chains import chain, solved


def on_a_cycle(mean, last=70, rate="1", **keys):
    """All states are equally likely, if the rate is the same in all."""
    rule = "p(n)", f"p(n + 1) if n < {last} else p(0)", rate
    return chain({"p(n)": f"0 <= n <= {last}"}, [rule], {"x": mean}, **keys)


def alternating(power, top="n"):
    return f"sum(binomial({top}, j)*(-1)**j*{power}, (j, 0, {top}))"


@pytest.mark.parametrize(
    ("power", "ratio"),
    [("exp(-j/10)", math.exp(-0.1)), ("exp(-1/10)**j", math.exp(-0.1)), ("sqrt(9/10)**j", math.sqrt(0.9))],
)
def test_an_alternating_sum_has_its_mean(power, ratio):
    result = solved(on_a_cycle(alternating(power)))
    assert result.measures["x"] == pytest.approx(sum((1 - ratio) ** n for n in range(71)) / 71, rel=1e-10)
    assert result.warnings == []


def test_a_constant_and_a_rate_that_cancel_have_their_digits():
    small = -math.expm1(-0.1)
    constant = solved(on_a_cycle(f"1/{alternating('exp(-j/10)', 70)}", last=2))
    assert constant.measures["x"] == pytest.approx(small**-70, rel=1e-10)
    slow = solved(on_a_cycle("1 if n == 70 else 0", rate=alternating("exp(-j/10)")))
    assert slow.measures["x"] == pytest.approx(1 / sum(small**k for k in range(71)), rel=1e-10)


def test_a_term_that_cancels_exactly_counts_as_0():
    result = solved(on_a_cycle("(sqrt(n)**2 - n)*10**40 + (1 if n == 0 else 0)", last=3))
    assert result.measures["x"] == pytest.approx(1 / 4) and result.warnings == []


@pytest.mark.parametrize(
    ("mean", "fault"),
    [
        ("1/(n - 2)", r"is undefined at p\(2\)"),
        ("1/(sqrt(n + 2)**2 - n - 2)", r"lost all its digits at p\(0\)"),
    ],
)
def test_what_is_undefined_is_told_from_what_is_imprecise(mean, fault):
    with pytest.raises(symbolic.InputError, match=fault):
        solved(on_a_cycle(mean, last=2 if "sqrt" not in mean else 1))
