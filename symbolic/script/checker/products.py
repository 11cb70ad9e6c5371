"""Products. A range is cut where its term changes form, and one that runs backwards is empty."""

from collections.abc import Callable
from functools import cache

import sympy as sp

from symbolic.script.checker.cases import Case, Failure, If, Split, Written, factored
from symbolic.script.checker.zero import Run


class Range(Written):
    """Range(term, k, low, high), where `join` is Add or Mul. No other range inside has the index k."""

    def on(self, case: Case) -> sp.Expr:
        term, k = self.args[:2]
        low, high = case.value(self.args[2]), case.value(self.args[3])
        if (high - low).is_Integer:
            return self.join(*(case.at({k: low + j}).value(term) for j in range(high - low + 1)))
        if high != sp.oo and self.is_empty(high - low + 1, case):
            return self.join()
        try:
            return self.closed(inside(case, k, low, high).value(term), k, low, high, case)
        except Split as split:
            if not split.form.has(k):
                raise
            if split.modulus:
                raise Failure("a term depends on the remainder of its index") from None
            slope, rest = split.form.coeff(k), split.form.subs(k, 0)
        cut = -floor(rest, slope) if slope > 0 else floor(rest, -slope) + 1
        if not (case.nonnegative(cut - low) and (high == sp.oo or case.nonnegative(high + 1 - cut))):
            raise Failure(f"{cut} is not shown to lie between {low} and {high}")
        return self.join(self.func(term, k, low, cut - 1).on(case), self.func(term, k, cut, high).on(case))


def inside(case: Case, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Case:
    case = case.where(k - low)._replace(bound=(k, *case.bound))
    return case if high == sp.oo else case.where(high - k)


def floor(form: sp.Expr, divisor: sp.Integer) -> sp.Expr:
    for x in sp.ordered(form.free_symbols):
        if form.coeff(x) % divisor:
            raise Split(x, int(divisor))
    constant, rest = form.as_coeff_Add()
    return rest / divisor + constant // divisor


def varies(x: sp.Expr, case: Case) -> bool:
    """Whether x depends on a real parameter at every integer point, so that it is hardly ever an integer."""
    return any(case.nonzero(x.diff(real)) for real in sp.ordered(x.free_symbols) if not real.is_integer)


@cache
def whole_part(x: sp.Expr) -> tuple[sp.Expr, int]:
    """x as y + j for a whole number j, with the same y for x and for x + 1."""
    top, bottom = sp.fraction(sp.cancel(x))
    (quotient,), remainder = (
        ([top / bottom], 0) if bottom.is_Number else sp.reduced(top, [bottom], field=True)
    )
    j = sp.floor(quotient.as_coeff_Add()[0])
    return quotient - j + remainder / bottom, int(j)


class Gamma(Run):
    """The gamma function, away from its poles. All that is used is Gamma(x + 1) = x*Gamma(x)."""

    is_nonzero = True

    def on(self, case: Case) -> sp.Expr:
        x = sp.Add(*whole_part(case.value(self.args[0])))
        if not varies(x, case) and case.nonnegative(-x):
            raise Failure(f"the gamma function may have a pole at {x}")
        return sp.factorial(x - 1) if x.is_Integer else Gamma(x)

    def place(self) -> tuple[sp.Expr, int]:
        return whole_part(self.args[0])

    def further(self, step: int) -> sp.Expr:
        return self.args[0] + step


class ProductOf(Range, Run):
    join = sp.Mul

    def is_empty(self, count: sp.Expr, case: Case) -> bool:
        return not case.nonnegative(count)  # With no factor at all, `closed` gives 1 too.

    def closed(self, term: sp.Expr, i: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr:
        """A constant factor gives a power, and a linear one gamma functions. Any other stays a product."""
        count, result = high - low + 1, sp.S.One
        for factor in sp.Mul.make_args(factored(term)):
            base, times = factor.as_base_exp()
            if not factor.has(i):
                result *= case.value(factor**count)
            elif not times.is_Integer:
                result *= ProductOf(factor, i, low, high)
            elif not (base.is_polynomial() and sp.degree(base, i) == 1):
                result *= ProductOf(base, i, low, high) ** times
            elif not case.nonzero(slope := base.diff(i)):
                raise Failure(f"the factor {base} does not depend on its index")
            else:
                x, within = sp.cancel(base.subs(i, 0) / slope), inside(case, i, low, high)
                if varies(x, case) or not within.nonnegative(-x - i):
                    run = Gamma(x + high + 1) / Gamma(x + low)
                elif not within.nonnegative(x + i):
                    run = (-1) ** count * Gamma(1 - x - low) / Gamma(-x - high)
                else:
                    run = sp.Pow(0, count, evaluate=False)
                result *= (case.value(slope**count) * case.value(run)) ** times
        return result

    def place(self) -> tuple[tuple, int]:
        term, i, low, high = self.args
        end, rest = high.as_coeff_Add()
        return (term.xreplace({i: ANY_INDEX}), low, rest), int(end)

    def further(self, step: int) -> sp.Expr:
        term, i, _, high = self.args
        return term.xreplace({i: high + 1 + step})


ANY_INDEX = sp.Dummy("i", integer=True)


def product(term: Callable[[sp.Symbol], sp.Expr], low: sp.Expr, high: sp.Expr) -> sp.Expr:
    i = sp.Dummy("i", integer=True)
    return ProductOf(term(i), i, low, high)


def rf(x: sp.Expr, n: sp.Expr) -> sp.Expr:
    """The rising factorial, which has no value for n < 0."""
    return If(n >= 0, product(lambda i: x + i, 0, n - 1), sp.nan)


def factorial(n: sp.Expr) -> sp.Expr:
    return rf(1, n)


def binomial(x: sp.Expr, n: sp.Expr) -> sp.Expr:
    return If(n >= 0, rf(x - n + 1, n) / factorial(n), 0)
