"""The recorded certificates as SymPy expressions, on the sums as the model writes them where that can be."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from symbolic.algebra import terms
from symbolic.algebra.certificates import Closure
from symbolic.algebra.products import require_nonzero
from symbolic.algebra.rational import Poly, Rational
from symbolic.algebra.terms import Run, Term, Value
from symbolic.balance.expressions import Expressions
from symbolic.model.affine import Affine
from symbolic.model.cells import Cell, Split, Stuck
from symbolic.model.conditions import affine, describe

_MAX_LOOSE = 4  # terms of a written sum that may lie outside the range of its certificate


class Induction(NamedTuple):
    """With `variable` = `position`, the sum is `base` at counter 0, and then `ratio` times the one before."""

    variable: Any
    position: Any
    counter: Any
    ratio: Any
    base: Any
    steps: tuple["Summation", ...]  # the relations between consecutive sums that give `ratio`


@dataclass(frozen=True)
class Summation:
    """Where `conditions` hold, `sum` equals `value`.

    For the methods "gosper" and "relation", the summand is T(k + 1) - T(k) for first <= k < last, where
    `span` is (first, last) and T is `antidifference`. Unless it is None, T = `certificate` * `term`, and
    term(k + 1) = `ratio` * term(k) in that span. For "zeilberger" there is an `_induction`.
    """

    method: str
    sum: Any
    value: Any
    conditions: tuple[Any, ...]
    term: Any
    span: tuple[Any, Any] | None = None
    antidifference: Any = None
    certificate: Any = None
    ratio: Any = None
    _induction: Induction | None = None
    _origin: tuple[Any, Any] | None = None  # a sum as written, and the factor by which it exceeds `sum`


class Summations:
    """For one case. `in_units` writes a value as a multiple of the weight, or gives None."""

    def __init__(self, show: Expressions, cell: Cell, in_units: Callable[[Value], Any]) -> None:
        self.show, self.cell, self.in_units = show, cell, in_units
        self.normal, self.ring = show.normal, show.ring

    def of(self, closures: Sequence[Closure], written: Sequence[Any]) -> list[Summation]:
        """One for each of `closures`, which the checker made for the expressions `written`."""
        sums = [found for expression in written for found in _single_sums(expression)]
        return [
            next(filter(None, (self._as_written(closure, found) for found in sums)), None)
            or self._by_itself(closure, sums)
            for closure in closures
        ]

    def _as_written(self, closure: Closure, written: Any) -> Summation | None:
        """The closure as one of the sum `written`, if their summands are the same on its range."""
        node, cell, index = self.show.full(written), self.cell, Affine.of(closure.name)
        ends = [closure.low, *filter(None, [closure.high])]
        if closure.method != "gosper" or closure.name in cell.variables:
            return None
        if any(name not in cell.variables for end in ends for name in end.names):
            return None
        with suppress(Split, Stuck):
            low = affine(node.args[1], {}, cell)
            high = None if node.args[2].op == "oo" else affine(node.args[2], {}, cell)
            if not cell.holds(closure.low - low):
                return None
            if high and not (closure.high and cell.holds(high - closure.high)):
                return None

            def term(at: Affine, where: Cell) -> Value:
                return self.normal.value(node.args[0], {node.name: at}, where)

            if term(index, _range(closure, cell)) - Value(self.ring, [closure.summand]):
                return None
            value, loose = closure.result, _loose(low, high, closure)
            if loose is None:
                low, high = closure.low, closure.high
            else:
                value = terms.total(self.ring, [value, *(term(at, cell) for at in loose)])
            symbol = written.limits[0][0]
            show = self.show.on(_range(closure, cell)).calling(closure.name, symbol.name)
            closed = self.in_units(value)
            return Summation(
                "gosper",
                sympy.Sum(written.function, (symbol, *_ends(show, low, high))),
                show.value(value, fold=True) if closed is None else closed,
                (),
                written.function,
                *self._certificate(show, closure, cell, closure.summand, written.function),
            )
        return None

    def _by_itself(self, closure: Closure, written: Sequence[Any]) -> Summation:
        """The closure in the normal form, without the factors that are the same in all its terms."""
        ring, cell = self.ring, self._outside(closure)
        show = self.show.only(self.cell.variables).on(_range(closure, cell))
        show.symbol(closure.counter or closure.name)
        index = show.symbol(closure.name)
        scale = self._scale(closure)

        def scaled(term: Term) -> Term:
            return terms.multiply(ring, term, scale)

        summand = scaled(closure.summand)
        term = show.term(summand, fold=True)
        others = [
            -show.rational(multiple, fold=True) * show.term(scaled(other), fold=True)
            for multiple, other in zip(closure.multiples, closure.others, strict=True)
            if multiple
        ]
        whole = sympy.Sum(sympy.Add(term, *others), (index, *_ends(show, closure.low, closure.high)))
        value = show.value(closure.result * Value(ring, [scale]), fold=True)
        conditions = tuple(map(show.node, describe(cell, hide=[self.cell])))
        conditions = tuple(
            c for c in conditions if c.free_symbols <= whole.free_symbols | _solved(show, self.cell)
        )
        conditions = tuple(c for c in conditions if c not in show.conditions(self.cell))
        if closure.path is None:
            parts = self._certificate(show, closure, cell, summand, term)
            return Summation(closure.method, whole, value, conditions, term, *parts)
        assert closure.ratio is not None and closure.base is not None
        variable, start, step = closure.path
        inner = Summations(show, self.cell.extended(closure.counter), lambda _: None)
        induction = Induction(
            show.symbol(variable),
            show.form(start + Affine.of(closure.counter) * step),
            show.symbol(closure.counter),
            show.rational(closure.ratio, fold=True),
            show.value(closure.base * Value(ring, [scale]), fold=True),
            tuple(inner.of(closure.steps, [])),
        )
        origin = next(filter(None, (self._origin(closure, summand, found) for found in written)), None)
        return Summation(closure.method, whole, value, conditions, term, _induction=induction, _origin=origin)

    def _origin(self, closure: Closure, summand: Term, written: Any) -> tuple[Any, Any] | None:
        """`written`, if it is a multiple of the sum of `summand`, term by term; and that multiple."""
        node, cell, ring = self.show.full(written), self.cell, self.ring
        if closure.name in cell.variables or not all(isinstance(atom, Run) for atom in summand.atoms):
            return None
        with suppress(Split, Stuck):
            shift = affine(node.args[1], {}, cell) - closure.low
            if closure.high != (None if node.args[2].op == "oo" else affine(node.args[2], {}, cell) - shift):
                return None
            at = {node.name: Affine.of(closure.name) + shift}
            factor = self.normal.value(node.args[0], at, _range(closure, cell))
            factor *= Value(ring, [terms.raised(ring, summand, -1)])
            if len(factor.terms) == 1 and not terms.mentions(ring, factor.terms[0], closure.name):
                return written, self.show.value(factor, fold=True)
        return None

    def _outside(self, closure: Closure) -> Cell:
        """The values of the indices, those of outer sums among them, for which the checker closed the sum."""
        if known := getattr(closure, "cell", None):
            return known
        ring, term = self.ring, closure.summand
        names = [
            n
            for n in ring._order
            if n not in ring.reals
            and n not in (*self.cell.variables, closure.name)
            and n.endswith("'")
            and terms.mentions(ring, term, n)
        ]
        names += [
            n
            for e in (closure.low, closure.high)
            if e
            for n in e.names
            if n not in names and n not in self.cell.variables
        ]
        return self.cell.extended(*dict.fromkeys(names)).where(
            *([closure.high - closure.low] if closure.high else [])
        )

    def _scale(self, closure: Closure) -> Term:
        """The inverse of the summand's factors that are free of its index and cannot be zero."""
        ring, term = self.ring, closure.summand
        constant = ring.one
        for factor, count in ring.factored(term.coefficient):
            if not factor.integers:
                constant *= factor.rational**count
        outside = terms.separate(ring, term, closure.name)[0]
        if closure.method != "gosper" or not all(isinstance(atom, Run) for atom in outside.atoms):
            outside = Term(ring.one, {}, {})
        return terms.raised(ring, outside.with_coefficient(constant), -1)

    def _certificate(
        self, show: Expressions, closure: Closure, cell: Cell, summand: Term, term: Any
    ) -> tuple[Any, ...]:
        """A certificate or ratio that has a pole in range, where the summand is zero, is not stated."""
        ring, name, certificate = self.ring, closure.name, closure.certificate
        assert certificate is not None
        inner, span = _range(closure, cell), _ends(show, closure.low, closure.high)
        if not self._never_zero(certificate.bottom, inner):
            return span, show.term(summand.with_coefficient(summand.coefficient * certificate), fold=True)
        ratio: Rational | None = terms.step_ratio(ring, summand, name)
        if ratio is not None:
            ratio *= ring.subs(summand.coefficient, {name: Affine.of(name) + 1}) / summand.coefficient
            before = inner.where(closure.high - Affine.of(name) - 1) if closure.high else inner
            ratio = ratio if not before.is_empty and self._never_zero(ratio.bottom, before) else None
        factor = show.rational(certificate, fold=True)
        return span, factor * term, factor, None if ratio is None else show.rational(ratio, fold=True)

    def _never_zero(self, poly: Poly, cell: Cell) -> bool:
        try:
            require_nonzero(self.ring, poly, cell)
        except (Split, Stuck):
            return False
        return True


def _solved(show: Expressions, cell: Cell) -> set[Any]:
    return {show.symbol(name) for name in cell.variables}


def _single_sums(expression: Any) -> Iterator[Any]:
    if isinstance(expression, sympy.Sum):
        if len(expression.limits) == 1 and expression.limits[0][1].is_finite:
            yield expression
    elif expression.is_Add or expression.is_Mul or expression.is_Pow:
        for arg in expression.args:
            yield from _single_sums(arg)


def _range(closure: Closure, cell: Cell) -> Cell:
    index = Affine.of(closure.name)
    return cell.extended(closure.name).where(
        index - closure.low, *([closure.high - index] if closure.high else [])
    )


def _ends(show: Expressions, low: Affine, high: Affine | None) -> tuple[Any, Any]:
    return show.form(low), show.form(high) if high else sympy.oo


def _loose(low: Affine, high: Affine | None, closure: Closure) -> list[Affine] | None:
    """The indices from `low` to `high` that the closure leaves out; None unless they are few."""
    if high is None and closure.high:
        return None
    before, after = closure.low - low, high - closure.high if high and closure.high else Affine()
    if before.terms or after.terms or before.constant + after.constant > _MAX_LOOSE:
        return None
    return [low + j for j in range(before.constant)] + [high - j for j in range(after.constant) if high]
