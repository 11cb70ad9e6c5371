"""Assumptions on the real parameters."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symbolic.script.checker.algebra import factored, is_transcendental, leaves, numerator, on_leaves
from symbolic.script.checker.cases import Case, Written
from symbolic.script.checker.radicals import Root, as_roots, has_radical


def unknowns_first(expr: sp.Expr) -> list[sp.Symbol]:
    """Its real symbols. Those of either sign come before the parameters, which are positive."""
    reals = [x for x in sp.ordered(expr.free_symbols) if not x.is_integer]
    return sorted(reals, key=lambda x: bool(x.is_positive))


def linear_in(gap: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """Each real x for which `gap` is slope*(x - root), with that slope and root."""
    for x in unknowns_first(gap):
        if gap.is_polynomial(x) and sp.degree(gap, x) == 1:
            slope = sp.expand(gap).coeff(x)
            yield x, slope, -gap.subs(x, 0) / slope


def is_positive(expr: sp.Expr, case: Case) -> bool:
    """Whether the strict inequalities show it.

    For some t > 0, x < root is root - t, or root/(1 + t) if x > 0; and x > root is root + t.
    """
    # Optional.
    if has_radical(expr) and is_positive_by_squaring(expr, case):
        return True
    # Optional.
    if any(map(is_transcendental, leaves(expr))):
        signs = signs_of_logarithms(expr)
        expr = expr.xreplace({x: (1 + sp.Dummy(positive=True)) ** sign for x, sign in signs.items()})
    strict = [a.gts - a.lts for a in case.assumptions if isinstance(a, sp.Lt | sp.Gt)]
    gaps = [gap.xreplace(case.values) for gap in (*strict, *(x for x in case.values if x.is_positive))]
    while gaps and not factored(expr).is_positive:
        top, bottom = sp.fraction(factored(gaps.pop(0)))
        for x, slope, root in linear_in(top):
            t = sp.Dummy("t", positive=True)
            if (slope / bottom).is_negative:
                change = {x: root / (1 + t) if x.is_positive else root - t}
            elif (slope / bottom).is_positive and not x.is_positive:
                change = {x: root + t}
            else:
                continue
            expr, gaps = expr.xreplace(change), [gap.xreplace(change) for gap in gaps]
            break
    return bool(factored(expr).is_positive)


def signs_of_logarithms(expr: sp.Expr) -> dict:
    """1 for each exp or real power that exceeds 1, and -1 for each between 0 and 1."""
    powers = {x: x.as_base_exp() for x in expr.atoms(sp.exp, sp.Pow) if is_transcendental(x)}
    signs = {x: sp.sign(y * (base - 1)) for x, (base, y) in powers.items() if base.is_positive}
    return {x: sign for x, sign in signs.items() if sign in (1, -1)}


def is_positive_by_squaring(expr: sp.Expr, case: Case) -> bool:
    """A + B*sqrt(D) is positive if A and B are, or if the one of its terms with the greater square is."""
    product = sp.Mul(*sp.together(on_leaves(expr, as_roots)).as_numer_denom())  # which has the same sign
    roots, s = list(sp.ordered(product.atoms(Root))), sp.Dummy()
    if not roots or roots[-1].args[1] != 2:
        return False
    D, product = (
        part.replace(Root, sp.root) for part in (roots[-1].args[0], product.xreplace({roots[-1]: s}))
    )
    terms = sp.Poly(product, s).terms()
    A, B = (sp.Add(*(c * D ** (j // 2) for (j,), c in terms if j % 2 == odd)) for odd in (0, 1))
    excess = sp.expand(A**2 - B**2 * D)
    if is_positive(A, case):
        return is_positive(B, case) or is_positive(excess, case)
    return is_positive(B, case) and is_positive(-excess, case)


def has_one_sign(expr: sp.Expr, case: Case) -> bool:
    return is_positive(expr, case) or is_positive(-expr, case)


def given(*assumptions: Any) -> Case:
    """The admitted values. An equation replaces a symbol in which it is linear, if its slope is not 0."""
    case = Case(assumptions=assumptions)
    for equation in (a for a in assumptions if isinstance(a, sp.Eq) and not a.has(Written)):
        top = numerator((equation.lhs - equation.rhs).xreplace(case.values))
        solutions = [(x, root) for x, slope, root in linear_in(top) if has_one_sign(slope, case)]
        # Optional.
        if not solutions and (chosen := quadratic_root(top, case)):
            solutions = [chosen]
        case = case.replaced(*solutions[0]) if solutions else case
    return case


def quadratic_root(top: sp.Expr, case: Case) -> tuple[sp.Symbol, sp.Expr] | None:
    """An unknown in which `top` is quadratic, and its value if the derivative's sign tells which root."""
    for x in unknowns_first(top):
        if not x.is_positive and top.is_polynomial(x) and sp.degree(top, x) == 2:
            a, b, c = sp.Poly(top, x).all_coeffs()
            for sign in (1, -1):
                if has_one_sign(a, case) and is_positive(sign * (2 * a * x + b), case):
                    return x, (sign * sp.sqrt(b**2 - 4 * a * c) - b) / (2 * a)
    return None
