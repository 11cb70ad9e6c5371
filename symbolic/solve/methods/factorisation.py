"""Weights as a product of one function of each of some linear forms. In the logarithms, that is linear."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import log
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from symbolic.clock import tick
from symbolic.kernel.cells import Affine
from symbolic.kernel.exact import Exact
from symbolic.solve.structure.single_states import State

Value = tuple[str, int]  # of a function, at an argument
Exponents = dict[State, Exact]  # a product of powers of weights
CONSTANT: Value = ("", 0)
_ROUNDING = 1e-7


class Factor(NamedTuple):
    """name(form)**power; or if it `is_geometric`, name**(form*power)."""

    name: str
    form: Affine
    power: int = 1
    is_geometric: bool = False


class Factorisation(NamedTuple):
    """The weights have the form if each of `relations` is 1. Then `values` gives the functions.

    A value that is left out is free, and is taken to be 1. The last relations hold the first states.
    """

    values: dict[Value, Exponents]
    relations: list[Exponents]
    arguments: dict[str, list[int]]


def factorisation(factors: Sequence[Factor], points: Mapping[State, Mapping[str, int]]) -> Factorisation:
    """`points` gives the indices of each state, the first states first."""
    tick()
    rows = []
    for point in points.values():
        rows.append(Counter({CONSTANT: 1}))
        for name, form, power, is_geometric in factors:
            key, count = ((name, 1), form.at(point)) if is_geometric else ((name, form.at(point)), 1)
            rows[-1][key] += count * power
    values = {value for row in rows for value in row} - {CONSTANT}
    arguments = {f.name: sorted(at for name, at in values if name == f.name) for f in factors}
    order = {factor.name: at for at, factor in enumerate(factors)}
    columns = [CONSTANT, *sorted(values, key=lambda v: (arguments[v[0]][0] - v[1], -order[v[0]]))]
    states, width = list(points)[::-1], len(columns)
    matrix = fmpq_mat(len(rows), width + len(rows))
    for at, row in enumerate(reversed(rows)):
        matrix[at, width + at] = 1
        for value, count in row.items():
            matrix[at, columns.index(value)] = count
    found = Factorisation({}, [], arguments)
    for entries in matrix.rref()[0].tolist():
        pivot = next((value for value, entry in zip(columns, entries, strict=False) if entry), None)
        exponents = {state: entry for state, entry in zip(states, entries[width:], strict=True) if entry}
        if pivot is None:
            found.relations.append(exponents)
        else:
            found.values[pivot] = exponents
    return found


def is_met(relations: Sequence[Exponents], weights: Mapping[State, Exact]) -> bool:
    """For weights that are not zero."""
    logs = {state: log(abs(int(weight.p))) - log(int(weight.q)) for state, weight in weights.items()}
    sums = (sum(float(power) * logs[state] for state, power in own.items()) for own in relations)
    return all(abs(total) < _ROUNDING for total in sums)


def quotient(top: Exponents, bottom: Exponents) -> Exponents:
    found = {state: top.get(state, fmpq()) - bottom.get(state, fmpq()) for state in (*top, *bottom)}
    return {state: power for state, power in found.items() if power}
