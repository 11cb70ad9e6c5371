"""A quotient of two normal forms, as the shortest of several SymPy expressions."""

from collections.abc import Iterator
from typing import Any, Protocol

import sympy

from symbolic.kernel.algebra import Normaliser, Rational, Ring, Unevaluated, Value, terms
from symbolic.kernel.cells import Stuck

_MAX_TERMS, _MAX_BITS = 2000, 256  # of a polynomial and of its coefficients, beyond which nobody reads it
_DEEPEST_SUM = 2


class Expressions(Protocol):
    """Writes normal forms in SymPy. With `fold`, it uses the model's shorthands."""

    normal: Normaliser
    ring: Ring

    def rational(self, value: Rational, /, *, fold: bool) -> Any: ...

    def value(self, value: Value, /, *, fold: bool) -> Any: ...


def shortest_quotient(show: Expressions, above: Value, below: Value, name: Any) -> Any:
    """above/below. If `below` has a `name`, that stands for it."""
    return min(_quotients(show, above, below, name), key=sympy.count_ops)


def _quotients(show: Expressions, above: Value, below: Value, name: Any) -> Iterator[Any]:
    ring = show.ring
    if len(below.terms) == 1 and all(map(terms.is_invertible, below.atoms())):
        yield _gathered(show, above * Value(ring, [terms.raised(ring, below.terms[0], -1)]))
        return
    whole = _gathered(show, below) if name is None else name
    yield _gathered(show, above) / whole
    # As a multiple of the normaliser, and a rest in which one of its terms is gone.
    for term, other in ((term, other) for term in below.terms for other in above.terms):
        if multiple := terms.quotient(ring, other, term):
            yield show.rational(multiple, fold=True) + _gathered(show, above - below * multiple) / whole


def _fewer_roots(show: Expressions, value: Rational) -> Rational:
    """With the square roots cleared from the denominator, if that is shorter."""
    ring, reals, cleared = show.ring, show.normal.context.reals, value
    while (parts := reals.constants.by_root(cleared.bottom)) and len(cleared.bottom) < _MAX_TERMS:
        a, b, name = parts
        root, square = ring.variable(name), reals.constants.roots[name].square
        cleared = ring.whole(cleared.top) * (a - b * root) / (a * a - b * b * square)
    for name, (square, _) in reversed(reals.constants.roots.items()):
        powers = enumerate(ring.coefficients(cleared.top, name))
        reduced = (ring.whole(c) * square ** (k // 2) * ring.variable(name) ** (k % 2) for k, c in powers)
        cleared = sum(reduced, ring.zero) / ring.whole(cleared.bottom)
    if cleared == value:
        return value
    return min(value, cleared, key=lambda option: sympy.count_ops(show.rational(option, fold=True)))


def _gathered(show: Expressions, value: Value) -> Any:
    """Term by term, or with their common rational factor in front."""
    ring = show.ring
    polys = [poly for term in value.terms for poly in (term.coefficient.top, term.coefficient.bottom)]
    if any(
        len(poly) > _MAX_TERMS or any(c.bit_length() > _MAX_BITS for c in poly.coeffs()) for poly in polys
    ):
        raise Stuck("it is too long to be of use")
    if (plain := value.rational()) is not None:
        return show.rational(_fewer_roots(show, plain), fold=True)
    if any(
        terms.depth(Value.of(ring, a)) > _DEEPEST_SUM for a in value.atoms() if isinstance(a, Unevaluated)
    ):
        raise Stuck("its sums lie too deep in one another to be of use")
    top, bottom = ring.zero.top, ring.one.top
    for term in value.terms:
        top = top.gcd(term.coefficient.top)
        bottom *= term.coefficient.bottom / bottom.gcd(term.coefficient.bottom)
    common = Rational(top, bottom)
    options = [show.value(value, fold=True)]
    for factor in (common, -common):
        options.append(show.rational(factor, fold=True) * show.value(value * factor**-1, fold=True))
    return min(options, key=sympy.count_ops)
