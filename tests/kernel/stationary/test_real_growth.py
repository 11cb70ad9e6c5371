"""Real powers and logarithms make no series summable that diverges at some admitted values."""

import pytest

from symbolic.kernel.cells import Affine, Stuck
from symbolic.kernel.stationary.real_growth import is_tame
from symbolic.kernel.stationary.summability import decays
from tests.kernel.stationary.series import LINE, QUADRANT, is_summable, normal_form

STRIP = "1 <= m <= 2 and n >= 0"
BOTH = "factorial(n)**2/factorial(m)"


def power(factor, exponent):
    return f"product({factor}, (i, 1, n))**({exponent})"


@pytest.mark.parametrize(
    ("divergent", "convergent", "when"),
    [
        ("exp((N + 1)*n)", "exp(N*n)/factorial(n)", LINE),
        ("exp(sqrt(n + 1))", "sqrt(n + 1)/2**n", LINE),
        ("(n + 1)**-a", "(n + 1)**(-1 - a)", LINE),
        ("(N*n + 1)**-a/(n + 1)", "((N + 1)*n + 1)**-a/(n + 1)", LINE),
        ("log(n + 2)*(n + 1)**a/(n + 1)**2", "log(n + 2)*(n + 1)**a/2**n", LINE),
        ("factorial(n)**a", "factorial(n)**-a", LINE),
        ("log(factorial(n + 2))", "log(factorial(n + 2))/factorial(n)**2", LINE),
        (power("N*i + 1", "-a"), power("(N + 1)*i + 1", "-a"), LINE),
        ("exp(n**2)/factorial(n)", "exp(-n**2)*factorial(n)", LINE),
        ("exp(-N*n**2)", "exp(-(N + 1)*n**2)", LINE),
        ("a**(n**2)", "(a + 1)**(-n**2)", LINE),
        ("exp(a*m*n)", "exp(a*m*n)/factorial(n)", STRIP),
        ("exp(-m**2*n**2)", "exp(-m**2 - n**2)", QUADRANT),
    ],
)
def test_a_real_power_has_to_fall_fast_enough(divergent, convergent, when):
    assert not is_summable(divergent, when)
    assert is_summable(convergent, when)


@pytest.mark.parametrize(
    ("text", "when"),
    [
        ("exp(-n**2/(n**2 + 1))", LINE),
        ("(n + 1)**(a*n)/factorial(n)", LINE),
        ("(2**n + 1)**(a*n)/factorial(n)", LINE),
        ("(2**n + 1)**a/2**n", LINE),
        ("log(n + 3)**-a", LINE),
        ("(1 + 1/factorial(n))**-a", LINE),
        (f"{power('i + m**4', 'a/(a + 1)')}/{BOTH}", QUADRANT),
    ],
)
def test_a_power_is_not_taken_for_a_tamer_one(text, when):
    assert not is_summable(text, when)


def test_an_exponent_that_becomes_a_sum_is_not_judged_by_its_first_term():
    context, value, cell = normal_form("exp(m*n)/factorial(n)", QUADRANT)
    offset = Affine.of("m") - Affine.of("n") - Affine.of("N")
    with pytest.raises(Stuck, match="growth is not known"):
        list(decays(context, value, cell.where(offset, -offset), ["N"]))


@pytest.mark.parametrize(
    ("denominator", "stays_away"),
    [
        ("m**2 + 2*n**2 + 1", True),
        ("m + a*n + 1", True),
        ("n + a", True),
        ("n - a", False),
        ("m - a*n + 1/2", False),
        ("m + log(a)*n + 1/2", False),
    ],
)
def test_a_denominator_is_tame_if_its_terms_cannot_cancel(denominator, stays_away):
    context, value, cell = normal_form(f"1/({denominator})", QUADRANT)
    assert is_tame(context, value.rational(), cell) == stays_away
