"""A look far out, for weights whose sum the kernel could not decide."""

from contextlib import suppress
from itertools import product

from flint import fmpq

from symbolic.kernel.cells import Affine, assumed
from symbolic.kernel.exact import NotDefined, OutOfReach, Values, evaluate, numbers
from symbolic.proof.results import Proof
from symbolic.search.points import points
from symbolic.solve.problem import Problem
from symbolic.wording.stretches import pinned

_TRIES = 24  # admitted values
_NEAR, _FAR = 30, 90


def seems_summable(problem: Problem, proof: Proof) -> bool:
    """Whether, at some admitted values, the weights fall faster than 1/n along each endless index."""
    if proof._checker is None:
        return False
    for values in points(proof._checker.normal, assumed(problem.chain)[-1], _TRIES):
        with suppress(NotDefined, OutOfReach):
            if all(_falls(problem, proof, family, values) for family in problem.chain.states):
                return True
    return False


def _falls(problem: Problem, proof: Proof, family: str, values: Values) -> bool:
    weight = proof.model._chain.solution[family].formula.full
    sizes = {name: int(values[name]) for name in problem.chain.integers}
    for whole, index, sign in product(problem.flows.states[family], problem.indices(family), (1, -1)):
        cell, form = pinned(whole, sizes), Affine.of(index) * sign
        if cell.is_empty or cell.is_bounded(form):
            continue
        start = form.at(cell.point({}))
        places = (cell.where(form - start - distance).point({}) for distance in (_NEAR, _FAR))
        near, far = (
            abs(
                numbers.centre(evaluate.value(weight, {**values, **{n: fmpq(at) for n, at in place.items()}}))
            )
            for place in places
        )
        if far and far * (_FAR + 10) >= near * _NEAR:
            return False
    return True
