"""Products of unspecified functions that start elsewhere, or run backwards."""

import sympy as sp
from sympy.core.function import AppliedUndef

from symbolic.script.checker.algebra import on_leaves
from symbolic.script.checker.cases import Case, If
from symbolic.script.checker.products import ProductOf, product
from symbolic.script.checker.zero import Certificate


class Reindex(Certificate):
    """The product of f(j) from a to b is F(b)/F(a - 1), where F(0) = 1 and F(j) = F(j - 1)*f(j) for all j.

    That needs an f that is positive at all integers.
    """

    def finish(self, rest: sp.Expr, case: Case) -> sp.Expr:
        changed = on_leaves(rest, from_one)
        if changed == rest:
            return rest
        self.used = True
        return case.value(changed)


def from_one(leaf: sp.Expr) -> sp.Expr:
    if not (isinstance(leaf, ProductOf) and leaf.args[0].is_positive):
        return leaf
    term, i, low, high = leaf.args
    arguments = [x for call in sp.ordered(term.atoms(AppliedUndef)) for x in call.args if x.has(i)]
    if not arguments or term.has(ProductOf) or (slope := arguments[0].diff(i)) not in (1, -1):
        return leaf
    offset = arguments[0].subs(i, 0)

    def f(j: sp.Expr) -> sp.Expr:
        return term.xreplace({i: slope * (j - offset)})

    def F(j: sp.Expr) -> sp.Expr:
        return If(j >= 0, product(f, 1, j), 1 / product(f, j + 1, 0))

    a, b = (low + offset, high + offset) if slope == 1 else (offset - high, offset - low)
    return leaf if (slope, offset, low) == (1, 0, 1) else F(b) / F(a - 1)
