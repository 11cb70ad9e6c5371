"""Infinite sums in several directions, where the term is a product of one factor for each direction."""

from collections.abc import Mapping

from flint import fmpq

from symbolic.kernel.cells.cells import Cell, Split
from symbolic.kernel.cells.conditions import affine, truth
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.numbers import Number, OutOfReach
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node


def total(term: Node, values: Values, forms: Mapping[str, Affine]) -> Number:
    """The sum of `term` as each variable in `forms`, which give its integer names, runs from 0 up.

    If t(j, k) = a(j) b(k), the sum is that along j, times that along k, divided by t(0, 0).
    """
    values = {**values, **{name: fmpq(form.constant) for name, form in forms.items()}}
    directions = sorted({name for form in forms.values() for name in form.names})
    if not directions:
        return evaluate.value(term, values)
    lines = ({n: (form.constant, form[d]) for n, form in forms.items() if form[d]} for d in directions)
    if len(directions) == 1:
        return evaluate.series(term, values, next(lines))
    orthant, corner = Cell(tuple(directions), tuple(map(Affine.of, directions))), evaluate.value(term, values)
    try:
        if not (numbers.sign(corner) and _separates(term, forms, orthant)):
            raise OutOfReach
    except Split:
        raise OutOfReach from None
    sums = [evaluate.series(term, values, line) for line in lines]
    return numbers.product(sums) * numbers.power(corner, 1 - len(directions))


def _separates(node: Node, forms: Mapping[str, Affine], orthant: Cell) -> bool:
    def directions(part: Node) -> set[str]:
        return {direction for name in tree.free_names(part) & forms.keys() for direction in forms[name].names}

    op, args = node.op, node.args
    if len(directions(node)) < 2:
        return True
    if op == "if":
        return _separates(args[1 if truth(args[0], forms, orthant) else 2], forms, orthant)
    if op == "**" and not affine(args[1], forms, orthant).terms:
        return _separates(args[0], forms, orthant)
    if op == "**":
        return not directions(args[0])
    return op in ("*", "/", "neg") and all(_separates(arg, forms, orthant) for arg in args)
