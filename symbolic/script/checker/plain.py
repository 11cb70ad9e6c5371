"""The checks. They cut the integers into cases, and leave the algebra to `sp.cancel`."""

import itertools
from collections import defaultdict, namedtuple
from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from symbolic.script.checker.inequalities import impossible, tight
from symbolic.script.checker.tables import look_up, points
from symbolic.script.checker.verdict import Failure

# `integers` is what is assumed of the integer parameters, and `values` replace some of the real ones.
Model = namedtuple("Model", "states solution integers values", defaults=[{}])
Rule = namedtuple("Rule", "source target rate when", defaults=[True])
Equation = namedtuple("Equation", "state when rate inflow")  # rate*state = inflow, in the region `when`
Identity = namedtuple("Identity", "label when left right")
INDEX = sp.Dummy("i", integer=True)  # of every product


class If(sp.Function):
    """If(condition, then, otherwise), which stays as written until its condition is true or false."""

    @classmethod
    def eval(cls, condition: Any, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        return {sp.true: then, sp.false: otherwise}.get(condition)


def Min(first: sp.Expr, *others: sp.Expr) -> sp.Expr:
    return If(first <= Min(*others), first, Min(*others)) if others else first


def Max(first: sp.Expr, *others: sp.Expr) -> sp.Expr:
    return If(first >= Max(*others), first, Max(*others)) if others else first


def Abs(n: sp.Expr) -> sp.Expr:
    return If(n >= 0, n, -n)


class Product(sp.Function):
    """Product(term, low, high). It is 1 if high < low, unlike SymPy's."""

    @classmethod
    def eval(cls, term: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        if (high - low).is_Integer:
            return sp.Mul(*(term.xreplace({INDEX: low + j}) for j in range(high - low + 1)))
        return None


def product(term: Callable[[sp.Symbol], sp.Expr], low: sp.Expr, high: sp.Expr) -> sp.Expr:
    i = sp.Dummy("i", integer=True)
    if (factor := sp.S(term(i))).has(Product):
        raise Failure("a product holds another")
    return Product(factor.xreplace({i: INDEX}), low, high)


def rf(x: sp.Expr, n: sp.Expr) -> sp.Expr:
    return If(n >= 0, product(lambda i: x + i - 1, 1, n), sp.nan)


def factorial(n: sp.Expr) -> sp.Expr:
    return If(n >= 0, product(lambda i: i, 1, n), sp.nan)


def binomial(x: sp.Expr, n: sp.Expr) -> sp.Expr:
    return If(n >= 0, product(lambda i: (x - i + 1) / i, 1, n), 0)


def shortened(expr: sp.Expr) -> sp.Expr:
    """If two products differ only in a few last factors, the longer gives up its last."""
    for longer, other in itertools.permutations(sp.ordered(expr.atoms(Product)), 2):
        term, low, high = longer.args
        if other.args[:2] == (term, low) and (more := high - other.args[2]).is_Integer and more > 0:
            last = term.xreplace({INDEX: high})
            return expr.xreplace({longer: If(high >= low, Product(term, low, high - 1) * last, 1)})
    return expr


class Power(sp.Function):
    """Power(x, n) is x**n, which SymPy is not to merge with other powers of x."""


def has_integers(expr: sp.Expr) -> bool:
    return any(x.is_integer for x in expr.free_symbols)


def powers(expr: sp.Expr) -> list[sp.Expr]:
    return [p for p in expr.atoms(sp.Pow) if p.exp.is_integer and p.exp.free_symbols and not p.has(INDEX)]


def split_power(power: sp.Expr, facts: frozenset) -> sp.Expr:
    """(x*y)**(n + 1) becomes Power(x, n)*Power(y, n)*x*y, if x and y are polynomials that are not zero."""
    result = sp.S.One
    for x, times in (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(power.base))):
        exponents = [times, *(p.exp for p in x.atoms(sp.Pow))]
        if x == 0 or x.atoms(sp.Function) or not all(exponent.is_Integer for exponent in exponents):
            return power
        if has_integers(x) and not impossible(facts | {tight(x), tight(-x)}):
            return power
        for n, multiple in sp.expand(times * power.exp).as_coefficients_dict().items():
            result *= (x if n == 1 else Power(x, n)) ** multiple
    return result


def cases(expr: sp.Expr, facts: frozenset = frozenset()) -> Iterator[sp.Expr]:
    """The forms that `expr` takes at the integers where each of `facts` is >= 0."""
    for test in sp.preorder_traversal(expr):
        if isinstance(test, sp.Eq | sp.Ne) and not test.has(If, INDEX):
            equal = sp.And(test.lhs >= test.rhs, test.lhs <= test.rhs)
            yield from cases(expr.xreplace({test: equal if test.rel_op == "==" else ~equal}), facts)
            return
        if test.is_Relational and not test.has(If, INDEX):  # It is either true or false.
            form = tight(test.gts - test.lts) if "=" in test.rel_op else -tight(test.lts - test.gts) - 1
            sides = {sp.true: facts | {form}, sp.false: facts | {-form - 1}}
            possible = [truth for truth in sides if not impossible(sides[truth])]
            for truth in possible:
                yield from cases(expr.xreplace({test: truth}), sides[truth] if len(possible) == 2 else facts)
            return
    for form in sp.ordered(facts):
        units = [x for x in sp.ordered(form.free_symbols) if abs(form.coeff(x)) == 1]
        if units and impossible(facts | {form - 1}):  # The form is 0, which gives the value of a symbol.
            value = {units[-1]: units[-1] - form / form.coeff(units[-1])}
            yield from cases(expr.xreplace(value), frozenset(tight(f.xreplace(value)) for f in facts))
            return
    # Optional.
    if (shorter := shortened(expr)) != expr:
        yield from cases(shorter, facts)
        return
    # Optional.
    if any(p.base.has(sp.Add) or has_integers(p.base) for p in powers(expr)):  # `cancel` leaves these alone.
        expr = expr.xreplace({power: split_power(power, facts) for power in powers(expr)})
    yield expr


def solved(*equations: Any) -> dict:
    """Each equation gives the value of a symbol in which it is linear, with a slope that is never 0."""
    values: dict = {}
    for equation in (e for e in equations if isinstance(e, sp.Eq)):
        gap = sp.numer(sp.together((equation.lhs - equation.rhs).xreplace(values)))
        for x in sp.ordered(gap.free_symbols):
            if not x.is_integer and gap.is_polynomial(x) and gap.diff(x, 2) == 0 and gap.diff(x).is_nonzero:
                root = {x: -gap.subs(x, 0) / gap.diff(x)}
                values = {y: value.xreplace(root) for y, value in values.items()} | root
                break
    return values


def substituted(model: Model, expr: sp.Expr) -> sp.Expr:
    """`expr` with the solution in place of each probability. Outside the states, that is 0."""
    states = [x for key in model.states for x in expr.atoms(key.func)]
    weights = {x: If(look_up(model.states, x), look_up(model.solution, x), 0) for x in states}
    return expr.xreplace(weights).xreplace(model.values)


def residuals(model: Model, difference: sp.Expr, when: Any) -> list[sp.Expr]:
    """What `difference` is with the solution substituted, in each case in which `when` holds."""
    whole, outside = substituted(model, sp.S(difference)), sp.Dummy()
    if whole.has(sp.Float):
        raise Failure(f"{whole.atoms(sp.Float).pop()} is not an exact number")
    found = [x for x in cases(If(sp.And(model.integers, when), whole, outside)) if x != outside]
    if not found:
        raise Failure(f"{when} never holds")
    return found


def is_zero(label: str, residual: sp.Expr, simplified: sp.Expr) -> str:
    if simplified != 0:
        raise Failure(f"{label}: this is left: {simplified}")
    return f"{label}: {residual} = 0"


def check_regions(model: Model, equations: list) -> str:
    for state, is_state in model.states.items():
        count = sp.Add(*(If(e.when, 1, 0) for e in equations if e.state.func == state.func))
        if any(error != 0 for error in cases(If(model.integers, count - If(is_state, 1, 0), 0))):
            raise Failure(f"the regions are not the states {state}, each once")
    return f"The {len(equations)} regions hold each state exactly once."


def check_window(model: Model, rules: list, equations: list, window: list) -> str:
    """At each state of the window, the equation has the rules' coefficient for each probability in it."""
    met, weights = set(), []
    for integers, box in window:
        fixed = {x: sp.Integer(value) for x, value in integers.items()}
        states: dict = {}
        inflow: dict = defaultdict(int)  # what the rules bring to a state, less what they take from it
        for key, is_state in model.states.items():
            around = (point | fixed for point in points({x: box[x] for x in key.args}))
            states |= {key.xreplace(at): at for at in around if sp.S(is_state).xreplace(at)}
        for state, rule in itertools.product(states, rules):
            at = dict(zip(rule.source.args, state.args, strict=False)) | fixed
            if rule.source.func == state.func and sp.S(rule.when).xreplace(at):
                inflow[rule.target.xreplace(at)] += sp.S(rule.rate).xreplace(at) * state
                inflow[state] -= sp.S(rule.rate).xreplace(at) * state
        for state, at in states.items():
            (e,) = (e for e in equations if e.state.func == state.func and sp.S(e.when).xreplace(at))
            stated = (e.inflow - e.rate * e.state).xreplace(at)
            beyond = {x: sp.S.Zero for key in model.states for x in stated.atoms(key.func) if x not in states}
            if (error := sp.cancel(sp.expand_mul(stated.xreplace(beyond) - inflow[state]))) != 0:
                raise Failure(f"at {state} {integers or ''}, the equation less the rules is {error}")
            met.add(e)
            weights.append(substituted(model, state).xreplace(at))
    if len(met) < len(equations) or all(sp.cancel(weight) == 0 for weight in weights):
        raise Failure("the window misses a region, or the solution is zero all over it")
    return f"The equations are those of the rules at {len(weights)} states, in every region."
