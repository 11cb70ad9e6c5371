"""Products. A range is cut where its term changes form, and one that runs backwards is empty."""

from collections.abc import Callable
from functools import cache

import sympy as sp

from symbolic.script.checker.algebra import cancelled, factored
from symbolic.script.checker.cases import Case, If, Split, Written
from symbolic.script.checker.powers import Run
from symbolic.script.checker.verdict import Failure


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
            # On demand.
            if split.form.has(k):
                return self.in_two(split, low, high, case)
            raise

    def has_positive_terms(self) -> bool:
        """Then it is positive itself: `on` leaves no sum that is empty."""
        return bool(self.args[0].is_positive)

    def in_two(self, split: Split, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr:
        """The range, cut where the `split` of its index changes sign."""
        term, k = self.args[:2]
        if split.modulus:
            raise Failure("a term depends on the remainder of its index")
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
        # On demand.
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
    shift, rest = x.as_coeff_Add()
    if shift.is_Integer and shift != 0:  # Arguments that differ by a whole number share the work.
        y, j = whole_part(rest)
        return y, j + int(shift)
    top, bottom = sp.fraction(cancelled(x))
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

    def has_positive_terms(self) -> bool:
        """If no real parameter enters the argument, `on` saw that it is positive."""
        return self.args[0].is_positive or all(x.is_integer for x in self.args[0].free_symbols)

    def place(self) -> tuple[sp.Expr, int]:
        return whole_part(self.args[0])

    def further(self, step: int) -> sp.Expr:
        return self.args[0] + step


def linear_product(factor: sp.Expr, i: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr:
    """The product of `factor`, which is slope*(x + i), for i from `low` to `high`."""
    if not case.nonzero(slope := factor.diff(i)):
        raise Failure(f"the factor {factor} does not depend on its index")
    x, within, count = cancelled(factor.subs(i, 0) / slope), inside(case, i, low, high), high - low + 1
    # On demand.
    if not varies(x, case) and within.nonnegative(-x - i):
        if within.nonnegative(x + i):
            return case.value(sp.Pow(0, count, evaluate=False))
        return case.value(slope**count) * case.value((-1) ** count * Gamma(1 - x - low) / Gamma(-x - high))
    return case.value(slope**count) * case.value(Gamma(x + high + 1) / Gamma(x + low))


class ProductOf(Range):
    join = sp.Mul

    def is_empty(self, count: sp.Expr, case: Case) -> bool:
        return not case.nonnegative(count)  # With no factor at all, `closed` gives 1 too.

    def closed(self, term: sp.Expr, i: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr:
        """Factor by factor: a constant gives a power, and a linear one gamma functions."""
        result = sp.S.One
        for factor in sp.Mul.make_args(factored(term)):
            base, times = factor.as_base_exp()
            # Optional.
            if factor.has(i) and times.is_Integer and base.is_polynomial() and sp.degree(base, i) == 1:
                result *= linear_product(base, i, low, high, case) ** times
                continue
            # On demand.
            if factor.has(i):
                result *= open_product(factor, i, low, high, case)
                continue
            result *= case.value(factor ** (high - low + 1))
        return result


def open_product(factor: sp.Expr, i: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr:
    base, times = factor.as_base_exp()
    # Optional.
    if not (times.is_integer or times.has(i)):  # A real power has no negative base.
        return case.value(ProductOf(base, i, low, high)) ** times
    return OpenProduct(base, i, low, high) ** times if times.is_Integer else OpenProduct(factor, i, low, high)


class OpenProduct(ProductOf, Run):
    """One that has no closed form."""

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
