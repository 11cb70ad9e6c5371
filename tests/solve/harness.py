"""Models as a user would bring them: with no solution, and none of the shorthands that only it uses."""

from pathlib import Path

import numpy as np

import symbolic
from symbolic.model.model import from_document
from symbolic.solve.documents import without_solution, words
from tests.solve.textbook import from_text

DATA = Path(__file__).parents[1] / "data"
PAPER = ("no-reneging", "one-sided", "two-sided", "w-system")


def stripped(source):
    model = without_solution(source if isinstance(source, symbolic.Model) else symbolic.load(source))
    dropped = ("identity", "describe", "notation")
    document = {key: value for key, value in model._document.items() if key not in dropped}
    define = document.pop("define", {})
    used = words(document)
    for key in reversed(define):
        if key.partition("(")[0] in used:
            used |= words(define[key])
    document["define"] = {key: text for key, text in define.items() if key.partition("(")[0] in used}
    return from_document(document, model._chain.origin)


def board(proof):
    """The weights and the new shorthands, as the model's file has them."""
    document = proof.model._document
    return {**document["solution"], **{key: document["define"][key] for key in proof._proposal.define}}


def tandem(places):
    """Two queues in series, each with that many places. The first stops while the second is full."""
    return from_text(f"""pi(a, b): 0 <= a <= {places} and 0 <= b <= {places}
        pi(a, b) > pi(a + 1, b) @ lambda | a < {places}
        pi(a, b) > pi(a - 1, b + 1) @ mu_1 | a >= 1 and b < {places}
        pi(a, b) > pi(a, b - 1) @ mu_2 | b >= 1""")


def by_linear_solve(oracle, radius):
    """The distribution of the chain that is truncated at `radius`."""
    states = oracle.states(radius)
    place = {state: at for at, state in enumerate(states)}
    generator = np.zeros((len(states), len(states)))
    for source in states:
        for target, rate in oracle.rates(source).items():
            if target in place:
                generator[place[source], place[target]] += float(rate)
                generator[place[source], place[source]] -= float(rate)
    generator[:, 0] = 1
    return dict(zip(states, np.linalg.solve(generator.T, np.eye(len(states))[0]), strict=True))
