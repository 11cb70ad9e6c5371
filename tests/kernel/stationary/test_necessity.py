"""A condition is called necessary only if the weights have an infinite sum wherever it fails."""

import pytest

from symbolic.kernel.cells import Affine, Stuck
from symbolic.kernel.stationary import necessity
from symbolic.kernel.stationary.summability import decays
from tests.kernel.stationary.series import LINE, QUADRANT, normal_form, stability

WALKS = "binomial(m + n, m)*(a/2)**(m + n)"


@pytest.mark.parametrize(
    ("necessary", "only_sufficient", "states"),
    [
        # At a = 1, the second of each pair still has a finite sum.
        ("a**n/(n + 1)", "a**n/(n + 1)**2", LINE),
        (WALKS, f"{WALKS}/(m + n + 1)**2", QUADRANT),
        # The second is zero where a == b.
        ("a**n + b**n", "a**n - b**n", LINE),
        # The second is zero from some n on, where b is whole.
        ("a**n*rf(1 + b, n)/factorial(n)", "a**n*rf(1 - b, n)/factorial(n)", LINE),
    ],
)
def test_a_condition_is_necessary_only_if_the_sum_is_infinite_without_it(necessary, only_sufficient, states):
    assert necessity.is_shown(stability(necessary, states))
    assert not necessity.is_shown(stability(only_sufficient, states))


def diverges(text, when=LINE, assume=()):
    return bool(necessity._divergent(*normal_form(text, when, assume), ["N"]))


def test_a_term_diverges_only_if_no_other_can_cancel_it():
    assert diverges("a**n - 2**n", assume=["a > 2"])
    assert not diverges("a**n - 2**n", assume=["a >= 2"])


def test_a_term_that_falls_like_a_factorial_cancels_none_that_grows():
    assert diverges("1/factorial(n) - 2**n")


def test_a_term_that_may_be_zero_is_not_called_divergent():
    assert diverges("(N + 1)*2**n")
    assert not diverges("N*2**n")


def test_a_real_power_is_not_overlooked_beside_a_multinomial_coefficient():
    assert not diverges("binomial(m + n, m)/2**(m + n)*(m + n + 1)**(-1 - a)", QUADRANT)


def test_a_logarithm_is_not_counted_as_a_power():
    with pytest.raises(Stuck, match="decay is not known"):
        diverges("log(n + 3)/(n + 1)**2")


def outgrows(text, other, *, is_diagonal=False):
    """Whether the first term, on the diagonal m == n, is shown to outgrow the other."""
    context, value, whole = normal_form(f"{text} - {other}", QUADRANT)
    offset = Affine.of("m") - Affine.of("n")
    diagonal = whole.where(offset, -offset)
    first, _ = decays(context, value, diagonal, ["N"])
    _, second = decays(context, value, diagonal if is_diagonal else whole, ["N"])
    return necessity._outgrows(context, first, second)


def test_rates_are_compared_only_along_the_same_ray():
    assert outgrows("5**m", "2**m*2**n", is_diagonal=True)
    assert not outgrows("3**m", "2**m*2**n")


def test_a_term_with_a_pole_is_not_outgrown():
    assert outgrows("3**m", "2**m/(a + 1)", is_diagonal=True)
    assert not outgrows("3**m", "2**m/(a - 1)", is_diagonal=True)
