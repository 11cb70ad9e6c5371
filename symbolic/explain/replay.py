"""The checker's record -> steps.

The record holds the cases, and in each the value of every flow in the normal form. A reader sees other
terms: one for each neighbour. So each case is run through the checker's test once more, on those
terms, and their values are divided by the weight. No verdict depends on this module.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from symbolic.equations.equations import Inflow, balance_on
from symbolic.equations.to_sympy import Expressions, unfolded
from symbolic.explain.steps import Conversion, Row, Step, added
from symbolic.explain.summations import Summation, Summations
from symbolic.kernel.algebra import (
    Case,
    Normaliser,
    Part,
    Rational,
    RunningProduct,
    Term,
    Value,
    outcomes,
    require_nonzero,
    terms,
)
from symbolic.kernel.balance import Checker, Flow, Region, Theorem
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, inverted
from symbolic.kernel.language import Claim, tree


def balance_steps(checker: Checker, region: Region, cases: Sequence[Case]) -> list[Step]:
    """The cases of one region, the widest first."""
    return [_balance_step(checker, region.family, case) for case in _widest_first(cases)]


def claim_steps(checker: Checker, claim: Claim, theorem: Theorem) -> list[Step]:
    return [_claim_step(checker, claim, case) for cases in theorem.cases for case in _widest_first(cases)]


def _widest_first(cases: Sequence[Case]) -> list[Case]:
    return sorted(cases, key=lambda case: len(case.cell.solved))


class _Written(NamedTuple):
    """A term of one side, as the reader sees it."""

    left: bool
    term: Any
    reordered: Any = None


def _balance_step(checker: Checker, family: str, case: Case) -> Step:
    normal, cell, (out, *parts) = checker.normal, case.cell, case.parts
    balance = balance_on(normal, checker.flows, Region(family, cell))
    show, state = balance._expressions.on(cell), balance.state
    written = [_Written(left=True, term=balance._rate * state)]
    for inflow in balance._inflows:
        term = show.summed(inflow.rate * inflow.source, inflow.ranges, inflow.constraints)
        written.append(_Written(left=False, term=term, reordered=_reordered(show, cell, inflow)))

    def values() -> Iterator[Value]:
        yield -normal.value(show.full(state), {}, cell) * out.tag
        for inflow in balance._inflows:
            yield terms.total(normal.ring, (f.total(normal, cell, normal.weight) for f in _bounded(inflow)))

    if not (finer := _regrouped(normal, cell, values)):
        written[1:] = [_Written(left=False, term=show.flow(part.tag, cell, inflow=True)) for part in parts]
    step = _Divider(show, finer or case, state, sign=-1).step(state, balance.conditions, written, case)
    # The outflow's record has the sums in the weight first, and then those in the rates.
    closures = out.closures[len(finer.parts[0].closures) :] if finer else ()
    own = show.only(cell.variables)
    rates = [own.flow(flow, cell) for flow in checker.flows.outflows[family]] if closures else []
    found = Summations(own, cell).of(closures, rates)
    return replace(step, _rate_sums=_distinct(found))


def _bounded(inflow: Inflow) -> list[Flow]:
    ends = tuple(form for limits in inflow.ranges for form in limits.constraints)
    return [flow._replace(constraints=flow.constraints + ends) for flow in inflow.flows]


def _reordered(show: Expressions, cell: Cell, inflow: Inflow) -> Any:
    """A multiple sum in the indices that the search tries first, if those are not its own."""
    flow, *others = _bounded(inflow)
    if others or not flow.names[1:]:
        return None
    forms = [*flow.source, *flow.bound.values()]
    coordinates = next(iter(show.normal.context.search.coordinates(flow.names, forms)))
    if list(coordinates) != list(map(Affine.of, flow.names)):
        with suppress(Split, Stuck):
            return show.flow(flow.subs(inverted(flow.names, coordinates), flow.names), cell, inflow=True)
    return None


def _claim_step(checker: Checker, claim: Claim, case: Case) -> Step:
    cell, normal = case.cell, checker.normal
    show = Expressions(normal, claim.indices).on(cell)
    conditions = show.conditions(cell)
    sides = [
        _Written(side is claim.left, show.formula(side.written, {}, cell))
        for side in (claim.left, claim.right)
    ]
    written = [_Written(left, term) for left, side, _ in sides for term in sympy.Add.make_args(side)]

    def values() -> Iterator[Value]:
        for left, term, _ in written:
            value = normal.value(show.full(term), {}, cell)
            yield value if left else -value

    finer = _regrouped(normal, cell, values)
    # Between weights, the one that stands alone on a side is the natural unit.
    weights = [[node for node in tree.walk(show.full(term)) if node.op == "state"] for _, term, _ in sides]
    alone = (_split(show, side)[1] for _, side, _ in reversed(sides) if all(weights))
    unit = next((body for body in alone if isinstance(body, AppliedUndef)), None)
    return _Divider(show, finer or case, unit, sign=1).step(
        None, conditions, written if finer else sides, case
    )


def _regrouped(normal: Normaliser, cell: Cell, values: Callable[[], Iterator[Value]]) -> Case | None:
    """The checker's test of a case, on the terms as they are printed; None if that needs new cases."""
    found = next(outcomes(normal.context, cell, lambda _: ((None, value) for value in values())), None)
    return found if isinstance(found, Case) and found.cell.given == cell.given else None


class _Divider:
    """Divides one case by `weight`, if that is one term which is not zero; else by its own units.

    The parts of the case add up to zero, and those of the left side stand in it with `sign`.
    """

    def __init__(self, show: Expressions, case: Case, weight: Any, sign: int) -> None:
        self.show, self.case, self.cell, self.ring = show, case, case.cell, show.ring
        self.weight, self.sign = weight, sign
        kinds = {term.kind: term for part in case.parts for term in part.cancelled.terms}
        self.units = [(show.term(unit, fold=True), unit) for unit in map(self._bare, kinds.values())]
        self.weighed = False
        with suppress(Split, Stuck):
            found = self.value(weight).terms if weight is not None else ()
            if (
                len(found) == 1
                and kinds.keys() <= {found[0].kind}
                and case.multiplier.rational() == self.ring.one
            ):
                require_nonzero(show.normal.context, found[0].coefficient.top, self.cell)
                self.units, self.weighed = [(weight, found[0])], True

    def _bare(self, term: Term) -> Term:
        """`term` without the factors that are rational functions."""
        powers = [(base, Affine(0, exponent.terms)) for base, exponent in term.powers.items()]
        atoms = [(a, n) for a, n in term.atoms.items() if not isinstance(a, RunningProduct) or a.end.terms]
        return terms.make_term(self.ring, self.ring.one, powers, atoms)

    def value(self, expression: Any) -> Value:
        return self.show.normal.value(self.show.full(expression), {}, self.cell)

    def quotient(self, value: Value) -> Rational | None:
        """`value` over the weight, if that is a rational function."""
        if not self.weighed or value.terms[1:]:
            return None
        return terms.quotient(self.ring, value.terms[0], self.units[0][1]) if value else self.ring.zero

    def step(
        self, state: Any, conditions: tuple[Any, ...], written: Sequence[_Written], record: Case
    ) -> Step:
        weight = [(shown, Value(self.ring, [unit])) for shown, unit in self.units if self.weighed]
        summations, sums = Summations(self.show, self.cell, weight), []
        substituted = [self.substituted(item.term) for item in written]
        for item, term, part in zip(written, substituted, self.case.parts, strict=True):
            sums += summations.of(
                part.closures, [item.term if item.reordered is None else item.reordered, term]
            )
        sums += summations.of(self.case.relations, [])

        def equation(all_terms: Sequence[Any]) -> Any:
            sides = (
                [t for t, w in zip(all_terms, written, strict=True) if w.left == left]
                for left in (True, False)
            )
            return sympy.Eq(*map(added, sides), evaluate=False)

        return Step(
            state,
            conditions,
            equation([item.term for item in written]),
            equation(substituted),
            _distinct(sums),
            tuple(shown for shown, _ in self.units),
            tuple(map(self.row, written, self.case.parts, substituted)),
            self.show.value(self.case.multiplier, fold=True),
            None if state is None else self.substituted(state),
            self.show,
            self.cell,
            self.weighed,
            tuple(self.quotient(part.value) for part in record.parts),
            _conversions=self.conversions(state, [item.term for item in written]),
            _uses_roots=bool(self.case.rest),
            _shifted=tuple(self.shifted(substituted)),
        )

    def shifted(self, sides: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        factors = (factor.as_base_exp()[0] for side in sides for factor in sympy.Mul.make_args(side))
        for product in dict.fromkeys(factor for factor in factors if isinstance(factor, sympy.Product)):
            inside = product.function.free_symbols - {*product.variables}
            if any(symbol.is_integer and symbol.name not in self.show.chain.integers for symbol in inside):
                with suppress(Split, Stuck):
                    yield product, self.show.value(self.value(product), fold=True)

    def conversions(self, state: Any, flows: Sequence[Any]) -> tuple[Conversion, ...]:
        """Where the weight holds a product, and another family writes its weights in another way."""
        if state is None or not self.weighed:
            return ()
        unit, show = self.units[0][1], self.show
        if not any(isinstance(atom, RunningProduct) and atom.end.terms for atom in unit.atoms):
            return ()
        sources = []
        for flow in flows:
            calls = sorted(flow.atoms(AppliedUndef), key=str)
            for call in (
                call for call in calls if call.name in show.chain.states and call.name != state.name
            ):
                if not flow.has(sympy.Sum):
                    sources.append(call)
                elif isinstance(flow, sympy.Sum) and len(flow.limits) == 1:
                    index, *ends = flow.limits[0]
                    sources += [show.put(call, index, end) for end in ends if end.is_finite]
        found = []
        for source in dict.fromkeys([state, *sources]):
            with suppress(Split, Stuck):
                if quotient := self.quotient(value := self.value(source)):
                    closed, multiple = show.value(value, fold=True), show.rational(quotient, fold=True)
                    found.append(Conversion(source, self.substituted(source), closed, multiple))
        return tuple(found) if len(found) > 1 else ()

    def row(self, item: _Written, part: Part, substituted: Any) -> Row:
        ring, show = self.ring, self.show
        factor, body = _split(show, item.term)
        divisor = self.value(factor).rational()
        if not divisor:
            factor, body, divisor = sympy.S.One, item.term, ring.one
        value = part.cancelled if item.left == (self.sign > 0) else -part.cancelled
        kinds = {term.kind: term for term in value.terms}
        products = tuple(
            (unit.kind in kinds and terms.quotient(ring, kinds[unit.kind], unit)) or ring.zero
            for _, unit in self.units
        )
        quotients = tuple(show.rational(product / divisor, fold=True) for product in products)
        return Row(
            item.left, factor, body, quotients, products, substituted, item.reordered, self.substituted(body)
        )

    def substituted(self, expression: Any, cell: Cell | None = None) -> Any:
        """`expression` with the solution, as written, for each family."""
        show, chain, cell = self.show, self.show.chain, cell or self.cell
        if isinstance(expression, AppliedUndef) and expression.name in chain.states:
            entry, args = chain.solution[expression.name], show.full(expression).args
            formula = tree.substitute(entry.formula.written, dict(zip(entry.indices, args, strict=True)))
            return show.formula(
                tree.apply("if", chain.contains(entry.name, args), formula, tree.ZERO), {}, cell
            )
        if isinstance(expression, sympy.Sum | sympy.Product):
            for limits in reversed(expression.limits):
                cell = show.within(cell, *limits)
            return unfolded(expression.func, self.substituted(expression.function, cell), expression.limits)
        if not expression.has(AppliedUndef):
            return expression
        return expression.func(*(self.substituted(arg, cell) for arg in expression.args))


def _split(show: Expressions, term: Any) -> tuple[Any, Any]:
    """`term` as the product of its factors that are plainly rational functions, and of the others."""
    rational, others = sympy.sift(sympy.Mul.make_args(term), partial(_is_rational, show), binary=True)
    return sympy.Mul(*rational), sympy.Mul(*others)


def _is_rational(show: Expressions, factor: Any) -> bool:
    return all(
        node.op in ("num", "name", "+", "*", "/", "neg")
        or (node.op == "**" and not tree.free_names(node.args[1]))
        for node in tree.walk(show.full(factor))
    )


def _distinct(sums: Sequence[Summation]) -> tuple[Summation, ...]:
    return tuple(dict.fromkeys(sums))
