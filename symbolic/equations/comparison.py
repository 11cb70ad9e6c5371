"""Compares an `[[equation]]` with the rules, term by term.

The coefficient of a state's probability is what a side comes to when that probability is 1 and all others
are 0. So the two equations are compared at such weights, for every state at once.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from math import inf
from typing import Any

import sympy

from symbolic import limits
from symbolic.clock import OutOfTime, time_limit
from symbolic.equations.to_sympy import Expressions
from symbolic.errors import InputError, printable
from symbolic.kernel.algebra import Gap, Normaliser, Rational, Value, outcomes, signs, signs_by_case, terms
from symbolic.kernel.balance import Flows
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, affine, cases, domain, is_zero, pieces
from symbolic.kernel.exact import NotDefined, OutOfReach, Values, evaluate, numbers, state_flows
from symbolic.kernel.language import Claim, Node, tree
from symbolic.model import sympy_bridge
from symbolic.results import Result
from symbolic.search.points import points

_MAX_DIFFERENCES = 12


@dataclass(frozen=True, repr=False)
class Difference(Result):
    """Where `conditions` hold, the probability of `state` has other coefficients than the rules give it.

    `written` and `derived` are its coefficients in inflow minus outflow. They differ at the values `witness`.
    """

    state: Any
    conditions: tuple[Any, ...]
    written: Any
    derived: Any
    witness: dict[str, Any]

    def to_json(self) -> dict[str, Any]:
        state, written, derived, *conditions = (
            tree.text(sympy_bridge.from_sympy(part, "a difference"))
            for part in (self.state, self.written, self.derived, *self.conditions)
        )
        witness = {name: str(value) for name, value in self.witness.items()}
        when = " and ".join(conditions) or "true"
        return {"state": state, "when": when, "written": written, "derived": derived, "witness": witness}

    def __repr__(self) -> str:
        data = self.to_json()
        where = f" for {data['when']}" if self.conditions else ""
        return f"{data['state']}{where}: written {data['written']}, but the rules give {data['derived']}"


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """The `verdict` is "same", "differs" or "undecided". The last two have `differences` or a `reason`.

    A multiple of the rules' equation is the same equation. It is `factor` times that, which is never zero.
    """

    label: str
    verdict: str
    differences: tuple[Difference, ...] = ()
    reason: str = ""
    factor: Any = sympy.S.One

    @property
    def _factor_text(self) -> str:
        return tree.text(sympy_bridge.from_sympy(self.factor, "a factor"), 6)

    def __bool__(self) -> bool:
        return self.verdict == "same"

    def __repr__(self) -> str:
        head = f"Equation ({self.label}): {self.verdict}"
        if self.factor != 1:
            head += f", as {self._factor_text} times the one that the rules give"
        if self.reason:
            head += f", because {self.reason}"
        return printable("\n    ".join([head, *map(repr, self.differences)]))


@numbers.precise()
def compare(normal: Normaliser, flows: Flows, claim: Claim) -> Comparison:
    if not all(_degrees(side.full) <= {1} for side in (claim.left, claim.right)):
        return Comparison(claim.label, "differs", reason="some term is not a multiple of one probability")
    try:
        with time_limit(limits.SECONDS):
            found = [_Comparer(normal, flows, claim, 1).result()]
            if found[0].verdict != "same":  # The outflow may stand on the right.
                found.append(_Comparer(normal, flows, claim, -1).result())
            if not any(found):
                found += _as_multiple(normal, flows, claim)
    except (Stuck, OutOfTime) as cause:
        return Comparison(claim.label, "undecided", reason=str(cause) or "the time limit has passed")
    return min(found, key=lambda c: (("same", "undecided", "differs").index(c.verdict), len(c.differences)))


def _as_multiple(normal: Normaliser, flows: Flows, claim: Claim) -> list[Comparison]:
    """The coefficient of the state's own probability proposes the factor. The sides are divided by it."""
    with suppress(Split, Stuck):
        for factor, cell in _Comparer(normal, flows, claim, 1).factors():
            show = Expressions(normal, claim.indices).on(cell)
            sign = -1 if normal.context.reals.of(factor, cell) == signs.NEGATIVE else 1
            factor *= normal.ring.number(sign)
            node = normal.constants.node(factor)
            if factor != normal.ring.one and tree.free_names(node) <= {
                *claim.indices,
                *normal.chain.constants,
            }:
                left, right = (
                    s._replace(full=tree.apply("/", s.full, node)) for s in (claim.left, claim.right)
                )
                with suppress(Stuck):  # if the factor may be zero
                    if _Comparer(normal, flows, claim._replace(left=left, right=right), sign).result():
                        return [Comparison(claim.label, "same", factor=show.rational(factor, fold=True))]
    return []


def _degrees(node: Node) -> set[float]:
    """The degrees of its terms in the probabilities. 0 has no term; a non-polynomial's is `inf`."""
    op = node.op
    if op == "state":
        return {1}
    if not any(part.op == "state" for part in tree.walk(node)):
        return set() if node == tree.ZERO else {0}
    operands = node.args[1:] if op == "if" else node.args[:1] if op == "sum" else node.args
    found = [_degrees(arg) for arg in operands]
    if op in ("+", "neg", "if", "sum"):
        return set().union(*found)
    if op == "*" or (op == "/" and found[1] == {0}):
        return reduce(lambda left, right: {a + b for a in left for b in right}, found)
    return {inf}


class _Comparer:
    def __init__(self, normal: Normaliser, flows: Flows, claim: Claim, sign: int) -> None:
        assert claim.state is not None
        self.normal, self.chain, self.flows, self.claim = normal, normal.chain, flows, claim
        self.state = claim.state.full
        sides = [claim.right.full, claim.left.full][::sign]
        self.written = tree.minus(*sides)
        where = tree.apply("and", claim.when.full, self.chain.contains(self.state.name, self.state.args))
        self.cells = domain(self.chain, claim.indices, where)

    def factors(self) -> list[tuple[Rational, Cell]]:
        """The written coefficient of the state's own probability over the derived one; wide cases first."""
        written = tree.replace_states(
            self.written, state_flows.only_at(self.state.name, self.state.args, tree.ONE)
        )

        def ratio(cell: Cell) -> Rational | None:
            own, outflow = (value.rational() for _, value in self._parts(self.state, written, cell))
            return -own / outflow if own and outflow else None

        found = [(factor, part) for cell in self.cells for part, factor in cases(cell, ratio) if factor]
        return sorted(found, key=lambda case: len(case[1].solved))[:3]

    def result(self) -> Comparison:
        chain, claim, cells = self.chain, self.claim, self.cells
        if not cells:
            raise InputError("no state meets `when`, so any claim would hold. Mend it.", claim.place)
        differences, doubt = list[Difference](), ""
        for family, entry in chain.states.items():
            names = [f"{index}''''" for index in entry.indices]
            other = Node("state", tuple(map(tree.name, names)), family)
            written = tree.replace_states(self.written, state_flows.only_at(family, other.args, tree.ONE))
            for cell in (
                p for c in cells for p in pieces(chain.contains(family, other.args), {}, c.extended(*names))
            ):
                for gap in outcomes(self.normal.context, cell, partial(self._parts, other, written)):
                    if isinstance(gap, Gap) and len(differences) < _MAX_DIFFERENCES:
                        found = self._difference(other, written, gap)
                        differences += [found] if found else []
                        doubt = doubt or ("" if found else gap.reason)
        if differences:
            return Comparison(claim.label, "differs", tuple(differences))
        for cell in cells:  # Raises if a coefficient is undefined.
            signs_by_case(self.normal, tree.replace_states(self.written, lambda *_: tree.ZERO), cell)
        return Comparison(claim.label, "undecided" if doubt else "same", reason=doubt)

    def _parts(self, other: Node, written: Node, cell: Cell) -> Iterator[tuple[None, Value]]:
        normal, flows = self.normal, self.flows
        here, there = (
            (state.name, [affine(arg, {}, cell) for arg in state.args]) for state in (self.state, other)
        )
        yield None, normal.value(written, {}, cell)
        if here[0] == there[0] and all(is_zero(a - b, cell) for a, b in zip(here[1], there[1], strict=True)):
            present = filter(None, (flow.on(cell) for flow in flows.at(flows.outflows, here, cell)))
            yield None, terms.total(normal.ring, (flow.total(normal, cell) for flow in present))
        else:
            yield None, -flows.rate(normal, there, here, cell)

    def _difference(self, other: Node, written: Node, gap: Gap) -> Difference | None:
        cell = gap.cell
        values = next((v for v in points(self.normal, cell, 8) if self._differs(other, written, v)), None)
        if values is None or gap.residual is None:
            return None
        show = Expressions(self.normal, self.claim.indices)
        own, derived = (value for _, value in self._parts(other, written, cell))
        hidden = [show.symbol(arg.name) for arg in other.args if arg.name in cell.solved]
        return Difference(
            show.state(other.name, [cell.reduce(Affine.of(arg.name)) for arg in other.args]),
            tuple(c for c in show.conditions(cell) if not (isinstance(c, sympy.Eq) and c.lhs in hidden)),
            show.value(own, fold=True),
            show.value(-derived, fold=True),
            {
                str(show.symbol(n)): numbers.fraction(numbers.centre(values[n]))
                for n in (*cell.free, *self.claim.indices, *self.chain.reals)
            },
        )

    def _differs(self, other: Node, written: Node, values: Values) -> bool:
        weight = state_flows.only_at(
            other.name, tuple(tree.number(evaluate.whole(a, values)) for a in other.args), tree.ONE
        )
        at = (
            self.chain,
            weight,
            self.state.name,
            [evaluate.whole(arg, values) for arg in self.state.args],
            values,
        )
        with suppress(NotDefined, OutOfReach):
            return numbers.differ(
                evaluate.value(written, values) + state_flows.outflow(*at), state_flows.inflow(*at)
            )
        return False
