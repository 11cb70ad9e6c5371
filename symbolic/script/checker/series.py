"""The exponential and binomial series."""

from collections.abc import Callable

import sympy as sp

from symbolic.script.checker.algebra import factored
from symbolic.script.checker.cases import Case
from symbolic.script.checker.powers import as_powers, normal
from symbolic.script.checker.products import inside, product
from symbolic.script.checker.sums import Telescope, has_no_pole, summation
from symbolic.script.checker.zero import Certificate, vanishes


class Series(Certificate):
    """A rational `share` of the first term is that of a known series. The `rest` of the sum telescopes.

    If v(0) = 1 and v(j + 1)/v(j) = (p*j + q)/(j + 1), the sum of all v(j) is exp(q) for p = 0, and otherwise
    (1 - p)**(-q/p). The series must end, or else have passed the ratio test.
    """

    def __init__(self, share: Callable[[sp.Symbol], sp.Expr], rest: Telescope | None = None) -> None:
        self.share, self.rest = share, rest

    def close(self, terms: list, k: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr | None:
        share = sp.S(self.share(k)).xreplace(case.values)
        if not (share.is_rational_function(k) and has_no_pole(share, inside(case, k, low, high))):
            return None
        part = share * terms[0]
        total, rest = known_series(part, k, low, high, case), sp.S.Zero
        if total is not None and self.rest:
            rest = self.rest.close([*terms, -part], k, low, high, case)
        if total is None or rest is None or not (self.rest or vanishes(sp.Add(*terms) - part)):
            return None
        self.used = True
        return total + rest


def known_series(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr | None:
    """The sum, if its terms are a multiple of v(first), v(first + 1), ..., to the end of the series."""
    ratio = as_powers(factored(normal(term.xreplace({k: k + 1}) / term)))
    if not ratio.is_rational_function(k):
        return None
    top, bottom = (sp.Poly(part, k) for part in sp.fraction(ratio))
    if top.degree() > 1 or bottom.degree() != 1 or not case.nonzero(bottom.LC()):
        return None
    shift = sp.cancel(bottom.nth(0) / bottom.LC()) - 1  # j is k + shift
    first, p, q = low + shift, top.nth(1) / bottom.LC(), top.as_expr().subs(k, -shift) / bottom.LC()
    if not (first.is_integer and case.nonnegative(first) and (p == 0 or case.nonzero(p))):
        return None
    if high != sp.oo and (p == 0 or not vanishes(p * (high + shift) + q)):
        return None

    def v(j: sp.Expr) -> sp.Expr:
        return product(lambda i: (p * i + q) / (i + 1), 0, j - 1)

    if not case.nonzero(case.value(v(first))):
        return None
    if p == 0:
        whole = sp.exp(q)
    else:
        whole = sp.Pow(sp.cancel(1 - p), sp.cancel(-q / p) if high == sp.oo else high + shift, evaluate=False)
    return case.value(term.xreplace({k: low}) / v(first) * (whole - summation(v, 0, first - 1)))
