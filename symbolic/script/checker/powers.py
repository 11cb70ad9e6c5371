"""One spelling for each power and product."""

from functools import cache

import sympy as sp

from symbolic.script.checker.algebra import factored, irreducible, is_transcendental, leaves, on_leaves
from symbolic.script.checker.cases import Written
from symbolic.script.checker.radicals import has_radical


class Run(Written):
    """A product that grows at its end. `place()` is its sequence, and a whole number for how far it goes."""


class Power(sp.Function):
    """Power(x, n) is x**n, which SymPy is not to merge with other powers of x."""

    def _eval_power(self, times: sp.Expr) -> sp.Expr | None:
        if self.args[0] == -1 and times.is_Integer:
            return self if times % 2 else sp.S.One
        return None


@cache
def split_power(leaf: sp.Expr) -> sp.Expr:
    """(x*y)**(n + 1) becomes Power(x, n)*Power(y, n)*x*y. `Case.value` saw that the base is not zero."""
    if not (leaf.is_Pow and leaf.exp.is_integer):
        return leaf
    result = sp.S.One
    for base, times in irreducible(leaf.base):
        # Optional.
        if isinstance(base, sp.exp | sp.Pow):  # This is a real power, and has its own laws.
            result *= base ** (times * leaf.exp)
            continue
        for n, multiple in sp.expand(times * leaf.exp).as_coefficients_dict().items():
            result *= (base if n == 1 else Power(base, n)) ** multiple
    return result


class RealPower(Run):
    """RealPower(x, y) is |x|**y. If x is a product that grows at its end, so is this."""

    is_positive = True

    def place(self) -> tuple[tuple, int]:
        x, y = self.args
        sequence, end = x.place() if isinstance(x, Run) else (x, 0)
        return (isinstance(x, Run), sequence, y), end

    def further(self, step: int) -> sp.Expr:
        x, y = self.args
        if y.is_Rational and x.has_positive_terms():
            return x.further(step) ** y
        return absolute_power(x.further(step), y)


def absolute_power(x: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """|x|**exponent, factor by factor and term by term. With absolute values, no factor's sign is needed."""
    result = sp.S.One
    for base, times in irreducible(x):
        for y, multiple in sp.expand(times * exponent).as_coefficients_dict().items():
            logs = [factor for factor in sp.Mul.make_args(y) if isinstance(factor, sp.log)]
            if base == sp.E and logs:
                result *= split_real_power(sp.Pow(logs[0].args[0], multiple * y / logs[0]))
            elif base != sp.E and base.is_positive and y.is_integer:
                result *= split_power(base**y) ** multiple
            elif base != -1:
                result *= RealPower(base, y) ** multiple
    return result


@cache
def split_real_power(leaf: sp.Expr) -> sp.Expr:
    """The laws of exp, log and real powers. The base is not negative, nor is the argument of log."""
    if not is_transcendental(leaf) or (leaf.is_Pow and leaf.base.is_negative):
        return leaf
    if isinstance(leaf, sp.log):
        return sp.Add(*(times * sp.log(abs(base)) for base, times in irreducible(leaf.args[0])))
    base, exponent = leaf.as_base_exp()
    terms = () if base == sp.E else sp.Add.make_args(sp.expand(exponent))
    plain = [term for term in terms if term.is_integer or term.is_Rational]
    rest = absolute_power(base, exponent - sp.Add(*plain))
    return on_leaves(sp.Mul(*(base**term for term in plain)), split_power) * rest


def split_radical(leaf: sp.Expr) -> sp.Expr:
    """A positive product comes out of a radical, so that it can be compared with others of its sequence."""
    result, removed = sp.S.One, sp.S.One
    for x, times in irreducible(leaf.base) if has_radical(leaf) else ():
        if isinstance(x, Run) and x.has_positive_terms() and times.is_Integer:
            result *= RealPower(x, sp.S.One / leaf.exp.q) ** (times * leaf.exp.p)
            removed *= x**times
    return leaf if result == 1 else result * factored(leaf.base / removed) ** leaf.exp


def aligned(expr: sp.Expr) -> sp.Expr:
    """`expr`, with each product as the shortest of its sequence times more factors."""
    shortest: dict = {}
    longer = {}
    for run in sorted((x for x in leaves(expr) if isinstance(x, Run)), key=lambda x: x.place()[1]):
        sequence, end = run.place()
        start, first = shortest.setdefault(sequence, (end, run))
        longer[run] = first * sp.Mul(*(first.further(step) for step in range(end - start)))
    return on_leaves(expr, lambda leaf: longer.get(leaf, leaf))


def normal(expr: sp.Expr) -> sp.Expr:
    # Optional.
    if any(has_radical(leaf) and leaf.has(Run) for leaf in leaves(expr)):
        expr = on_leaves(expr, split_radical)
    # Optional.
    if any(map(is_transcendental, leaves(expr))):
        expr = on_leaves(expr, split_real_power)
    # Optional.
    if any(isinstance(leaf, Run) for leaf in leaves(expr)):
        expr = aligned(expr)
    # Optional.
    if any(leaf.is_Pow and leaf.exp.is_integer for leaf in leaves(expr)):
        expr = on_leaves(expr, split_power)
    # Optional.
    if any(map(is_transcendental, leaves(expr))):  # The factors of a product or a base may have more.
        expr = on_leaves(expr, split_real_power)
    return expr


def as_powers(expr: sp.Expr) -> sp.Expr:
    """A result of `normal`, in SymPy's own powers again."""
    # Optional.
    if expr.has(RealPower):
        expr = expr.replace(RealPower, lambda x, y: abs(x) ** y)
    return expr.replace(Power, sp.Pow)
