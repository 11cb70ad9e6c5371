"""Method 5. The user gives the linear forms, as in f(m)*g(m + n), and the functions are fitted.

The form forces relations such as pi(0, 0)*pi(1, 1) == pi(0, 1)*pi(1, 0). It is impossible if the proved,
unique stationary distribution breaks one of them at admitted values.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from math import lcm
from typing import Any, NamedTuple

from flint import fmpq

from symbolic.errors import InputError, shorten
from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine, Cell, assumed
from symbolic.kernel.exact import NotDefined, Number, OutOfReach, Values, evaluate, numbers
from symbolic.kernel.language import FUNCTIONS, Chain, Node, parse, tree
from symbolic.kernel.stationary import StationaryTheorem, written_out
from symbolic.search.points import points
from symbolic.search.witness import shown
from symbolic.solve.methods import fitting, tables
from symbolic.solve.methods.factorisation import Factor, factorisation
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.results import Solved
from symbolic.solve.structure.single_states import SingleStates, State, state_text
from symbolic.wording.algebra import Algebra
from symbolic.wording.products import ProductWording
from symbolic.wording.rationals import Wording, parts_of, quotient, times
from symbolic.wording.setting import Proposal

_EXAMPLE = 'Write a product of functions of the indices, as in "f(m)*g(m + n)".'
_TRIES = 40  # admitted values
_DEPTH = 5  # of the states on which relations are looked for
_STATES = 120
_HOW = "its functions were fitted to exact weights"


class Form(NamedTuple):
    text: str
    factors: tuple[Factor, ...]
    families: tuple[str, ...]  # those that have all its indices


def read(text: object, chain: Chain) -> Form:
    if not isinstance(text, str):
        raise InputError(f"a {type(text).__name__} is no form. {_EXAMPLE}", "form")
    node, algebra, factors = parse(text, "form"), Algebra(chain, {}, 0), list[Factor]()
    indices = {index for entry in chain.states.values() for index in entry.indices}
    declared = {*chain.constants, *chain.states, *chain.functions, *FUNCTIONS, *indices}
    for part, power in parts_of(node):
        if part.op == "num" or (part.op == "name" and part.name not in indices):
            continue  # The weights have a free constant factor anyway.
        is_power = part.op == "**" and part.args[0].op == "name"
        name = part.args[0].name if is_power else part.name
        if not (is_power or (part.op == "call" and len(part.args) == 1)) or name in declared:
            cause = f"`{shorten(tree.text(part))}` is not a new function of one argument, nor a new base"
            raise InputError(f"{cause}. {_EXAMPLE}", "form")
        form = algebra.plain_form(part.args[-1], {})
        if form is None or not form.terms or not {*form.names} <= indices:
            cause = f"`{shorten(tree.text(part.args[-1]))}` is not a sum of whole multiples of indices"
            raise InputError(f"{cause}. The indices are: {', '.join(sorted(indices)) or 'none'}.", "form")
        if any(other.name == name and other.is_geometric != is_power for other in factors):
            raise InputError(f"'{name}' is both a function and a base. Rename one.", "form")
        factors.append(Factor(name, form, power, is_power))
    names = {name for factor in factors for name in factor.form.names}
    families = tuple(family for family, entry in chain.states.items() if names <= {*entry.indices})
    if not factors or not families:
        cause = "no family has all its indices" if factors else "it has no function"
        raise InputError(f"{cause}. {_EXAMPLE}", "form")
    return Form(tree.text(node), tuple(factors), families)


def proposals(
    form: Form, spare: Collection[str], known: Solved | None, problem: Problem
) -> Iterator[Proposal]:
    """From the first weights, or from a `known` solution. The shorthands that are `spare` may be replaced."""
    wording = Wording(problem, problem.algebra())
    names = dict[tuple[str, str], str]()
    for family in form.families:
        for name in dict.fromkeys(factor.name for factor in form.factors):
            wanted = f"{name}_{family}" if form.families[1:] else name
            names[family, name] = wanted if wanted in spare else problem.fresh([wanted], names.values())
    obstacle = GiveUp("the first weights cannot be computed exactly")
    if known is not None and (found := _regrouped(wording, form, names, known)):
        yield found
    for table in tables.tables(problem, wording.algebra) if known is None else [_table(wording, known)]:
        try:
            yield _fitted(
                fitting.Fit(wording, table, dict.fromkeys(form.families, form.factors)), form, names
            )
        except GiveUp as own:
            obstacle = own
    raise obstacle


def _applied(form: Form, family: str, names: Mapping[tuple[str, str], str]) -> Node:
    def factor(own: Factor) -> Node:
        name, argument = names[family, own.name], own.form.node()
        return (
            Node("**", (tree.name(name), argument)) if own.is_geometric else Node("call", (argument,), name)
        )

    return quotient([(factor(own), own.power) for own in form.factors])


def _argument(factor: Factor) -> str:
    return factor.form.names[-1]


def _fitted(fit: fitting.Fit, form: Form, names: Mapping[tuple[str, str], str]) -> Proposal:
    wording, weights, define = fit.wording, {}, {}
    for family in fit.problem.chain.states:
        if family not in form.families or family not in fit.factors:
            weights[family] = fit.weight(family)
            continue
        constant = fit.constant(family)
        for factor in {factor.name: factor for factor in reversed(form.factors)}.values():
            name, index = names[family, factor.name], _argument(factor)
            function = fit.function(family, factor.name)
            if factor.is_geometric:
                define[name] = wording.formula(function.values[0])
                continue
            cell = Cell((*fit.problem.chain.integers, index), (Affine.of(index) - function.first,))
            words, start = ProductWording(wording, [index], [cell], exact=True), function.values[0]
            define[f"{name}({index})"] = fitting.written(words, start**-1, [(function, Affine.of(index))])
            constant *= start ** sum(own.power for own in form.factors if own.name == factor.name)
        weights[family] = times(wording.formula(constant), _applied(form, family, names))
    return Proposal(weights, _HOW, dict(sorted(define.items())))


def _table(wording: Wording, known: Solved) -> tables.Table:
    problem, algebra, solution = wording.problem, wording.algebra, known.model._chain.solution
    if known.model._chain.unknowns != problem.chain.unknowns:
        raise GiveUp("the solution holds roots, to which no function was fitted")
    chain, weights = SingleStates(problem, algebra, problem.sizes, named=True), dict[State, Rational]()
    for family, entry in solution.items():
        for state in _first_states(chain, family, 2 * _DEPTH):
            at = dict(zip(entry.indices, map(Affine, state[1]), strict=True))
            weights[state] = algebra.read(entry.formula.full, at, chain.cell)
    number = tables.Numbers(algebra)
    return tables.Table({state: number(weight) for state, weight in weights.items()}, lambda _: weights)


def _regrouped(
    wording: Wording, form: Form, names: Mapping[tuple[str, str], str], known: Solved
) -> Proposal | None:
    """The known solution, if each of its factors is a function of one of the forms as it stands."""
    if any(factor.is_geometric or factor.power != 1 for factor in form.factors) or len(names) < len(
        form.factors
    ) * len(form.families):
        return None
    found = known._proposal
    weights, define = dict(found.weights), dict(found.define)
    for family in form.families:
        parts: dict[Factor, list[tuple[Node, int]]] = {factor: [] for factor in form.factors}
        for node, count in parts_of(weights[family]):
            options = (
                (f, _in_argument(wording, node, f, wording.problem.indices(family))) for f in form.factors
            )
            factor, own = next(((f, own) for f, own in options if own), (None, None))
            if factor is None or own is None:
                return None
            parts[factor].append((own, count))
        weights[family] = _applied(form, family, names)
        define |= {f"{names[family, f.name]}({_argument(f)})": quotient(own) for f, own in parts.items()}
    return found._replace(
        weights=weights, define=define, how=f"it has the solution that {known.method} finds"
    )


def _in_argument(wording: Wording, node: Node, factor: Factor, indices: Sequence[str]) -> Node | None:
    index, form = _argument(factor), factor.form
    if abs(form[index]) != 1:
        return None
    own = wording.algebra.substituted(node, {index: (Affine.of(index) - form.without(index)) * form[index]})
    return own if tree.free_names(own) & {*indices} <= {index} else None


def _first_states(chain: SingleStates, family: str, depth: int) -> list[State]:
    forms = [Affine.of(index) for index in chain.problem.indices(family)]
    walls = [form * sign + depth for form in (*forms, sum(forms, Affine())) for sign in (1, -1)]
    return sorted(chain.states(family, walls), key=lambda state: sum(map(abs, state[1])))[:_STATES]


class Breach(NamedTuple):
    """At `values`, the products of the weights on the two `sides` of a relation are unequal."""

    sides: tuple[str, str]
    products: tuple[Number, Number]
    values: Mapping[str, Number]

    def __str__(self) -> str:
        where = ", ".join(f"{name} = {shown(value)}" for name, value in self.values.items())
        left, right = map(shown, self.products)
        unique = f"{f'at {where} ' if where else ''}the stationary distribution is proved to be unique"
        return f"It forces {' == '.join(self.sides)}. But {unique}, and its weights give {left} and {right}"

    def to_json(self) -> dict[str, Any]:
        left, right = map(str, self.products)
        values = {name: str(value) for name, value in self.values.items()}
        return {"claim": " == ".join(self.sides), "parameters": values, "left": left, "right": right}


def breach(problem: Problem, form: Form, known: Solved) -> Breach | None:
    """The weights of `known` are the only stationary ones wherever the conditions of its theorem hold."""
    theorem, checker, chain = known._stationary, known._checker, known.model._chain
    if not isinstance(theorem, StationaryTheorem) or checker is None or theorem.supposed or chain.functions:
        return None
    condition = written_out(theorem.chain, tree.apply("and", *theorem.conditions))
    for cell in assumed(chain):
        for values in points(checker.normal, cell, _TRIES, reals=theorem.stability.reals):
            with suppress(NotDefined, OutOfReach):
                if evaluate.holds(condition, values) and (found := _breach_at(problem, form, chain, values)):
                    return found
    return None


def _breach_at(problem: Problem, form: Form, solved: Chain, values: Values) -> Breach | None:
    sizes = {name: int(values[name]) for name in solved.integers}
    chain = SingleStates(problem, problem.lean_algebra(), sizes, named=False)
    for family in form.families:
        entry = solved.solution[family]
        at = {
            s: dict(zip(entry.indices, s[1], strict=True))
            for s in _first_states(chain, family, _DEPTH + max(sizes.values(), default=0))
        }
        weights = {
            state: evaluate.value(entry.formula.full, {**values, **{n: fmpq(v) for n, v in point.items()}})
            for state, point in at.items()
        }
        at = {state: point for state, point in at.items() if numbers.sign(weights[state])}
        for relation in reversed(factorisation(form.factors, at).relations if at else []):
            scale = lcm(*(int(power.q) for power in relation.values()))
            sides = [
                {s: int(p * scale * sign) for s, p in sorted(relation.items()) if p * sign > 0}
                for sign in (1, -1)
            ]
            left, right = (
                numbers.product(numbers.power(weights[s], n) for s, n in side.items()) for side in sides
            )
            if numbers.differ(left, right):
                first, second = (
                    tree.text(quotient([(tree.name(state_text(s)), n) for s, n in side.items()]))
                    for side in sides
                )
                return Breach((first, second), (left, right), {n: values[n] for n in problem.chain.constants})
    return None
