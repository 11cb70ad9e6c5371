"""What counts as a result, and what is said when there is none."""

import pickle

import pytest
import sympy

import symbolic
from symbolic.kernel.language import tree
from symbolic.solve import driver
from symbolic.solve.methods.order import METHODS
from symbolic.solve.problem import Proposal
from tests.solve.harness import DATA, board, stripped, tandem
from tests.solve.textbook import from_text

QUESTIONS = DATA / "questions"


def only_proposing(monkeypatch, *weights):
    proposals = [Proposal({"pi": weight}, "by a guess") for weight in weights]
    monkeypatch.setattr(driver, "methods_for", lambda problem: {"guessing": lambda problem: iter(proposals)})


def power(top, bottom):
    return tree.apply("**", tree.apply("/", tree.name(top), tree.name(bottom)), tree.name("n"))


def test_the_result_is_a_proof_whose_model_has_the_solution():
    proof = symbolic.solve(stripped("mm1"))
    assert isinstance(proof, symbolic.Proof) and proof.stationary.conditions == ("lambda < mu",)
    assert symbolic.prove(proof.model) and "\\begin{document}" in symbolic.to_latex(proof)
    assert repr(pickle.loads(pickle.dumps(proof))) == repr(proof)


def test_the_users_symbols_are_kept():
    lam, mu, n = sympy.symbols("lambda mu n")
    pi = sympy.Function("pi")
    rules = [symbolic.Transition(pi(n), pi(n + 1), lam), symbolic.Transition(pi(n), pi(n - 1), mu, n >= 1)]
    model = symbolic.Model(parameters=[lam, mu], states={pi(n): n >= 0}, transitions=rules)
    assert symbolic.solve(model).model.solution == {pi(n): (lam / mu) ** n}


def test_a_wrong_solution_in_the_file_is_ignored():
    assert symbolic.solve(DATA / "false" / "mmc-small-c.toml").stationary.conditions == ("lambda < c*mu",)


def test_a_wrong_proposal_is_no_result(monkeypatch):
    only_proposing(monkeypatch, power("mu", "lambda"))
    proof = symbolic.solve("mm1")
    assert not proof and not proof.model.solution and "does not balance" in proof.tried[0].outcome


def test_weights_with_an_infinite_sum_give_way_to_the_stationary_ones(monkeypatch):
    line = from_text("""pi(n): n >= 0
        pi(n) > pi(n + 1) @ lambda
        pi(n) > pi(n - 1) @ mu | n >= 1""")
    only_proposing(monkeypatch, tree.ONE, power("lambda", "mu"))
    assert board(symbolic.solve(line)) == {"pi(n)": "(lambda/mu)**n"}


@pytest.mark.parametrize("down", ["lambda", "mu"])
def test_a_free_walk_has_no_solution_though_weights_balance(down):
    proof = symbolic.solve(
        from_text(f"""pi(n): true
        pi(n) > pi(n + 1) @ lambda
        pi(n) > pi(n - 1) @ {down}""")
    )
    assert proof.verdict == "undecided" and "balance, but" in proof.tried[0].outcome


def test_several_closed_classes_have_no_unique_answer():
    proof = symbolic.solve(QUESTIONS / "two-classes.toml")
    assert not proof and "2 closed classes, {s3(), s4()}, {s5()}" in proof.reason


def test_an_endless_chain_with_two_classes_is_not_called_stationary():
    proof = symbolic.solve(QUESTIONS / "steps-of-two.toml")
    assert proof.balance == "proved" and "irreducible" in proof.stationary.reason and not proof.stationary


@pytest.mark.parametrize("name", ["priority", "tandem-blocking"])
def test_a_failure_says_what_each_method_met_and_points_to_eval(name):
    proof = symbolic.solve(DATA / "false" / f"{name}.toml")
    assert proof.verdict == "undecided" and [method for method, _ in proof.tried] == list(METHODS)
    assert "may still exist" in repr(proof) and "symbolic eval" in repr(proof)


def test_the_cycle_on_which_detailed_balance_fails_is_named():
    proof = symbolic.solve(
        from_text("""pi(a, b): a >= 0 and b >= 0
        pi(a, b) > pi(a + 1, b) @ x*(b + 1)
        pi(a, b) > pi(a, b + 1) @ y
        pi(a, b) > pi(a - 1, b) @ a
        pi(a, b) > pi(a, b - 1) @ b""")
    )
    assert "the cycle pi(a, b), pi(a + 1, b), pi(a + 1, b + 1), pi(a, b + 1)" in proof.tried[0].outcome


def test_an_answer_that_is_too_long_is_not_given():
    assert "too long to read" in symbolic.solve(tandem(5)).tried[-1].outcome


def test_the_time_limit_is_named_if_one_method_ran_out_of_time(monkeypatch):
    def slow(problem):
        raise driver.OutOfTime

    only_proposing(monkeypatch)
    assert symbolic.solve(stripped("mm1"), timeout=50).reason == "no solution was found"
    monkeypatch.setattr(driver, "methods_for", lambda problem: {"slow": slow})
    assert symbolic.solve(stripped("mm1"), timeout=50).reason.endswith("within the time limit of 50 s")


def test_the_time_limit_ends_the_search():
    proof = symbolic.solve(stripped("two-sided"), timeout=1e-3)
    assert proof.verdict == "undecided" and "time limit" in proof.reason


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        ("mm1", {"timeout": 0}, "not a time limit"),
        (symbolic.Model(states={"pi(n)": "n >= 0"}), {}, "nothing to solve"),
        (from_text("pi(n): n >= 0\npi(n) > pi(n - 1) @ mu"), {}, "not a state"),
    ],
)
def test_bad_input_is_refused(model, keys, message):
    with pytest.raises(symbolic.InputError, match=message):
        symbolic.solve(model, **keys)


def test_new_names_avoid_those_of_the_file():
    model = symbolic.load(DATA / "published" / "catastrophes.toml")
    proof = symbolic.solve(stripped(model).subs(mu="r", gamma="s"))
    assert proof and board(proof)["pi(n)"] == "z**n"


def test_the_quick_search_gives_a_proof_or_nothing():
    assert driver.quick_solution(symbolic.load(QUESTIONS / "unequal-servers.toml")).stationary
    assert driver.quick_solution(symbolic.load(QUESTIONS / "blocking-tandem.toml")) is None
    assert driver.quick_solution(tandem(4)) is None
