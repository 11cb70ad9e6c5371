"""No certificate gives a false sign, whatever it says and wherever it was found."""

import random
from contextlib import suppress
from fractions import Fraction
from itertools import product

import mpmath
import pytest
import sympy

from symbolic.kernel.algebra.sign_rules import Goal, Inference, check_signs
from symbolic.kernel.algebra.signs import (
    ANY,
    NEGATIVE,
    NOT_NEGATIVE,
    NOT_POSITIVE,
    NOT_ZERO,
    POSITIVE,
    of_coefficients,
    of_quotient,
)
from symbolic.kernel.cells import Affine, Split, Stuck
from tests.kernel.algebra.expressions import read

n, m, N = map(Affine.of, "nmN")


class Setting:
    """The reals a and b and the integers m, n and N, under some assumptions."""

    def __init__(self, *assume, when="m >= 0 and n >= 0", calls="sqrt(a) + exp(a) + log(a)"):
        self.normal, _, (self.cell,) = read(calls, when, assume)
        self.ring, self.reals, self.search = (
            self.normal.ring,
            self.normal.context.reals,
            self.normal.context.search,
        )

    def value(self, text, cell=None):
        return self.normal.value(read(text, "true")[1], {}, cell or self.cell)

    def rational(self, text, cell=None):
        return self.value(text, cell).rational()

    def goal(self, text, cell=None, is_changed=False):
        return Goal(self.reals, self.rational(text, cell).top, cell or self.cell, is_changed)

    def factor(self, text, cell=None):
        return self.ring.factors(self.rational(text, cell).top)[-1][0]

    def certificate(self, text):
        return self.search.signs(self.goal(text), False)

    def signs(self, text):
        return self.reals.of_value(self.value(text), self.cell)


def by(rule, *premises, hint=None):
    return (Inference(rule, hint, premises),)


PLAIN = by("changed", by("monomials"))


@pytest.mark.parametrize(
    ("text", "assume", "signs"),
    [
        ("a*n + b", [], POSITIVE),
        ("a*n", [], NOT_NEGATIVE),
        ("a - b", [], ANY),
        ("a - b", ["a < b"], NEGATIVE),
        ("a - b", ["a <= b"], NOT_POSITIVE),
        ("a - b", ["a != b"], NOT_ZERO),
        ("1 - a", ["a + b < 1"], POSITIVE),
        ("1 - a*N", ["a*(N + 1) < 1"], POSITIVE),
        ("a*a - a + 1", [], POSITIVE),
        ("a*a - a*b + b*b", [], POSITIVE),
        ("a*a - 3*a + 1", [], ANY),
        ("n*n - 2", [], NOT_ZERO),
        ("n*m + n + 1", [], POSITIVE),
        ("n*(n - 1)", [], NOT_NEGATIVE),
        ("sqrt(2) - 3/2", [], NEGATIVE),
        ("sqrt(a*a + b) - a", [], POSITIVE),
        ("exp(a) - exp(b)", ["a < b"], NEGATIVE),
        ("exp(a) - exp(b)", [], ANY),
        ("log(a)", ["a < 1"], NEGATIVE),
        ("log(n + 1)", [], NOT_NEGATIVE),
        ("log(n + a)", [], ANY),
    ],
)
def test_the_search_finds_the_signs_that_occur(text, assume, signs):
    assert Setting(*assume).signs(text) == signs


def test_a_certificate_from_one_cell_shows_nothing_on_another():
    setting = Setting("(N - 1)*sqrt(a) < 1")
    large = setting.goal("1 - sqrt(a)", setting.cell.where(N - 2))
    certificate = setting.search.signs(large, False)
    assert check_signs(large, certificate) == POSITIVE
    assert check_signs(large._replace(cell=setting.cell), certificate) == ANY
    assert setting.signs("1 - sqrt(a)") == ANY  # At N = 1, a is free.


def test_a_certificate_shows_nothing_without_the_hypotheses_that_it_was_found_under():
    setting = Setting()
    goal = setting.goal("b - a")
    supposed = goal._replace(known=setting.reals.assuming(setting.rational("b - a"), POSITIVE))
    certificate = setting.search.signs(supposed, False)
    assert (check_signs(supposed, certificate), check_signs(goal, certificate)) == (POSITIVE, ANY)
    assert check_signs(goal, by("weaker", certificate, hint=supposed.known)) == ANY
    more = supposed._replace(known=supposed.known.assuming(setting.rational("1 - a"), POSITIVE))
    assert check_signs(more, by("weaker", certificate, hint=supposed.known)) == POSITIVE


AFFINE_PARTS = by("changed", by("monomials", *[by("affine")] * 3))
# Each certificate would hide a sign that occurs, if its rule applied.
MISAPPLIED = {
    "a real is no integer": ("2*a - 1", by("affine")),
    "a square is not affine": ("n*n - 4", by("affine")),
    "a real has any root": ("a*a - 2", by("no whole root")),
    "two integers": ("n*m - 1", by("no whole root")),
    "a whole root": ("n*n - 4", by("no whole root")),
    "a wall that does not hold": ("n*n - 4", by("corner", hint={"n": n - 3})),
    "a corner without a variable": ("n + 1 + log(a)", by("corner", hint={"n": n})),
    "a cubic": ("a**3 - 2", by("discriminant", hint="a")),
    "a leading coefficient of either sign": ("log(a)*b*b + 1", by("discriminant", hint="b")),
    "coefficients before the change": ("log(a) + 1", by("monomials")),
    "powers before the change": ("log(a) + 1", by("powers", hint="a")),
    "no such rule": ("a - 1", by("trust me")),
    "a fact about something else": ("a - 1", by("assumed")),
    "a number with a name in it": ("sqrt(a) - 1", by("number")),
    "a multiple of an exponential": ("exp(a) - 2", by("exponentials", PLAIN, PLAIN)),
    "a power that is no exponential": ("2**a - 3**(a/2)*2**b", by("exponentials", PLAIN, PLAIN)),
    "a parameter that is no exponential": ("exp(a) - b", by("exponentials", PLAIN, PLAIN)),
    "no root": ("a - 1", by("root")),
    "coefficients that cancel": ("a*(n + 1) - 2*b*(n + 1)", AFFINE_PARTS),
}


@pytest.mark.parametrize("name", MISAPPLIED)
def test_a_rule_that_does_not_apply_shows_nothing(name):
    text, certificate = MISAPPLIED[name]
    assert check_signs(Setting("b < 5").goal(text), certificate) == ANY


def test_an_integer_is_not_taken_for_positive():
    goal = Setting(when="m >= 0").goal("n + 1", is_changed=True)
    assert check_signs(goal, by("powers", hint="n")) == ANY


def test_a_multiplier_that_may_vanish_shows_nothing():
    setting = Setting()
    goal = setting.goal("a - 1", is_changed=True)
    assert check_signs(goal, by("multiple", hint=setting.ring.zero.top)) == ANY


def test_a_leading_coefficient_that_vanishes_leaves_the_signs_of_the_rest():
    setting = Setting()
    goal = setting.goal("n*a*a - 1", setting.cell.where(-n))
    assert -1 in check_signs(goal, by("discriminant", by("affine"), hint="a"))


def test_a_root_is_compared_only_with_the_same_root():
    setting = Setting("sqrt(a) < 1", calls="sqrt(a) + sqrt(b)")
    fact = setting.factor("sqrt(a) - 1")

    def compared(text, other):
        return check_signs(
            setting.goal(text), by("compared", *[PLAIN] * 4, setting.certificate("sqrt(a) - 1"), hint=other)
        )

    assert compared("sqrt(a) - 2", fact) == NEGATIVE
    assert compared("sqrt(b) - 2", fact) == ANY
    assert compared("a - 2", fact) == compared("sqrt(a) - 2", setting.factor("a - 1")) == ANY


def test_a_root_is_not_compared_through_a_coefficient_that_may_vanish():
    setting = Setting("N*sqrt(a) < 1")
    goal = setting.goal("N*sqrt(a) - 2")
    known = setting.certificate("N*sqrt(a) - 1")
    certificate = by("compared", *[by("affine")] * 4, known, hint=setting.factor("N*sqrt(a) - 1"))
    assert check_signs(goal, certificate) == ANY
    assert check_signs(goal._replace(cell=setting.cell.where(N - 1)), certificate) == NEGATIVE


def test_a_root_that_is_undefined_on_the_cell_plays_no_part():
    """At N = 0 there is no sqrt(N - 1), and its equation would give any sign at all."""
    setting = Setting(calls="sqrt(a) + sqrt(b)")
    large = setting.cell.where(N - 2)
    setting.value("sqrt(N - 1)", large)
    other = setting.factor("sqrt(a) + sqrt(N - 1)", large)
    goal = setting.goal("sqrt(a) + 1", setting.cell.where(-N))
    rest = setting.search.signs(goal.about(setting.rational("1 - sqrt(N - 1)", large).top), False)
    assert check_signs(goal, by("compared", *[()] * 4, PLAIN, (), rest, hint=other)) == ANY


def test_coefficients_of_both_signs_may_add_up_to_zero():
    assert of_coefficients(Setting().rational("a - 1").top) == ANY


def test_a_quotient_with_a_pole_has_any_sign():
    setting = Setting()
    assert of_quotient(setting.rational("1/a"), lambda poly: NOT_NEGATIVE) == ANY


RULES = ["factors", "cases", "affine", "no whole root", "corner", "discriminant", "monomials", "powers"]
RULES += ["multiple", "changed", "assumed", "number", "exponentials", "root", "compared"]
ASSUMED = ["a < b", "a <= 1", "(N - 1)*sqrt(a) < 1", "N*a <= b", "sqrt(b) + a > 2", "log(a) > -1", "a != 1"]
TERMS = [
    "1",
    "2",
    "a",
    "b",
    "n",
    "N",
    "a*b",
    "a*a",
    "n*n",
    "N*a",
    "sqrt(a)",
    "N*sqrt(a)",
    "sqrt(b)",
    "log(a)",
]
TERMS += ["exp(a)", "exp(b)"]
REALS = [Fraction(1, 100), Fraction(1, 2), Fraction(1), Fraction(2), Fraction(4), Fraction(900)]


def forged(rng, setting, depth):
    """Any rules with any hints."""
    hints = {
        "cases": [None, Split(n - 1), Split(N - 2), Split(n, 2)],
        "corner": [{"n": n}, {"n": n - 1}, {"N": N - 2}, {"n": n, "N": N}, {"n": -n}, {"a": Affine.of("a")}],
        "discriminant": ["a", "b", "n", "N"],
        "powers": ["a", "b", "n", "N"],
        "multiple": [setting.ring.zero.top, *(setting.ring.variable(name).top for name in "anN")],
        "compared": [*setting.reals.facts, setting.ring.minus],
    }
    rules = rng.choices(RULES, k=2 * depth)
    return tuple(
        Inference(rule, rng.choice(hints.get(rule, [None])), (forged(rng, setting, depth - 1),) * 8)
        for rule in rules
    )


def evaluator(text):
    return sympy.lambdify(sympy.symbols("a b n N"), sympy.sympify(text, {"N": sympy.Symbol("N")}), "mpmath")


@pytest.mark.parametrize("seed", range(6))
def test_neither_found_nor_forged_certificates_hide_a_sign_that_occurs(seed):
    rng = random.Random(seed)
    assume = rng.sample(ASSUMED, 2)
    setting = Setting(*assume, when="m == 0 and n >= 0", calls="sqrt(a) + sqrt(b) + exp(a) + exp(b) + log(a)")
    grid = product([mpmath.mpf(x.numerator) / x.denominator for x in REALS], repeat=2)
    points = [(a, b, index, size) for a, b in grid for index in (0, 1, 3) for size in (0, 1, 2, 5)]
    for condition in assume:
        holds = evaluator(condition if "!=" not in condition else "Ne(a, 1)")
        points = [point for point in points if holds(*point)]
    certificates, decided = [], 0
    for _ in range(12):
        first, second = rng.sample(TERMS, 2)
        text, least = f"{first} {rng.choice('+--')} {second}", rng.choice([0, 2])
        goal, value = setting.goal(text, setting.cell.where(N - least)), evaluator(text)
        values = [value(*point) for point in points if point[-1] >= least]
        occur = {int(mpmath.sign(x)) for x in values if x == 0 or abs(x) > 1e-9}
        certificates += [setting.search.signs(goal, False), forged(rng, setting, 2)]
        for certificate in certificates:
            with suppress(Stuck):
                assert occur <= (signs := check_signs(goal, certificate)), (text, certificate)
                decided += signs != ANY
    assert points and decided


@pytest.mark.parametrize(
    "split", [Split(Affine.of("a") - 1), Split(n, -1)], ids=["on a real", "into no parts"]
)
def test_cases_must_be_those_of_the_cell(split):
    a = Affine.of("a")
    sides = by("corner", hint={"a": -a}), by("corner", hint={"a": a - 1})
    with pytest.raises(Stuck):
        check_signs(Setting().goal("2*a - 1"), by("cases", *sides, hint=split))
