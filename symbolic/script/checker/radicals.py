"""Radicals. Each one becomes a variable with an equation, such as x**2 - D = 0."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symbolic.script.checker.algebra import irreducible, leaves, numerator, on_leaves


class Root(sp.Function):
    """Root(x, q) is x**(1/q) for x >= 0, which SymPy is not to multiply out."""


def has_radical(expr: sp.Expr) -> bool:
    return any(leaf.is_Pow and leaf.exp.is_Rational for leaf in leaves(expr))


def as_roots(leaf: sp.Expr) -> sp.Expr:
    """A radical as a product of Roots: one for each factor that is positive, and one for all others."""
    if not has_radical(leaf):
        return leaf
    factors = irreducible(leaf.base)
    positive = [(base, times) for base, times in factors if base.is_positive and times.is_Integer]
    others = sp.Mul(*(base**times for base, times in factors if (base, times) not in positive))
    result = sp.S.One
    for base, times in positive if others == 1 else [*positive, (others, 1)]:
        whole, part = divmod(times * leaf.exp, 1)
        radicand = on_leaves(base, as_roots)
        result *= radicand**whole * Root(radicand, part.q) ** part.p
    return result


def root_equations(expr: sp.Expr) -> dict:
    """For each Root in `expr`, a polynomial that is zero. Inner ones come first."""
    return {x: numerator(x ** x.args[1] - x.args[0]) for x in sp.ordered(expr.atoms(Root))}


def eliminated(expr: sp.Expr, equations: dict, step: Callable[[Any, Any], Any]) -> sp.Expr:
    """The numerator of `expr`, after a `step` with each variable's equation, from the last to the first."""
    top = numerator(on_leaves(expr, as_roots))
    for x, equation in reversed((equations | root_equations(top)).items()):
        if x in leaves(top):
            others = sp.ordered((leaves(top) | leaves(equation)) - {x})
            ring = sp.ring([x, *others, sp.Dummy()], sp.QQ)[0]  # Both steps work on the first variable.
            top = step(ring(top), ring(equation)).as_expr()
    return top


def remainder(expr: sp.Expr, equations: dict) -> sp.Expr:
    """If this is 0, the numerator of `expr` is zero at each solution of the equations."""
    return eliminated(expr, equations, lambda top, equation: top.prem(equation))


def norm(expr: sp.Expr, equations: dict) -> sp.Expr:
    """Where this is not zero, `expr` is zero at no solution of the equations, whatever sign a radical has."""
    return eliminated(expr, equations, lambda top, equation: top.resultant(equation))
