"""Linear inequalities between integers."""

from functools import cache

import sympy as sp

from symbolic.script.checker.verdict import Failure


@cache
def tight(form: sp.Expr) -> sp.Expr:
    """The inequality `form >= 0` between integers, in lowest terms: 2*n - 1 becomes n - 1."""
    constant, rest = sp.expand(form).as_coeff_Add()
    if rest == 0:
        return sp.floor(constant)
    if not all(x.is_Symbol and x.is_integer for x in rest.as_coefficients_dict()):
        raise Failure(f"the sign of {form} is not known")
    content, rest = rest.as_content_primitive()
    return rest + sp.floor(constant / content)


@cache
def impossible(facts: frozenset) -> bool:
    """True only if no integers make all the forms >= 0 (Fourier-Motzkin elimination)."""
    if any(form.is_Number and form < 0 for form in facts):
        return True
    symbols = {x for form in facts for x in form.free_symbols}
    if not symbols:
        return False
    x = min(symbols, key=sp.default_sort_key)
    slope = {form: form.as_coefficients_dict().get(x, 0) for form in facts}
    pairs = [(a, b) for a in facts for b in facts if slope[a] > 0 > slope[b]]
    implied = {tight(slope[a] * b - slope[b] * a) for a, b in pairs}
    return impossible(frozenset(implied | {form for form in facts if slope[form] == 0}))
