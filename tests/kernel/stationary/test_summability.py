"""No series that diverges at some admitted values is called summable; a like one that converges is."""

import pytest

from symbolic.kernel.cells import Affine
from symbolic.kernel.stationary.summability import decays
from tests.kernel.stationary.series import LINE, QUADRANT, is_summable, normal_form


def running(factor, low="1"):
    return f"product({factor}, (i, {low}, n))"


FALLS = running("1/4 + 1/2**i")
SQUARES = (
    "product(i**2 + 1, (i, 1, n))/product(i**2 + 1, (i, m - n, m))"  # for n > m, about binomial(n, m)**2
)


@pytest.mark.parametrize(
    ("divergent", "convergent", "when"),
    [
        ("1", "1/2**(abs(m) + abs(n))", "true"),
        ("factorial(n)/9**n", "9**n/factorial(n)", LINE),
        ("(n + 1)**n/factorial(n)", "(N + 1)**n/factorial(n)", LINE),
        (f"1/{running('N*i + 1')}", f"1/{running('(N + 1)*i + 1')}", LINE),
        ("1/(N*n**2 + 1)", "1/((N + 1)*n**2 + 1)", LINE),
        ("1/(1 - n)", "1/(1 - n)**2", "m == 0 and n <= 0"),
        ("log(n + 2)/(n + 1)", "log(n + 2)/2**n", LINE),
        ("sum(1/(k**2 + 1), (k, 0, n))/(n + 1)", "sum(1/(k**2 + 1), (k, 0, n))/2**n", LINE),
        # Fractions m/n come closer to some a than any power does.
        ("1/(m - a*n + 1/2)/2**(m + n)", "1/(m + a*n + 1/2)/2**(m + n)", QUADRANT),
        ("binomial(m + n, m)/2**(m + n)", "binomial(m + n, m)/3**(m + n)", QUADRANT),
        ("binomial(m + n, m)**2/3**(m + n)", "(2/3)**(m + n)/binomial(m + n, m)**2", QUADRANT),
        ("binomial(m + 2*n, m)/2**(m + n)", "1/binomial(m + 2*n, m)/2**(m + n)", QUADRANT),
        (f"{SQUARES}/2**(m + n)", f"{SQUARES}/factorial(n)/factorial(m)", QUADRANT),
    ],
)
def test_a_term_has_to_fall_fast_enough(divergent, convergent, when):
    assert not is_summable(divergent, when)
    assert is_summable(convergent, when)


@pytest.mark.parametrize("text", [FALLS, f"1/{FALLS}/5**n", running("1/(2 + 1/2**i)")])
def test_a_product_falls_as_the_limit_of_its_factors_does(text):
    assert is_summable(text)


@pytest.mark.parametrize(
    "text",
    [
        running("1 + 1/2**i"),
        running("1/4 + 2**i"),
        running("2**N + 1/2**i"),
        running("1/4 + log(i + 1)/2"),
        running("1/(N + 1/2**i)") + "/factorial(n)",
        running("1/4 + 4**n/2**i"),
        running("1/4 + 1/2**i", "-n"),
        f"1/{FALLS}",
        f"1/({running('4 + 1/2**i')}/8**n)",
        f"1/({running('4 + 1/2**i')}/8**n + 1/2**n)",
        "1/(1 + 1/2**n)",
        "1/sum((4*k**2 + 1)/(k**2 + 2), (k, 0, n))",
    ],
)
def test_a_product_or_quotient_that_does_not_fall_is_not_summable(text):
    assert not is_summable(text)


def test_a_term_needs_no_decay_where_it_is_zero():
    context, value, cell = normal_form("m*factorial(n)", QUADRANT)
    assert not list(decays(context, value, cell.where(-Affine.of("m")), ["N"]))
