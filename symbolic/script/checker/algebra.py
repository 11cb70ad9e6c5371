"""Rational functions, and the leaves of which they are made."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from math import prod
from typing import Any

import sympy as sp

from symbolic.script.checker.verdict import Failure


@cache
def factored(expr: sp.Expr) -> sp.Expr:
    return sp.factor(expr)


@cache
def cancelled(expr: sp.Expr) -> sp.Expr:
    return sp.cancel(expr)


def is_arithmetic(expr: sp.Expr) -> bool:
    return expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)


def leaves(expr: sp.Expr) -> set:
    """The things of which `expr` is a rational function."""
    if is_arithmetic(expr):
        return set().union(*map(leaves, expr.args))
    return set() if expr.is_Rational else {expr}


def on_leaves(expr: sp.Expr, change: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    return expr.func(*(on_leaves(arg, change) for arg in expr.args)) if is_arithmetic(expr) else change(expr)


def numerator(expr: sp.Expr) -> sp.Expr:
    return sp.together(expr).as_numer_denom()[0]


def polynomial_factors(expr: sp.Expr, ring: Any) -> Counter:
    """`expr` as a product of polynomials in its leaves: each with its exponent, which may be negative."""
    factors: Counter = Counter()
    if expr.is_Add:
        terms = [polynomial_factors(term, ring) for term in expr.args]
        for base in set().union(*terms):  # What the terms share, and their denominators, stay factors.
            factors[base] = min(term[base] for term in terms)
        rests = (prod(x ** (term[x] - factors[x]) for x in factors if term[x] > factors[x]) for term in terms)
        factors[sum(rests, ring.zero)] += 1
    elif expr.is_Mul:
        for part in expr.args:
            factors.update(polynomial_factors(part, ring))
    elif is_arithmetic(expr):
        inner = polynomial_factors(expr.base, ring)
        if expr.exp < 0 and inner[ring.zero]:
            raise Failure(f"{expr} divides by zero")
        factors.update({base: times * int(expr.exp) for base, times in inner.items()})
    else:
        factors[ring(expr) if expr.is_Rational else ring.gens[ring.symbols.index(expr)]] = 1
    return factors


def irreducible(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Its factors, each in one spelling, with their whole exponents. The sign is a factor -1."""
    number, rest = factored(expr).as_coeff_Mul()
    factors = [(sp.S(prime), sp.S(times)) for prime, times in sp.factorrat(number).items()]
    for factor in sp.ordered(set(sp.Mul.make_args(rest)) - {sp.S.One}):
        base, times = factor.args if factor.is_Pow and factor.exp.is_integer else (factor, sp.S.One)
        factors += [(sp.S(-1), times), (-base, times)] if base.could_extract_minus_sign() else [(base, times)]
    return factors


def is_transcendental(leaf: sp.Expr) -> bool:
    """Whether it is exp, log, or a power whose exponent is neither a whole number nor a given fraction."""
    is_real_power = leaf.is_Pow and not (leaf.exp.is_integer or leaf.exp.is_Rational)
    return is_real_power or leaf == sp.E or isinstance(leaf, sp.exp | sp.log)


def is_nonzero_somewhere(expr: sp.Expr) -> bool:
    """Whether `expr` is analytic in all real parameters and not zero at one point, so that it rarely is."""
    is_analytic = all(
        isinstance(part, sp.exp) or (part.is_Pow or isinstance(part, sp.log)) and part.args[0].is_positive
        for part in expr.atoms(sp.Function, sp.Pow)
        if not is_arithmetic(part)
    )
    if not is_analytic or any(x.is_integer for x in expr.free_symbols):
        return False
    point = {x: sp.Rational(1, sp.prime(at)) for at, x in enumerate(sp.ordered(expr.free_symbols), 1)}
    return bool(expr.xreplace(point).is_nonzero)
