"""`solve` succeeds only with the one stationary distribution. Else it names the exception or the classes."""

import json
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from click.testing import CliRunner

import symbolic
from symbolic.cli import main
from symbolic.kernel.balance import Checker
from symbolic.search.proposals import Proposals
from symbolic.solve.driver import quick_solution
from symbolic.solve.problem import Problem
from symbolic.solve.structure import closed_classes
from tests.proof.harness import line, model
from tests.proof.oracle import Oracle
from tests.solve.harness import by_linear_solve
from tests.solve.textbook import from_text

RING = """integers K
    pi(n): 0 <= n <= K
    pi(n) > pi(n + 1) if n < K else pi(0) @ p
    pi(n) > pi(n - 1) @ q | n >= 1"""
RUIN = """pi(n): 0 <= n <= N
    pi(n) > pi(n + 1) @ p | 0 < n < N
    pi(n) > pi(n - 1) @ q | 0 < n < N"""
GEOMETRIC_RESTART = """integers K; assume K >= 1
    pi(n): 0 <= n <= K
    pi(n) > pi(n + 1) @ p | 1 <= n < K
    pi(n) > pi(n - 1) @ q | n >= 1
    pi(n) > pi(j) @ a**j | n == 0 and 1 <= j <= K | j"""


def assert_stationary_at(proof, values):
    oracle = Oracle(proof.model._document, values, reach=6)
    expected = by_linear_solve(oracle, 6)
    weights = {state: oracle.weight(state) for state in expected}
    assert min(weights.values()) > 0
    assert {s: float(w / sum(weights.values())) for s, w in weights.items()} == pytest.approx(expected)


def run(tmp_path, text, *arguments):
    (tmp_path / "chain.toml").write_text(from_text(text).to_toml(), encoding="utf-8")
    return CliRunner().invoke(main, [arguments[0], str(tmp_path / "chain.toml"), *arguments[1:]])


@pytest.mark.parametrize(
    "text",
    [
        RING,
        RING.replace("@ q", "@ 2 - p").replace("integers K", "integers K; assume p < 2"),
        f"integers N, s; assume 1 <= s < N\n{RUIN}\npi(n) > pi(s) @ 3 | n == 0 or n == N",
    ],
    ids=["a ring", "rates with a given sum", "a zero of second order"],
)
def test_the_weights_serve_at_equal_rates_too(text):
    proof = symbolic.solve(from_text(text))
    assert proof and proof.stationary.conditions == ()
    for p in (1, Fraction(1, 3)):
        assert_stationary_at(proof, {"p": p, "q": 1, "K": 4, "N": 5, "s": 2})


def test_weights_that_are_undefined_at_special_rates_name_those():
    proof = symbolic.solve(from_text(GEOMETRIC_RESTART))
    exceptions = ("a != 1", "p != q", "q*a != p")
    assert proof and proof.stationary.conditions == exceptions and not proof.stationary.necessary
    assert proof.model._document["assume"] == ["K >= 1", *exceptions]
    assert symbolic.formulas(proof, timeout=0.1).conditions[:3] == exceptions
    assert_stationary_at(proof, {"p": 2, "q": 3, "a": 5, "K": 4})
    assert quick_solution(from_text(GEOMETRIC_RESTART)) is None


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f"integers N; assume N >= 2\n{RUIN}", ["At N = 2", "2 closed classes, {pi(0)}, {pi(2)}"]),
        (RUIN.replace("N", "1000"), ["no unique stationary distribution", "{pi(0)}, {pi(1000)}"]),
        (
            """integers N
            pi(s, i): s >= 0 and i >= 0 and s + i <= N
            pi(s, i) > pi(s - 1, i + 1) @ b*s*i
            pi(s, i) > pi(s, i - 1) @ g*i""",
            ["At N = 1", "{pi(0, 0)}, {pi(1, 0)}"],
        ),
        (
            """pi(n): n >= 0
            pi(n) > pi(n + 2) @ p
            pi(n) > pi(n - 2) @ q | n >= 2""",
            ["the remainder of n on division by 2"],
        ),
        (
            """pi(a, b): a >= 0 and b >= 0
            pi(a, b) > pi(a + 1, b - 1) @ p*b
            pi(a, b) > pi(a - 1, b + 1) @ q*a""",
            ["no transition changes a + b"],
        ),
        (
            """start(): true
            queue(n): n >= 0
            end(): true
            start() > queue(0) @ p
            start() > end() @ p
            queue(n) > queue(n + 1) @ p
            queue(n) > queue(n - 1) @ q*n""",
            ["{queue(n) where n >= 0}, {end()}"],
        ),
        (
            """pi(n): n >= 0
            pi(n) > pi(n + 1) @ p*n
            pi(n) > pi(n - 1) @ q*n*(n - 1)""",
            ["{pi(0)}, {pi(n) where n >= 1}"],
        ),
        (
            """integers K; assume K >= 3
            pi(n): 0 <= n < K
            pi(n) > pi(n + 2) if n + 2 < K else pi(n + 2 - K) @ p""",
            ["pi(n) = 1", "at K = 4", "{pi(0), pi(2)}, {pi(1), pi(3)}"],
        ),
        (
            """assume p <= 1, q <= 1
            pi(n): 0 <= n <= 1
            pi(n) > pi(1) @ 1 - p | n == 0
            pi(n) > pi(0) @ 1 - q | n == 1""",
            ["at p = 1, q = 1", "{pi(0)}, {pi(1)}"],
        ),
    ],
    ids=["ruin", "long", "epidemic", "parity", "conserved", "families", "zero rate", "even sizes", "at 1"],
)
def test_several_closed_classes_are_named_and_are_no_success(tmp_path, text, named):
    result = run(tmp_path, text, "solve")
    assert result.exit_code == 3
    for words in ("closed classes", *named):
        assert words in result.stdout


def test_python_json_and_formulas_agree_that_there_is_no_answer(tmp_path):
    text = "pi(n): n >= 0\npi(n) > pi(n + 1) @ p*n\npi(n) > pi(n - 1) @ q*n*(n - 1)"
    proof = symbolic.solve(from_text(text))
    assert not proof and proof.balance == "proved" and "closed classes" in proof.reason
    assert json.loads(run(tmp_path, text, "solve", "--json").stdout)["verdict"] == "undecided"
    assert "\\begin{document}" in symbolic.to_latex(proof)
    result = run(tmp_path, text, "formulas")
    assert result.exit_code == 3 and "closed classes" in result.stderr


def test_an_endless_closed_set_does_not_rule_out_a_unique_distribution():
    """All mass at 0 is the one stationary distribution: the other states drift away."""
    proof = symbolic.solve(from_text("pi(n): n >= 0\npi(n) > pi(n + 1) @ p | n >= 1"))
    assert "closed classes" in proof.reason and "no unique" not in proof.reason


def random_walk(random):
    rules = []
    for _ in range(random.randint(2, 4)):
        a, b = random.randint(-2, 2), random.randint(-1, 1)
        rate = random.choice(["p", "p", "p*a", "p*(3 - a)", "p*(a - 1)**2", "p*b"])
        when = random.choice(["true", "true", "a >= 2", "a + b != 2", "a <= b"])
        inside = f"0 <= a + {a} <= 3 and 0 <= b + {b} <= 1"
        rules.append(f"pi(a, b) > pi(a + {a}, b + {b}) @ {rate} | {inside} and {when}")
    return from_text("\n".join(["pi(a, b): 0 <= a <= 3 and 0 <= b <= 1", *rules]))


def count_of_closed_classes(model):
    """The dimension of the generator's null space."""
    oracle = Oracle(model._document, {"p": 1})
    states = oracle.states(3)
    rates = np.array([[float(oracle.rates(source).get(to, 0)) for to in states] for source in states])
    return len(states) - np.linalg.matrix_rank(rates - np.diag(rates.sum(axis=1)))


def test_classes_that_are_read_off_the_rules_are_there(monkeypatch):
    monkeypatch.setattr(closed_classes, "STATES", 0)  # as for a chain that is too large to list
    outcomes = set()
    for seed in range(25):
        model = random_walk(Random(seed))
        checker = Checker(model._chain, Proposals())
        named = closed_classes.several_classes(Problem(checker.flows, checker.normal, (), quick=False))
        outcomes.add((named is not None, count_of_closed_classes(model) > 1))
    assert {(True, True), (False, False)} <= outcomes and (True, False) not in outcomes


def test_weights_whose_sum_alone_is_in_doubt_are_still_a_result(tmp_path):
    path = tmp_path / "slow.toml"
    path.write_text(model(line("1", "log(n + 3)", "1")).replace(solution=None).to_toml())
    proof = symbolic.solve(path)
    assert (proof.verdict, proof.stationary.verdict) == ("proved", "undecided")
    assert CliRunner().invoke(main, ["solve", str(path)]).exit_code == 0
