"""Cases. A question about the integers that a case leaves open cuts it in two, so the cases always cover."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp

from symbolic.script.checker.algebra import factored, is_nonzero_somewhere
from symbolic.script.checker.inequalities import impossible, tight
from symbolic.script.checker.radicals import has_radical, norm
from symbolic.script.checker.verdict import Failure


class Split(Exception):
    """A step depends on whether `form >= 0`; or, with a `modulus`, on the remainder of the symbol `form`."""

    def __init__(self, form: sp.Expr, modulus: int = 0) -> None:
        self.form, self.modulus = form, modulus


class Written(sp.Function):
    """An expression that SymPy leaves as it is written, until `on` gives its value in a case."""

    is_commutative = True

    def has_positive_terms(self) -> bool:
        return False


class Case(NamedTuple):
    """The integers at which each of `facts` is >= 0. The symbols in `values` are replaced."""

    facts: frozenset = frozenset()
    values: dict = {}
    bound: tuple = ()  # the indices of the sums that we are inside, innermost first
    certificates: Any = ()
    assumptions: Any = ()

    def where(self, *forms: sp.Expr) -> "Case":
        return self._replace(facts=self.facts | {tight(form) for form in forms})

    def at(self, values: dict) -> "Case":
        return self._replace(values=self.values | values)

    def nonnegative(self, form: sp.Expr) -> bool:
        form = tight(form)
        if form.is_Number:
            return bool(form >= 0)
        if form in self.facts or impossible(self.facts | {-form - 1}):
            return True
        if impossible(self.facts | {form}):
            return False
        raise Split(form)

    def holds(self, condition: Any) -> bool:
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.And):
            return all(self.holds(part) for part in condition.args)
        # Optional.
        if isinstance(condition, sp.Or):
            return any(self.holds(part) for part in condition.args)
        # On demand.
        if not condition.is_Relational:
            return self.holds(condition.to_nnf(simplify=False))
        gap = self.value(condition.lhs) - self.value(condition.rhs)
        if condition.rel_op in (">=", "<"):
            return self.nonnegative(gap) == (condition.rel_op == ">=")
        if condition.rel_op in ("<=", ">"):
            return self.nonnegative(-gap) == (condition.rel_op == "<=")
        return (self.nonnegative(gap) and self.nonnegative(-gap)) == (condition.rel_op == "==")

    def nonzero(self, expr: sp.Expr) -> bool:
        """Whether `expr`, at each integer point, is other than the zero function of the real parameters."""
        for factor in sp.Mul.make_args(factored(expr)):
            base = factor.as_base_exp()[0]
            reals = [x for x in sp.ordered(base.free_symbols) if not x.is_integer]
            if base.is_nonzero:
                continue
            # Optional.
            if isinstance(base, Written) and base.has_positive_terms():
                continue
            # Optional.
            if has_radical(base) and self.nonzero(norm(base, {})):
                continue
            # Optional.
            if not base.is_polynomial() and is_nonzero_somewhere(base):
                continue
            if reals and base.is_polynomial():
                coefficients = sorted(sp.Poly(base, *reals).coeffs(), key=lambda c: not c.is_Number)
                if not any(self.nonzero(coefficient) for coefficient in coefficients):
                    return False
            elif self.nonnegative(base) and self.nonnegative(-base):
                return False
        return True

    def is_zero(self, divisor: sp.Expr) -> bool:
        """Whether the integers make it so. A divisor whose sign is not known is taken on trust."""
        with suppress(Failure):
            return any(x.is_integer for x in divisor.free_symbols) and not self.nonzero(divisor)
        return False

    def value(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with each choice made. A branch that is not taken is not looked at."""
        if expr.is_Float or expr in (sp.nan, sp.zoo):
            raise Failure(f"{expr} is not an exact number")
        if not expr.args:
            return self.value(self.values[expr]) if expr in self.values else expr
        if isinstance(expr, Written):
            return expr.on(self)
        args = [self.value(arg) for arg in expr.args]
        # On demand.
        if expr.is_Pow and (args[0] == 0 or not args[1].is_Number) and not self.nonzero(args[0]):
            if args[1].is_positive:  # The laws of powers fail for the base 0.
                return sp.S.Zero
            if not self.nonnegative(args[1]):
                raise Failure(f"{expr} divides by zero")
            return sp.S.One if self.nonnegative(-args[1]) else sp.S.Zero
        if expr.is_Pow and args[1].is_negative and self.is_zero(args[0]):
            raise Failure(f"{expr} divides by zero")
        return expr.func(*args)

    def replaced(self, x: sp.Symbol, by: sp.Expr) -> "Case":
        values = {key: value.xreplace({x: by}) for key, value in self.values.items()}
        facts = frozenset(tight(form.xreplace({x: by})) for form in self.facts)
        return self._replace(facts=facts, values={**values, x: by})

    def solved(self) -> "Case":
        """The same case, with a symbol replaced for each equation that its facts imply."""
        for form in sp.ordered(self.facts):
            units = [x for x in sp.ordered(form.free_symbols) if abs(form.coeff(x)) == 1]
            if units and impossible(self.facts | {form - 1}):
                return self.replaced(units[-1], units[-1] - form / form.coeff(units[-1])).solved()
        return self


def in_cases(case: Case, step: Callable[[Case], Any]) -> Iterator[Any]:
    """The result of `step` in each of some cases that together are `case`."""
    if impossible(case.facts):
        return
    case = case.solved()
    try:
        yield step(case)
    except Split as split:
        parts = [case.where(split.form), case.where(-split.form - 1)]
        # Optional.
        if split.modulus:
            multiple = split.modulus * sp.Dummy("t", integer=True)
            parts = [case.replaced(split.form, multiple + rest) for rest in range(split.modulus)]
        for part in parts:
            yield from in_cases(part, step)


class If(Written):
    """If(condition, then, otherwise). SymPy's Piecewise gives wrong values under a sum."""

    def on(self, case: Case) -> sp.Expr:
        condition, then, otherwise = self.args
        return case.value(then if case.holds(condition) else otherwise)


def Min(first: sp.Expr, *others: sp.Expr) -> sp.Expr:
    return If(first <= Min(*others), first, Min(*others)) if others else first


def Max(first: sp.Expr, *others: sp.Expr) -> sp.Expr:
    return If(first >= Max(*others), first, Max(*others)) if others else first


def Abs(n: sp.Expr) -> sp.Expr:
    return If(n >= 0, n, -n)
