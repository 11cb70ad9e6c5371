"""A value is zero by the equations of roots and unknowns only if no pole hides behind that zero."""

import pytest

from symbolic.kernel.algebra import relations
from symbolic.kernel.algebra.constants import Relation
from tests.kernel.algebra.hypotheses import Under


@pytest.mark.parametrize(
    ("text", "assume", "is_zero"),
    [
        ("sqrt(a)**2 - a", [], True),
        ("sqrt(a)**2 - b", [], False),
        ("(sqrt(a)**2 - a)/(a - b)", [], True),
        ("(sqrt(a)**2 - a)/(sqrt(b)**2 - b)", [], False),
        ("(sqrt((a - b)**2)**2 - (a - b)**2)/(a - b)", [], False),
        ("a**N - b**N", ["a**N == b**N"], True),
        ("a**N - 2*b**N", ["a**N == b**N"], False),
        # It is the closed form of a sum of N positive terms.
        ("(a**N - b**N)/(a - b)", ["a**N == b**N"], False),
    ],
)
def test_a_value_vanishes_only_if_its_denominators_do_not(text, assume, is_zero):
    under = Under(assume=assume)
    assert relations.vanishes(under.context, under.value(text), under.cell) == is_zero


@pytest.mark.parametrize(("first", "is_smooth"), [("a - 1", True), ("a + b - 1", False)])
def test_equations_fix_their_solution_smoothly_only_if_each_has_a_name_of_its_own(first, is_smooth):
    under = Under()
    polys = (under.value(text).rational().top for text in (first, "a + b - 1"))
    equations = list(map(Relation, "ab", polys))
    assert relations._is_smooth(under.context.reals, equations, under.cell) == is_smooth
