"""Method 3, for constant rates. On each stretch of one index, the weights are sums of powers of roots.

The roots are those of the characteristic function. An endless stretch takes only those whose powers fall,
and the balance equations at the ends of the stretches fix the coefficients.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine, Stuck
from symbolic.kernel.exact import precise
from symbolic.solve.methods import characteristic, linear
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.structure.lines import Lines, Term, parts_of
from symbolic.wording.algebra import Algebra
from symbolic.wording.power_sums import Weights, worded
from symbolic.wording.root_field import Field
from symbolic.wording.roots import VARIABLE
from symbolic.wording.running_products import PLACE
from symbolic.wording.setting import Proposal
from symbolic.wording.stretches import Stretch

_SAMPLES = 24  # of the parameters, among which a stable one is looked for
_HIGHEST_POWER = 2  # of the index, in front of a repeated root
_MOST_ROOTS = 4  # that are irrational
_ROOM = 100  # for powers and sums
_HERE = Affine.of(PLACE)
Equations = Mapping[Stretch, Sequence[tuple[Stretch, list[Term]]]]  # on the parts of each stretch


class Mode(NamedTuple):
    """index**degree * base**index on a stretch. Its coefficient is an unknown."""

    stretch: Stretch
    base: Rational
    degree: int = 0

    def at(self, algebra: Algebra, index: Affine) -> Rational:
        return algebra.power(self.base, index) * algebra.ring.affine(index) ** self.degree


def proposals(problem: Problem) -> Iterator[Proposal]:
    algebra = problem.algebra(_ROOM)
    lines = Lines(problem, algebra)
    if all(stretch.is_single for stretch in lines.stretches):
        raise GiveUp("no index is long")
    equations = {stretch: list(parts_of(stretch, lines.terms)) for stretch in lines.stretches}
    factors, names = _characteristic(algebra, equations), list[str]()
    for _ in range(_MOST_ROOTS):
        names.append(problem.fresh("rszw", names))
    seen, obstacle = set(), GiveUp("no sum of falling powers meets the equations at the boundary")
    for values in problem.samples(_SAMPLES):
        try:
            with precise():
                roots = characteristic.roots_at(algebra, factors, values, names)
        except GiveUp as complex_roots:
            obstacle = complex_roots
            continue
        if (pattern := tuple((root.base, root.size) for root in roots)) not in seen:
            seen.add(pattern)
            field = Field(problem, algebra, roots, values)
            if weights := _weights(field, equations):
                yield from worded(field, weights)
                return
    raise obstacle


def _flow(algebra: Algebra, term: Term, mode: Mode) -> Rational:
    value = term.rate * mode.at(algebra, term.place)
    return algebra.geometric_sum(value, *term.over) if term.over else value


def _characteristic(algebra: Algebra, equations: Equations) -> list[tuple[Rational, int]]:
    """The factors of the determinant of what z**index leaves in the equations of the long stretches."""
    z = algebra.real(VARIABLE)
    (power,), rows, driving = algebra.variables(algebra.power(z, _HERE)), [], dict[Rational, None]()
    for stretch, parts in equations.items():
        if stretch.is_single:
            continue
        terms = max(parts, key=lambda part: part[0].count or math.inf)[1]
        row: dict[Stretch, Rational] = {}
        for term in terms:
            if term.source.is_single or not (term.over or term.place[PLACE]):
                powers = (algebra.powers[v] for v in algebra.variables(term.rate) if v in algebra.powers)
                driving |= {base: None for base, index in powers if index == PLACE} or {algebra.one: None}
                continue
            value = _flow(algebra, term, Mode(term.source, z)) / algebra.ring.variable(power)
            varying = [v for v in algebra.variables(value) if PLACE in algebra.names_in(v)]
            bottom, top = algebra.collected(value.bottom, varying), algebra.collected(value.top, varying)
            if len(bottom) > 1:
                raise GiveUp(f"the rates of '{stretch.family}' depend on its index")
            ((degrees, below),) = bottom.items()
            linear.add(row, term.source, top.pop(degrees, algebra.zero) / below)
            driving |= {algebra.one: None} if top else {}
        rows.append(row)
    determinant = algebra.product(*(pivot for _, pivot, _ in linear.echelon(rows)))
    factors = {
        factor: count
        for factor, count in algebra.factors(determinant)
        if count > 0
        and len(factor.top) > 1
        and any(VARIABLE in algebra.names_in(v) for v in algebra.variables(factor))
    }
    for base in driving:
        factor = next(f for f, count in algebra.factors(z - base) if VARIABLE in algebra.variables(f))
        factors.setdefault(factor, 1)
    return list(factors.items())


def _modes(field: Field, stretch: Stretch) -> list[Mode]:
    if stretch.is_single:
        return [Mode(stretch, field.algebra.one)]
    return [
        Mode(stretch, root.base, degree)
        for root in field.roots
        if (stretch.high is not None or root.size < 0) and (stretch.low is not None or root.size > 0)
        for degree in range(min(root.multiplicity, _HIGHEST_POWER + 1))
    ]


def _weights(field: Field, equations: Equations) -> Weights | None:
    """The formula on each stretch, if the equations leave just one but for a constant factor."""
    algebra, rows = field.algebra, list[dict[Mode, Rational]]()
    modes = {stretch: _modes(field, stretch) for stretch in equations}
    for _, terms in (part for parts in equations.values() for part in parts):
        row: dict[Mode, Rational] = {}
        with suppress(Stuck):  # A sum that does not close. The other equations may do.
            for term in terms:
                for mode in modes[term.source]:
                    linear.add(row, mode, _flow(algebra, term, mode))
            rows += _by_monomial(algebra, row)
    unknowns = [mode for group in modes.values() for mode in group]
    basis = linear.null_space(rows, unknowns, algebra.one, field.is_nonzero)
    if len(basis) != 1:
        return None
    parts = {
        s: [basis[0][m] * m.at(algebra, _HERE) for m in group if m in basis[0]] for s, group in modes.items()
    }
    return [(stretch, sum(group, algebra.zero)) for stretch, group in parts.items()]


def _by_monomial(algebra: Algebra, row: Mapping[Mode, Rational]) -> list[dict[Mode, Rational]]:
    """One equation for each monomial in the index and the powers that it enters."""
    names = (name for value in row.values() for name in algebra.variables(value))
    varying = [name for name in dict.fromkeys(names) if PLACE in algebra.names_in(name)]
    rows: dict[tuple[int, ...], dict[Mode, Rational]] = {}
    for mode, value in row.items():
        bottom = algebra.collected(value.bottom, varying)
        if len(bottom) > 1:
            raise Stuck("a rate depends on the index")
        ((lower, below),) = bottom.items()
        for degrees, part in algebra.collected(value.top, varying).items():
            rows.setdefault(tuple(a - b for a, b in zip(degrees, lower, strict=True)), {})[mode] = (
                part / below
            )
    return list(rows.values())
