"""The unknowns at given parameters: fractions, or small balls about what Newton's method finds."""

from collections.abc import Iterator
from contextlib import suppress

from flint import arb

from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.exact import (
    Exact,
    NotDefined,
    Number,
    OutOfReach,
    Values,
    evaluate,
    exact,
    fraction,
    newton_step,
    precise,
)
from symbolic.kernel.language import Chain, Node, NoDerivative, conjuncts, tree

_STEPS = 40
_SETTLED, _RADIUS = arb(2) ** -300, arb(2) ** -200


def rounded(value: Number, largest_denominator: int) -> Exact:
    if not arb(value).is_finite():
        raise OutOfReach
    return exact(fraction(arb(value).mid().fmpq()).limit_denominator(largest_denominator))


def with_unknowns(normal: Normaliser, values: Values, turn: int) -> Iterator[Values]:
    """`values`, whose unknowns are a first guess; then better ones. The turn picks among roots."""
    if not any(isinstance(values[name], arb) for name in normal.chain.unknowns):
        yield values
    with suppress(NotDefined, OutOfReach, NoDerivative, ZeroDivisionError):
        with precise():
            if normal.solutions:
                formulas = normal.solutions[turn % len(normal.solutions)]
                values = {**values, **{name: evaluate.value(node, values) for name, node in formulas.items()}}
            found = [values, *_polished(normal, values)]
        yield from found


def equations(chain: Chain) -> list[Node]:
    """Left side less right, of each one that holds an unknown."""
    parts = (part for formula in chain.satisfy for part in conjuncts(formula.full))
    return [tree.minus(*p.args) for p in parts if p.op == "==" and tree.free_names(p) & {*chain.unknowns}]


def _polished(normal: Normaliser, values: Values) -> Iterator[Values]:
    names, zeros = normal.chain.unknowns, equations(normal.chain)
    with suppress(NotDefined, OutOfReach, NoDerivative, ZeroDivisionError):
        for _ in range(_STEPS if len(zeros) == len(names) else 0):
            step, _ = newton_step(zeros, names, values)
            centres = {name: (arb(values[name]) - step[at, 0]).mid() for at, name in enumerate(names)}
            values = {**values, **centres}
            if all(abs(step[at, 0]) < _SETTLED for at in range(len(names))):
                yield {**values, **{name: rounded(centre, 10**12) for name, centre in centres.items()}}
                yield {**values, **{name: arb(centre, _RADIUS) for name, centre in centres.items()}}
                return
