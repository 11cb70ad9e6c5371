"""Models from SymPy objects, models as SymPy objects, and models derived from others."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Eq, Piecewise, Product, Sum

import symbolic
from symbolic import InputError, Model, Transition
from symbolic.model import catalogue
from tests.model.support import CLEAN, load, meaning, value

lam, mu, theta = sympy.symbols("lambda mu theta", positive=True)
n, c, k, i = sympy.symbols("n c k i", integer=True)
pi = sympy.Function("pi")


def queue(**keys):
    return Model(**{"parameters": [lam, mu], "integers": [c], "states": {pi(n): n >= 0}, **keys})


def weight(model, **point):
    point = {"lambda": 3, "mu": 2, "c": 2, "n": 3, **point}
    return value(model._chain.solution["pi"].formula.full, point)


def test_sympy_objects_give_the_same_model_as_the_file(tmp_path):
    rho = sympy.Symbol("rho")
    built = queue(
        title="Queue",
        assume=[c >= 1],
        define={rho: lam / mu},
        states={pi(n): sympy.And(sympy.Le(0, n), n <= c)},
        transitions=[
            Transition(pi(n), pi(n + 1), lam, when=sympy.Ne(n, c), name="arrival"),
            {"name": "service", "from": pi(n), "to": pi(n - 1), "when": n >= 1, "rate": 2 * mu},
        ],
        solution={pi(n): (rho / 2) ** n},
        measures={"waiting": {pi(n): n}},
        example={lam: 1.5, mu: np.float32(2), c: np.int64(3)},
    )
    read = load(tmp_path, CLEAN)
    for view in (
        "title",
        "parameters",
        "assumptions",
        "definitions",
        "states",
        "transitions",
        "solution",
        "example",
    ):
        assert getattr(built, view) == getattr(read, view), view


@pytest.mark.parametrize("name", catalogue.names())
def test_a_model_can_be_rebuilt_from_its_own_sympy_objects(name):
    model = symbolic.load(name)
    views = {"states": model.states, "transitions": model.transitions, "solution": model.solution}
    rebuilt = model.replace(define=model.definitions, assume=model.assumptions, **views)
    for family, entry in model._chain.solution.items():
        for start in (1, 2):
            point = {**model.example, **{index: start + j for j, index in enumerate(entry.indices)}}
            point |= dict.fromkeys(model._chain.unknowns, 3)
            point |= {name: lambda *at, k=k: sum(at) + k for k, name in enumerate(model._chain.functions, 1)}
            assert value(rebuilt._chain.solution[family].formula.full, point) == value(
                entry.formula.full, point
            )
    assert [rule.target for rule in rebuilt.transitions] == [rule.target for rule in model.transitions]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (0.1 * lam, "3/10"),
        (Fraction(1, 3), "1/3"),
        (-lam / (2 * mu), "-3/4"),
        ((lam**c) ** n, 3**6),
        (Piecewise((lam, 2 * n > 7), (mu, True)), 2),
        (Piecewise((lam, 2 * n > c + 3), (mu, True)), 3),
        (sympy.KroneckerDelta(n, c + 1), 1),
        (Sum(i * k, (i, 1, k), (k, 1, n)), 25),
        (Sum(k, (k, n, 1)), 0),
        (Product(lam / sympy.Min(i, c), (i, 1, n)), "27/4"),
        (sympy.rf(mu, n) / sympy.factorial(n) * sympy.binomial(n, c) * abs(c - n), 12),
    ],
    ids=str,
)
def test_a_sympy_expression_keeps_its_value(expression, expected):
    assert weight(queue(solution={pi(n): expression})) == Fraction(expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"transitions": [Transition(pi(n), pi(n + 1), lam, when=n == 0)]}, r"Python bool False.*sympy\.Eq"),
        ({"states": {pi(n): n != 0}}, r"Python bool True.*sympy\.Ne"),
        ({"solution": {pi(n): sympy.sin(lam)}}, r"`sin\(lambda\)` is not part"),
        ({"solution": {pi(n): sympy.pi}}, "`pi` is not part"),
        ({"solution": {pi(n): sympy.factorial(n / 2)}}, "not integer-affine"),
        ({"solution": {pi(n): Piecewise((1, Eq(n, 0)))}}, r"End it with \(value, True\)"),
        ({"solution": {pi(n): theta}}, "unknown name 'theta'"),
        ({"solution": {pi(n): sympy.Integer(10) ** 5000}}, "limit of 1000 digits"),
        ({"solution": {pi(n): lambda n: 1}}, "not part of the model language"),
        ({"parameters": [sympy.Symbol(r"\mu_{1}")]}, "cannot be a name"),
        ({"parameters": {lam, mu}}, "a set has no order"),
        ({"soluton": {}}, "Did you mean 'solution'"),
    ],
)
def test_what_the_language_lacks_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        queue(**keys)


def test_a_derived_model_leaves_the_original_as_it_was():
    model = symbolic.load("mm1")
    before = meaning(model)
    more = model.replace(parameters=[lam, mu, theta]).with_transition(Transition(pi(n), pi(0), theta))
    assert more.transitions == (*model.transitions, Transition(pi(n), pi(0), theta, sympy.true))
    assert model.replace(solution=None).solution == {}
    model.symbols.clear()
    with pytest.raises(AttributeError, match="replace"):
        model.title = "Another"
    assert meaning(model) == before and model.symbols["mu"] == mu


def test_a_new_solution_replaces_only_the_families_that_it_names():
    model = symbolic.load("retrial")
    idle, busy = model.symbols["idle"], model.symbols["busy"]
    assert model.with_solution({"idle(k)": "k"}).solution == {idle(k): k, busy(n): model.solution[busy(n)]}


def test_the_one_sided_system_at_theta_0_has_the_weights_of_proposition_1():
    special, stated = symbolic.load("one-sided").subs(theta_s=0), symbolic.load("no-reneging")
    assert (special.parameters, special.example) == (stated.parameters, stated.example)
    for at in ({"m": 0, "n": 0}, {"m": 0, "n": 2}, {"m": 3, "n": 1}):
        assert weight(special, **stated.example, **at) == weight(stated, **stated.example, **at)


def test_substitution_is_simultaneous_and_may_bring_in_parameters():
    model = queue(solution={pi(n): lam / mu + c})
    assert weight(model.subs({lam: mu, mu: lam})) == Fraction(2, 3) + 2
    changed = model.subs(lambda_="rho*mu", c="d + 1")
    assert (changed._chain.parameters, changed._chain.integers) == (("mu", "rho"), ("d",))
    assert weight(changed, rho=7, d=4) == 12


def test_substitution_keeps_single_states_and_respects_hidden_names():
    model = queue(
        define={"f(c)": "c*mu"},
        states={"pi(n)": "n >= 0", "off()": "true"},
        transitions=[Transition("pi(n)", "pi(n - 1) if n > c else off()", "f(n) + sum(c, (c, 0, c))")],
    ).subs(c=4)
    (rule,) = model._chain.rules
    assert value(rule.rate.full, {"n": 3, "mu": 2}) == 6 + 10
    assert model.transitions[0].target == Piecewise((pi(n - 1), n > 4), (sympy.Function("off")(), True))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"lamda": 1}, "Did you mean 'lambda'"),
        ({"mu": -1}, "positive"),
        ({"c": 2.5}, "whole number"),
        ({"mu": "n"}, "hides 'n'"),
    ],
)
def test_a_bad_substitution_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        symbolic.load("mmc").subs(values)


def test_expanded_ranges_are_empty_in_sympy_where_they_are_in_the_model():
    model = symbolic.load("taxi-impatience")
    expanded = model.expand(pi(n), solution=True)
    for at in range(-3, 4):
        point = {**{model.symbols[name]: x for name, x in model.example.items()}, n: at}
        assert expanded.subs(point).doit() == weight(model, **model.example, n=at)


def test_a_model_survives_pickling():
    model = symbolic.load("two-sided")
    assert meaning(pickle.loads(pickle.dumps(model))) == meaning(model)


def test_a_derived_figure_goes_with_the_measure_that_it_uses():
    queue = symbolic.load("mm1")
    changed = queue.replace(measures={"in_system": {"pi(n)": "n"}})
    assert [*queue._chain.derived] == ["mean_wait", "mean_time"] and [*changed._chain.derived] == [
        "mean_time"
    ]
    assert not queue.replace(measures={"mean_wait": {"pi(n)": "n"}})._chain.derived
