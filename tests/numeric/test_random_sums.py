"""Random weights on random sets of states, against adding up a box of states one by one."""

import math
import random
from itertools import product

import numpy as np
import pytest

from tests.numeric.oracles import compiled, unproved

VALUES = {"a": 0.3, "b": 0.15, "c": 2.5, "N": 7, "K": 2}
RANGES = ["{x} >= 0", "{x} >= 0", "{x} >= 1", "0 <= {x} <= N", "K <= {x} <= N + K", "-K <= {x} <= 3"]
WALLS = [
    *("{s} <= N", "{s} == N", "{s} >= K", "{x} + 2*{y} <= N", "2*{x} + 3*{y} == N + 5", "{x} <= {y} + K"),
    *("({x} <= K or {y} <= 1)", "{x} != K", "2*{x} >= {y}", "N - 1 <= {s} <= N"),
]
FACTORS = [
    *(
        "1/factorial(abs({x}))",
        "1/factorial(abs({s}))",
        "rf(c, abs({x}))/factorial(abs({x}))",
        "1/(c + abs({s}))",
    ),
    *(
        "binomial(abs({s}), abs({x}))/2**abs({s})",
        "product(c/(c + min(i, K)), (i, 1, {s}))",
        "binomial(N, {x})",
    ),
    *("product((i + a)/(i + c + abs({y})), (i, 1, {x}))", "product(c/(1 + i*i), (i, {y} + 1, {s}))"),
    *("(c if {x} > K else 1)", "(1 + a**abs({x}))", "1/(1 + b**abs({x}))", "(2 - b**abs({s}))"),
    *(
        "sum(a**k*(k + 1), (k, 0, abs({x})))",
        "a**abs({x} - {y})",
        "(1 + ({x} - c)**2)",
        "1/(1 + abs({x}) + c*abs({y}))",
    ),
]
MEASURES = [
    *(
        "{x}",
        "{s}",
        "{x}*{y}",
        "{x}**2",
        "max({x} - K, 0)",
        "1 if {x} == {y} else 0",
        "({x} - c)**3",
        "(-1)**{x}",
    ),
    *("1 if {s} >= N else 0", "min({x}, {y})*c", "{x}/(1 + abs({s}))", "{x}*({x} - 1)*b**abs({y})"),
]


def random_model(seed):
    chance = random.Random(seed)
    indices = ["m", "n", "p"][: chance.choice([1, 2, 2, 2, 3])]

    def filled(text):
        x, y = chance.sample(indices, 2) if len(indices) > 1 else indices * 2
        return text.format(x=x, y=y, s=chance.choice([f"{x} + {y}", " + ".join(indices)]))

    state = f"w({', '.join(indices)})"
    ranges = [chance.choice(RANGES[3 * (at == 2) :]).format(x=index) for at, index in enumerate(indices)]
    walls = [filled(text) for text in chance.sample(WALLS, chance.choice([0, 1, 1, 2]))]
    factors = [f"{chance.choice('ab')}**{index}" for index in indices]
    factors += [filled(text) for text in chance.sample(FACTORS, chance.choice([1, 1, 2]))]
    return {
        "parameters": ["a", "b", "c"],
        "integers": ["N", "K"],
        "states": {state: " and ".join([*ranges, *walls])},
        "solution": {state: " * ".join(factors)},
        "measures": {f"f{k}": {state: filled(text)} for k, text in enumerate(chance.sample(MEASURES, 2))},
    }


def compare(seed):
    functions, model = unproved(**random_model(seed))
    chain = model._chain
    indices = chain.states["w"].indices
    contains, weight = (
        compiled(table["w"].formula.full, indices, VALUES) for table in (chain.states, chain.solution)
    )
    box = list(product(*(range(-3, 11 if index == "p" else 42) for index in indices)))
    weights = np.array([weight(*state) if contains(*state) else 0 for state in box])
    if not weights.any():
        with pytest.raises(ValueError, match="every weight is 0"):
            functions.measures(**VALUES)
        return
    found, chances = functions.measures(**VALUES), weights / weights.sum()
    assert functions.log_normaliser(**VALUES) == pytest.approx(math.log(weights.sum()), abs=1e-11)
    assert functions.w(*np.transpose(box[::7]), **VALUES) == pytest.approx(chances[::7], rel=1e-11, abs=0)
    for name, table in chain.measures.items():
        value = compiled(table["w"].formula.full, indices, VALUES)
        terms = [value(*state) * chance for state, chance in zip(box, chances, strict=True) if chance]
        assert found[name] == pytest.approx(sum(terms), abs=1e-9 * sum(map(abs, terms)) + 1e-13)


@pytest.mark.filterwarnings("ignore:.*has lost digits")
@pytest.mark.parametrize("seed", range(40))
def test_random_sums_agree_with_adding_the_states_one_by_one(seed):
    compare(seed)
