"""The weights for `sympy.lambdify` have the values that the model's own formulas have, in exact fractions."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy

import symbolic
from symbolic.kernel.cells.conditions import assumed
from tests.proof.harness import CATALOGUE, line, model, tables
from tests.proof.oracle import Oracle, head

FILES = [*sorted(CATALOGUE.glob("*.toml")), *sorted(Path(__file__).parents[1].glob("data/reach/*.toml"))]
FILES.remove(CATALOGUE / "birth-death.toml")  # SymPy cannot run its unspecified functions.


def term_by_term(expression):
    """`doit` would look for the closed form of an inner sum, and may never finish."""
    if not expression.has(sympy.Sum):
        return expression
    if not isinstance(expression, sympy.Sum):
        return expression.func(*map(term_by_term, expression.args))
    *inner, (index, low, high) = expression.limits
    term = sympy.Sum(expression.function, *inner) if inner else expression.function
    return sympy.Add(*(term_by_term(term.subs(index, at)) for at in range(low, high + 1)))


def check(document, values):
    """At a spread of small states, lambdified and, for the last of each family, exactly."""
    built = model(document)
    size = max(len(head(key)[1]) for key in document["states"])
    oracle = Oracle(document, values)
    states = oracle.states({1: 8, 2: 4}.get(size, 2))
    exact = {name: Fraction(str(values[str(name)])) for name in built.parameters}
    exact |= {name: oracle.names[name.name] for name in built.unknowns}
    numbers = [int(value) if name.is_integer else float(value) for name, value in exact.items()]
    for state, weight in symbolic.weights(built).items():
        assert not weight.has(sympy.Product) and weight.free_symbols <= {*state.args, *exact}
        own = [at for family, at in states if family == state.name]
        own = own[:: len(own) // 12 + 1]
        if weight.has(sympy.oo):
            continue
        function = sympy.lambdify([*state.args, *exact], weight)
        for at in own:
            expected = oracle.weight((state.name, at))
            with np.errstate(all="ignore"):
                assert function(*at, *numbers) == pytest.approx(float(expected), rel=1e-10), (state, at)
        for at in own[-1:]:
            put = dict(zip(state.args, at, strict=True)) | exact
            found = weight.xreplace({name: sympy.Rational(value) for name, value in put.items()})
            assert term_by_term(found) == sympy.Rational(oracle.weight((state.name, at)))


def some_values(chain):
    """A weight has its value whether or not the rates meet `assume`."""
    integers = assumed(chain)[0].point(dict.fromkeys(chain.integers, 3))
    return integers | {name: f"{2 + at}/{7 + 3 * at}" for at, name in enumerate(chain.parameters)}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_weight_has_its_exact_value(path):
    document = tables(path.stem, path.parent)
    check(document, document.get("example") or some_values(model(document)._chain))


@pytest.mark.parametrize(
    "weight",
    [
        "product(a + i, (i, 3, n))",
        "product(a + i, (i, n, 4))",
        "product(a*(20 - 2*i), (i, 1, n))",
        "product(a if i == 2 else b + i, (i, 1, n))",
        "product(a + abs(i - 3)*max(i, n - 2), (i, 0, n))",
        "product(a if 2*i > n else b, (i, 1, n))",
        "product(a**(2*i + 1)*(b + i)**n, (i, 2, n))",
        "product(product(a + j, (j, 1, i)), (i, 1, n))",
        "product(i*i - 7*i + b + 7, (i, 1, n))",
        "product((a - b + 1)*i + 1, (i, 1, n))",
        "sum(product(a/i, (i, 1, k)), (k, 3, n))",
        "1 if n == 0 else n/n",
        "1 if n <= 1 else factorial(n - 2)*(n - 1)",
    ],
)
def test_empty_ranges_choices_zeros_and_signs_keep_their_values(weight):
    check(line("a", "b", weight), {"a": 2, "b": 3})


@pytest.mark.parametrize("name", ["one-sided", "two-sided", "erlang-a", "taxi-impatience"])
def test_products_with_choices_become_powers_and_rising_factorials(name):
    for weight in symbolic.weights(name).values():
        assert not weight.has(sympy.Piecewise, sympy.Sum)


@pytest.mark.parametrize("weight", ["a**n if n >= 0 else 0", "1 if n == 0 else a**n", "a**n if n > 0 else 1"])
def test_a_choice_that_changes_nothing_is_dropped(weight):
    built = model(line("a", "b", weight))
    assert list(symbolic.weights(built).values()) == [built.symbols["a"] ** built.symbols["n"]]


@pytest.mark.parametrize("weight", ["product(a/(b*min(i, 7)), (i, 1, n))", "product(a, (i, 3, n))"])
def test_whole_rates_do_not_wrap_round(weight):
    document = line("a", "b", weight)
    ((state, found),) = symbolic.weights(built := model(document)).items()
    expected = Oracle(document, {"a": 50, "b": 3}).weight(("pi", (60,)))
    assert sympy.lambdify([*state.args, *built.parameters], found)(60, 50, 3) == pytest.approx(
        float(expected)
    )


def test_the_weights_come_in_the_users_own_symbols():
    (a, i), n, pi = sympy.symbols("a i"), sympy.Symbol("n", positive=True), sympy.Function("pi")
    solution = {pi(n): sympy.Product(a / i, (i, 1, n))}
    queue = symbolic.Model(parameters=[a], states={pi(n): "n >= 0"}, solution=solution)
    assert symbolic.weights(queue) == {pi(n): a**n / sympy.factorial(n)}
    with pytest.raises(symbolic.InputError, match="no .solution."):
        symbolic.weights(queue.replace(solution=None))


def test_unspecified_rates_and_real_powers_keep_their_values():
    published = Path(__file__).parents[1] / "data" / "published"
    chain = symbolic.load(published / "birth-death.toml")
    ((state, weight),) = symbolic.weights(chain).items()
    for function, rate in (("lambda", lambda i: i + 2), ("mu", lambda i: 3 * i)):
        weight = weight.replace(sympy.Function(function), rate)
    assert sympy.lambdify(state.args, weight)(4) == pytest.approx(2 * 3 * 4 * 5 / (3 * 6 * 9 * 12))

    powers = model(line("a", "b", "product(exp(-a*i)*sqrt(i)/(i + 1)**b, (i, 1, n))"))
    ((state, weight),) = symbolic.weights(powers).items()
    expected = np.prod([np.exp(-0.3 * i) * i**0.5 / (i + 1) ** 1.5 for i in range(1, 6)])
    assert sympy.lambdify([*state.args, *powers.parameters], weight)(5, 0.3, 1.5) == pytest.approx(expected)
