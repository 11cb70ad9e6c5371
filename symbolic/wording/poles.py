"""(a**n - b**n)/(a - b) is undefined where a == b, and the sum that it stands for is not."""

from collections.abc import Iterator, Mapping
from itertools import combinations, product

from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine
from symbolic.kernel.language import Node, tree
from symbolic.wording.algebra import Algebra
from symbolic.wording.rationals import Wording, length, times


def without_poles(wording: Wording, value: Rational, point: Mapping[str, int], counter: str) -> Rational:
    """`value`, with sums over `counter` in place of such quotients. `point` has typical exponents."""
    algebra = wording.algebra
    bases = [algebra.powers[name][0] for name in algebra.variables(value) if name in algebra.powers]
    for upper, lower in combinations(dict.fromkeys([*bases, algebra.one]), 2):
        poles = [f for f, count in algebra.factors(upper - lower) if count > 0 and _has_both_signs(f)]
        if any(_divides(pole, value) for pole in poles):
            orders = [(upper, lower)] if lower == algebra.one else [(upper, lower), (lower, upper)]
            options = (own for order in orders for own in _with_sums(wording, value, order, point, counter))
            free = [option for option in options if not any(_divides(pole, option) for pole in poles)]
            value = min(free, key=lambda option: length(wording.formula(option)), default=value)
    return value


def _has_both_signs(value: Rational) -> bool:
    return min(value.top.coeffs()) < 0 < max(value.top.coeffs())


def _divides(pole: Rational, value: Rational) -> bool:
    return not pole.top.gcd(value.bottom).is_constant()


def _exponents(algebra: Algebra, names: list[str], degrees: tuple[int, ...]) -> dict[Rational, Affine]:
    found = dict[Rational, Affine]()
    for name, degree in zip(names, degrees, strict=True):
        base, index = algebra.powers[name]
        found[base] = found.get(base, Affine()) + Affine.of(index) * degree
    return found


def _with_sums(
    wording: Wording,
    value: Rational,
    bases: tuple[Rational, Rational],
    point: Mapping[str, int],
    counter: str,
) -> Iterator[Rational]:
    """Each term is the one with the least power of `upper` that it meets at the pole, times a power."""
    algebra, (upper, lower) = wording.algebra, bases
    names = [name for name in algebra.ring.names(value.top) if name in algebra.powers]
    terms = [(_exponents(algebra, names, d), c) for d, c in algebra.collected(value.top, names).items()]

    def at_pole(exponents: Mapping[Rational, Affine]) -> Rational:
        return algebra.product(*(algebra.power(lower if b == upper else b, e) for b, e in exponents.items()))

    def convolution(count: Affine, extra: int) -> Rational:
        """(upper**count - lower**count)/(upper - lower), as a sum whose terms have an `extra` factor."""
        if lower == algebra.one:
            term = Node("**", (wording.base(upper), tree.name(counter)))
            return (
                algebra.atom(Node("sum", (term, tree.number(extra), (count - 1 + extra).node()), counter))
                / upper**extra
            )
        index = Affine.of(counter)
        powers = ((upper, index), (lower, count - 1 - index + extra))
        term = times(*(Node("**", (wording.base(base), exponent.node())) for base, exponent in powers))
        return algebra.atom(Node("sum", (term, tree.ZERO, (count - 1).node()), counter)) / lower**extra

    for shift, extra in product((0, 1, -1), (0, 1)):
        result = algebra.zero
        for exponents, coefficient in terms:
            like = [other for other, _ in terms if at_pole(other) == at_pole(exponents)]
            least = min(like, key=lambda other: other.get(upper, Affine()).at(point))
            count = exponents.get(upper, Affine()) - least.get(upper, Affine())
            term = algebra.product(coefficient, *(algebra.power(base, e) for base, e in least.items()))
            if count.terms:
                rise = (
                    (upper - lower) * convolution(count + shift, extra) / algebra.power(lower, count + shift)
                )
                term *= (algebra.one + rise) * (lower / upper) ** shift
            result += term
        yield result / algebra.ring.whole(value.bottom)
