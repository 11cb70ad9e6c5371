"""Simplification. The numerator of what is left must be the zero polynomial."""

from typing import Any

import sympy as sp

from symbolic.script.checker.algebra import leaves, numerator, polynomial_factors
from symbolic.script.checker.cases import Case, in_cases
from symbolic.script.checker.inequalities import impossible
from symbolic.script.checker.powers import Power, normal
from symbolic.script.checker.radicals import has_radical, remainder
from symbolic.script.checker.verdict import Failure


def vanishes(expr: sp.Expr) -> bool:
    """Whether `expr` is zero whatever its leaves are. No heuristic takes part, as one does in `simplify`."""
    if expr.has(sp.nan, sp.zoo):
        return False
    expr = normal(expr)
    # Optional.
    if has_radical(expr):  # A step divides only by what has a norm that is not zero.
        expr = remainder(numerator(expr), {})
    ring = sp.ring(list(leaves(expr)), sp.QQ)[0]
    factors = [base for base, times in polynomial_factors(expr, ring).items() if times > 0]
    # Optional.
    if signs := [ring(x) ** 2 - 1 for x in ring.symbols if isinstance(x, Power) and x.args[0] == -1]:
        factors = [factor.rem(signs) for factor in factors]
    return any(factor == 0 for factor in factors)


class Certificate:
    """A hint at how to go on. It is verified wherever it is used, and it must be used."""

    used = False

    def close(self, terms: list, k: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr | None:
        """The sum of the like `terms` for k from `low` to `high`, if this certificate gives it."""
        return None

    def finish(self, rest: sp.Expr, case: Case) -> sp.Expr:
        """Another form of what has not cancelled."""
        return rest


def show_zero(expr: sp.Expr, when: Any, start: Case) -> int:
    """Fail unless `expr` is zero wherever `when` holds. The result is the number of cases."""

    def step(case: Case) -> bool:
        if not case.holds(when):
            return False
        rest = case.value(expr)
        if vanishes(rest):
            return True
        # Optional.
        if case.certificates:
            for certificate in case.certificates:
                rest = certificate.finish(rest, case)
            if vanishes(rest):
                return True
        # Optional.
        if narrow := [form for form in sp.ordered(case.facts) if impossible(case.facts | {form - 8})]:
            for form in narrow:  # Such a case is taken one value at a time.
                for least in range(1, 8):
                    case.nonnegative(form - least)
        where = [*(sp.Eq(x, at) for x, at in case.values.items()), *(form >= 0 for form in case.facts)]
        raise Failure(f"where {sp.And(*where)}, this is left: {rest}")

    count = list(in_cases(start, step)).count(True)
    if not all(certificate.used for certificate in start.certificates):
        raise Failure("a certificate is not used")
    return count
