"""The recorded certificates as SymPy expressions, on the sums as the model writes them where that can be."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import sympy

from symbolic.equations.to_sympy import Expressions, unfolded
from symbolic.kernel.algebra import (
    Closure,
    Poly,
    Rational,
    RunningProduct,
    Term,
    Value,
    require_nonzero,
    signs,
    terms,
)
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, affine
from symbolic.kernel.language import tree
from symbolic.results import Result

_MAX_LOOSE = 4  # terms of a written sum that may lie outside the range of its certificate


class Induction(NamedTuple):
    """With `variable` = `position`, the sum is `base` at counter 0, and then `ratio` times the one before."""

    variable: Any
    position: Any
    counter: Any
    ratio: Any
    base: Any
    steps: tuple["Summation", ...]  # the relations between consecutive sums that give `ratio`


class Ends(NamedTuple):
    """What the ends of a telescope come to, each with the terms that lie beyond it. They add up to the sum.

    Each of `terms` is (index, multiple, other): the term at `index` is `multiple` times that at `other`, or
    just `multiple` if `other` is None. With no last term, the ratio of the terms tends to `limit`, if known.
    """

    top: Any
    bottom: Any
    terms: tuple[tuple[Any, Any, Any], ...]
    limit: Any = None


@dataclass(frozen=True, repr=False)
class Summation(Result):
    """Where `conditions` hold, `sum` equals `value`.

    For the methods "gosper" and "relation", the summand is T(k + 1) - T(k) for first <= k < last, where
    `span` is (first, last) and T is `antidifference`. Unless it is None, T = `certificate` * `term`, and
    term(k + 1) = `ratio` * term(k) in that span. For "zeilberger" there is an `_induction`.
    A "series" is the exponential, the binomial or the logarithmic one.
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
    _ends: Ends | None = None

    def __repr__(self) -> str:
        return f"{self.sum} == {self.value}" + "".join(f", if {c}" for c in self.conditions)


class _Inner(NamedTuple):
    """A sum as written, and the limits of those `around` it. If `exact`, its range is never widened."""

    term: Any
    limits: tuple[Any, ...]
    around: tuple[Any, ...]
    exact: bool = False


class Summations:
    """For one case. `weight` holds the expression and the value of its weight, if it is divided by that."""

    def __init__(self, show: Expressions, cell: Cell, weight: Sequence[tuple[Any, Value]] = ()) -> None:
        self.show, self.cell, self.weight = show, cell, weight
        self.normal, self.ring = show.normal, show.ring

    def of(self, closures: Sequence[Closure], written: Sequence[Any]) -> list[Summation]:
        """One for each of `closures`, which the checker made for the expressions `written`."""
        whole = [found for expression in written for found in _sums(expression)]
        pending = [inner for found in whole for inner in _innermost(self.show, found.function, found.limits)]
        results = []
        for closure in closures:
            for inner in pending:
                if found := self._as_written(closure, inner):
                    # Its value is the term of the sum around it.
                    pending += [
                        outer._replace(exact=True)
                        for outer in _innermost(self.show, found.value, inner.around)
                    ]
                    break
            else:
                found = self._by_itself(closure, [one for one in whole if not one.limits[1:]])
            results.append(found)
        return results

    def _as_written(self, closure: Closure, written: _Inner) -> Summation | None:
        """The closure as one of the sum `written`, if their summands are the same on its range."""
        function, (symbol, *_) = written.term, written.limits
        node = self.show.full(unfolded(sympy.Sum, function, [written.limits]))
        cell, inside = closure.cell or self.cell, _range(closure, closure.cell or self.cell)
        if closure.method != "gosper" or not tree.free_names(node) <= {*cell.variables, *self.ring.reals}:
            return None

        def term(at: Affine, where: Cell = cell) -> Value:
            return self.normal.value(node.args[0], {node.name: at}, where)

        with suppress(Split, Stuck):
            low = affine(node.args[1], {}, cell)
            high = None if node.args[2].op == "oo" else affine(node.args[2], {}, cell)
            if not cell.holds(closure.low - low) or (
                high and not (closure.high and cell.holds(high - closure.high))
            ):
                return None
            if term(Affine.of(closure.name), inside) - Value(self.ring, [closure.summand]):
                return None
            loose = None if written.exact else _loose(low, high, closure)
            if loose is None:
                low, high = closure.low, closure.high
            value = terms.total(self.ring, [closure.result, *map(term, loose or [])])
            show = self.show.on(inside).calling(closure.name, symbol.name)
            # A value reads best as a multiple of the weight, or else of the first or the last term.
            weighty = any(part.op == "state" for part in tree.walk(node))
            ends = filter(None, (high, low) if weighty or written.around else ())
            units = [*self.weight, *((show.put(function, symbol, show.form(at)), term(at)) for at in ends)]

            def in_units(part: Value) -> Any:
                return sympy.Add(*(self._in_units(show, one, units, cell) for one in part.terms))

            found = Summation(
                "gosper",
                unfolded(sympy.Sum, function, [(symbol, *_limits(show, low, high))]),
                in_units(value),
                self._conditions(show, cell),
                function,
                *self._certificate(show, closure, cell, closure.summand, function),
            )
            return replace(found, _ends=self._telescope_ends(show, closure, (low, high), term, in_units))
        return None

    def _telescope_ends(
        self,
        show: Expressions,
        closure: Closure,
        limits: tuple[Affine, Affine | None],
        term: Callable[[Affine], Value],
        shown: Callable[[Value], Any],
    ) -> Ends:
        """For the sum of `term` between `limits`, which reach a few terms beyond the closure's at most."""
        assert closure.certificate is not None
        ring, summand, cell, (low, high) = self.ring, closure.summand, closure.cell or self.cell, limits
        start = Value(ring, [summand.with_coefficient(summand.coefficient * closure.certificate)])
        start = start.subs({closure.name: closure.low})
        # Each runs from the end of the sum to that of the telescope.
        below = [low + at for at in range((closure.low - low).constant + 1)]
        above = (
            [high - at for at in range((high - closure.high).constant + 1)] if high and closure.high else []
        )
        bottom = terms.total(ring, [-start, *map(term, below[:-1])])
        top = terms.total(ring, [closure.result, start, *map(term, above[:-1])])

        def multiple(value: Value, unit: Value) -> Rational | None:
            if len(value.terms) == len(unit.terms) == 1 and self._never_zero(
                unit.terms[0].coefficient.top, cell
            ):
                return terms.quotient(ring, value.terms[0], unit.terms[0])
            return None

        facts = []
        for indices, total in ((above, top), (below, bottom)):
            for index in indices[1:]:
                if found := multiple(term(index), term(indices[0])):
                    facts.append((show.form(index), show.rational(found, fold=True), show.form(indices[0])))
            if indices and total and any(multiple(term(indices[0]), unit) for _, unit in self.weight):
                facts.append((show.form(indices[0]), shown(term(indices[0])), None))
        limit = None if above or top else self._limit_of_ratio(closure)
        limit = None if limit is None else show.rational(limit, fold=True)
        return Ends(shown(top), shown(bottom), tuple(dict.fromkeys(facts)), limit)

    def _limit_of_ratio(self, closure: Closure) -> Rational | None:
        """Of one term to the one before, if that is shown to lie strictly between -1 and 1."""
        ring, ratio = self.ring, terms.step_ratio(self.ring, closure.summand, closure.name)
        if ratio is None:
            return None
        top, bottom = (ring.coefficients(poly, closure.name) for poly in (ratio.top, ratio.bottom))
        limit = Rational(top[-1], bottom[-1]) if len(top) == len(bottom) else ring.zero
        found = self.normal.context.reals.of(ring.one - limit**2, closure.cell or self.cell)
        return limit if len(top) <= len(bottom) and found == signs.POSITIVE else None

    def _in_units(self, show: Expressions, term: Term, units: Sequence[tuple[Any, Value]], cell: Cell) -> Any:
        for shown, unit in units:
            multiple = terms.quotient(self.ring, term, unit.terms[0]) if len(unit.terms) == 1 else None
            if multiple is not None and self._never_zero(unit.terms[0].coefficient.top, cell):
                return show.rational(multiple, fold=True) * shown
        return show.term(term, fold=True)

    def _conditions(self, show: Expressions, cell: Cell) -> tuple[Any, ...]:
        """What `cell` says of the indices of outer sums."""
        known = show.conditions(self.cell)
        return tuple(condition for condition in show.conditions(cell) if condition not in known)

    def _by_itself(self, closure: Closure, written: Sequence[Any]) -> Summation:
        """The closure in the normal form, without the factors that are the same in all its terms."""
        ring, cell = self.ring, closure.cell or self.cell
        show = self.show.only(self.cell.variables).on(_range(closure, _along(closure, cell)))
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
        whole = sympy.Sum(sympy.Add(term, *others), (index, *_limits(show, closure.low, closure.high)))
        value = show.on(cell).value(closure.result * Value(ring, [scale]), fold=True)
        conditions = self._conditions(show, cell)
        if closure.method == "series":
            return Summation(closure.method, whole, value, conditions, term)
        if closure.path is None:
            parts = self._certificate(show, closure, cell, summand, term)
            found = Summation(closure.method, whole, value, conditions, term, *parts)
            if closure.method != "gosper":
                return found
            plain = replace(closure, summand=summand, result=closure.result * Value(ring, [scale]))
            ends = Summations(show, self.cell)._telescope_ends(
                show,
                plain,
                (closure.low, closure.high),
                lambda at: Value(ring, [summand]).subs({closure.name: at}),
                partial(show.on(cell).value, fold=True),
            )
            return replace(found, _ends=ends)
        assert closure.ratio is not None and closure.base is not None
        variable, start, step = closure.path
        inner = Summations(show, self.cell.extended(closure.counter))
        induction = Induction(
            show.symbol(variable),
            show.form(start + Affine.of(closure.counter) * step),
            show.symbol(closure.counter),
            show.rational(closure.ratio, fold=True),
            show.on(cell).value(closure.base * Value(ring, [scale]), fold=True),
            tuple(inner.of(closure.steps, [])),
        )
        origin = next(filter(None, (self._origin(closure, summand, found) for found in written)), None)
        return Summation(closure.method, whole, value, conditions, term, _induction=induction, _origin=origin)

    def _origin(self, closure: Closure, summand: Term, written: Any) -> tuple[Any, Any] | None:
        """`written`, if it is a multiple of the sum of `summand`, term by term; and that multiple."""
        node, cell, ring = self.show.full(written), self.cell, self.ring
        if closure.name in cell.variables or not all(
            isinstance(atom, RunningProduct) for atom in summand.atoms
        ):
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

    def _scale(self, closure: Closure) -> Term:
        """The inverse of the summand's factors that are free of its index and cannot be zero."""
        ring, term = self.ring, closure.summand
        constant = ring.one
        for factor, count in ring.factored(term.coefficient):
            if not factor.integers:
                constant *= factor.rational**count
        outside = terms.separate(ring, term, closure.name)[0]
        if closure.method != "gosper" or not all(isinstance(atom, RunningProduct) for atom in outside.atoms):
            outside = Term(ring.one, {}, {})
        return terms.raised(ring, outside.with_coefficient(constant), -1)

    def _certificate(
        self, show: Expressions, closure: Closure, cell: Cell, summand: Term, term: Any
    ) -> tuple[Any, ...]:
        """A certificate or ratio that has a pole in range, where the summand is zero, is not stated."""
        ring, name, certificate = self.ring, closure.name, closure.certificate
        assert certificate is not None
        inner, span = _range(closure, cell), _limits(show, closure.low, closure.high)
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
            require_nonzero(self.normal.context, poly, cell)
        except (Split, Stuck):
            return False
        return True


def _sums(expression: Any) -> Iterator[Any]:
    if isinstance(expression, sympy.Sum):
        if all(low.is_finite for _, low, _ in expression.limits):
            yield expression
    elif expression.is_Add or expression.is_Mul or expression.is_Pow:
        for arg in expression.args:
            yield from _sums(arg)


def _innermost(show: Expressions, term: Any, limits: Sequence[Any]) -> Iterator[_Inner]:
    """The first of the sums over `limits`: for any index of the next, and for each end of its range."""
    if limits:
        yield _Inner(term, tuple(limits[0]), tuple(limits[1:]))
    for index, *ends in limits[1:2]:
        for end in (end for end in ends if end.is_finite):
            own, *parts = limits[0]
            yield _Inner(show.put(term, index, end), (own, *(show.put(p, index, end) for p in parts)), ())


def _along(closure: Closure, cell: Cell) -> Cell:
    """The values at which the sum is used: with an induction, all those on its path."""
    if closure.path is None:
        return cell
    variable, start, step = closure.path
    kept = (form for form in cell.constraints if not form[variable])
    return Cell(cell.variables, (*kept, (Affine.of(variable) - start) * step))


def _range(closure: Closure, cell: Cell) -> Cell:
    index = Affine.of(closure.name)
    return cell.extended(closure.name).where(
        index - closure.low, *([closure.high - index] if closure.high else [])
    )


def _limits(show: Expressions, low: Affine, high: Affine | None) -> tuple[Any, Any]:
    return show.form(low), show.form(high) if high else sympy.oo


def _loose(low: Affine, high: Affine | None, closure: Closure) -> list[Affine] | None:
    """The indices from `low` to `high` that the closure leaves out; None unless they are few."""
    if high is None and closure.high:
        return None
    before, after = closure.low - low, high - closure.high if high and closure.high else Affine()
    if before.terms or after.terms or before.constant + after.constant > _MAX_LOOSE:
        return None
    return [low + j for j in range(before.constant)] + [high - j for j in range(after.constant) if high]
