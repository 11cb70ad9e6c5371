"""The generated model, read by an evaluator in plain fractions that shares nothing with the engine."""

import itertools
import math
import operator
import random
from collections import Counter
from fractions import Fraction

import pytest

import symbolic
from symbolic.kernel.language import tree
from tests.markets.graphs import GRAPHS, NAMED, one_sided

OPERATIONS = {
    **{"<": operator.lt, "<=": operator.le, ">=": operator.ge, "==": operator.eq},
    **{"/": operator.truediv, "**": operator.pow, "neg": operator.neg, "true": lambda: True},
    **{
        "+": lambda *x: sum(x),
        "*": lambda *x: math.prod(x),
        "and": lambda *x: all(x),
        "or": lambda *x: any(x),
    },
    "state": lambda *x: x,
}


def value(node, names):
    if node.op in ("num", "name"):
        return node.number if node.op == "num" else Fraction(names[node.name])
    if node.op == "if":
        return value(node.args[1 if value(node.args[0], names) else 2], names)
    if node.op == "product":
        low, high = (int(value(end, names)) for end in node.args[1:])
        return math.prod(value(node.args[0], names | {node.name: i}) for i in range(low, high + 1))
    return OPERATIONS[node.op](*(value(arg, names) for arg in node.args))


def window(model, units):
    """For each state of at most `units` units: its weight, and its moves as (name, target, rate)."""
    chain = model._chain
    indices = chain.states["pi"].indices
    for chosen in itertools.combinations_with_replacement(range(len(indices) + 1), units):
        state = tuple(map(chosen.count, range(len(indices))))
        names = model.example | dict(zip(indices, state, strict=True))
        if value(chain.states["pi"].formula.full, names):
            moves = [
                (rule.name, value(rule.target.full, local), value(rule.rate.full, local))
                for rule in chain.rules
                for local in ([names | {"k": k} for k in range(units + 1)] if rule.extra else [names])
                if value(rule.when.full, local)
            ]
            yield state, value(chain.solution["pi"].formula.full, names), moves


def unbalanced(model, units=4):
    net, states = Counter(), set()
    for state, weight, moves in window(model, units):
        assert weight > 0
        states.add(state)
        for _, target, rate in moves:
            net[state] -= weight * rate
            net[target] += weight * rate
    assert all(state in states for state in net if sum(state) <= units)
    return [state for state in states if sum(state) < units and net[state]]


@pytest.mark.parametrize("name", GRAPHS)
def test_the_product_form_balances_exactly_on_a_window(name):
    assert unbalanced(one_sided(*GRAPHS[name]).model()) == []


@pytest.mark.parametrize("seed", range(6))
def test_the_product_form_balances_on_random_graphs(seed):
    draw = random.Random(seed)
    accepts = [{c for c in range(1, 5) if draw.random() < 0.5} for _ in range(3)]
    assert unbalanced(one_sided(accepts, 4).model()) == []


def test_the_product_form_without_its_links_does_not_balance():
    model = one_sided(NAMED["W"]).model()
    define = {key: "1" if key.startswith("f_") else text for key, text in model._document["define"].items()}
    assert unbalanced(model.replace(define=define))


@pytest.mark.parametrize("name", GRAPHS)
def test_each_arriving_demand_is_matched_or_lost(name):
    model = one_sided(*GRAPHS[name]).model()
    for _, _, moves in window(model, 2):
        for d in range(1, len(GRAPHS[name][0]) + 1):
            rates = [rate for rule, _, rate in moves if rule in (f"demand_{d}_matched", f"demand_{d}_lost")]
            assert sum(rates) == model.example[f"mu_{d}"]


def test_demand_may_be_the_side_that_waits():
    market = symbolic.Market(
        {"a": {"rate": 2, "reneging": "inf"}, "b": {"rate": 3, "patience": 0}},
        {
            "x": {"rate": 1, "reneging": 2, "accepts": ["a", "b"]},
            "y": {"rate": 5, "reneging": 2, "accepts": "b"},
        },
    )
    model = market.model()
    assert unbalanced(model) == []
    assert model.example == {"mu_1": 1, "mu_2": 5, "lambda_1": 2, "lambda_2": 3, "theta": 2}
    assert "demand_2_waiting" in model._chain.measures
    assert tree.text(model._chain.rules[0].rate.full) == "mu_1 + mu_2"


def test_the_catalogues_w_system_is_the_model_of_the_w_graph():
    built, listed = symbolic.Market.from_graph([{1, 3}, {2, 3}]).model(), symbolic.load("w-system")
    for key in ("parameters", "define", "states", "transition", "solution", "measures"):
        assert listed._document[key] == built._document[key]
