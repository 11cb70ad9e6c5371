"""A tail is summed only if its term is of a form whose ratio is known."""

import pytest
from flint import arb, fmpq, fmpq_poly

from symbolic.kernel.exact import Table, evaluate, numbers, tails
from symbolic.kernel.exact.numbers import OutOfReach
from symbolic.kernel.language import Scope, parse


def tail(text, start=32):
    scope = Scope([], ["k"])
    scope.functions = {"f": 1}
    term = scope.formula(parse(text, ""), "", "number").full
    return tails.Tail(evaluate.value, {"f": Table(lambda _: fmpq(1))}, {"k": (0, 1)}, start).total(term)


@pytest.mark.parametrize(
    "factor",
    [
        "f(k)",
        "1/(1 + 2**k)",
        "1/(k - k)",
        "1/0**(k - 32)",
        "1/product(0 if i > 32 else 1, (i, 1, k))",
        "exp(k + 1/2**k)",
        "exp(1/2**k)",
        "exp(1/k)",
        "exp(sqrt(2)*k)",
        "exp(-k*k)",
        "sqrt(k)",
        "k**k",
        "k**65",
        "k**(1/2)",
        "(-2)**(k/1)",
        "sum(1/2**i, (i, k, oo))",
        "sum(1, (i, 1, k))",
        "product(k, (i, 1, k))/factorial(k)**2",
        "rf((k - 32)*(k - 32) + 1, k)/factorial(k)**4",
        "rf(k/2, k)/factorial(k)**2",
        "1/factorial(65*k)",
        "product(1 + 1/2**i, (i, 1, k))",
        "product(1/2**i, (i, 1, k))",
        "product(exp(-i), (i, 1, k))",
        pytest.param("+".join(f"1/{base}**k" for base in range(2, 67)), id="65 ratios"),
        "(k**60)**5",
    ],
)
def test_a_term_of_another_form_is_out_of_reach(factor):
    with pytest.raises(OutOfReach):
        tail(f"({factor})/9**k")


@pytest.mark.parametrize("term", ["factorial(k)/1000**k", "2**k/k"])
def test_a_term_that_grows_is_given_up_without_a_later_start(term):
    with pytest.raises(OutOfReach):
        tail(term)


def test_a_sum_of_terms_is_not_taken_for_its_first():
    with pytest.raises(OutOfReach):
        tails._plain([tails._Term(fmpq_poly([1])), tails._Term(fmpq_poly([0, 1]))])


def test_a_ratio_that_is_not_known_to_be_finite_is_out_of_reach():
    term = parse("x**k", "")
    with pytest.raises(OutOfReach):
        tails.Tail(evaluate.value, {"x": arb(0, "inf")}, {"k": (0, 1)}, 0).total(term)


@pytest.mark.parametrize(
    "term", ["(1 if k > 32 else 5)/2**k", "(1 if k > 40 else 5)/2**k", "1/(k - 32)/2**k"]
)
def test_a_tail_starts_only_after_the_last_change_of_sign(term):
    with pytest.raises(tails.TooEarly):
        tail(term)


def test_a_geometric_tail_with_an_irrational_ratio_is_enclosed():
    assert not numbers.differ(tail("exp(-k)", 2), arb(-2).exp() / (1 - arb(-1).exp()))
    assert tail("exp(-k)", 2).rad() < 1e-12
