"""A finite chain has the generator, exits and rewards of its rules, and assumes no steady state."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse.linalg import expm_multiply

import symbolic
from symbolic.numeric.chain.finite import FiniteChain
from symbolic.numeric.chain.visits import VisitEquations
from symbolic.numeric.description import ModelChain
from tests.numeric.chains import LINE, chain, line

UP, DOWN = Fraction(7, 3), Fraction(2, 5)


def close(values):
    return pytest.approx(np.array(values, float), rel=1e-14, abs=0)


def test_a_loss_system_has_its_generator_and_rewards_and_no_exit():
    rules = [
        {"from": "p(n)", "to": "p(n + 1) if n < 2 else p(n)", "rate": "a", "name": "offered"},
        {"from": "p(n)", "to": "p(n - 1)", "rate": "n*b", "when": "n >= 1"},
    ]
    model = symbolic.Model(
        parameters=["a", "b"],
        states={"p(n)": "0 <= n <= 2"},
        transitions=rules,
        measures={"x": {"p(n)": "n/3"}},
    )
    with ModelChain(model).at({"a": UP, "b": DOWN}, []) as instance:
        finite = FiniteChain(instance, instance.all_states(10))
        assert [instance.text(point) for point in finite.points.T] == ["p(0)", "p(1)", "p(2)"]
        right = [[-UP, UP, 0], [DOWN, -UP - DOWN, UP], [0, 2 * DOWN, -2 * DOWN]]
        assert finite.generator.toarray() == close(right)
        assert finite.exit_rates.as_floats() == close([0, 0, 0])
        assert finite.rewards("x").values.as_floats() == close([0, Fraction(1, 3), Fraction(2, 3)])
        assert finite.rewards("offered").values.as_floats() == close([UP] * 3)


def test_some_states_of_an_unstable_chain_lose_what_their_exits_carry():
    with ModelChain(line("7/3", "2/5")).at({}, []) as instance:
        finite = FiniteChain(instance, instance.placed(0, [[1, 2]], 2))
        assert finite.generator.toarray() == close([[-UP - DOWN, UP], [DOWN, -UP - DOWN]])
        assert finite.exit_rates.as_floats() == close([DOWN, UP])
        assert sorted(map(instance.text, finite.exits.targets.T)) == ["p(0)", "p(3)"]


def test_the_tail_of_a_for_rule_is_an_exit():
    model = chain(LINE, [("p(n)", "p(n + k)", "1/2**k", "k >= 1", "k")], {})
    with ModelChain(model).at({}, []) as instance:
        finite = FiniteChain(instance, instance.placed(0, [[0, 1, 2]], 3), for_limit=64)
        assert finite.generator.toarray() == close([[-1, 1 / 2, 1 / 4], [0, -1, 1 / 2], [0, 0, -1]])


def test_a_mean_at_a_time_is_one_function_of_a_chain_that_is_absorbed():
    model = chain({"p(n)": "0 <= n <= 5"}, [("p(n)", "p(n - 1)", "n", "n >= 1")], {"x": "n"})
    with ModelChain(model).at({}, []) as instance:
        finite = FiniteChain(instance, instance.all_states(10))
        means = expm_multiply(2 * finite.generator, finite.rewards("x").values.as_floats())
    assert means == pytest.approx(np.arange(6) * np.exp(-2), rel=1e-12)


def test_the_visits_before_a_gamblers_ruin_are_within_their_bounds():
    rules = [("p(n)", f"p(n {sign} 1)", "1/2", "0 < n < 10") for sign in "+-"]
    with ModelChain(chain({"p(n)": "0 <= n <= 10"}, rules, {})).at({}, []) as instance:
        finite = FiniteChain(instance, instance.all_states(20))
        edges, playing = finite.edges, finite.points[1] % 10 > 0
        equations = VisitEquations(edges, edges.rates.as_floats(), playing, finite.error, is_direct=True)
        visits, errors = equations.visits((np.arange(1, 10) == 3) * 1.0)
    for n, value, error in zip(range(1, 10), visits, errors, strict=True):
        assert abs(Fraction(value) - Fraction(2 * min(n, 3) * (10 - max(n, 3)), 10)) <= error < 1e-11
