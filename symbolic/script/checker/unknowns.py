"""Steps that use the assumptions on the real parameters and unknowns."""

import sympy as sp

from symbolic.script.checker.algebra import factored, irreducible, leaves, numerator, on_leaves
from symbolic.script.checker.assumptions import has_one_sign, is_positive, unknowns_first
from symbolic.script.checker.cases import Case
from symbolic.script.checker.powers import Power, RealPower, as_powers, normal
from symbolic.script.checker.products import Gamma, ProductOf
from symbolic.script.checker.radicals import as_roots, has_radical, norm, remainder, root_equations
from symbolic.script.checker.verdict import Failure
from symbolic.script.checker.zero import Certificate, vanishes


class Signs(Certificate):
    """The square root of x**2 is x or -x, as the inequalities tell."""

    def finish(self, rest: sp.Expr, case: Case) -> sp.Expr:
        def with_sign(x: sp.Expr) -> sp.Expr:
            return x if is_positive(x, case) else -x if is_positive(-x, case) else abs(x)

        changes = {}
        for part in rest.atoms(sp.Pow, sp.Abs):
            is_radical = not part.is_Pow or (part.exp.is_Rational and not part.exp.is_Integer)
            plain = factored(part.base) ** part.exp if part.is_Pow and is_radical else part
            if is_radical and (signed := plain.replace(sp.Abs, with_sign)) != plain:
                changes[part] = signed
        self.used = self.used or bool(changes)
        return case.value(rest.xreplace(changes)) if changes else rest


class Reduce(Certificate):
    """The numerator of what is left is a combination of the assumed equations, so it is zero at their roots.

    The steps before held for almost all values, which need not include a root. So what is left must also be
    finite at each root, for almost all values of the other symbols. Continuity gives the rest, since the
    roots of a polynomial move continuously as long as its leading coefficient is not zero.
    """

    def finish(self, rest: sp.Expr, case: Case) -> sp.Expr:
        equations = triangular(case)
        unknowns = [x for x in equations if x.is_Symbol]
        top, bottom = sp.together(normal(rest)).as_numer_denom()
        if not unknowns or vanishes(rest) or remainder(top, equations) != 0:
            return rest
        for divisor in divisors(bottom, leaves_in(top, bottom, *equations.values()), unknowns):
            if divisor.has(*unknowns) and not has_one_sign(as_powers(divisor), case):
                without = as_powers(norm(divisor, equations))
                if without.has(*unknowns) or not case.nonzero(without):
                    raise Failure(f"the divisor {divisor} may be zero at a root")
        self.used = True
        return sp.S.Zero


def triangular(case: Case) -> dict:
    """Symbols and Roots, each with a polynomial in it that is zero. None occurs in an earlier polynomial."""
    equations: dict = {}
    gaps = [numerator(case.value(a.lhs - a.rhs)) for a in case.assumptions if isinstance(a, sp.Eq)]
    for gap in sorted(gaps, key=lambda gap: sum(1 for x in gap.free_symbols if x.is_positive is None)):
        if vanishes(gap):
            continue
        gap = sp.Mul(*(base for base, _ in irreducible(gap) if not has_one_sign(base, case)))
        for x in unknowns_first(gap):
            is_new = not any(earlier.has(x) for earlier in equations.values())
            if is_new and gap.is_polynomial(x) and has_one_sign(sp.LC(gap, x), case):
                polynomial = numerator(on_leaves(gap, as_roots))
                equations |= root_equations(polynomial) | {x: polynomial}
                break
    return equations


def leaves_in(*parts: sp.Expr) -> list:
    return list(sp.ordered(set().union(*map(leaves, parts))))


def divisors(bottom: sp.Expr, all_leaves: list, unknowns: list) -> list:
    """If none of these is zero, the leaves and 1/bottom are finite. An exponent may be negative."""
    factors = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(bottom)]
    found = [factor for factor in factors if not isinstance(factor, Power | RealPower)]
    for leaf in all_leaves:
        is_polynomial = leaf.is_Symbol or (isinstance(leaf, ProductOf) and leaf.args[0].is_polynomial())
        if is_polynomial or not leaf.has(*unknowns):
            continue
        is_power = leaf.is_Pow or isinstance(leaf, Power | RealPower)
        if not (is_power and all(part.is_polynomial(*unknowns) for part in leaf.args)):
            raise Failure(f"{leaf} is not shown to be finite at a root")
        found.append(leaf.args[0])
    return found


class Substitute(Certificate):
    """An assumed equation gives the value of exp or of a power, such as r**K, and the rest cancels with it.

    Its solutions need not move continuously. So what is left must be finite at all admitted values.
    """

    def finish(self, rest: sp.Expr, case: Case) -> sp.Expr:
        equations = {}
        for equation in (a for a in case.assumptions if isinstance(a, sp.Eq)):
            gap = numerator(normal(case.value(equation.lhs - equation.rhs)))
            for x in (leaf for leaf in sp.ordered(leaves(gap)) if isinstance(leaf, Power | RealPower)):
                mark = sp.Dummy()
                slope = gap.xreplace({x: mark}).diff(mark)
                if not slope.has(mark) and has_one_sign(as_powers(slope), case):
                    equations[x] = numerator(on_leaves(gap, as_roots))
                    break
        top, bottom = sp.together(normal(rest)).as_numer_denom()
        if not equations or vanishes(rest) or remainder(top, equations) != 0:
            return rest
        all_leaves = leaves_in(top, bottom, *equations.values())
        if not (is_never_zero(bottom, case) and all(is_finite(leaf, case) for leaf in all_leaves)):
            raise Failure(f"{top / bottom} is not shown to be finite at all admitted values")
        self.used = True
        return sp.S.Zero


def is_never_zero(expr: sp.Expr, case: Case) -> bool:
    """For an `expr` whose leaves are finite."""
    for base, _ in irreducible(expr):
        if all(x.is_integer for x in base.free_symbols) and base.is_polynomial():
            if not case.nonzero(base):
                return False
        elif not (isinstance(base, Power | RealPower | Gamma) or has_one_sign(as_powers(base), case)):
            return False
    return True


def is_finite(leaf: sp.Expr, case: Case) -> bool:
    if isinstance(leaf, Power | RealPower) or has_radical(leaf):
        base, exponent = leaf.args
        is_plain = base == sp.E or base.is_polynomial()
        return bool(is_plain and exponent.is_real and has_one_sign(base, case))
    return leaf.is_Symbol or (isinstance(leaf, Gamma) and leaf.has_positive_terms())
