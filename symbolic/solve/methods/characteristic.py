"""The roots of a characteristic function, at given values of the parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq, fmpq_poly

from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine
from symbolic.kernel.exact import evaluate, numbers
from symbolic.solve.problem import GiveUp
from symbolic.wording.algebra import Algebra
from symbolic.wording.roots import VARIABLE, Root

_HIGHEST_DEGREE = 200


def roots_at(
    algebra: Algebra, factors: Sequence[tuple[Rational, int]], values: Mapping[str, Any], names: Sequence[str]
) -> list[Root]:
    """All roots of the linear and quadratic factors, and those of the others inside the unit circle."""
    roots, unused = [], list(names)
    for factor, count in factors:
        parts = algebra.ring.coefficients(factor.top, VARIABLE)
        has_powers = any(VARIABLE in algebra.names_in(v) for v in algebra.variables(factor) if v != VARIABLE)
        if len(parts) == 2 and not has_powers:
            base = Rational(-parts[0], parts[1])
            roots.append(Root(base, evaluate.value(algebra.node(base), values), count))
            continue
        zeros = _numerical(algebra, factor, values)
        if has_powers or len(parts) > 3 or any(not root.imag.is_zero() for root in zeros):
            zeros = [root for root in zeros if abs(root) < 1]
        if len(zeros) > min(len(unused), 2) or any(not root.imag.is_zero() for root in zeros):
            raise GiveUp("the weights need complex roots, or more roots than two of one polynomial")
        for value in sorted((root.real for root in zeros), key=lambda v: (bool(abs(v) > 1), -float(v))):
            if same := next(
                (name for name in algebra.reals & values.keys() if value.overlaps(values[name])), None
            ):
                roots.append(Root(algebra.ring.variable(same), values[same], count))
            else:
                roots.append(Root(algebra.real(unused.pop(0)), value, count, factor))
    return roots


def _numerical(algebra: Algebra, factor: Rational, values: Mapping[str, Any]) -> list[Any]:
    sizes = {name: Affine(int(values[name])) for name in algebra.integers}
    plain = algebra.subs(factor, sizes)
    parts = algebra.ring.coefficients(plain.top, VARIABLE)
    if len(parts) > _HIGHEST_DEGREE:
        raise GiveUp("the characteristic polynomial has too high a degree")
    exact = (numbers.centre(evaluate.value(algebra.node(algebra.ring.whole(part)), values)) for part in parts)
    polynomial = fmpq_poly([fmpq(c) for c in exact])
    with numbers.precise():
        return [
            root for root, _ in polynomial.complex_roots() if not root.contains(1) and not root.contains(0)
        ]
