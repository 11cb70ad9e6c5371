"""The conditions for a finite sum; and weights are said to diverge only if they do at all admitted values."""

import pytest

from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import tree
from symbolic.kernel.stationary import Diverges
from tests.kernel.stationary.series import LINE, stability


def margins(weight, states=LINE, **keys):
    result = stability(weight, states, **keys)
    return [tree.text(result.normal.constants.node(margin)) for margin, _ in result.conditions]


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        ("(a/(a + b))**n", []),
        ("a**n", ["1 - a"]),
        ("a**n + (2*a)**n", ["1 - 2*a"]),
        ("sqrt(a + b)**n", ["1 - (a + b)"]),
    ],
)
def test_the_conditions_are_few_and_free_of_roots(weight, expected):
    assert margins(weight) == expected


@pytest.mark.parametrize("weight", ["1", "(n + 1)*(1 + a)**n", "(sqrt(a + 1) + b)**n"])
def test_geometric_weights_that_never_fall_diverge(weight):
    with pytest.raises(Diverges):
        stability(weight)


@pytest.mark.parametrize(
    ("weight", "states", "assume"),
    [
        # Each has a finite sum at some admitted values: N == 0, a == 1 or an odd N.
        ("1/2**n + N*2**n", LINE, []),
        ("N*2**n", LINE, []),
        ("a**n*factorial(n)/rf(b + 2, n)", LINE, ["a >= 1"]),
        ("a**n/(n + 1)**2", LINE, ["a >= 1"]),
        ("2**n", "(2*m == N and n >= 0) or (m == -1 and n == 0)", []),
    ],
)
def test_weights_that_may_have_a_finite_sum_are_not_said_to_diverge(weight, states, assume):
    with pytest.raises(Stuck, match="no admitted values were found"):
        stability(weight, states, assume=assume)


def test_a_condition_never_holds_an_index():
    with pytest.raises(Stuck, match="depends on the state"):
        stability("(a*m)**n", "1 <= m <= N and n >= 0")
