"""Each part of an expression is of the kind that its place asks for, however deep it lies."""

from fractions import Fraction

import pytest

from symbolic import InputError
from symbolic.kernel.language import Scope, constant, is_integer_condition, parse, tree

REAL, NOT_AFFINE = "`a` is a real parameter", "is not integer-affine"
NO_NUMBER, NO_CONDITION = "is a condition where a number belongs", "is not a condition"


def formula(text, kind, parameters=("a",)):
    scope = Scope(parameters, ["n"])
    scope.families, scope.functions = {"pi": 1}, {"f": 1}
    return scope.formula(parse(text, ""), "", kind).full


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("target", "pi(0) if a > 1 else pi(1)", REAL),
        ("target", "n if n > 1 else pi(1)", "is not a state"),
        ("target", "pi(0) if n > 1 else n", "is not a state"),
        ("target", "pi(n/2)", NOT_AFFINE),
        ("target", "pi(n + a)", REAL),
        ("condition", "n > 0 and n", NO_CONDITION),
        ("condition", "n < oo", "upper end of a sum"),
        ("assumption", "(a > 1) > 0", NO_NUMBER),
        ("number", "f(a)", REAL),
        ("number", "min(n, a)", REAL),
        ("number", "sqrt(n > 0)", NO_NUMBER),
        ("number", "(n > 0)**2", NO_NUMBER),
        ("number", "2**(n > 0)", NO_NUMBER),
        ("number", "sum(k > 0, (k, 0, n))", NO_NUMBER),
        ("number", "sum(k, (k, a, oo))", REAL),
        ("number", "sum(k, (k, 0, n/2))", NOT_AFFINE),
        ("any", "factorial((n > 0) + 1)", NO_NUMBER),
    ],
)
def test_a_part_of_the_wrong_kind_is_refused(kind, text, cause):
    with pytest.raises(InputError, match=cause):
        formula(text, kind)


def test_arithmetic_with_a_whole_value_may_stand_in_an_index():
    assert tree.text(formula("pi(6/2*n + 2**3)", "target")) == "pi(6/2*n + 2**3)"


def test_the_arguments_in_a_shorthand_are_judged_only_where_it_is_used():
    assert tree.text(formula("factorial(a*n)", "any")) == "factorial(a*n)"


@pytest.mark.parametrize(
    ("exponent", "op"), [("2*n - 1", "**"), ("a", "pow"), ("n/2", "pow"), ("n*n", "pow")]
)
def test_a_power_is_real_unless_its_exponent_is_integer_affine(exponent, op):
    assert formula(f"a**({exponent})", "number").op == op


def test_an_assumption_on_a_real_parameter_is_no_integer_condition():
    assert is_integer_condition(parse("2*n >= 3", ""), ["a"])
    assert not is_integer_condition(parse("a*n >= 3", ""), ["a"])


def test_a_parameter_named_exp_hides_the_function():
    with pytest.raises(InputError, match="'exp' is not a function"):
        formula("exp(1)", "number", ["exp"])


@pytest.mark.parametrize("text", ["1/0", "0**-1", "4**(1/2)", "1 + n", "1 < 2"])
def test_what_is_undefined_irrational_or_varying_is_no_constant(text):
    assert constant(parse(text, "")) is None


def test_plain_arithmetic_is_a_constant():
    assert constant(tree.minus(parse("(2/3)**-2", ""), tree.ONE)) == Fraction(5, 4)
