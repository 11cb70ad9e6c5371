"""Assumptions on the real parameters."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symbolic.script.checker.cases import Case, factored


def linear_in(gap: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """Each real x for which `gap` is slope*(x - root), with that slope and root."""
    for x in sp.ordered(gap.free_symbols):
        if not x.is_integer and gap.is_polynomial(x) and sp.degree(gap, x) == 1:
            slope = sp.expand(gap).coeff(x)
            yield x, slope, -gap.subs(x, 0) / slope


def is_positive(expr: sp.Expr, case: Case) -> bool:
    """Whether the strict inequalities show it.

    For some t > 0, x < root is root - t, or root/(1 + t) if x > 0.
    """
    strict = [a for a in case.assumptions if isinstance(a, sp.Lt | sp.Gt)]
    gaps = [(a.gts - a.lts).xreplace(case.values) for a in strict]
    while gaps and not factored(expr).is_positive:
        top, bottom = sp.fraction(factored(gaps.pop(0)))
        for x, slope, root in linear_in(top):
            if (slope / bottom).is_negative:
                t = sp.Dummy("t", positive=True)
                change = {x: root / (1 + t) if x.is_positive else root - t}
                expr, gaps = expr.xreplace(change), [gap.xreplace(change) for gap in gaps]
                break
    return bool(factored(expr).is_positive)


def given(*assumptions: Any) -> Case:
    """The admitted values. An equation replaces a parameter in which it is linear, if its slope is not 0."""
    case = Case(assumptions=assumptions)
    for equation in (a for a in assumptions if isinstance(a, sp.Eq) and not a.atoms(sp.Function)):
        top = sp.numer(sp.together((equation.lhs - equation.rhs).xreplace(case.values)))
        for x, slope, root in linear_in(top):
            if is_positive(slope, case) or is_positive(-slope, case):
                case = case.replaced(x, root)
                break
    return case
