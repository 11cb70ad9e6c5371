"""Computes new facts from old ones. SymPy or the normal form proposes each, and the theory checks it."""

from collections.abc import Callable
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symbolic.equations.to_sympy import Expressions
from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.cells import Stuck, cases, domain
from symbolic.paper.derive.theory import Fact, Statement, Theory
from symbolic.search.points import points
from symbolic.search.proposals import Proposals

_THIN = 256  # A case that is no wider than this is not the general one.


def _unchanged(expression: Any) -> Any:
    return expression


def pulled_out(expression: Any) -> Any:
    """Each sum, with the factors that do not vary in front of it; or written out, if its length is fixed."""

    def pull(total: Any) -> Any:
        ((index, low, high),) = total.limits
        if (high - low).is_Integer:
            return sympy.Add(*(total.function.subs(index, low + at) for at in range(high - low + 1)))
        outside, inside = total.function.as_independent(index, as_Add=False)
        return outside * sympy.Sum(inside, *total.limits)

    return expression.replace(lambda part: isinstance(part, sympy.Sum) and len(part.limits) == 1, pull)


def coefficients(expression: Any) -> dict[Any, Any]:
    """The coefficient of each product of unknowns (or of sums of them) among the terms of `expression`."""
    found: dict[Any, Any] = {}
    for term in sympy.Add.make_args(expression):
        coefficient, unknown = term.as_independent(AppliedUndef, as_Add=False)
        found[unknown] = found.get(unknown, 0) + coefficient
    return found


def rewritten(fact: Fact, change: Callable[[Any], Any] = _unchanged, *premises: tuple[Any, Fact]) -> Fact:
    """The same equation, with `change` made to each side and like terms collected."""
    return fact.theory.follows(_changed(fact, change), (1, fact), *premises)


def divided(fact: Fact, factor: Any) -> Fact:
    """Both sides divided by `factor`. If it holds an unknown, the result supposes that it is not zero."""
    goal = _changed(fact, lambda side: sympy.Add(*(term / factor for term in sympy.Add.make_args(side))))
    if factor.has(AppliedUndef):
        return fact.theory.cancelled(goal, factor, fact)
    return fact.theory.follows(goal, (1 / factor, fact))


def substituted(fact: Fact, known: Fact) -> Fact:
    """With the right side of `known` put for its left side, which is one value of an unknown."""
    old, new = known.sides
    left, right = _sides(fact)
    return rewritten(fact, lambda side: side.subs(old, new), ((right - left).diff(old), known))


def solved(fact: Fact, unknown: Any, tidy: Callable[[Any], Any] = _unchanged) -> Fact:
    """The equation as `unknown == ...`."""
    theory, (left, right) = fact.theory, _sides(fact)
    sign = 1
    if not left.has(unknown):
        left, right, sign = right, left, -1
    own, other = coefficients(left), coefficients(right)
    lead = own.pop(unknown) - other.pop(unknown, 0)
    rest = sympy.Add(*(value * (other.get(value, 0) - own.get(value, 0)) for value in own | other))
    goal = theory.statement(unknown, tidy(rest / lead), fact.statement.when)
    return theory.follows(goal, (sign / lead, fact))


def difference(one: Fact, other: Fact) -> Statement:
    """`one` less `other`, with each term on the side where it is positive."""
    excess = (one.sides[1] - one.sides[0]) - (other.sides[1] - other.sides[0])
    terms = [sympy.expand(value) * unknown for unknown, value in coefficients(excess).items()]
    negative = [term for term in terms if term.could_extract_minus_sign()]
    left, right = sympy.Add(*terms) - sympy.Add(*negative), -sympy.Add(*negative)
    return one.theory.statement(left, right, one.statement.when)


def normal_form(theory: Theory, expression: Any, *when: Any) -> Any:
    """`expression` with its sums closed, as far as certificates are found. It is only a proposal."""
    statement = theory.statement(expression, 0, *when)
    node, normal = theory.read(statement.left).full, Normaliser(theory.chain, Proposals())
    indices = theory.indices(*statement)
    try:
        found = [
            case
            for cell in domain(theory.chain, indices, statement.when)
            for case in cases(cell, lambda part: normal.value(node, {}, part))
        ]
    except Stuck:
        return expression
    _, value = min(found, key=lambda case: (len(case[0].solved), case[0].thin(_THIN) is not None))
    show, plain = Expressions(normal, indices), value.rational()
    return _plain_signs(theory, show.value(value) if plain is None else show.rational(plain))


def factored(theory: Theory, expression: Any) -> Any:
    """A rational function in factors, with b*m - b written as b*(m - 1)."""
    return _plain_signs(theory, sympy.factor(expression))


def closed(theory: Theory, expression: Any, *when: Any) -> Fact:
    """That `expression` equals its normal form."""
    return theory.identity(expression, normal_form(theory, expression, *when), *when)


def _plain_signs(theory: Theory, product: Any) -> Any:
    """Each factor turned so that it is positive at one admitted point, as 1 - gamma is."""
    normal = Normaliser(theory.chain, Proposals())
    point = next(iter(points(normal, normal.context.reals.base, 8)), {})
    factors = []
    for base, count in (factor.as_base_exp() for factor in sympy.Mul.make_args(product)):
        if base.is_Add and count.is_Integer and not base.has(AppliedUndef, sympy.Sum, sympy.Product):
            full = theory.model.expand(base)
            if full.subs({name: str(point.get(str(name), 9)) for name in full.free_symbols}).is_negative:
                base = -base
                factors.append((-1) ** count)
            indices = {name for name in base.free_symbols if name.is_integer}
            slopes = {base.coeff(index) for index in indices}
            base = sympy.collect(base, sorted(filter(lambda slope: slope.is_Symbol, slopes), key=str))
        factors.append(base**count)
    return sympy.Mul(*factors)


def _sides(fact: Fact) -> tuple[Any, Any]:
    left, right = (fact.theory.sympy(fact.theory.read(pulled_out(side)).written) for side in fact.sides)
    return left, right


def _changed(fact: Fact, change: Callable[[Any], Any]) -> Statement:
    left, right = (
        sympy.Add(*(value * unknown for unknown, value in coefficients(change(side)).items()))
        for side in _sides(fact)
    )
    return fact.theory.statement(left, right, fact.statement.when)
