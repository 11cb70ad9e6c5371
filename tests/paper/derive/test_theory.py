import pytest
import sympy

import symbolic
from symbolic import InputError, Model
from symbolic.paper.derive.theory import Fact, Theory


@pytest.fixture
def theory():
    states = {"f(n)": "n >= 0", "g(n)": "n >= 0", "c()": "true"}
    return Theory(Model(parameters=["x"], states=states), {"f(0)": 1})


@pytest.mark.parametrize(
    "left, right",
    [
        ("sum(f(k)*x**k, (k, 0, n))", "sum(f(n - k)*x**(n - k), (k, 0, n))"),
        ("sum(f(k + 1) - f(k), (k, 0, n))", "f(n + 1) - 1"),
        ("sum(f(k)*g(n), (k, 0, n))", "g(n)*(1 + sum(f(k), (k, 1, n)))"),
        ("f(-1 - n) + c()*x", "x*c()"),
    ],
)
def test_what_holds_for_all_functions_is_proved(theory, left, right):
    assert theory.identity(left, right, "n >= 0").verdict == "proved"


@pytest.mark.parametrize(
    "left, right",
    [
        ("sum(f(k)*x**k, (k, 0, n))", "sum(f(n - k)*x**k, (k, 0, n))"),
        ("f(n)", "f(n + 1)"),
        ("f(n)", "g(n)"),
        ("f(n)*g(n + 1)", "f(n + 1)*g(n)"),
        ("f(n + 1)*g(n)", "0"),
        ("g(0)", "1"),
        ("c()", "1"),
        ("c()", "0"),
        ("g(n) if n != 1000 else 0", "g(n)"),
        ("sum(g(k), (k, 0, n)) + 1", "sum(g(k), (k, 0, n))"),
    ],
)
def test_what_fails_for_some_function_is_refuted(theory, left, right):
    assert theory.identity(left, right, "n >= 0").verdict == "refuted"


@pytest.mark.parametrize(
    "left",
    ["g(n)*g(n + 1)", "g(n)**2 - g(n)", "x/(1 + g(n))", "product(g(k), (k, 0, n))", "sum(g(k), (k, 0, oo))"],
)
def test_a_claim_that_is_not_linear_in_an_unknown_is_refused(theory, left):
    with pytest.raises(InputError, match="not linear"):
        theory.identity(left, 0, "n >= 0")


def test_an_index_named_like_the_place_of_an_unknown_stays_apart(theory):
    assert theory.identity("g(g_n)", 1, "g_n >= 0").verdict == "refuted"


def test_a_conclusion_carries_its_hypotheses(theory):
    doubling = theory.assume(theory.statement("f(n)", "2*f(n - 1)", "n >= 1"))
    goal = theory.statement("f(n)", "4*f(n - 2)", "n >= 2")
    fact = theory.follows(goal, (1, doubling), (2, doubling.at("n", "n - 1")))
    assert (fact.verdict, fact.hypotheses) == ("proved", {doubling.statement})
    assert theory.follows(goal, (1, doubling), (3, doubling.at("n", "n - 1"))).verdict == "undecided"


def test_a_premise_is_not_used_outside_its_range(theory):
    doubling = theory.assume(theory.statement("f(n)", "2*f(n - 1)", "n >= 2"))
    assert theory.follows(theory.statement("f(n)", "2*f(n - 1)", "n >= 1"), (1, doubling)).verdict != "proved"


def test_nothing_follows_from_a_refuted_premise(theory):
    false = theory.identity("f(n)", 0, "n >= 0")
    assert theory.follows(false.statement, (1, false)).verdict == "undecided"
    assert false.at("n", 3).verdict == "undecided"


def test_an_equation_is_not_divided_by_what_may_be_zero(theory):
    premise = theory.assume(theory.statement("(n - 3)*g(n)", 0, "n >= 0"))
    assert theory.follows(theory.statement("g(n)", 0, "n >= 4"), ("1/(n - 3)", premise)).verdict == "proved"
    assert theory.follows(theory.statement("g(n)", 0, "n >= 0"), ("1/(n - 3)", premise)).verdict != "proved"


def test_cancelling_an_unknown_is_recorded(theory):
    premise = theory.assume(theory.statement("g(n)*f(n)", "g(n)", "n >= 0"))
    fact = theory.cancelled(theory.statement("f(n)", 1, "n >= 0"), "g(n)", premise)
    assert (fact.verdict, fact.divisors) == ("proved", {theory.read("g(n)").written})


@pytest.mark.parametrize("index, value", [("x", "2"), ("n", "x"), ("n", "1/2")])
def test_an_instance_puts_an_integer_for_an_index(theory, index, value):
    with pytest.raises(InputError):
        theory.assume(theory.statement("f(n)", "x*n", "n >= 0")).at(index, value)


@pytest.mark.parametrize(
    "claim, factor, base, step",
    [
        ("2**n", 2, "proved", "proved"),
        ("3*2**n", 2, "undecided", "proved"),
        ("3**n", 2, "proved", "undecided"),
    ],
)
def test_an_induction_needs_both_its_base_and_its_step(theory, claim, factor, base, step):
    doubling = theory.assume(theory.statement("f(n)", "2*f(n - 1)", "n >= 1"))
    found = theory.induction("f(n)", claim, "n", 0, theory.identity("f(0)", 1), factor, (1, doubling))
    assert (found.base.verdict, found.step.verdict) == (base, step)
    assert (found.conclusion.verdict == "proved") == (base == step)
    assert found.conclusion.hypotheses == {doubling.statement} < found.step.hypotheses


def test_a_family_with_a_solution_stands_for_it():
    theory = Theory(symbolic.load("mm1"))
    assert theory.identity("pi(n)**2", "pi(2*n)", "n >= 0").verdict == "proved"
    assert theory.identity("pi(n)**2", "pi(n)", "n >= 0").witness


@pytest.mark.parametrize("value, proved", [("x + 1", True), ("x - 1", False), ("x - x", False)])
def test_a_value_is_nonzero_only_if_it_is_so_at_all_parameters(theory, value, proved):
    assert (theory.nonzero(value).verdict == "proved") == proved


def test_facts_come_only_from_their_own_theory(theory):
    other = Theory(theory.model, {"f(0)": 2})
    with pytest.raises(InputError, match="another theory"):
        theory.follows(theory.statement("f(0)", 2), (1, other.identity("f(0)", sympy.Integer(2))))
    with pytest.raises(TypeError):
        Fact(object(), theory, theory.statement(0, 1), "proved")
