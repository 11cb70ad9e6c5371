"""Closed forms for sums over states. The normal form proposes each, and the checker proves it as written."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from symbolic.clock import OutOfTime, time_limit
from symbolic.equations.to_sympy import Expressions
from symbolic.errors import InputError
from symbolic.formulas.sums import Summand
from symbolic.kernel.algebra import cancel, terms
from symbolic.kernel.balance import Checker, Unproved
from symbolic.kernel.cells import Cell, Split, Stuck, assumed, cases
from symbolic.kernel.language import Chain, Claim, Formula, Node, parse, scope_of, tree
from symbolic.kernel.stationary import converges, summed
from symbolic.model.sympy_bridge import from_sympy
from symbolic.search.points import points
from symbolic.search.proposals import Proposals
from symbolic.search.witness import Spotter
from symbolic.wording.conditions import describe
from symbolic.wording.normal_forms import shortest_quotient
from symbolic.wording.quotients import flattened
from symbolic.wording.sympy_products import with_joined_real_powers

Judge = Callable[[Formula], bool]  # whether a formula is worth its proof
_WHOLE = sympy.Symbol("_the_normaliser")
_PLACE = "a formula"
_MAX_CASES = 6  # of one formula
_SECONDS_TO_SPOT = 0.3
_ALWAYS = Formula(tree.TRUE, tree.TRUE, _PLACE)


class Closer:
    """For a chain whose `assume` holds the stability conditions. Formulas use the names of `given`."""

    def __init__(self, chain: Chain, given: Chain, *, with_series: bool = False) -> None:
        self.chain, self._names = chain, given.shorthands
        self._checker = Checker(chain, Proposals(), irrationals=2 if with_series else 0)
        self.normal = self._checker.normal
        self._point = next((p for cell in assumed(chain) for p in points(self.normal, cell, 24)), None)
        self._show = Expressions(self.normal)
        self._show.chain = replace(chain, shorthands=given.shorthands)
        # The solver's unknowns are written out if they can be. If not, their equations are `implicit` in all.
        added = [name for name in chain.unknowns if name not in given.unknowns]
        solution = self.normal.solutions[0] if len(self.normal.solutions) == 1 else {}
        self._explicit = {name: solution[name] for name in added if solution}
        self.implicit = chain.satisfy[len(given.satisfy) :] if added and not solution else ()

    def read(self, node: Node) -> Formula:
        """Through its text, so that what is proved is what is printed."""
        return scope_of(self.chain).formula(parse(tree.text(node), _PLACE), _PLACE, "number")

    def definition(self, summands: Sequence[Summand]) -> Formula:
        """The sum, as it stands."""
        parts = (
            summed(self.chain, s.names, s.condition, flattened(self.in_known_names(s.written)))
            for s in summands
        )
        return self.read(tree.apply("+", *(part for part in parts if part != tree.ZERO)))

    def in_known_names(self, node: Node) -> Node:
        """With the other shorthands and unknowns written out."""
        node = node._replace(args=tuple(map(self.in_known_names, node.args)))
        is_unknown = node.op == "call" and node.name not in self._names
        node = self.chain.shorthands[node.name].at(node.args) if is_unknown else node
        return tree.substitute(node, self._explicit) if self._explicit else node

    def converges(self, summands: Sequence[Summand]) -> bool:
        return all(converges(self.normal, s.names, s.condition, s.term) for s in summands)

    def stays_open(self, formula: Formula) -> bool:
        """Whether its normal form holds a sum."""
        return any(
            terms.depth(value) for _, value in self._cases(partial(self.normal.value, formula.full, {}))
        )

    def poles(self, formula: Formula) -> list[Node]:
        """Conditions such as lambda != mu, without which the closed form of a sum would divide by zero."""
        ring, reals, conditions = self.normal.ring, self.normal.context.reals, []
        with suppress(Stuck):
            for cell, value in self._cases(partial(self.normal.value, formula.full, {})):
                for factor, _ in (f for term in value.terms for f in ring.factors(term.coefficient.bottom)):
                    if 0 in reals.of_poly(factor.poly, cell):
                        sides = (ring.node(factor.poly, sign) for sign in (1, -1))
                        conditions.append(self.normal.constants.written(tree.apply("!=", *sides)))
        return list(dict.fromkeys(conditions))

    def closed(self, formula: Formula, is_better: Judge) -> Formula | None:
        """A proved form of `formula` with its sums closed, as far as they close."""
        return self.quotient(formula, self.read(tree.ONE), is_better)

    def quotient(self, top: Formula, bottom: Formula, is_better: Judge) -> Formula | None:
        """A proved form of top/bottom, in which all that can cancels."""

        def propose(cell: Cell) -> Node:
            values = [self.normal.value(formula.full, {}, cell) for formula in (bottom, top)]
            # Each sum that does not close is expressed by the earlier ones, and divisors are cleared.
            (below, above), multiplier = cancel(self.normal.context, values, cell)
            is_named = multiplier.rational() == self.normal.ring.one and terms.depth(below) > 0
            shortest = shortest_quotient(self._show.on(cell), above, below, _WHOLE if is_named else None)
            best = flattened(from_sympy(with_joined_real_powers(shortest), _PLACE))
            return flattened(tree.substitute(best, {_WHOLE.name: bottom.written}), last=bottom.written)

        with suppress(Split, Stuck, InputError):
            for node in _by_cases(self._cases(propose), self.normal.context.reals.base):
                formula = self.read(node)
                if is_better(formula) and self._holds(top.full, tree.apply("*", formula.full, bottom.full)):
                    return formula
        return None

    def _cases(self, attempt: Callable[[Cell], Any]) -> list[tuple[Cell, Any]]:
        """The widest first."""
        by_cell = []
        for case in (case for whole in assumed(self.chain) for case in cases(whole, attempt)):
            by_cell.append(case)
            if len(by_cell) > _MAX_CASES:
                raise Stuck("a formula has too many cases")
        return sorted(by_cell, key=lambda case: (len(case[0].solved), case[0].thin(100) is not None))

    def _holds(self, left: Node, right: Node) -> bool:
        """By the checker, and then, if its numbers are small enough, at one point by exact arithmetic."""
        claim = Claim(_PLACE, (), _ALWAYS, Formula(left, left, _PLACE), Formula(right, right, _PLACE), _PLACE)
        if self._point is None:
            return False
        try:
            self._checker.identity(claim, self._point)
        except Unproved:
            return False
        spotter = Spotter(self.normal)
        with suppress(OutOfTime), time_limit(_SECONDS_TO_SPOT):
            return not (spotter.search([(claim, assumed(self.chain)[0])], 1, 0) or spotter.undefined)
        return True


def _by_cases(by_cell: Sequence[tuple[Cell, Node]], base: Cell) -> Iterator[Node]:
    """The general case alone, which often serves for all; and then with the special ones."""
    (_, node), *special = by_cell
    yield node
    for cell, formula in special:
        node = Node("if", (tree.apply("and", *describe(cell, hide=[base])), formula, node))
    if special:
        yield node
