"""Traffic equations: polynomial equations for unknowns that are not zero."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from symbolic.clock import tick
from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import Node, tree
from symbolic.solve.methods import linear
from symbolic.wording.algebra import Algebra
from symbolic.wording.rationals import Wording

_COMPARED = 3  # equations that are subtracted from the others
_SOLUTIONS = 3
_MOST_TERMS = 300  # of an equation, beyond which its solution is not worth writing


def solutions(
    algebra: Algebra, equations: Sequence[Rational], unknowns: Sequence[str]
) -> Iterator[tuple[dict[str, Rational], list[Rational]]]:
    """Values for the unknowns, of which a free one is 1; or else the equations that are linear in none."""
    return islice(_solved(algebra, _with_differences(equations), unknowns), _SOLUTIONS)


def _with_differences(equations: Sequence[Rational]) -> list[Rational]:
    """Next to a corner, a state's equation differs from the corner's by the equation of one node."""
    return [*equations, *(one - other for other in equations[:_COMPARED] for one in equations)]


def _degree(algebra: Algebra, value: Rational, unknowns: Sequence[str]) -> int:
    monomials = algebra.ring.monomials(value.top)
    return max(sum(degree for name, degree in own if name in unknowns) for _, own in monomials)


def causes(algebra: Algebra, equation: Rational, unknowns: Sequence[str]) -> list[Rational]:
    """The factors by which the unknowns can make it zero."""
    found = algebra.factors(algebra.ring.whole(equation.top))
    return [f for f, _ in found if len(f.top) > 1 and {*algebra.variables(f)} & {*unknowns}]


def _simplest_first(
    algebra: Algebra, equations: Sequence[Rational], unknowns: Sequence[str]
) -> list[list[Rational]]:
    """The `causes` of each equation that is not yet met."""
    found = dict.fromkeys(tuple(causes(algebra, e, unknowns)) for e in dict.fromkeys(equations) if e)

    def cost(factors: Sequence[Rational]) -> tuple[int, int]:
        return sum(_degree(algebra, f, unknowns) for f in factors), sum(len(f.top) for f in factors)

    return sorted(map(list, found), key=cost)


def _solved(
    algebra: Algebra, equations: Sequence[Rational], unknowns: Sequence[str]
) -> Iterator[tuple[dict[str, Rational], list[Rational]]]:
    tick()
    if any(len(equation.top) > _MOST_TERMS for equation in equations):
        yield {}, list(equations)
        return
    ordered = _simplest_first(algebra, equations, unknowns)
    if not ordered:
        yield dict.fromkeys(unknowns, algebra.one), []
        return
    if not ordered[0]:
        return
    if len(unknowns) == 1:
        ordered = [[factor for factor in ordered[0] if all(factor in own for own in ordered)]]
        if not ordered[0]:
            return
    left = [algebra.product(*factors) for factors in ordered]
    for factors in ordered:
        if options := [found for factor in factors if (found := _linear(algebra, factor, unknowns))]:
            break
    else:
        yield {}, left
        return
    for name, value in options:
        rest = [other for other in unknowns if other != name]
        for values, stuck in _solved(algebra, [algebra.put(e, name, value) for e in left], rest):
            with suppress(Stuck):
                own = value
                for other, known in values.items():
                    own = algebra.put(own, other, known)
                if own:
                    yield {**values, name: own}, stuck
    if others := [factor for factor in factors if not _linear(algebra, factor, unknowns)]:
        kept = [e for e, own in zip(left, ordered, strict=True) if own is not factors]
        yield from _solved(algebra, [algebra.product(*others), *kept], unknowns)


def _linear(algebra: Algebra, value: Rational, unknowns: Sequence[str]) -> tuple[str, Rational] | None:
    """An unknown that `value == 0` determines; one whose coefficient holds no other, if there is one."""
    parts = {name: algebra.ring.coefficients(value.top, name) for name in reversed(unknowns)}
    names = [name for name in parts if len(parts[name]) == 2]
    name = min(names, key=lambda n: len({*algebra.ring.names(parts[n][1])} & {*unknowns}), default=None)
    return None if name is None else (name, Rational(-parts[name][0], parts[name][1]))


def stated(
    wording: Wording, equations: Sequence[Rational], unknowns: Sequence[str]
) -> tuple[dict[str, Rational], list[Node]]:
    """The unknowns that an equation gives outright; and for the others, as many short equations."""
    algebra, known = wording.algebra, dict[str, Rational]()
    equations = _with_differences(equations)
    while True:
        rest = [name for name in unknowns if name not in known]
        left = [algebra.product(*factors) for factors in _simplest_first(algebra, equations, rest)]
        alone = (e for e in left if len({*algebra.variables(e)} & {*rest}) == 1)
        found = next(filter(None, (_linear(algebra, equation, rest) for equation in alone)), None)
        if found is None:
            break
        known[found[0]], equations = found[1], [algebra.put(e, *found) for e in left]
    chosen, slopes = list[Node](), list[dict[str, Rational]]()
    for equation in left:
        own = {name: algebra.ring.whole(equation.top.derivative(algebra.ring.slot(name))) for name in rest}
        if len(chosen) < len(rest) and len(linear.echelon([*slopes, own])) > len(slopes):
            slopes.append(own)
            chosen.append(wording.equation(equation))
    if len(chosen) < len(rest):
        chosen.append(tree.apply("==", tree.name(rest[0]), tree.ONE))  # A closed network has a free scale.
    return known, chosen
