"""A form is fitted, shown to be impossible, or left undecided."""

from fractions import Fraction

import pytest

import symbolic
from tests.proof.oracle import Oracle
from tests.solve.harness import DATA, board, stripped
from tests.solve.textbook import from_text


def test_the_papers_form_gets_its_functions():
    proof = symbolic.solve(stripped("one-sided"), "f(m)*g(m + n)")
    found = board(proof)
    assert proof.stationary and found["pi(m, n)"] == "f(m)*g(m + n)" and {"f(m)", "g(n)"} <= found.keys()


def test_each_family_that_has_the_indices_gets_its_own_functions():
    found = board(symbolic.solve(stripped("two-sided"), "f(m)*g(m + n)"))
    assert (found["L(m, n)"], found["R(m, n)"]) == ("f_L(m)*g_L(m + n)", "f_R(m)*g_R(m + n)")


def test_a_form_may_have_unknown_bases_and_quotients():
    found = board(symbolic.solve(stripped("processor-sharing"), "C*x**n1*h(n1 + n2)/(f(n1)*f(n2))"))
    assert found["pi(n1, n2)"] == "x**n1*h(n1 + n2)/(f(n1)*f(n2))"


def test_a_threshold_at_a_symbolic_size_is_taken_from_the_general_solution():
    proof = symbolic.solve(stripped(DATA / "reach" / "mmc-tandem.toml"), "f(a)*g(b)")
    assert proof.stationary and board(proof)["pi(a, b)"] == "f(a)*g(b)"


def test_an_impossible_form_has_a_relation_that_the_published_solution_breaks():
    proof = symbolic.solve(stripped("one-sided"), "f(m)*g(n)")
    witness = proof.to_json()["witness"]
    assert proof.verdict == "refuted" and witness["claim"] == "pi(0, 0)*pi(1, 1) == pi(0, 1)*pi(1, 0)"
    values = {name: Fraction(value) for name, value in witness["parameters"].items()}
    weight = Oracle(symbolic.load("one-sided")._document, values).weight
    ratio = (
        weight(("pi", (0, 0))) * weight(("pi", (1, 1))) / (weight(("pi", (0, 1))) * weight(("pi", (1, 0))))
    )
    assert ratio == Fraction(witness["left"]) / Fraction(witness["right"]) != 1


def test_a_form_is_not_refuted_without_a_proved_solution():
    assert symbolic.solve(DATA / "false" / "priority.toml", "f(n1)*g(n2)").verdict == "undecided"


def test_a_form_is_not_refuted_by_a_solution_that_is_not_unique():
    """Each value of n has a closed class of its own."""
    model = from_text("""pi(m, n): m >= 0 and 0 <= n <= 9
        pi(m, n) > pi(m + 1, n) @ x
        pi(m, n) > pi(m - 1, n) @ m""")
    assert symbolic.solve(model, "f(m)*g(n)") and symbolic.solve(model, "f(m + n)").verdict == "undecided"


@pytest.mark.parametrize("form", ["f(m) + g(n)", "f(q)", "f(m*n)", "f(m, n)", "pi(m)", "2", "f(", "m", 3])
def test_what_is_no_form_is_refused(form):
    with pytest.raises(symbolic.InputError, match="^form"):
        symbolic.solve("one-sided", form)
