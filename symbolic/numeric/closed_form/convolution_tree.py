"""Factors whose forms nest -> a tree of convolutions, one for each form, of the forms inside it.

A convolution with a geometric sequence is a running sum, and one of Poisson sequences is a Poisson
sequence. Both cost no more than their length.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import sympy

from symbolic.kernel.cells import Affine
from symbolic.numeric.closed_form import factorise
from symbolic.numeric.closed_form.factorise import Call, Factor, T
from symbolic.numeric.closed_form.terms import INDEX, UNROLL, Expr, factored, tidy


class Branch(NamedTuple):
    """A form's own factor, and the forms inside it."""

    own: Factor
    inside: tuple["Branch", ...] = ()
    is_free: bool = True  # whether no constraint bounds the form itself
    step: int = 1  # its multiple in the form around it
    binomial: bool = False  # whether the convolution of those inside has binomial coefficients

    @property
    def is_simple(self) -> bool:
        return (
            self.step == 1
            and self.is_free
            and not self.inside
            and self.own.first == 0
            and not self.own.raised
        )

    @property
    def kernel_degree(self) -> int | None:
        """The d for which this is (t + 1)...(t + d) times a geometric sequence, if there is one."""
        degree = len(factored(self.own.weight))
        rising = sympy.Mul(*(T + k + 1 for k in range(degree)))
        return degree if self.is_simple and not self.own.ratio.has(T) and self.own.weight == rising else None

    @property
    def outgrows(self) -> bool:
        """Whether a factor grows faster than any geometric sequence, so that its tail has no bound."""
        grows = self.own.last == sympy.oo and factorise.growth(self.own.ratio)[0] > 0
        return grows or any(child.outgrows for child in self.inside)

    @property
    def rays(self) -> list[Expr]:
        """The ratio of successive terms along each endless direction."""
        if self.own.last != sympy.oo or self.own.raised:
            return []
        below = [ray for child in self.inside if child.step == 1 for ray in child.rays]
        return [self.own.ratio * ray for ray in (below if self.inside else [1])]

    def times(self, ratio: Expr) -> "Branch":
        return self._replace(own=self.own._replace(ratio=tidy(self.own.ratio * ratio)))


def _unfolded(factor: Factor) -> tuple[Expr, Expr]:
    """The same sequence's ratio and weight, with a polynomial such as binomial(t + 2, 2) in the weight."""
    varying = {power: base for base, power in factored(factor.ratio) if base.has(T)}
    count = sum(1 for base, _ in factored(factor.ratio) if base.has(T))
    if (
        count == 2
        and varying.keys() == {1, -1}
        and (start := varying[-1] - T + factor.first).is_Integer
        and start > 0
    ):
        gap = varying[1] - varying[-1]
        if gap.is_Integer and 0 < gap <= UNROLL:
            polynomial = sympy.Mul(*((varying[-1] + k) / (start + k) for k in range(gap)))
            return tidy(factor.ratio * varying[-1] / varying[1]), tidy(factor.weight * polynomial)
    return factor.ratio, factor.weight


class Forest:
    """The sum of the product of `factors` is the product of `scale`, `constants` and `totals`."""

    def __init__(self, factors: Mapping[Affine, Factor], walls: Collection[Affine]) -> None:
        self.scale: Expr = sympy.S.One
        self.constants: list[Call] = []
        roots: dict[Affine, Branch] = {}
        for form in sorted(factors, key=lambda form: len(form.terms)):
            keys = [key for key in roots if form[key.names[0]]]
            inside = [roots.pop(key)._replace(step=form[key.names[0]] // key.terms[0][1]) for key in keys]
            roots[form] = self._merged(Branch(factors[form], tuple(inside), form not in walls))
        self.roots = {form: self._binomial(root) for form, root in roots.items()}
        self.totals = [self._total(root) for root in self.roots.values()]

    def _factorial(self, n: Expr, power: int) -> None:
        if n.is_Integer and n < 20:
            self.scale *= sympy.factorial(n) ** power
        else:
            self.constants.append(factorise.product_call(INDEX, sympy.S.One, n, power))

    def _merged(self, branch: Branch) -> Branch:
        """Join the Poisson sequences inside `branch`."""
        rates = [
            tidy(c.own.ratio * (T + 1)) if c.is_simple and c.own.weight == 1 else T for c in branch.inside
        ]
        others = [child for child, rate in zip(branch.inside, rates, strict=True) if rate.has(T)]
        if len(branch.inside) - len(others) < 2:
            return branch
        rate = tidy(sympy.Add(*(rate for rate in rates if not rate.has(T))))
        if others:
            joined = Branch(Factor(rate / (T + 1), sympy.S.One, sympy.S.Zero, sympy.oo))
            return branch._replace(inside=(*others, joined))
        if branch.own.first != 0:
            self.constants.append(Call("power", (rate, branch.own.first)))
            self._factorial(branch.own.first, -1)
        return branch.times(rate / (T + 1))._replace(inside=())

    def _binomial(self, branch: Branch) -> Branch:
        """Move a factor t! into the convolution, where it meets the factorials that tame it."""
        if not branch.inside or not branch.outgrows:
            return branch
        if factorise.growth(branch.own.ratio)[0] > 0 and all(child.step == 1 for child in branch.inside):
            self._factorial(branch.own.first, -1)
            for child in branch.inside:
                self._factorial(child.own.first, 1)
            inside = tuple(child.times(T + 1) for child in branch.inside)
            branch = branch.times(1 / (T + 1))._replace(inside=inside, binomial=True)
        return branch._replace(inside=tuple(map(self._binomial, branch.inside)))

    def _total(self, root: Branch) -> Call:
        ratio, weight, first, last, raised = root.own
        if raised and not root.inside and last == sympy.oo:
            return Call("RealPowerLaw", (root.own.call(),))
        if not root.inside and not raised:
            base, polynomial = _unfolded(root.own)
            if not base.has(T) and polynomial.is_polynomial(T):
                shifted = factorise.coefficients(polynomial.xreplace({T: T + first}))
                if last != sympy.oo:
                    return Call("Geometric", (base, shifted, last - first + 1))
                return Call("Geometric", (base,) if shifted == (1,) else (base, shifted))
            whole = tidy(ratio * weight.xreplace({T: T + 1}) / weight)
            if last == sympy.oo and whole.has(T) and factorise.growth(whole)[0] == 0:
                return Call("PowerLaw", (root.own.call(), *factorise.polynomials(whole)))
        return Call("Total", (self._series(root),))

    def _series(self, branch: Branch) -> Call:
        """The sequence whose term t is the sum of the terms at which the form is t."""
        if not branch.inside:
            return branch.own.call()
        first, *rest = sorted(
            branch.inside, key=lambda child: (child.kernel_degree is not None, child.own.ratio == 1)
        )
        result, bases = self._spread(first), []
        for child in rest:
            if branch.binomial:
                result = Call("BinomialConvolution", (result, self._spread(child)))
            elif child.kernel_degree is None:
                result = Call("Convolution", (result, self._spread(child)))
            else:  # (t + 1)...(t + d) base**t is d! times the convolution of d + 1 geometric sequences.
                self.scale *= sympy.factorial(child.kernel_degree)
                bases += [child.own.ratio] * (child.kernel_degree + 1)
        if bases:
            result = Call("Running", (result, *bases))
        is_one = branch.is_free and (branch.own.ratio, branch.own.weight, branch.own.raised) == (1, 1, ())
        return result if is_one else Call("Times", (branch.own.call(), result))

    def _spread(self, child: Branch) -> Call:
        series = self._series(child)
        return series if child.step == 1 else Call("Spread", (series, child.step))
