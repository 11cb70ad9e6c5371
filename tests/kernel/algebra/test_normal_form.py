"""What is learnt from `assume` and `satisfy` follows from them."""

import pytest

from symbolic.kernel.algebra.signs import ANY, NEGATIVE, POSITIVE
from symbolic.search.proposals import Proposals
from tests.kernel.algebra.hypotheses import Under, solving
from tests.proof.harness import accepts, identity


@pytest.mark.parametrize(
    ("satisfy", "signs"),
    [
        (["r == -a"], NEGATIVE),
        (["r == a - b"], ANY),
        (["r**5 + r == 1"], POSITIVE),
        (["r**2 == a + 1", "r < 0"], NEGATIVE),
        (["r**2 == a + 1", "r > 0"], POSITIVE),
    ],
    ids=str,
)
def test_an_unknown_has_the_signs_that_its_equation_gives(satisfy, signs):
    under = solving(*satisfy)
    assert not under.normal.contradictory and under.signs("r") == signs


@pytest.mark.parametrize(
    "satisfy", [["r**2 == -a"], ["r == a", "r < 0"], ["r**5 + r == 3", "r**5 + r == 4"]], ids=str
)
def test_equations_with_no_solution_contradict_each_other(satisfy):
    assert solving(*satisfy).normal.contradictory


def test_inequalities_that_exclude_each_other_are_a_contradiction():
    assert Under(assume=["a < b", "a > 2*b"]).normal.contradictory
    assert not Under(assume=["a < 2*b", "a > b"]).normal.contradictory


@pytest.mark.parametrize("equation", ["a == sqrt(a) + 2", "N*a == N", "a**3 + a == 1"])
def test_a_parameter_is_eliminated_only_where_a_formula_in_the_others_always_gives_it(equation):
    assert Under(assume=["(N + 1)*a == b**3"]).normal.fixed.keys() == {"a"}
    assert not Under(assume=[equation]).normal.fixed


@pytest.mark.parametrize(
    ("equation", "implied"),
    [("(N + 1)*a == b**N", {"a"}), ("N*a == b**N - 1", set()), ("a**2 + a == b**N", set())],
)
def test_a_power_gives_a_parameter_only_through_a_slope_that_is_never_zero(equation, implied):
    assert Under(assume=[equation]).normal.implied.keys() == implied


@pytest.mark.parametrize(
    ("equation", "count"), [("a**N == b**N", 1), ("a**N + b**N == 3", 0), ("a**N == factorial(N)", 0)]
)
def test_only_two_products_of_powers_make_a_unit(equation, count):
    assert len(Under(assume=[equation]).normal.constants.units) == count


@pytest.mark.parametrize(
    ("assume", "divisor"),
    [
        (["product((a + k - 2)/(a + k - 1), (k, 1, N)) >= 0"], "a + N - 1"),
        (["rf(a - 1, N)/rf(a, N) > 0"], "a - 1"),
        (["N >= 1", "sum(1/(a - k) - 1/(a - k - 2), (k, 1, N)) < 5"], "a - 2"),
    ],
)
def test_a_pole_of_a_closed_form_is_not_taken_to_be_excluded(assume, divisor):
    """At the least N, each assumption holds at the value of a that makes the divisor 0."""
    claim = f"({divisor})/({divisor}) == 1"
    assert accepts(identity(claim, assume=[f"1/({divisor}) < 5"]))
    assert not accepts(identity(claim, assume=assume))


@pytest.mark.parametrize("first_run", range(1, 8))
def test_a_root_that_was_chosen_for_one_equation_is_not_used_for_another(first_run):
    class Fickle(Proposals):
        """From some run on it hides that a is positive, so that the equation for y is solved first."""

        runs = []

        def eliminations(self, ring, chain, zeros, fixed):
            return ()

        def signs(self, goal, may_split):
            ring, constants = goal.known.ring, goal.known.constants
            self.runs += [] if constants in self.runs else [constants]
            is_hidden = (
                len(self.runs) >= first_run and not constants.roots and goal.poly == ring.variable("a").top
            )
            return () if is_hidden else super().signs(goal, may_split)

    keys = {"unknowns": ["x", "y"], "satisfy": ["a*x**2 == 1", "x < 0", "y**2 == 2"]}
    assert not accepts(identity("y == -sqrt(2)") | keys, Fickle())
    Fickle.runs = []
    keys["satisfy"].append("y > 0")
    assert accepts(identity("y**2 == 2") | keys, Fickle())
