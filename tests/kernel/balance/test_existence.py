"""`satisfy` is said to have a solution only if it has one at all admitted values."""

import pytest

from symbolic.kernel.balance import existence
from tests.kernel.algebra.hypotheses import solving


@pytest.mark.parametrize(
    ("satisfy", "is_shown"),
    [
        (["r**3 == a", "r > 0"], True),
        (["r**2 == a", "r > 0"], True),
        (["r**2 == a - b", "r >= 0"], False),
        (["r == a", "r > 1 or r < 0"], False),
        (["r**3 == a", "r**5 == b"], False),
        (["r**3 == a", "r > 0", "r > 1"], False),
        (["r**3 == a", "r > 0", "r*r < 1"], False),
        (["r**3 == 1", "r > 2", "r < 1/2"], False),
        (["r**3 + 1/(r - 1) == a", "0 < r < 3 + a"], False),
        (["r == exp(r)", "r > 0"], False),
        (["r**2 == (r*r + 1)**(N + 1)", "r > 0"], False),
        (["(N*r**2 - 1)/(N*r + 1) == 0", "r > 0"], False),
    ],
    ids=str,
)
def test_a_change_of_sign_counts_only_between_ends_that_are_known(satisfy, is_shown):
    assert existence.is_shown(solving(*satisfy).normal) == is_shown
