"""Rational functions of the parameters and of some roots, where one value can be written in many ways."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import permutations
from typing import Any

from flint import fmpq

from symbolic.kernel.algebra import POSITIVE, Rational
from symbolic.kernel.cells import Stuck, assumed
from symbolic.kernel.exact import evaluate, numbers
from symbolic.wording import roots
from symbolic.wording.algebra import Algebra
from symbolic.wording.rationals import Wording
from symbolic.wording.roots import Root
from symbolic.wording.running_products import PLACE
from symbolic.wording.setting import Setting

_POLE_COSTS = 50  # symbols that are worth a divisor which may be zero
_SOME_INDEX = fmpq(7)


class Field:
    """With the roots as they are at `values`, which also tell what is zero for a hidden reason."""

    def __init__(
        self, problem: Setting, algebra: Algebra, all_roots: list[Root], values: dict[str, Any]
    ) -> None:
        self.problem, self.algebra, self.roots = problem, algebra, all_roots
        self.irrational = {roots.name_of(algebra, root): root for root in all_roots if root.polynomial}
        self.values = values | {name: root.value for name, root in self.irrational.items()}
        self.wording = Wording(problem, algebra, self.values)
        normal, cell = problem.normal, assumed(problem.chain)[-1]
        self._fractions = [name for name, root in self.irrational.items() if 0 < root.value < 1]
        for name in problem.chain.parameters:
            if normal.context.reals.of(normal.ring.one - normal.ring.variable(name), cell) == POSITIVE:
                self._fractions.append(name)

    def is_nonzero(self, value: Rational) -> bool:
        names = self.algebra.ring.names(value.top)
        if not value or not any(name in self.algebra.atoms or name in self.irrational for name in names):
            return bool(value)
        with numbers.precise():
            node = self.algebra.node(self.algebra.ring.whole(value.top))
            return bool(numbers.sign(evaluate.value(node, {**self.values, PLACE: _SOME_INDEX})))

    def may_vanish(self, factor: Rational) -> bool:
        """Unless its coefficients have one sign once t/(1 + t) is put for each name that is below 1."""
        for name in (name for name in self._fractions if name in self.algebra.variables(factor)):
            variable = self.algebra.ring.variable(name)
            factor = self.algebra.put(factor, name, variable / (self.algebra.one + variable))
        return min(factor.top.coeffs()) < 0 < max(factor.top.coeffs())

    def cost(self, value: Rational) -> float:
        below = self.algebra.factors(self.algebra.ring.whole(value.bottom))
        return self.wording.symbols(value) + sum(
            _POLE_COSTS for factor, _ in below if self.may_vanish(factor)
        )

    def plainest(self, value: Rational) -> Rational:
        """With the coefficient of each monomial in the atoms in its plainest form."""
        algebra = self.algebra
        if not self.irrational.keys() & algebra.variables(value):
            return value
        atoms = [name for name in algebra.ring.names(value.top) if PLACE in algebra.names_in(name)]
        result = algebra.zero
        for degrees, part in algebra.collected(value.top, atoms).items():
            monomial = algebra.product(
                *(algebra.ring.variable(n) ** d for n, d in zip(atoms, degrees, strict=True))
            )
            if self.is_nonzero(part):
                result += min(self.forms(part / algebra.ring.whole(value.bottom)), key=self.cost) * monomial
        return result

    def forms(self, value: Rational) -> Iterator[Rational]:
        """Ways to write `value`: as it is, reduced, and with a parameter eliminated for each root."""
        algebra = self.algebra
        yield value
        used = [root for name, root in self.irrational.items() if name in algebra.variables(value)]
        for start in dict.fromkeys([value, *self._reduced(value, used)]) if used else ():
            yield start
            left = [root for name, root in self.irrational.items() if name in algebra.variables(start)]
            yield from self._eliminated(start, roots.relations(algebra, left))

    def _reduced(self, value: Rational, used: Sequence[Root]) -> Iterator[Rational]:
        """u + v*r, if `value` holds only roots of one quadratic."""
        algebra, (root, *others) = self.algebra, used
        parts = roots.quadratic(algebra, root)
        if parts is None or any(other.polynomial != root.polynomial for other in others):
            return
        (c, b, a), r = parts, root.base
        for other in others:
            value = algebra.put(value, roots.name_of(algebra, other), -b / a - r)

        def linear(poly: Any) -> tuple[Rational, Rational]:
            u, v = algebra.zero, algebra.zero
            for part in reversed(algebra.ring.coefficients(poly, roots.name_of(algebra, root))):
                u, v = algebra.ring.whole(part) - v * c / a, u - v * b / a
            return u, v

        (u, v), (x, y) = linear(value.top), linear(value.bottom)
        yield (u + v * r) / (x + y * r)
        top = (u + v * r) * (x - y * b / a - y * r)
        norm = (x * x - x * y * b / a + y * y * c / a) * algebra.ring.whole(top.bottom)
        u, v = linear(top.top)
        yield (u + v * r) / norm

    def _eliminated(self, value: Rational, relations: Sequence[Rational]) -> Iterator[Rational]:
        algebra = self.algebra
        inside = {
            name for v in algebra.variables(value) if v in algebra.atoms for name in algebra.names_in(v)
        }
        names = [name for name in self.problem.chain.parameters if name not in inside]
        names += [
            v for v in algebra.variables(value) if v in algebra.powers and algebra.powers[v][1] != PLACE
        ]
        for chosen in permutations(names, len(relations)) if len(relations) <= 2 else ():
            option, left = value, list(relations)
            with suppress(Stuck):
                for name in chosen:
                    parts = algebra.ring.coefficients(left.pop().top, name)
                    if len(parts) != 2 or not parts[0]:
                        break
                    put = partial(algebra.put, variable=name, by=Rational(-parts[0], parts[1]))
                    option, left = put(option), list(map(put, left))
                    yield option
