"""The method passes nothing false, even with the search's help and no proof in front of it."""

import pytest

from tests.proof.harness import FALSE, identity, line, tables
from tests.proof.test_traps import TRAPS
from tests.script.programs import passes
from tests.soak.scripts import compare_values

BEYOND = {"a sum and the same sum reversed", "a limit that is not zero"}  # true, but no program says so


@pytest.mark.parametrize("name", TRAPS)
def test_the_right_value_passes_and_the_wrong_one_fails(name):
    text, right, wrong = TRAPS[name]
    assert passes(identity(f"{text} == ({right})")) == (name not in BEYOND)
    assert not passes(identity(f"{text} == ({wrong})"))


@pytest.mark.parametrize(
    "claim, narrow, wide",
    [
        ("0**n == 0", "n >= 1", "n >= 0"),
        ("N**n == N*N**(n - 1)", "n >= 1", "n >= 0"),
        ("factorial(n) == n*factorial(n - 1)", "n >= 1", "n >= 0"),
        ("binomial(n, n) == 1", "n >= 0", "n >= -1"),
        ("binomial(n, 2) == binomial(n, n - 2)", "n >= 0", "n >= -1"),
        ("product(i - 5, (i, 1, n)) == 0", "n >= 5", "n >= 4"),
        ("rf(N*a, n + 1) == 0", "n >= 0 and N == 0", "n >= 0"),
        ("(-1)**n == 1", "n == 2*N", "n == 3*N"),
        ("sum(1/((k - 2)*(k - 3)), (k, 0, n)) == -1/3 - 1/(n - 2)", "0 <= n <= 1", "n >= 4"),
        ("sum(1/((k - N)*(k + 1 - N)), (k, 0, n)) == -1/N - 1/(n + 1 - N)", "0 <= n < N - 1", "n > N > 0"),
        ("sum(binomial(n, k)*k, (k, 0, n)) == n*2**(n - 1)", "n >= 0", "n >= -1"),
        ("sum(binomial(n, k), (k, 0, n)) == 2**n", "n >= 0", "n >= -1"),
        ("sum(1 if 2*k <= n else 0, (k, 0, n)) == N + 1", "2*N <= n <= 2*N + 1", "2*N <= n <= 2*N + 2"),
    ],
)
def test_a_claim_passes_on_its_range_and_not_beyond(claim, narrow, wide):
    assert passes(identity(claim, narrow))
    assert not passes(identity(claim, wide))


@pytest.mark.parametrize(
    "claim, strong, weak",
    [
        ("a == b", "2*a == 2*b", "a == b or a == 2*b"),
        ("a == b", "(a - b)*(a + b) == (a - b)*a", "(a - b)*N == 0"),
        ("a == 1", "a*(b + 1) == b + 1", "a*(b - 1) == b - 1"),
        ("sum((1 - a)**k, (k, 0, oo)) == 1/a", "a < 2", "a <= 2"),
        ("sum(a**k, (k, 0, oo)) == 1/(1 - a)", "a < 1", "a != 1"),
        ("sum((a*b)**k, (k, 0, oo)) == 1/(1 - a*b)", "a*b < 1", "a < 1"),
    ],
)
def test_a_claim_passes_under_its_assumption_and_not_under_a_weaker_one(claim, strong, weak):
    assert passes(identity(claim, assume=[strong]))
    assert not passes(identity(claim, assume=[weak]))


@pytest.mark.parametrize(
    "claim",
    [
        "sum((-1)**k, (k, 0, oo)) == 1/2",
        "sum(1/(k + 1), (k, 0, oo)) - sum(1/(k + 2), (k, 0, oo)) == 1",
        "sum(factorial(k)*k, (k, 0, oo)) == -1",
    ],
)
def test_a_divergent_sum_has_no_value(claim):
    assert not passes(identity(claim))


def test_a_bound_index_does_not_capture_an_argument():
    def claim(value):
        document = identity(f"f(i) + sum(f(k), (k, 0, 0)) == {value} + 2", "true", names="i")
        return document | {"define": {"f(k)": "product(i + k, (i, 1, 2))"}}

    assert passes(claim("(i + 1)*(i + 2)"))
    assert not passes(claim("8"))


def test_lemma_2_fails_if_its_formula_is_taken_for_f_at_0():
    formula = "g**n/(a + b)*product((1 + a + (i - 1)*b)/(a + i*b), (i, 2, n))"

    def lemma(f):
        document = identity("sum(f(n - k)*g**k, (k, 1, n)) == f(n)*(a + n*b)", "n >= 1")
        return document | {"parameters": ["a", "b", "g"], "define": {"f(n)": f}}

    assert passes(lemma(f"1 if n == 0 else {formula}"))
    assert not passes(lemma(formula))


def test_equal_sums_with_no_closed_form_cancel():
    assert passes(identity("sum(a**k/(k + 1), (k, 0, n)) == sum(a**j/(j + 1), (j, 0, n))"))
    assert passes(identity("sum(a**k/(k + 1), (k, 0, n)) == sum(a**(j - 1)/j, (j, 1, n + 1))"))
    assert not passes(identity("sum(a**k/(k + 1), (k, 0, n)) == sum(a**(j - 1)/j, (j, 1, n))"))


def test_an_unknown_may_be_negative():
    def claim(text, *satisfy):
        return identity(text) | {"unknowns": ["r"], "satisfy": ["r**2 == a*r**3 + r**4*b**2", *satisfy]}

    assert passes(claim("sqrt(a**2) == a"))
    assert not passes(claim("sqrt(r**2) == r"))
    assert passes(claim("sum(r**k, (k, 0, oo)) == 1/(1 - r)", "r < 1", "r > -1"))
    assert not passes(claim("sum(r**k, (k, 0, oo)) == 1/(1 - r)", "r < 1"))


def test_a_claim_about_an_unspecified_function_is_for_all_of_them():
    functions = {"functions": ["f(n)"]}
    assert passes(line("a", "f(n)", "product(a/f(i), (i, 1, n))", **functions))
    assert not passes(line("a", "f(n)", "(a/f(n))**n", **functions))


def test_an_error_beyond_the_window_is_found():
    assert not passes(line("a", "b", "(a/b)**n*(2 if n >= 1000 else 1)"))


@pytest.mark.parametrize("name", sorted(path.stem for path in FALSE.glob("*.toml")))
def test_a_false_conjecture_fails(name):
    assert not passes(tables(name, FALSE))


def test_the_value_of_a_random_expression_in_each_case_is_that_of_brute_force():
    assert sum(compare_values(seed) for seed in range(25)) > 100
