"""What a refutation teaches: the equation that fails, by how much, and when it would hold.

The witness alone refutes a claim. No verdict depends on this module.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import sympy

from symbolic.clock import OutOfTime, time_limit
from symbolic.equations.equations import Balance, balance_on
from symbolic.equations.to_sympy import Expressions, has_value, printed
from symbolic.errors import InputError
from symbolic.explain.detailed_balance import Exchange, birth_and_death
from symbolic.kernel.algebra import Normaliser, Poly, Value, cancel, signs, terms
from symbolic.kernel.balance import Checker, Region, Unproved
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, domain
from symbolic.kernel.exact import precise
from symbolic.kernel.language import Claim, Formula, Node, tree, with_real_powers
from symbolic.model.sympy_bridge import from_sympy, to_sympy
from symbolic.search.points import points
from symbolic.search.proposals import Proposals
from symbolic.search.witness import Witness

T = TypeVar("T")
_MAX_CONDITIONS = 3  # in one remedy
_MAX_CHOICES = 3  # tried for each of them
_MAX_TERMS = 40  # of a polynomial that is worth stating as a condition
_TRIES = 24  # points, to find one that meets the conditions


@dataclass(frozen=True)
class Lesson:
    """Around the witness, where `conditions` hold, `equation` is off by `residual`.

    - `residual`: inflow minus outflow, or for an identity left minus right. None if it was not found.
    - `relative`: the residual over the weight of the state, if that is a rational function.
    - `exchange`: in a chain of single steps up and down, two neighbours whose flows differ.
    - `remedy`: further assumptions under which the checker proves the whole claim.
    """

    subject: Balance | Claim
    equation: Any
    conditions: tuple[Any, ...]
    residual: Any = None
    relative: Any = None
    exchange: Exchange | None = None
    remedy: tuple[Node, ...] = ()

    def to_json(self) -> dict[str, str]:
        """The equation, in the model file's language."""
        if isinstance(self.subject, Balance):
            return self.subject.to_json()
        left, right = (tree.text(side.written, 5) for side in (self.subject.left, self.subject.right))
        when = " and ".join(map(_text, self.conditions)) or "true"
        return {"identity": self.subject.label, "when": when, "claim": f"{left} == {right}"}

    def lines(self) -> Iterator[str]:
        data = self.to_json()
        where = f" for {data['when']}" if self.conditions else ""
        if isinstance(self.subject, Balance):
            yield f"The equation of {data['state']}{where}: {data['claim']}"
        else:
            yield f"The claim{where}: {data['claim']}"
        if self.relative is not None and (relative := printed(self.relative)):
            yield f"(Inflow - outflow)/{data['state']}: {relative}"
        elif self.residual is not None and (residual := printed(self.residual)):
            difference = "Inflow - outflow" if isinstance(self.subject, Balance) else "Left - right"
            yield f"{difference}: {residual}"
        if found := self.exchange:
            where = f" for {' and '.join(map(_text, found.conditions))}" if found.conditions else ""
            yield (
                f"The rates need {found.there}/{found.here} == {printed(found.needed)}{where}, "
                f"but the weights give {printed(found.ratio)}."
            )
        if self.remedy:
            yield f"It would be proved if {' and '.join(map(tree.text, self.remedy))}."


def _text(expression: Any) -> str:
    return tree.text(from_sympy(expression, "a condition"))


@precise()
def lesson(checker: Checker, regions: Sequence[Region], witness: Witness, seconds: float) -> Lesson | None:
    """As much as is found, with `seconds` for the residual and as many again for the rest."""
    teacher, found = _Teacher(checker, regions, witness), None
    with suppress(OutOfTime, Stuck), time_limit(seconds):
        found = teacher.stated(teacher.region)
        cell, residual = _around(teacher.point, teacher.region, teacher.residual)
        found = teacher.with_residual(cell, residual)
    if found is not None and found.residual is not None:
        with suppress(OutOfTime, Stuck), time_limit(seconds):
            if teacher.claim is None:
                unequal = (one for one in birth_and_death(checker) if one.needed != one.ratio)
                short = (one for one in unequal if printed(one.needed) and printed(one.ratio))
                found = replace(found, exchange=next(short, None))
            found = replace(found, remedy=teacher.remedy(checker, residual[0], _MAX_CONDITIONS))
    return found


def _holds_point(cell: Cell, point: Mapping[str, int]) -> bool:
    offsets = [Affine.of(name) - value for name, value in point.items()]
    return not cell.where(*offsets, *(-offset for offset in offsets)).is_empty


def _around(point: Mapping[str, int], cell: Cell, attempt: Callable[[Cell], T]) -> tuple[Cell, T]:
    """Cut `cell` until `attempt` goes through on the part that holds `point`."""
    while True:
        cell = cell.settled()
        try:
            return cell, attempt(cell)
        except Split as split:
            cell = next(part for part in cell.parts(split) if _holds_point(part, point))


class _Teacher:
    def __init__(self, checker: Checker, regions: Sequence[Region], witness: Witness) -> None:
        chain = checker.chain
        self.checker, self.normal, self.regions = checker, checker.normal, regions
        self.claim = next((claim for claim in chain.identities if claim.label == witness.identity), None)
        self.family = witness.family or ""
        self.indices = self.claim.indices if self.claim else chain.states[self.family].indices
        self.point = {name: int(witness.parameters[name]) for name in chain.integers}
        self.point |= zip(self.indices, witness.indices, strict=True)

    @property
    def region(self) -> Cell:
        if self.claim:
            cells = domain(self.checker.chain, self.indices, self.claim.when.full)
        else:
            cells = [cell for family, cell in self.regions if family == self.family]
        return next(cell for cell in cells if _holds_point(cell, self.point)).settled()

    def residual(self, cell: Cell) -> tuple[Value, Value]:
        """As a numerator and a denominator."""
        if self.claim is None:
            return self._total([value for _, value in self.checker._balance_parts(self.family, cell)], cell)
        sides = self.claim.left.full, self.claim.right.full
        with suppress(Stuck):
            return self._difference(sides, cell)
        return self._difference(map(self._simplified, sides), cell)

    def _difference(self, sides: Iterable[Node], cell: Cell) -> tuple[Value, Value]:
        left, right = (self.normal.value(side, {}, cell) for side in sides)
        return self._total([left, -right], cell)

    def _total(self, parts: list[Value], cell: Cell) -> tuple[Value, Value]:
        cancelled, multiplier = cancel(self.normal.context, parts, cell)
        total = terms.total(self.normal.ring, cancelled)
        if not has_value(self.normal, total, cell):
            raise Stuck("its normal form divides by zero")
        return total, multiplier

    def _simplified(self, node: Node) -> Node:
        """With SymPy's laws applied to the parts that hold only parameters: 1 for exp(a)*exp(-a/2)**2."""
        chain = self.checker.chain
        is_plain = not tree.holds_any(node, [*tree.CONDITIONS, *tree.BINDERS, "state", "function", "oo"])
        if is_plain and node.args and tree.free_names(node) <= {*chain.parameters}:
            with suppress(InputError):
                plainer = from_sympy(sympy.expand(to_sympy(node, chain)), "a residual")
                return with_real_powers(plainer, {*chain.reals})
        return node._replace(args=tuple(map(self._simplified, node.args)))

    def stated(self, cell: Cell) -> Lesson:
        if self.claim is None:
            balance = balance_on(self.normal, self.checker.flows, Region(self.family, cell))
            return Lesson(balance, balance.equation, balance.conditions)
        show = Expressions(self.normal, self.indices)
        sides = (show.node(side.written) for side in (self.claim.left, self.claim.right))
        return Lesson(self.claim, sympy.Eq(*sides, evaluate=False), show.conditions(cell))

    def with_residual(self, cell: Cell, residual: tuple[Value, Value]) -> Lesson:
        found, (top, bottom) = self.stated(cell), residual
        show = Expressions(self.normal, self.indices).on(cell)
        show.conditions(cell)  # so that the cell's own variables are named as they are in `found`
        found = replace(found, residual=show.factored(top) / show.value(bottom))
        if self.claim is None and bottom.rational() == show.ring.one and len(top.terms) == 1:
            weight = self.normal.value(self.checker.weight(self.family), {}, cell).terms
            if len(weight) == 1 and 0 not in self.normal.context.reals.of(weight[0].coefficient, cell):
                quotient = terms.quotient(show.ring, top.terms[0], weight[0])
                return replace(found, relative=None if quotient is None else show.rational(quotient))
        return found

    def remedy(self, checker: Checker, residual: Value, most: int) -> tuple[Node, ...]:
        """Up to `most` equalities between parameters, with which the claim is proved; or none."""
        for condition in _vanishing(checker.normal, residual):
            chain = checker.chain
            assumed = replace(chain, assume=(*chain.assume, Formula(condition, condition, chain.origin)))
            try:
                stricter = Checker(assumed, Proposals())
                self._check(stricter)
            except (InputError, Stuck):
                continue
            except Unproved as unproved:
                left = next((gap.residual for _, gap in unproved.gaps if gap.residual), None)
                if most > 1 and left and (rest := self.remedy(stricter, left, most - 1)):
                    return condition, *rest
            else:
                return (condition,)
        return ()

    def _check(self, checker: Checker) -> None:
        """Returns only if the checker makes its theorem."""
        if self.claim:
            cells = domain(checker.chain, self.indices, self.claim.when.full)
            checker.identity(self.claim, _first(v for c in cells for v in points(checker.normal, c, _TRIES)))
        else:
            corners = reversed(self.regions)
            found = ((f, values) for f, cell in corners for values in points(checker.normal, cell, _TRIES))
            checker.balance(self.regions, _first(found))


def _first(found: Iterable[T]) -> T:
    for item in found:
        return item
    raise Stuck("no admitted values were found")


def _vanishing(normal: Normaliser, residual: Value) -> list[Node]:
    """Equalities between the parameters, each of which makes the shortest coefficient of `residual` zero."""
    ring, reals = normal.ring, normal.context.reals
    coefficients = [term.coefficient.top for term in residual.terms]
    for name in dict.fromkeys(name for poly in coefficients for name in ring.names(poly)):
        if name not in ring.reals and name not in normal.chain.integers:
            coefficients = [c for poly in coefficients for c in ring.coefficients(poly, name) if c != 0]
    if not coefficients:
        return []
    factors = (factor for factor, _ in ring.factors(min(coefficients, key=len)))
    open_ = [
        factor.poly
        for factor in factors
        if len(factor.poly) <= _MAX_TERMS
        and factor.integers != factor.names
        and {*factor.names} <= {*normal.chain.parameters, *normal.chain.integers}
        and reals.of_poly(factor.poly, reals.base) >= signs.NOT_ZERO
    ]
    # One that all coefficients share is the likeliest.
    open_.sort(key=lambda poly: sum(poly.gcd(other).is_constant() for other in coefficients))
    return list(map(partial(_is_zero, normal), open_[:_MAX_CHOICES]))


def _is_zero(normal: Normaliser, poly: Poly) -> Node:
    return Node("==", (normal.ring.node(poly, 1), normal.ring.node(poly, -1)))
