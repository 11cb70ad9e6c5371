"""Roots, unknowns, unspecified functions, exp, log, real powers and series. Only true claims pass."""

from functools import cache

import pytest

import symbolic
from tests.proof.harness import FALSE, identity, line
from tests.script.programs import PASSED, lint, mutants, outcomes, passes, survivors

DATA = FALSE.parent


@cache
def program(name):
    return symbolic.to_script(symbolic.prove(symbolic.load(DATA / "published" / f"{name}.toml")))


def with_unknown(claim, satisfy, when="n >= 0"):
    return identity(claim, when) | {"unknowns": ["r"], "satisfy": satisfy.split(", ")}


def test_published_models_of_each_kind_have_tidy_programs_that_pass_with_sympy_alone(tmp_path):
    names = ["birth-death", "bulk-service", "catastrophes", "jackson", "poisson", "service-level", "walk"]
    texts = [program(name) for name in (*names, "tribonacci", "closed-pair", "conway-maxwell")]
    assert outcomes(texts) == [PASSED] * len(texts)
    lint(texts, tmp_path)


def test_any_change_of_a_root_an_equation_of_satisfy_or_a_certificate_fails():
    texts = [program(name) for name in ("tribonacci", "catastrophes", "poisson", "closed-pair")]
    kinds = {kind for text in texts for kind, _, _ in mutants(text)}
    assert kinds >= {"rate", "weight", "root", "assumption", "certificate"}
    assert [survivors(text) for text in texts] == [[]] * len(texts)


def test_the_other_root_fails():
    text = program("catastrophes")
    assert "- sp.sqrt(" in text
    assert "not shown to converge" in outcomes([text.replace("- sp.sqrt(", "+ sp.sqrt(")])[0]


@pytest.mark.parametrize(
    "name, trusts",
    [
        ("walk", "add up to at most 1"),
        ("tribonacci", "`satisfy` has a solution"),
        ("catastrophes", "No radicand"),
    ],
)
def test_a_program_says_what_it_trusts_of_its_own_model(name, trusts):
    assert trusts in program(name).split("It takes on trust")[1].split('"""')[0]
    assert trusts not in program("birth-death")


@pytest.mark.parametrize(
    "name, definition",
    [
        ("catastrophes", "class Root"),
        ("tribonacci", "class Reduce"),
        ("poisson", "class Series"),
        ("conway-maxwell", "class RealPower"),
        ("closed-pair", "class Reindex"),
    ],
)
def test_a_step_is_only_in_the_programs_that_use_it(name, definition):
    assert definition in program(name)
    assert definition not in program("bulk-service")


@pytest.mark.parametrize(
    "left, right, wrong",
    [
        ("sum(k**2*a**k/factorial(k), (k, 0, oo))", "a*(a + 1)*exp(a)", "a**2*exp(a)"),
        ("sum(a**k/factorial(k + 1), (k, 0, oo))", "(exp(a) - 1)/a", "exp(a)/a"),
        ("sum(a**k/factorial(k), (k, n + 1, oo)) + sum(a**k/factorial(k), (k, 0, n))", "exp(a)", "exp(-a)"),
        ("sum(binomial(b, k)/(1 + a)**k, (k, 0, oo))", "((2 + a)/(1 + a))**b", "(a/(1 + a))**(-b)"),
        ("sum(binomial(2*n, k), (k, 0, 2*n))", "4**n", "sum(binomial(2*n, k), (k, 0, n))"),
        ("sum(binomial(2*n, k)*(-1)**k, (k, 0, 2*n))", "1 if n == 0 else 0", "0"),
        ("sum(exp(-a*k), (k, 0, oo))", "1/(1 - exp(-a))", "-sum(exp(a*k), (k, 1, oo))"),
        ("(1 - exp(-a))**(n + 1)", "(1 - exp(-a))**n*(exp(a) - 1)/exp(a)", "(1 - exp(-a))**n"),
        ("exp(a*log(2*n + 2))", "2**a*(n + 1)**a", "2*(n + 1)**a"),
        ("log(a*(n + 1))", "log(a) + log(n + 1)", "log(a + n + 1)"),
        ("product(i**a, (i, 1, n))", "factorial(n)**a", "n**a"),
        ("sqrt(factorial(n + 1))", "sqrt(n + 1)*sqrt(factorial(n))", "(n + 1)*sqrt(factorial(n))"),
        ("sqrt(a**2 + 2*a*b + b**2)", "a + b", "-a - b"),
    ],
)
def test_the_right_value_passes_and_the_wrong_one_fails(left, right, wrong):
    assert passes(identity(f"{left} == ({right})"))
    assert not passes(identity(f"{left} == ({wrong})"))


@pytest.mark.parametrize(
    "claim, strong, weak",
    [
        ("sqrt(a**2 - 2*a*b + b**2) == a - b", "a > b", "a != b"),
        ("sum(rf(b, k)*a**k/factorial(k), (k, 0, oo)) == (1 - a)**(-b)", "a < 1", "a < 2"),
        ("sum((sqrt(1 + a) - 1)**k, (k, 0, oo)) == 1/(2 - sqrt(1 + a))", "a < 3", "a < 4"),
    ],
)
def test_a_claim_passes_under_its_assumption_and_not_under_a_weaker_one(claim, strong, weak):
    assert passes(identity(claim, assume=[strong]))
    assert not passes(identity(claim, assume=[weak]))


@pytest.mark.parametrize(
    "claim, strong, weak",
    [
        ("r == sqrt(a)", "r**2 == a, r > 0", "r**2 == a"),
        ("r == sqrt(2)", "r**2 == 2, r > 0", "r**2 == 2, r < 0"),
        ("r**2 == 2", "(r - 1)*(r**2 - 2) == 0, r > 1", "(r - 1)*(r**2 - 2) == 0, r > 0"),
        ("r**3 == 2", "(a + b)*(r**3 - 2) == 0", "(a - b)*(r**3 - 2) == 0"),
        ("r**3 == 2", "r**3 == 2", "N*(r**3 - 2) == 0"),
        (
            "r**(N + n + 1) == (2*r - 1)*r**n",
            "r**(N + 1) == 2*r - 1, 0 < r < 1",
            "r**N == 2*r - 1, 0 < r < 1",
        ),
        ("exp(a*r)*r == r**2*exp(a)", "r == exp(a*(r - 1))", "r == exp(a*(1 - r))"),
    ],
)
def test_a_claim_is_for_every_solution_of_satisfy(claim, strong, weak):
    assert passes(with_unknown(claim, strong))
    assert not passes(with_unknown(claim, weak))


@pytest.mark.parametrize(
    "claim, satisfy",
    [
        # With the sum closed, the equation divides the numerator. But r = 1 gives 3*(n + 1).
        ("(r**2 + r + 1)*sum(r**k, (k, 0, n)) == 0", "r**3 == 1"),
        ("(r**2 + r + 1)*sum(r**k, (k, 0, n)) == 0", "r**3 == 1, r > 0"),
        # At an end of the range these are 0**0 or an empty product, though the equation is a factor.
        ("(r**3 - 2)**(N - n + 1) == 0", "r**3 == 2"),
        ("(r**3 - 2)**(n + 1) == 0", "r**3 == 2"),
        ("(r**2 + r + 1)*rf(r - 1, n + 1) == 0", "r**3 == 1"),
        ("(exp(r) - 2)**(n + 1) == 0", "exp(r) == 2"),
    ],
)
def test_an_equation_is_not_used_where_a_divisor_vanishes_on_its_root(claim, satisfy):
    when = "n >= 0" if "sum" in claim else "-1 <= n <= N + 1"
    assert not passes(with_unknown(claim, satisfy, when))


def test_a_radical_that_is_a_hidden_zero_is_no_base():
    root = "sqrt(a**2 + 2*a*b + b**2)"
    assert not passes(identity(f"({root} - a - b)**(n + 1)*({root} + a + b) == 0", "n >= -1"))


def test_a_product_may_run_backwards_and_not_one_step_further():
    def claim(first):
        text = f"product(f(N - i + 1), (i, 1, n)) == product(f(i), (i, {first}, N))"
        return identity(text, "0 <= n") | {"functions": ["f(n)"]}

    assert passes(claim("N - n + 1"))
    assert not passes(claim("N - n"))


def test_a_rate_may_be_the_root_of_an_index():
    assert passes(line("a", "b*sqrt(n)", "(a/b)**n/sqrt(factorial(n))"))
    assert not passes(line("a", "b*sqrt(n)", "(a/b)**n/factorial(n)"))
