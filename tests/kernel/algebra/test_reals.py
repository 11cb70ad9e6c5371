"""The signs of terms, and what an assumption adds to them."""

from dataclasses import replace
from pathlib import Path

import pytest

import symbolic
from symbolic.kernel.algebra.signs import ANY, NEGATIVE, NOT_NEGATIVE, NOT_ZERO, POSITIVE
from symbolic.kernel.algebra.terms import Inverse, RunningProduct, Term, Value, X
from symbolic.kernel.cells import Affine
from symbolic.search.proposals import Proposals
from tests.kernel.algebra.test_sign_rules import Setting

n = Affine.of("n")


@pytest.mark.parametrize(
    ("text", "signs"),
    [
        ("a**n/factorial(n)", POSITIVE),
        ("(-a)**n", NOT_ZERO),
        ("rf(a, n)", POSITIVE),
        ("1/(a**n + b**n)", POSITIVE),
        ("1/rf(a - b, n)**2", ANY),
        ("1/(a - b)**(2*n)", ANY),
        ("1/(a**n - b**n)**2", ANY),
        ("a**n/(a - b)", ANY),
        ("sum(1/(k*k - a), (k, 0, n))", ANY),
    ],
)
def test_a_term_that_may_have_a_pole_has_any_sign(text, signs):
    assert Setting().signs(text) == signs


def test_a_factor_that_may_vanish_makes_a_pole_of_a_power_or_a_run():
    setting = Setting("b <= a")
    assert setting.signs("(a - b)**2") == NOT_NEGATIVE
    assert setting.signs("1/(a - b)**n") == setting.signs("1/product(a - b + (i - 1)*a, (i, 1, n))") == ANY


def test_a_zero_does_not_hide_a_pole():
    setting = Setting()
    ring, cell = setting.ring, setting.cell.where(-n)
    inverse = Inverse(setting.value("a**m - b**m"))
    assert setting.reals.of_term(Term(ring.affine(n), {}, {inverse: 1}), cell) == ANY
    zero_at_0 = setting.value("log(n + 1)")
    assert setting.reals.of_value(zero_at_0 * setting.rational("1/(a - b)"), cell) == ANY


def test_a_run_whose_end_may_be_far_below_zero_has_any_sign():
    setting = Setting(when="m >= 0")
    factor = setting.ring.factors((setting.ring.variable(X) + setting.rational("a")).top)[0][0]
    run = Value.of(setting.ring, RunningProduct(factor, n))
    assert setting.reals.of_value(run, setting.cell.where(n)) == POSITIVE
    assert setting.reals.of_value(run, setting.cell) == ANY


@pytest.mark.parametrize(
    ("assumed", "text", "signs"),
    [
        ("(a - 1)*(b + 1)", "a - 1", POSITIVE),
        ("(a - 1)*(b - 1)", "a - 1", NOT_ZERO),
        ("(a - 1)**3", "a - 1", POSITIVE),
        ("-(a - 1)**2*(b - 1)", "b - 1", NEGATIVE),
        ("-(a - 1)**2*(b - 1)", "a - 1", NOT_ZERO),
        ("b - sqrt(a)", "b*b - a", POSITIVE),
        ("sqrt(a) - b", "b*b - a", NEGATIVE),
        ("(b - sqrt(a))**2", "b*b - a", ANY),
        ("sqrt(a) + b - 1", "a - (b - 1)**2", ANY),
    ],
)
def test_an_assumption_gives_only_what_follows_from_it(assumed, text, signs):
    setting = Setting()
    supposed = setting.reals.assuming(setting.rational(assumed), POSITIVE)
    found = supposed.of(setting.rational(text), setting.cell)
    assert found == signs or (signs == ANY and found >= NOT_ZERO)
    assert setting.signs(text) == ANY  # The assumption leaves no trace.


@pytest.mark.parametrize(
    "text",
    ["b + 1", "a - b", "(b - sqrt(a))**2", "(a - 1)*(b - sqrt(a))", "1/(b - sqrt(a))", "sqrt(a) + b - 1"],
)
def test_a_root_is_squared_away_only_where_that_says_the_same(text):
    setting = Setting()
    assert setting.reals.without_root(setting.rational(text), setting.cell) is None


def test_a_root_of_either_sign_is_not_squared_away():
    setting = Setting()
    ring, constants = setting.ring, setting.reals.constants
    name = constants.new(constants.node(ring.variable("b")))
    constants.allow_either_sign(name)
    constants.add_root(name, ring.variable("a"), signed=True)
    assert setting.reals.without_root(ring.variable(name) - ring.one, setting.cell) is None


@pytest.mark.parametrize("name", ["a", "b", "N", "n", None])
@pytest.mark.parametrize(
    ("weakly", "assumed", "text"),
    [
        ("0", "N - a", "N - 1 - a"),
        ("0", "b - a*a", "a - 1"),
        ("0", "a*(b - 1) - 1", "a - 1"),
        ("0", "a + b - 1", "a - 1"),
        ("0", "(b - 1)*a + 1", "a - 1"),
        ("0", "1 - N*a", "a - 1"),
        ("a - 1", "2 - a", "a - 1"),
        ("b - 1", "1 - a - b*b + 2*b", "b - 1"),
    ],
)
def test_no_choice_of_a_variable_to_solve_for_loses_admitted_values(name, weakly, assumed, text):
    class Stubborn(Proposals):
        def pivot(self, reals, poly):
            return name

    setting = Setting()
    before = setting.reals.assuming(setting.rational(weakly), NOT_NEGATIVE)
    after = replace(before, search=Stubborn()).assuming(setting.rational(assumed), POSITIVE)
    assert after.of(setting.rational(text), setting.cell) >= before.of(setting.rational(text), setting.cell)


def test_a_radicand_keeps_its_sign_when_the_stability_condition_is_supposed():
    stationary = symbolic.prove(
        Path(__file__).parents[2] / "data" / "optional-second-service.toml"
    ).stationary
    assert stationary.necessary and stationary.conditions == ("lambda*a*p + lambda*b < a*b",)


def test_signs_that_were_shown_before_a_supposition_serve_to_compare_roots_under_it():
    stationary = symbolic.prove(
        Path(__file__).parents[2] / "data/published/working-vacations.toml"
    ).stationary
    assert stationary.necessary and stationary.conditions == ("lambda < mu",)


def test_a_run_with_a_factor_that_may_vanish_has_any_sign():
    setting = Setting("b <= a")
    first_may_vanish = setting.ring.variable(X) * setting.rational("b") + setting.rational("a - 2*b")
    ((factor, _),) = setting.ring.factors(first_may_vanish.top)
    assert (
        setting.reals.of_poly(factor.poly, setting.cell.extended(X).where(Affine.of(X) - 1)) == NOT_NEGATIVE
    )
    assert setting.reals.of_value(Value.of(setting.ring, RunningProduct(factor, n)), setting.cell) == ANY
