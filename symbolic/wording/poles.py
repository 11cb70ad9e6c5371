"""(a**n - b**n)/(a - b) is undefined where a == b, and the sum that it stands for is not."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product

from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine
from symbolic.kernel.language import Node, tree
from symbolic.wording.algebra import Algebra
from symbolic.wording.rationals import Wording, length, times

Bases = tuple[Rational, Rational]
Point = Mapping[str, int]  # typical values of the names in the exponents
_HIGHEST_ORDER = 2  # of a zero that all weights share


def common_zero(wording: Wording, values: Sequence[tuple[Rational, Point]], counter: str) -> Rational:
    """A factor such as a - b that all `values` hide, as a**n - b**n does. It is 1 if there is none."""

    def is_shared(pole: Rational, factor: Rational) -> bool:
        quotients = (without_poles(wording, value / factor, point, counter) for value, point in values)
        return not any(_divides(pole, quotient) for quotient in quotients)

    shared, pairs = wording.algebra.one, meeting_bases(wording.algebra, [value for value, _ in values])
    for pole in dict.fromkeys(pole for _, poles in pairs for pole in poles):
        for _ in range(_HIGHEST_ORDER):
            if not is_shared(pole, shared * pole):
                break
            shared *= pole
    return shared


def without_poles(wording: Wording, value: Rational, point: Point, counter: str) -> Rational:
    """`value`, with sums over `counter` in place of such quotients."""
    algebra = wording.algebra

    def rewritten(value: Rational, bases: Bases, poles: Sequence[Rational]) -> Rational | None:
        orders = [bases] if bases[1] == algebra.one else [bases, (bases[1], bases[0])]
        options = (option for order in orders for option in _with_sums(wording, value, order, point, counter))
        free = [option for option in options if not any(_divides(pole, option) for pole in poles)]
        return min(free, key=lambda option: length(wording.formula(option)), default=None)

    def by_factors(value: Rational, bases: Bases, poles: Sequence[Rational]) -> Rational | None:
        """For a pole of higher order: each factor that is zero there takes one order away."""
        difference = bases[0] - bases[1]
        for factor, count in algebra.factors(value):
            if count > 0 and (quotient := rewritten(factor / difference, bases, poles)):
                value *= (quotient * difference / factor) ** count
        return None if any(_divides(pole, value) for pole in poles) else value

    for bases, poles in meeting_bases(algebra, [value]):
        if any(_divides(pole, value) for pole in poles):
            value = rewritten(value, bases, poles) or by_factors(value, bases, poles) or value
    return value


def meeting_bases(algebra: Algebra, values: Sequence[Rational]) -> Iterator[tuple[Bases, list[Rational]]]:
    """Each two bases of the powers in `values`, 1 among them; and the factors that are zero if they meet."""
    names = (name for value in values for name in algebra.variables(value))
    bases = [algebra.powers[name][0] for name in names if name in algebra.powers]
    for upper, lower in combinations(dict.fromkeys([*bases, algebra.one]), 2):
        factors = algebra.factors(upper - lower)
        yield (upper, lower), [factor for factor, count in factors if count > 0 and _has_both_signs(factor)]


def _has_both_signs(value: Rational) -> bool:
    return min(value.top.coeffs()) < 0 < max(value.top.coeffs())


def _divides(pole: Rational, value: Rational) -> bool:
    return not pole.top.gcd(value.bottom).is_constant()


def _exponents(algebra: Algebra, names: list[str], degrees: tuple[int, ...]) -> dict[Rational, Affine]:
    exponents = dict[Rational, Affine]()
    for name, degree in zip(names, degrees, strict=True):
        base, index = algebra.powers[name]
        exponents[base] = exponents.get(base, Affine()) + Affine.of(index) * degree
    return exponents


def _with_sums(
    wording: Wording,
    value: Rational,
    bases: Bases,
    point: Point,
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
