"""The checks."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy as sp

from symbolic.script.checker.cases import Case, If
from symbolic.script.checker.tables import look_up, points
from symbolic.script.checker.verdict import Failure
from symbolic.script.checker.zero import show_zero, vanishes


class Model(NamedTuple):
    states: dict
    solution: dict
    integers: Any  # what is assumed of the integer parameters
    reals: Case  # what is assumed of the others

    def states_in(self, expr: sp.Expr) -> set:
        return expr.atoms(*(key.func for key in self.states)) if self.states else set()

    def substituted(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the solution in place of each probability. Outside the states, that is 0."""
        states = self.states_in(expr)
        return expr.xreplace({s: If(look_up(self.states, s), look_up(self.solution, s), 0) for s in states})


class Rule(NamedTuple):
    """From `source` to `target` at `rate`: once for each value of `each` at which `when` holds."""

    source: sp.Expr
    target: sp.Expr
    rate: Any
    when: Any = True
    each: tuple = ()


class Equation(NamedTuple):
    """In the region `when`, the probability of `state` times the `rate` out of it is the `inflow`."""

    state: sp.Expr
    when: Any
    rate: Any
    inflow: Any
    certificates: Any = ()

    @property
    def label(self) -> str:
        return f"Balance at {self.state}" + ("" if self.when is True else f" for {self.when}")

    @property
    def difference(self) -> sp.Expr:
        return self.inflow - self.rate * self.state


class Identity(NamedTuple):
    label: str
    when: Any
    left: Any
    right: Any
    certificates: Any = ()

    @property
    def difference(self) -> sp.Expr:
        return sp.S(self.left) - self.right


def check_claim(model: Model, claim: Any) -> str:
    """Substitute the solution into an equation or identity, and simplify the difference of its sides to 0."""
    start = model.reals._replace(certificates=claim.certificates)
    try:
        count = show_zero(model.substituted(claim.difference), sp.And(model.integers, claim.when), start)
    except Failure as failure:
        raise Failure(f"{claim.label}: {failure}") from None
    if not count:
        raise Failure(f"{claim.label}: its conditions never hold")
    return f"{claim.label}: 0 in {count} case(s), with {len(claim.certificates)} certificate(s)."


def check_regions(model: Model, equations: list) -> str:
    """For all values of the integer parameters, each state lies in exactly one region."""
    for state, is_state in model.states.items():
        count = sp.Add(*(If(e.when, 1, 0) for e in equations if e.state.func == state.func))
        try:
            show_zero(count - If(is_state, 1, 0), model.integers, Case())
        except Failure as failure:
            raise Failure(f"the regions are not the states {state}, each once: {failure}") from None
    return f"The {len(equations)} regions hold each state exactly once."


def net_flows(rules: list, states: Iterable, case: Case, reach: int) -> dict:
    """What the rules, followed forwards from `states`, bring to each state less what they take from it."""
    flows = defaultdict(list)
    for state, rule in itertools.product(states, rules):
        if rule.source.func == state.func:
            source = case.at(dict(zip(rule.source.args, state.args, strict=True)))
            for values in points(dict.fromkeys(rule.each, range(-reach, reach + 1))):
                if (move := source.at(values)).holds(rule.when):
                    flow = move.value(sp.S(rule.rate)) * state
                    flows[state].append(-flow)
                    flows[move.value(rule.target)].append(flow)
    return flows


def check_window(model: Model, rules: list, equations: list, window: list, reach: int) -> str:
    """At each state of the window, the equation has the rules' coefficient for each probability in it.

    The real parameters stay symbols. On both sides, an endless range stops at `reach`.
    """
    met, count, has_weight = set(), 0, False
    differences = [equation.difference.xreplace({sp.oo: sp.Integer(reach)}) for equation in equations]
    for integers, box in window:
        case = model.reals.at({x: sp.Integer(value) for x, value in integers.items()})
        states: dict = {}
        for key, is_state in model.states.items():
            around = (case.at(point) for point in points({x: box[x] for x in key.args}))
            states |= {here.value(key): here for here in around if here.holds(is_state)}
        flows = net_flows(rules, states, case, reach)
        for state, here in states.items():
            (at,) = (j for j, e in enumerate(equations) if e.state.func == state.func and here.holds(e.when))
            stated = here.value(differences[at])
            stated = stated.xreplace({s: sp.S.Zero for s in model.states_in(stated) if s not in states})
            if not vanishes(error := stated - sp.Add(*flows[state])):
                raise Failure(
                    f"at {state} {integers or ''}, the equation less the rules is {sp.expand(error)}"
                )
            has_weight = has_weight or not vanishes(case.value(model.substituted(state)))
            met.add(at)
        count += len(states)
    if len(met) < len(equations) or not has_weight:
        raise Failure("the window misses a region, or the solution is zero all over it")
    return f"The equations are those of the rules at {count} states, in every region."
