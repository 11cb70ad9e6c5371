"""Simplification. Powers and products get one spelling, and what is left must be the zero polynomial."""

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp

from symbolic.script.checker.cases import Case, Failure, Written, factored, impossible, in_cases


class Run(Written):
    """A product that grows at its end. `place()` is its sequence, and a whole number for how far it goes."""


class Power(sp.Function):
    """Power(x, n) is x**n, which SymPy is not to merge with other powers of x."""

    def _eval_power(self, times: sp.Expr) -> sp.Expr | None:
        if self.args[0] == -1 and times.is_Integer:
            return self if times % 2 else sp.S.One
        return None


def is_arithmetic(expr: sp.Expr) -> bool:
    return expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)


def leaves(expr: sp.Expr) -> set:
    """The things of which `expr` is a rational function."""
    if is_arithmetic(expr):
        return set().union(*map(leaves, expr.args))
    return set() if expr.is_Rational else {expr}


def on_leaves(expr: sp.Expr, change: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    return expr.func(*(on_leaves(arg, change) for arg in expr.args)) if is_arithmetic(expr) else change(expr)


@cache
def split_power(leaf: sp.Expr) -> sp.Expr:
    """(x*y)**(n + 1) becomes Power(x, n)*Power(y, n)*x*y. `Case.value` saw that the base is not zero."""
    if not (leaf.is_Pow and leaf.exp.is_integer):
        return leaf
    number, rest = factored(leaf.base).as_coeff_Mul()
    factors = [(sp.S(prime), times) for prime, times in sp.factorrat(number).items()]
    for factor in set(sp.Mul.make_args(rest)) - {sp.S.One}:
        base, times = factor.args if factor.is_Pow and factor.exp.is_integer else (factor, 1)
        factors += [(sp.S(-1), times), (-base, times)] if base.could_extract_minus_sign() else [(base, times)]
    result = sp.S.One
    for base, times in factors:
        for n, multiple in sp.expand(times * leaf.exp).as_coefficients_dict().items():
            result *= (base if n == 1 else Power(base, n)) ** multiple
    return result


def normal(expr: sp.Expr) -> sp.Expr:
    """`expr`, with each product as the shortest of its sequence times more factors, and powers split."""
    shortest: dict = {}
    longer = {}
    for run in sorted((x for x in leaves(expr) if isinstance(x, Run)), key=lambda x: x.place()[1]):
        sequence, end = run.place()
        start, first = shortest.setdefault(sequence, (end, run))
        longer[run] = first * sp.Mul(*(first.further(step) for step in range(end - start)))
    return on_leaves(on_leaves(expr, lambda leaf: longer.get(leaf, leaf)), split_power)


def vanishes(expr: sp.Expr) -> bool:
    """Whether `expr` is zero whatever its leaves are. No heuristic takes part, as one does in `simplify`."""
    if expr.has(sp.nan, sp.zoo):
        return False
    top = sp.together(normal(expr)).as_numer_denom()[0]
    ring = sp.ring(list(sp.ordered(leaves(top))), sp.QQ)[0]
    signs = [ring(x) ** 2 - 1 for x in ring.symbols if isinstance(x, Power) and x.args[0] == -1]
    return any(ring(factor).rem(signs) == 0 for factor in sp.Mul.make_args(top))


class Certificate:
    """A hint at how to deal with sums. It is verified wherever it is used, and it must be used."""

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
        for certificate in case.certificates:
            rest = certificate.finish(rest, case)
        if vanishes(rest):
            return True
        for form in sp.ordered(case.facts):  # A narrow case is taken one value at a time.
            if impossible(case.facts | {form - 8}):
                for least in range(1, 8):
                    case.nonnegative(form - least)
        where = [*(sp.Eq(x, at) for x, at in case.values.items()), *(form >= 0 for form in case.facts)]
        raise Failure(f"where {sp.And(*where)}, this is left: {rest}")

    count = list(in_cases(start, step)).count(True)
    if not all(certificate.used for certificate in start.certificates):
        raise Failure("a certificate fits no sum")
    return count
