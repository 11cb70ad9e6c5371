"""Results behave as Python's own objects do."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import pytest
import sympy

import symbolic
from symbolic import InputError, Model, Transition
from tests.proof.harness import FALSE, identity, line, model

pi = sympy.Function("pi")


def seen(result):
    """All that a result shows of itself."""
    shown = [repr(result), result._repr_markdown_()]
    if isinstance(result, symbolic.Proof):
        shown += [result.to_json(), symbolic.to_latex(result), repr(result.steps)]
    if isinstance(result, symbolic.Step):
        shown += [sympy.srepr([result.equation, result.substituted, result.identity, *result.quotients])]
    if isinstance(result, symbolic.Equations | symbolic.Balance):
        shown += [result.to_json()]
    return shown


def test_results_are_the_same_in_a_fresh_process_and_on_their_return():
    proof, equations = symbolic.prove("catastrophes"), symbolic.equations("two-sided")
    refuted = symbolic.prove(FALSE / "priority.toml")
    undecided = symbolic.prove(model(line("2", "3", "(2/3)**n*(2 if n > 10**9 else 1)")))
    sums = [found for step in proof.steps for found in step.sums]
    results = [
        *(symbolic.prove("one-sided"), proof, refuted, undecided, proof.model, proof.steps, *proof.steps),
        *(sums[0], proof.stationary, refuted.witness, equations, equations[0], equations.written["17"]),
    ]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there, back = list(pool.map(seen, results)), list(pool.map(copy.copy, results))
        assert pool.submit(symbolic.prove, symbolic.load("mmc")).result().stationary.conditions
    assert there == [seen(result) for result in results] == [seen(result) for result in back]
    assert back[-2] == equations[0]


def test_a_market_and_its_figures_pickle():
    market = pickle.loads(pickle.dumps(symbolic.Market.from_graph([{1}, {1, 2}])))
    for figures in (market.solve(), market.simulate(20_000)):
        again = pickle.loads(pickle.dumps(figures))
        assert repr(again) == repr(figures)
        assert repr(pickle.loads(pickle.dumps(again.wait("s1")))) == repr(figures.wait("s1"))


def servers(a, mu, n, weight=None):
    return Model(
        parameters=[a, mu],
        states={pi(n): sympy.Ge(n, 0, evaluate=False)},
        transitions=[Transition(pi(n), pi(n + 1), a), Transition(pi(n), pi(n - 1), n * mu)],
        solution={pi(n): weight or (a / mu) ** n / sympy.factorial(n)},
        equations=[{"label": "0", "state": "pi(0)", "claim": "a*pi(0) == 2*mu*pi(1)"}],
    )


@pytest.mark.parametrize("assumed", [{}, {"real": True}, {"positive": True, "integer": True}], ids=str)
def test_a_model_hands_back_the_symbols_that_it_was_built_from(assumed):
    a, mu, n = own = sympy.symbols("a mu n", **assumed)
    queue = servers(*own)
    inside, edge = symbolic.equations(queue)
    assert edge.equation.subs({mu: 2}) == sympy.Eq(a * pi(0), 2 * pi(1))
    assert inside.equation.rhs == a * pi(n - 1) + mu * (n + 1) * pi(n + 1)
    assert [(c.lhs, c.rhs) for c in inside.conditions] == [(n, 1)]  # Even if n is declared positive.
    assert queue.parameters == (a, mu) and queue.symbols["n"] == n and queue.transitions[1].rate == n * mu
    assert queue.solution[pi(n)] == (a / mu) ** n / sympy.factorial(n)
    assert symbolic.equations(queue).written["0"].differences[0].written == 2 * mu
    proof = pickle.loads(pickle.dumps(symbolic.prove(queue)))
    step = proof.steps[0]
    for shown in (step.equation, step.substituted, step.identity, *step.divided, queue.expand(pi(n), True)):
        assert shown.free_symbols == {*own}
    text = symbolic.prove(model(queue._document).replace(title=queue.title))
    assert symbolic.to_latex(proof) == symbolic.to_latex(text)
    assert proof.steps._repr_markdown_() == text.steps._repr_markdown_()


def test_a_name_keeps_its_symbol_in_a_changed_model():
    rho, other = sympy.Symbol("rho"), sympy.Symbol("mu", real=True)
    queue = symbolic.load("mm1")
    mu = queue.symbols["mu"]
    assert {*queue.subs({"lambda": rho * other}).parameters} == {rho, mu}
    assert symbolic.equations(queue)[-1].equation.subs({mu: 2}).rhs == 2 * pi(1)


def test_a_verdict_is_true_only_if_it_is_proved():
    a, mu, n = sympy.symbols("a mu n")
    right, wrong = symbolic.prove(servers(a, mu, n)), symbolic.prove(servers(a, mu, n, (a / mu) ** n))
    undecided = symbolic.prove(servers(a, mu, n), timeout=1e-9)
    assert [bool(proof) for proof in (right, wrong, undecided)] == [True, False, False]
    assert [bool(proof.stationary) for proof in (right, wrong, undecided)] == [True, False, False]
    assert not symbolic.equations(right.model).written["0"]


@pytest.mark.parametrize(
    "attempt",
    [
        lambda queue: queue.subs([("mu", 2)]),
        lambda queue: queue.subs("mu"),
        lambda queue: queue.subs(mu=None),
        lambda queue: queue.subs(mu=[2]),
        lambda queue: queue.with_solution(None),
        lambda queue: queue.with_solution([1]),
        lambda queue: queue.with_transition(3),
        lambda queue: queue.expand(None),
        lambda queue: queue.replace(states=3),
        lambda queue: symbolic.prove(None),
        lambda queue: symbolic.equations([queue]),
        lambda queue: symbolic.to_latex(3),
        lambda queue: symbolic.diagram(queue, mu="x"),
        lambda queue: symbolic.load(None),
        lambda queue: symbolic.load("a\0b"),
        lambda queue: symbolic.load_market(None),
        lambda queue: symbolic.Market(None, None),
        lambda queue: symbolic.Market.from_graph(3),
    ],
)
def test_a_bad_argument_is_an_input_error(attempt):
    with pytest.raises(InputError):
        attempt(symbolic.load("mm1"))


@pytest.mark.parametrize(
    ("table", "key"),
    [
        (lambda: symbolic.load("mm1").symbols, "lambda"),
        (lambda: symbolic.load("mm1").example, "mu"),
        (lambda: symbolic.equations("one-sided").written, "4"),
        (lambda: symbolic.prove(model(identity("n == n"))).identities, "claim"),
        (lambda: symbolic.prove(model(identity("n == n"))).identity_steps, "claim"),
        (lambda: symbolic.prove(model(identity("n == a"))).witness.parameters, "N"),
        (lambda: symbolic.Market.from_graph([{1}]).solve().waiting, "d1"),
        (lambda: symbolic.Market.from_graph([{1}]).solve().matches["s1"], "d1"),
    ],
)
def test_a_failed_lookup_lists_the_keys(table, key):
    with pytest.raises(KeyError, match=f"'nothing' is not a key. The keys are: .*'{key}'"):
        table()["nothing"]


@pytest.mark.parametrize("key", ["\u00b5", "\u03bc", "W\u2081"])
def test_a_derived_figure_finds_a_measure_however_its_name_is_spelled(key):
    queue = model(line("a", "b", "(a/b)**n", measures={key: {"pi(n)": "n"}}, derived={"twice": f"2*{key}"}))
    found = symbolic.lambdify(queue).measures(a=Fraction(1), b=2)
    assert found == pytest.approx({key: 1, "twice": 2})
