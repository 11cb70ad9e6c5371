"""The checker's record as SymPy expressions: one `Step` for each case that it closed.

The record holds the value of each flow in the normal form. A step divides those values by the weight, and
sets the quotients beside the rates as the model writes them. No verdict depends on this module.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from symbolic.algebra import terms
from symbolic.algebra.cancellation import Case, Part, outcomes
from symbolic.algebra.normal import Normaliser
from symbolic.algebra.products import require_nonzero
from symbolic.algebra.rational import Rational
from symbolic.algebra.terms import Run, Term, Value
from symbolic.balance.equations import balance_on
from symbolic.balance.expressions import Expressions
from symbolic.balance.flows import Flow
from symbolic.balance.regions import Region, laid_out
from symbolic.model import tree
from symbolic.model.affine import Affine
from symbolic.model.cells import Cell, Split, Stuck
from symbolic.model.chain import Claim
from symbolic.proof.checker import Checker, Theorem
from symbolic.proof.summations import Summation, Summations


class Row(NamedTuple):
    """The term `factor * body` of one side. `body` is the sum of `quotients` times the step's units."""

    left: bool
    factor: Any
    body: Any
    quotients: tuple[Any, ...]
    products: tuple[Rational, ...]  # `factor` times each quotient
    substituted: Any  # the term, with the solution put in


@dataclass(frozen=True, repr=False, eq=False)
class Step:
    """One case of a proof. Wherever `conditions` hold, `equation` comes down to `identity == 0`.

    - `state`: the state that balances; None in the proof of an `[[identity]]`.
    - `substituted`: `equation` with the solution put in, in the model's shorthands.
    - `sums`: how each sum is closed.
    - `quotients`: equations that give each term as a rational multiple of the `units`. As a rule the one
      unit is the weight of `state`. In these and in `sums`, a family stands for its solution.
    - `divided`: for each unit, the equation between its coefficients on the two sides.
    - `identity`: left minus right, with the shorthands written out and nothing cancelled. With several
      units, each stands as a symbol of its own.
    """

    state: Any
    conditions: tuple[Any, ...]
    equation: Any
    substituted: Any
    sums: tuple[Summation, ...]
    units: tuple[Any, ...]
    _rows: tuple[Row, ...]
    _multiplier: Any  # what both sides were multiplied by, to clear divisors that are sums
    _weight: Any  # the solution at `state`, as written
    _show: Expressions
    _cell: Cell
    _weighed: bool  # whether the one unit is a weight
    _flows: tuple[Rational | None, ...] = ()  # each part of the record, divided by that weight
    _rate_sums: tuple[Summation, ...] = ()  # those behind the total rate out

    @property
    def quotients(self) -> tuple[Any, ...]:
        return tuple(
            sympy.Eq(
                self._multiplier * row.body,
                sympy.Add(*(q * unit for q, unit in zip(row.quotients, self.units, strict=True))),
                evaluate=False,
            )
            for row in self._rows
        )

    @property
    def divided(self) -> tuple[Any, ...]:
        return tuple(
            sympy.Eq(*(_added(self._terms(at, left)) for left in (True, False)), evaluate=False)
            for at in range(len(self.units))
        )

    @cached_property
    def identity(self) -> Any:
        marks = sympy.symbols(f"u_1:{len(self.units) + 1}", cls=sympy.Dummy) if self.units[1:] else [1]
        return _added(
            [
                _times(1 if row.left else -1, self._in_full(row.factor), self._in_full(quotient), mark)
                for row in self._rows
                for quotient, mark in zip(row.quotients, marks, strict=False)
                if quotient != 0
            ]
        )

    def _terms(self, unit: int, left: bool) -> list[Any]:
        """One side of `divided`, term by term."""
        rows = (row for row in self._rows if row.left == left and row.quotients[unit] != 0)
        return [_times(row.factor, row.quotients[unit]) for row in rows]

    def _in_full(self, expression: Any) -> Any:
        show = self._show
        fixed = {show.symbol(name): show.rational(value) for name, value in show.normal.fixed.items()}
        solved = {show.symbol(name): show.form(form) for name, form in self._cell.solved.items()}
        return show.node(show.full(expression)).xreplace(fixed).xreplace(solved)

    def __repr__(self) -> str:
        head = "" if self.state is None else str(self.state)
        where = f"for {' and '.join(map(str, self.conditions))}" if self.conditions else ""
        lines = [f"{found.sum} == {found.value}" for found in self.sums]
        lines += [f"{equation.lhs} == {equation.rhs}" for equation in self.divided]
        return "\n    ".join([(f"{head} {where}".strip() or "always") + ":", *lines])

    def _repr_markdown_(self) -> str:
        from symbolic.latex.display import show_steps

        return show_steps([self])


class Steps(tuple[Step, ...]):
    """The steps of one proof, which a notebook shows in turn."""

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self))

    def _repr_markdown_(self) -> str:
        from symbolic.latex.display import show_steps

        return show_steps(self)


def balance_steps(checker: Checker, regions: Sequence[Region], theorem: Theorem) -> list[list[Step]]:
    """For each region, its cases: the widest first."""
    return [
        [_balance_step(checker, region.family, case) for case in _widest_first(cases)]
        for region, cases in zip(regions, theorem.cases, strict=True)
    ]


def claim_steps(checker: Checker, claim: Claim, theorem: Theorem) -> list[Step]:
    return [_claim_step(checker, claim, case) for cases in theorem.cases for case in _widest_first(cases)]


def _widest_first(cases: Sequence[Case]) -> list[Case]:
    return sorted(cases, key=lambda case: len(case.cell.solved))


class _Written(NamedTuple):
    """A term of one side, as the reader sees it."""

    left: bool
    term: Any


def _balance_step(checker: Checker, family: str, case: Case) -> Step:
    normal, cell, (out, *parts) = checker.normal, case.cell, case.parts
    balance = balance_on(normal, checker.flows, Region(family, cell))
    show, state = balance._expressions.on(cell), balance.state
    written = [_Written(True, balance._rate * state)]
    written += [
        _Written(False, show.summed(i.rate * i.source, i.ranges, i.constraints)) for i in balance._inflows
    ]

    def values() -> Iterator[Value]:
        yield -normal.value(show.full(state), {}, cell) * out.tag
        for inflow in balance._inflows:
            ends = tuple(form for limits in inflow.ranges for form in limits.constraints)
            flows = (flow._replace(constraints=flow.constraints + ends) for flow in inflow.flows)
            yield terms.total(normal.ring, (flow.total(normal, cell, normal.weight) for flow in flows))

    if not (finer := _regrouped(normal, cell, values)):
        written[1:] = [_Written(False, _flow(show, cell, part.tag, inflow=True)) for part in parts]
    step = _Teller(show, finer or case, state, sign=-1).step(state, balance.conditions, written, case)
    # The outflow's record has the sums in the weight first, and then those in the rates.
    closures = out.closures[len(finer.parts[0].closures) :] if finer else ()
    own = show.only(cell.variables)
    rates = [_flow(own, cell, flow) for flow in checker.flows.outflows[family]] if closures else []
    found = Summations(own, cell, lambda _: None).of(closures, rates)
    return replace(step, _rate_sums=_distinct(found))


def _flow(show: Expressions, cell: Cell, flow: Flow, inflow: bool = False) -> Any:
    """A flow's total rate as written; for an `inflow`, with the probability of its source."""
    if not (found := laid_out(flow, cell)):
        return sympy.S.Zero
    flow, ranges = found
    inner = cell.extended(*flow.names).where(*flow.constraints, *(f for r in ranges for f in r.constraints))
    rate = show.formula(flow.rule.rate.written, flow.bound, inner)
    return show.summed(
        rate * (show.state(flow.rule.family, flow.source) if inflow else 1), ranges, flow.constraints
    )


def _claim_step(checker: Checker, claim: Claim, case: Case) -> Step:
    cell, normal = case.cell, checker.normal
    show = Expressions(normal, claim.indices).on(cell)
    conditions = show.conditions(cell)
    sides = [
        _Written(side is claim.left, show.formula(side.written, {}, cell))
        for side in (claim.left, claim.right)
    ]
    written = [_Written(left, term) for left, side in sides for term in sympy.Add.make_args(side)]

    def values() -> Iterator[Value]:
        for left, term in written:
            value = normal.value(show.full(term), {}, cell)
            yield value if left else -value

    finer = _regrouped(normal, cell, values)
    # Between weights, the one that stands alone on a side is the natural unit.
    weights = [[node for node in tree.walk(show.full(term)) if node.op == "state"] for _, term in sides]
    alone = (_split(show, side)[1] for _, side in reversed(sides) if all(weights))
    unit = next((body for body in alone if isinstance(body, AppliedUndef)), None)
    return _Teller(show, finer or case, unit, sign=1).step(
        None, conditions, written if finer else sides, case
    )


def _regrouped(normal: Normaliser, cell: Cell, values: Callable[[], Iterator[Value]]) -> Case | None:
    """The checker's test of a case, run again on the terms as they are printed; None if it needs new cases."""
    found = next(outcomes(normal.work, cell, lambda _: ((None, value) for value in values())), None)
    return found if isinstance(found, Case) and found.cell.given == cell.given else None


class _Teller:
    """Divides the record of one case by `weight`, if that is one term which is not zero; else by its own units.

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
                require_nonzero(self.ring, found[0].coefficient.top, self.cell)
                self.units, self.weighed = [(weight, found[0])], True

    def _bare(self, term: Term) -> Term:
        """`term` without the factors that are rational functions."""
        powers = [(base, Affine(0, exponent.terms)) for base, exponent in term.powers.items()]
        atoms = [(a, n) for a, n in term.atoms.items() if not isinstance(a, Run) or a.end.terms]
        return terms.make_term(self.ring, self.ring.one, powers, atoms)

    def value(self, expression: Any) -> Value:
        return self.show.normal.value(self.show.full(expression), {}, self.cell)

    def quotient(self, value: Value) -> Rational | None:
        """`value` over the weight, if that is a rational function."""
        if not self.weighed or value.terms[1:]:
            return None
        return terms.quotient(self.ring, value.terms[0], self.units[0][1]) if value else self.ring.zero

    def in_units(self, value: Value) -> Any:
        quotient = self.quotient(value)
        return None if quotient is None else self.show.rational(quotient, fold=True) * self.weight

    def step(
        self, state: Any, conditions: tuple[Any, ...], written: Sequence[_Written], record: Case
    ) -> Step:
        summations, sums = Summations(self.show, self.cell, self.in_units), []
        substituted = [self.substituted(item.term) for item in written]
        for item, term, part in zip(written, substituted, self.case.parts, strict=True):
            sums += summations.of(part.closures, [item.term, term])
        sums += summations.of(self.case.relations, [])

        def equation(all_terms: Sequence[Any]) -> Any:
            sides = (
                [t for t, w in zip(all_terms, written, strict=True) if w.left == left]
                for left in (True, False)
            )
            return sympy.Eq(*map(_added, sides), evaluate=False)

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
        )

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
        return Row(item.left, factor, body, quotients, products, substituted)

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
            return expression.func(self.substituted(expression.function, cell), *expression.limits)
        if not expression.has(AppliedUndef):
            return expression
        return expression.func(*(self.substituted(arg, cell) for arg in expression.args))


def _split(show: Expressions, term: Any) -> tuple[Any, Any]:
    """`term` as the product of its factors that are plainly rational functions, and of the others."""
    factors: dict[bool, list[Any]] = {True: [], False: []}
    for factor in sympy.Mul.make_args(term):
        plain = all(
            node.op in ("num", "name", "+", "*", "/", "neg")
            or (node.op == "**" and not tree.free_names(node.args[1]))
            for node in tree.walk(show.full(factor))
        )
        factors[plain].append(factor)
    return sympy.Mul(*factors[True]), sympy.Mul(*factors[False])


def _times(*factors: Any) -> Any:
    return sympy.Mul(*(factor for factor in factors if factor != 1), evaluate=False)


def _added(parts: Sequence[Any]) -> Any:
    return sympy.Add(*parts, evaluate=False)


def _distinct(sums: Sequence[Summation]) -> tuple[Summation, ...]:
    return tuple(dict.fromkeys(sums))
