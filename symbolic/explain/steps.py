"""The steps of a proof as SymPy expressions: one `Step` for each case that the checker closed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from symbolic.equations.to_sympy import Expressions
from symbolic.explain.summations import Summation
from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Cell, Stuck
from symbolic.results import Result, explained


class Row(NamedTuple):
    """The term `factor * body` of one side. `body` is the sum of `quotients` times the step's units."""

    left: bool
    factor: Any
    body: Any
    quotients: tuple[Any, ...]
    products: tuple[Rational, ...]  # `factor` times each quotient
    substituted: Any  # the term, with the solution put in
    reordered: Any  # a multiple sum in the indices over which it was summed; else None
    weights: Any  # `body`, with the solution put in


class Conversion(NamedTuple):
    """The weight of `state`, as it is `written` and in the normal form, where weights can be compared.

    It is `quotient` times the weight of the step's own state.
    """

    state: Any
    written: Any
    closed: Any
    quotient: Any


@dataclass(frozen=True, repr=False, eq=False)
class Step(Result):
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
    _conversions: tuple[Conversion, ...] = ()  # of this state, and of those in other families that flow in
    _uses_roots: bool = False  # whether the sides agree only by the equations of roots or unknowns
    _shifted: tuple[
        tuple[Any, Any], ...
    ] = ()  # products whose factors hold an index, with their normal forms

    @explained
    def quotients(self) -> tuple[Any, ...]:
        return tuple(
            sympy.Eq(
                self._multiplier * row.body,
                sympy.Add(*(q * unit for q, unit in zip(row.quotients, self.units, strict=True))),
                evaluate=False,
            )
            for row in self._rows
        )

    @explained
    def divided(self) -> tuple[Any, ...]:
        return tuple(
            sympy.Eq(*(added(self._terms(at, left)) for left in (True, False)), evaluate=False)
            for at in range(len(self.units))
        )

    @explained
    def identity(self) -> Any:
        marks = sympy.symbols(f"u_1:{len(self.units) + 1}", cls=sympy.Dummy) if self.units[1:] else [1]
        return added(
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

    def _longer_is_left(self, unit: int) -> bool:
        left, right = self._terms(unit, left=True), self._terms(unit, left=False)
        if len(left) != len(right):
            return len(left) > len(right)
        return self.state is None and sympy.count_ops(left) > sympy.count_ops(right)

    def _stages(self, unit: int) -> list[list[Any]]:
        """The longer side of `divided`; then its terms cancelled; added by denominator; by common factor."""
        ring, left = self._show.ring, self._longer_is_left(unit)
        values = [row.products[unit] for row in self._rows if row.left == left and row.products[unit]]
        stages = [values]
        for related in (
            lambda a, b: a == b,
            lambda a, b: a == b or any(f.names for f, _ in ring.factors(a.gcd(b))),
        ):
            groups: list[Rational] = []
            bottoms: list[Any] = []
            for value in stages[-1]:
                at = next((at for at, bottom in enumerate(bottoms) if related(bottom, value.bottom)), None)
                if at is None:
                    groups, bottoms = [*groups, value], [*bottoms, value.bottom]
                else:
                    groups[at] += value
            stages.append([value for value in groups if value])
        shown = ([self._show.rational(value, fold=True) for value in stage] for stage in stages)
        written = self._terms(unit, left)
        # Where a rate holds a shorthand, the product as it stands may be shorter than in lowest terms.
        lowest = [
            min(sympy.Mul(*sympy.Mul.make_args(a)), b, key=sympy.count_ops)
            for a, b in zip(written, next(shown), strict=True)
        ]
        return [stage or [sympy.S.Zero] for stage in (written, lowest, *shown)]

    def _value(self) -> Any:
        """What the left side comes to."""
        rows = [row for row in self._rows if row.left]
        totals = (
            sum((row.products[at] for row in rows), self._show.ring.zero) for at in range(len(self.units))
        )
        return sympy.Add(
            *(self._show.rational(t, fold=True) * u for t, u in zip(totals, self.units, strict=True))
        )

    def _is_case_of(self, general: "Step") -> bool:
        """Whether each flow over the weight is that of `general`, at the indices that this step fixes."""
        mine, theirs = self._cell, general._cell
        if self.sums or None in general._flows or mine.variables != theirs.variables:
            return False
        with suppress(Stuck):
            there = tuple(
                self._show.ring.subs(flow, mine.solved) for flow in general._flows if flow is not None
            )
            return mine.solved.keys() > theirs.solved.keys() and self._flows == there
        return False

    def _in_full(self, expression: Any) -> Any:
        show = self._show
        fixed = {show.symbol(name): show.rational(value) for name, value in show.normal.fixed.items()}
        solved = {show.symbol(name): show.form(form) for name, form in self._cell.solved.items()}
        return show.node(show.full(expression)).xreplace(fixed).xreplace(solved)

    def __repr__(self) -> str:
        head = "" if self.state is None else str(self.state)
        where = f"for {' and '.join(map(str, self.conditions))}" if self.conditions else ""
        lines = list(map(repr, self.sums))
        lines += [f"{equation.lhs} == {equation.rhs}" for equation in self.divided]
        return "\n    ".join([(f"{head} {where}".strip() or "always") + ":", *lines])


class Steps(Result, tuple[Step, ...]):
    """The steps of one proof, which a notebook shows in turn."""

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self))


def _times(*factors: Any) -> Any:
    return sympy.Mul(*(factor for factor in factors if factor != 1), evaluate=False)


def added(parts: Sequence[Any]) -> Any:
    """With nothing cancelled."""
    return sympy.Add(*parts, evaluate=False)
