"""Recurrences for an unknown function of one index: how to reach one of first order, and its solution."""

from functools import partial
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symbolic.errors import InputError
from symbolic.kernel.language import tree
from symbolic.paper.derive.solving import coefficients, factored, pulled_out, solved
from symbolic.paper.derive.theory import Fact, Induction


def without_sum(fact: Fact, unknown: Any) -> tuple[Any, Fact]:
    """For `sum of t(m, j) f(j) over j < m == c(m) f(m)`: r = t(m, j)/t(m - 1, j), and a new equation.

    Where r is free of j, the equation at m less r times that at m - 1 keeps only the last term of the sum.
    """
    theory, (index,), (left, right) = fact.theory, unknown.args, fact.sides
    outside, total = pulled_out(left).as_independent(sympy.Sum, as_Add=False)
    if not isinstance(total, sympy.Sum) or len(inner := total.atoms(AppliedUndef)) != 1:
        raise InputError(f"the left side must be one sum over values of {unknown.func}.")
    (counter,), place = total.variables, sympy.Dummy(integer=True)
    (step,) = sympy.solve(inner.pop().args[0] - place, counter)
    term = outside * total.function.subs(counter, step)
    ratio = sympy.powsimp(term / term.subs(index, index - 1))
    if ratio.has(place):
        raise InputError(f"the sum does not cancel against the one for {index - 1}.")
    before = fact.at(index, index - 1)
    kept = term.subs(place, index - 1) + ratio * before.sides[1]
    goal = theory.statement(right, kept, fact.statement.when, before.statement.when)
    return ratio, theory.follows(goal, (-1, fact), (ratio, before))


def first_order(fact: Fact, unknown: Any) -> Fact:
    """An equation in f(m) and f(m - 1) alone, as `f(m) == ratio(m) * f(m - 1)`."""
    return solved(fact, unknown, partial(factored, fact.theory))


def product_solution(first: Fact, recurrence: Fact) -> Induction:
    """The only function with `f(s) == value` and, for m > s, `f(m) == ratio(m) * f(m - 1)`."""
    theory, (at, value), (unknown, right) = first.theory, first.sides, recurrence.sides
    (index,), (start,) = unknown.args, at.args
    ratio = _ratio(recurrence)
    counter = sympy.Symbol(tree.fresh("i", {str(name) for name in right.free_symbols}), integer=True)
    # A first value that is itself a ratio joins the product.
    joins = ratio.subs(index, start) == value
    product = sympy.Product(ratio.subs(index, counter), (counter, start if joins else start + 1, index))
    return theory.induction(
        unknown, product if joins else value * product, index, int(start), first, ratio, (1, recurrence)
    )


def agreement(first: tuple[Fact, Fact], recurrences: tuple[Fact, Fact]) -> Induction:
    """Two functions that have the same first value and the same recurrence of first order are equal."""
    theory, (one, other) = first[0].theory, (fact.sides[0] for fact in first)
    base = theory.follows(theory.statement(one, other), (1, first[0]), (-1, first[1]))
    left, right = (fact.sides[0] for fact in recurrences)
    step = (1, recurrences[0]), (-1, recurrences[1])
    return theory.induction(left, right, left.args[0], int(one.args[0]), base, _ratio(recurrences[0]), *step)


def birth_and_death(fact: Fact, unknown: Any) -> tuple[Any, Any]:
    """The rates up and down from n, read off an equation whose right side is the inflow of state n."""
    (index,), inflows = unknown.args, coefficients(fact.sides[1])
    up, down = (inflows[unknown.subs(index, index + step)].subs(index, index - step) for step in (-1, 1))
    return up, down


def level_crossing(boundary: Fact, general: Fact, unknown: Any, birth: Any, death: Any) -> Induction:
    """Balance at 0 and at each n >= 1 gives `birth(n - 1) g(n - 1) == death(n) g(n)` for n >= 1."""
    (index,) = unknown.args
    upward = (birth * unknown).subs(index, index - 1)
    step = (1, general.at(index, index - 1))
    return general.theory.induction(upward, death * unknown, index, 1, boundary, 1, step)


def _ratio(recurrence: Fact) -> Any:
    unknown, right = recurrence.sides
    (index,) = unknown.args
    ratio = right / unknown.subs(index, index - 1)
    if ratio.has(unknown.func):
        raise InputError(f"`{right}` is not a multiple of {unknown.subs(index, index - 1)}.")
    return ratio
