"""What a reader needs to know of a shorthand that is a product. No verdict depends on this module."""

from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import sympy

from symbolic.equations.to_sympy import Expressions
from symbolic.kernel.algebra import Normaliser, RunningProduct, Value, terms
from symbolic.kernel.cells import Affine, Cell, Stuck, cases
from symbolic.kernel.language import Chain, Entry, tree

_MAX_CASES = 3


class Fact(NamedTuple):
    """Where `conditions` hold, `left` equals `right`."""

    left: Any
    right: Any
    conditions: tuple[Any, ...]


def running_products(chain: Chain) -> list[Entry]:
    """The shorthands in the solution that are a product up to their one argument."""
    called = {node.name for entry in chain.solution.values() for node in tree.walk(entry.formula.written)}
    return [
        entry
        for name, entry in chain.shorthands.items()
        if name in called
        and len(entry.indices) == 1
        and entry.indices[0] not in (*chain.parameters, *chain.integers)
        and entry.formula.full.op == "product"
        and entry.formula.full.args[2] == tree.name(entry.indices[0])
    ]


def recurrence(normal: Normaliser, entry: Entry) -> list[Fact]:
    """The product at n + 1 as a multiple of that at n, for n >= 0; nothing if that is not short."""
    found = []
    for cell, (here, there) in _cases(normal, entry, shifts=(0, 1)):
        ratio = terms.quotient(normal.ring, there.terms[0], here.terms[0])
        if ratio is None:
            return []
        show = Expressions(normal, entry.indices).on(cell)
        left, right = _call(show, entry, cell, 1), _call(show, entry, cell, 0)
        found.append(
            Fact(left, show.rational(ratio, fold=True) * right, show.conditions(cell, entry.indices))
        )
    return found


def regrouped(normal: Normaliser, entry: Entry) -> list[Fact]:
    """The product in the normal form, where that shifts or splits off some of its factors."""
    found = []
    for cell, (value,) in _cases(normal, entry, shifts=(0,)):
        term, name = value.terms[0], entry.indices[0]
        ends = {atom.end for atom in term.atoms if isinstance(atom, RunningProduct) and atom.end[name]}
        if ends - {Affine.of(name)} or normal.ring.mentions(term.coefficient, name):
            show = Expressions(normal, entry.indices).on(cell)
            closed = show.value(value, fold=True)
            found.append(Fact(_call(show, entry, cell, 0), closed, show.conditions(cell, entry.indices)))
    return found


def _call(show: Expressions, entry: Entry, cell: Cell, shift: int) -> Any:
    return sympy.Function(entry.name)(show.form(cell.reduce(Affine.of(entry.indices[0]) + shift)))


def _cases(normal: Normaliser, entry: Entry, shifts: tuple[int, ...]) -> list[tuple[Cell, list[Value]]]:
    """The values at the argument plus each shift, if each is one term."""
    (name,) = entry.indices

    def values(cell: Cell) -> list[Value]:
        value = partial(normal.value, entry.formula.full, cell=cell)
        return [value({name: Affine.of(name) + shift}) for shift in shifts]

    with suppress(Stuck):
        found = list(cases(normal.context.reals.base.extended(name).where(Affine.of(name)), values))
        if len(found) <= _MAX_CASES and all(len(v.terms) == 1 for _, own in found for v in own):
            return found
    return []
