from fractions import Fraction
from math import factorial

import pytest
import sympy

import symbolic
from symbolic import InputError, Model
from symbolic.paper.derive import recurrences, solving
from symbolic.paper.derive.chains import with_guess
from symbolic.paper.derive.theory import Theory

n = sympy.Symbol("n", integer=True)
f, h = sympy.symbols("f h", cls=sympy.Function)


@pytest.fixture
def theory():
    return Theory(Model(parameters=["x"], states={f(n): n >= 0, h(n): n >= 0}), {"f(0)": 1, "h(0)": 1})


def solution_of(theory, left, right, unknown=f):
    equation = theory.assume(theory.statement(left, right, n >= 1))
    recurrence = recurrences.first_order(recurrences.without_sum(equation, unknown(n))[1], unknown(n))
    return solving.solved(equation.at(n, 1), unknown(1)), recurrence


def value(expression, **values):
    return expression.subs({name: values[str(name)] for name in expression.free_symbols}).doit()


@pytest.mark.parametrize(
    "left, right, term, factor",
    [
        ("sum(f(k), (k, 0, n - 1))", "x*f(n)", lambda n, j: 1, lambda n: 3),
        ("sum(f(n - k)*x**k, (k, 1, n))", "(n**2 + 1)*f(n)", lambda n, j: 3 ** (n - j), lambda n: n * n + 1),
        ("sum((k + 1)*f(k), (k, 0, n - 1))", "n*f(n)", lambda n, j: j + 1, lambda n: n),
    ],
)
def test_the_solution_of_an_equation_with_a_sum_is_what_iteration_gives(theory, left, right, term, factor):
    found = recurrences.product_solution(*solution_of(theory, left, right)).conclusion
    iterated = [Fraction(1)]
    for at in range(1, 7):
        iterated.append(sum(term(at, j) * iterated[j] for j in range(at)) / factor(at))
    assert found.verdict == "proved"
    assert [value(found.sides[1], n=at, x=3) for at in range(1, 7)] == iterated[1:]


def test_a_sum_that_does_not_cancel_against_the_one_before_is_refused(theory):
    with pytest.raises(InputError, match="does not cancel"):
        solution_of(theory, "sum(k*f(n - k), (k, 1, n))", "f(n)")


def test_a_recurrence_whose_leading_coefficient_vanishes_has_no_proved_solution(theory):
    found = recurrences.product_solution(*solution_of(theory, "sum(f(k), (k, 0, n - 1))", "(n - 5)*f(n)"))
    assert found.conclusion.verdict == "undecided"


@pytest.mark.parametrize("right, verdict", [("x*h(n)", "proved"), ("(x + n - 1)*h(n)", "undecided")])
def test_two_functions_agree_only_if_their_recurrences_do(theory, right, verdict):
    one = solution_of(theory, "sum(f(k), (k, 0, n - 1))", "x*f(n)")
    other = solution_of(theory, "sum(h(k), (k, 0, n - 1))", right, h)
    assert recurrences.agreement(*zip(one, other, strict=True)).conclusion.verdict == verdict


def test_the_poisson_law_is_derived_from_the_rules_of_the_infinite_server_queue():
    model = symbolic.load("mminf").replace(solution=None)
    theory, pi = Theory(model, {"pi(0)": 1}), model.symbols["pi"]
    general, boundary = (with_guess(theory, b.equation, b.conditions, {}) for b in symbolic.equations(model))
    rates = recurrences.birth_and_death(general, pi(n))
    cut = recurrences.level_crossing(boundary, general, pi(n), *rates).conclusion
    recurrence = recurrences.first_order(cut, pi(n))
    found = recurrences.product_solution(solving.solved(recurrence.at(n, 1), pi(1)), recurrence).conclusion
    assert found.verdict == "proved"
    assert value(found.sides[1], n=5, mu=1, **{"lambda": 2}) == Fraction(2**5, factorial(5))
    wrong = recurrences.level_crossing(boundary, general, pi(n), rates[0], rates[1] + n - 1)
    assert wrong.conclusion.verdict == "undecided"


def test_an_infinite_sum_is_closed_only_where_it_converges():
    model, total = symbolic.load("mm1"), "sum(n*pi(n), (n, 0, oo))"
    fact = solving.closed(Theory(model.replace(assume="lambda < mu")), total)
    assert fact.verdict == "proved"
    assert value(fact.sides[1], mu=3, **{"lambda": 1}) == Fraction(3, 4)
    assert solving.closed(Theory(model), total).verdict == "undecided"
