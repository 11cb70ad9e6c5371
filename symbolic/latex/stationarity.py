"""The proof that balanced weights are the stationary distribution: a finite sum, no explosion, one class."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any

import sympy

from symbolic.clock import OutOfTime, time_limit
from symbolic.equations.to_sympy import Expressions
from symbolic.explain import decay, descents
from symbolic.explain.decay import Direction, Need, Tail
from symbolic.explain.descents import Ladder, Path, Way
from symbolic.kernel.algebra import NEGATIVE, of_cases, signs_by_case
from symbolic.kernel.balance import Checker, Region
from symbolic.kernel.cells import Affine, Stuck
from symbolic.kernel.language import Node, is_integer_condition, tree
from symbolic.kernel.stationary import Descent, StationaryTheorem, written_out
from symbolic.latex import statements
from symbolic.latex.line_breaking import TERM, Formula, Piece, joined, words
from symbolic.latex.pages import Page, listed, plural

_SECONDS = 20.0  # to find the paths of one table
_SUPPOSED = "They hold a function that is not specified, so the theorem takes this as a hypothesis."
_MANY = 16  # sets of states, of which a document that need not be complete prints no more


class Stationarity:
    """`mirrored` are the families whose weights a printed symmetry gives from those of earlier ones."""

    def __init__(
        self,
        page: Page,
        checker: Checker,
        theorem: StationaryTheorem,
        *,
        mirrored: Collection[str] = (),
        complete: bool = False,
    ) -> None:
        self.page, self.checker, self.theorem, self.complete = page, checker, theorem, complete
        self.mirrored = () if theorem.conditions else mirrored
        # Signs are taken under the theorem's conditions, as the kernel took them.
        self.stable = copy(checker.normal)
        self.stable.context = replace(checker.normal.context, reals=theorem.stability.reals)

    def write(self) -> None:
        page, flows = self.page, self.checker.flows
        if self.theorem.conditions:
            page.paragraph(f"We assume the theorem's condition: {page.conditions(self.theorem.conditions)}.")
        is_finite = all(
            cell.is_bounded(Affine.of(index) * sign, page.chain.integers)
            for family, cells in flows.states.items()
            for cell in cells
            for index in page.chain.states[family].indices
            for sign in (1, -1)
        )
        if is_finite:
            page.paragraph(
                page.strong("A finite chain."),
                "There are finitely many states, so the weights have a finite sum and the chain cannot",
                "explode.",
            )
        else:
            self._finite_sum()
            self._no_explosion()
        if self.theorem.transient:
            self._one_closed_class()
        elif self.theorem.one_sign:
            self._connected()
        else:
            self._irreducible()
        if self.theorem.is_necessary:
            page.paragraph(
                page.strong("The condition is necessary."),
                "Wherever it fails, the checker finds that one of the series above diverges,",
                "and that no other term cancels it.",
            )

    def _finite_sum(self) -> None:
        page = self.page
        page.paragraph(page.strong("The weights have a finite sum."))
        if "weights" in self.theorem.supposed:
            return page.then(_SUPPOSED)
        tails = decay.weight_tails(self.checker.normal, self.theorem.stability)
        own = [tail for tail in tails if tail.family not in self.mirrored]
        if not tails:
            return page.then("Only finitely many are not zero.")
        page.then("Outside the sets of states below, only finitely many weights are not zero.")
        if any(tail.by_ratios and not any(need.power for need in tail.needs) for tail in own):
            page.then(
                "By the ratio test, it is enough that the ratio of successive terms tends to less than 1 in",
                "size.",
            )
        if any(tail.by_ratios and tail.directions[1:] for tail in own):
            page.then(
                "Where several indices are unbounded, we bound the ratio along each by a function of that",
                "index alone. Up to a constant, the sum is then at most a product of series in one index",
                "each.",
            )
        self._tails(own)
        if others := list(dict.fromkeys(tail.family for tail in tails if tail not in own)):
            names = listed([page.math([page.printer.names.label(family or "")]) for family in others])
            page.paragraph(f"By symmetry, the weights of {names} have a finite sum too.")

    def _tails(self, tails: Sequence[Tail]) -> None:
        """Sets on which the weight has the same ratios are taken together."""
        alike: dict[Tail, list[Tail]] = {}
        for tail in tails:
            is_plain = tail.by_ratios and tail.term is None
            alike.setdefault(tail._replace(conditions=(), weight=None) if is_plain else tail, []).append(tail)
        groups, last_place = list(alike.values()), None
        shown = groups if self.complete else groups[:_MANY]
        for group in shown:
            tail, place = group[0], "; or ".join(dict.fromkeys(map(self._place, group)))
            if place != last_place or tail.term is None:
                self.page.paragraph(f"Take {place}.")
                if tail.weight is not None and (tail.term is not None or not tail.by_ratios):
                    self.page.then("Here")
                    self.page.equation(tail.state, tail.weight, end=".")
            self._tail(tail)
            last_place = place
        if count := len(groups) - len(shown):
            self.page.paragraph(
                f"The checker bounded {count} more such {plural('term', count)} in the same way.",
                "They are not printed here.",
            )

    def _place(self, tail: Tail) -> str:
        if tail.state is None:
            return self.page.conditions(tail.conditions) or "all values"
        return statements.situation(self.page, tail.state, tail.conditions)

    def _tail(self, tail: Tail) -> None:
        page = self.page
        if tail.term is not None:
            whole = "the outflow" if tail.state is None else "the weight"
            page.then(
                f"One term of {whole}" + (" is" if tail.weight is not None else ", or of a sum in it, is")
            )
            page.equation(tail.term, end=".")
        if tail.by_ratios:
            self._ratios(tail)
            if any(need.power for need in tail.needs):
                page.then("We use Gauss's test.")
        elif not any(need.power for need in tail.needs):
            self._growth(tail)
        for need in tail.needs:
            self._need(need)
        if tail.has_pole:
            page.then(
                "At parameters that make its divisor zero, the terms together have a limit.",
                "By l'Hospital's rule, taking it adds only polynomial factors.",
            )

    def _shift(self, direction: Direction) -> str:
        page = self.page
        moves = [[*page.formula(n), Piece(r" \to ", 1.6), *page.formula(n + by)] for n, by in direction.shift]
        return listed(list(map(page.math, moves)))

    def _ratios(self, tail: Tail) -> None:
        page = self.page
        for direction in tail.directions:
            sides: list[Formula] = [page.formula(direction.ratio)]
            if direction.bound is not None:
                sides.append(page.formula(direction.bound))
            formula = joined(sides, Piece(r" \le ", 1.36, cost=0))
            limit = direction.rate or 0
            is_constant = direction.bound is None and direction.ratio == limit
            if not is_constant:
                formula += [Piece(r" \longrightarrow ", 2.3, cost=0), *page.formula(limit)]
            if tail.term is None:
                page.then("Then" if direction is tail.directions[0] else "and")
                quotient = Node("/", tuple(map(page.printer.node, (direction.state, tail.state))))
                where = None if is_constant else self._far_out(direction)
                page.equation(
                    quotient, formula, where=where, end="." if direction is tail.directions[-1] else ","
                )
            elif is_constant:
                page.then(f"The step {self._shift(direction)} multiplies it by {page.math(direction.ratio)}.")
            else:
                page.then(f"The step {self._shift(direction)} multiplies it by")
                page.equation(formula, where=self._far_out(direction), end=".")

    def _far_out(self, direction: Direction) -> Formula:
        index, step = direction.shift[0]
        end = Piece(r" \to \infty" if step > 0 else r" \to -\infty", 3.4)
        return (
            [words("as "), *self.page.formula(index), end]
            if len(direction.shift) == 1
            else [words("far out")]
        )

    def _growth(self, tail: Tail) -> None:
        """The kernel's own account, by Stirling's formula."""
        page = self.page
        count = sympy.Symbol(
            page.letter("tsuvw", tail.weight if tail.term is None else tail.term), integer=True
        )
        if not count.name.isalpha():
            count = sympy.Symbol("steps", integer=True)
        parts = []
        for direction in tail.directions:
            if direction.rate is None:
                size = "falls faster than any exponential"
            else:
                size = f"is of the size of {page.math(sympy.Pow(direction.rate, count, evaluate=False))}"
            parts.append(f"after {page.math(count)} steps {self._shift(direction)} it {size}")
        is_rational = all(direction.ratio is not None for direction in tail.directions)
        reason = "By Stirling's formula" if is_rational else "By the growth of each factor"
        if parts[1:]:
            page.then("Each direction in which this set has no end combines the following steps.")
        page.then(
            f"{reason}, and up to factors that grow more slowly than any exponential,", f"{'; '.join(parts)}."
        )

    def _need(self, need: Need) -> None:
        page = self.page
        if need.power:
            exponent = page.math(sympy.factor(need.rates[0] - 2))
            page.then(f"The terms fall as the index to the power {exponent}, which is below $-1$")
        else:
            nodes = [page.printer.node(rate) for rate in need.rates]
            if need.margin is None:
                nodes = [Node("abs", (node,)) for node in nodes]
            if nodes[1:]:
                page.then(
                    "A multinomial coefficient joins these steps, so by the multinomial theorem their rates",
                    "add.",
                )
            needed = page.math(Node("<", (tree.apply("+", *nodes), tree.ONE)))
            if need.condition is not None and needed == page.math(need.condition):
                return page.then(f"We need {needed}, which the theorem assumes.")
            page.then(f"We need {needed}, which holds")
        if need.condition is not None:
            # The theorem leaves out the alternatives that its bounds on the sizes exclude.
            stated = (c for c in self.theorem.conditions if _inequality(c) == _inequality(need.condition))
            return page.then(f"by the condition {page.math(next(stated, need.condition))}.")
        reason = "at all admitted values" if need.is_automatic else "under the theorem's condition"
        if need.margin is None or need.margin.is_number:
            return page.then(f"{reason}.")
        page.then(
            f"{reason}: the difference",
            f"is {page.math(Node('>', (page.printer.node(need.margin), tree.ZERO)))}.",
        )

    def _no_explosion(self) -> None:
        page, stability = self.page, self.theorem.stability
        start = " from a state with weight" if self.theorem.transient else ""
        page.paragraph(page.strong(f"The chain does not explode{start}."))
        if page.chain.is_discrete:
            return page.then("Time is discrete, and no outflow is larger than its weight.")
        if stability.by_drift:
            return page.then(
                "No index is negative. A rule that raises the sum of the indices does so by a bounded",
                "amount, and at a rate that is at most linear in them. So that sum has at most linear drift,",
                "which excludes explosion.",
            )
        page.then(
            "For this it is enough that the outflows, the left sides of the balance equations, have a finite",
            "sum.",
        )
        if "outflows" in self.theorem.supposed:
            return page.then(_SUPPOSED)
        tails = decay.outflow_tails(self.checker.normal, stability)
        self._tails(tails)
        if self.theorem.supposed or any(need.power for _, found in stability.weights for need in found.needs):
            return page.then("Elsewhere, only finitely many outflows are not zero.")
        if stability.weights:
            page.then(
                "Elsewhere, the" if tails else "The",
                "total rate out of a state with weight grows at most as a polynomial in its indices, while",
                "the weights fall at least geometrically. So the sum is finite.",
            )

    def _connected(self) -> None:
        page = self.page
        family, cells = next(item for item in self.checker.flows.states.items() if item[1])
        found = of_cases(signs_by_case(self.stable, self.checker.weight(family), cells[0], sharp=True))
        page.paragraph(page.strong("The states are connected."))
        self._descend(self._ladder(self.theorem.descents, ways=("to", "from")), "is joined to")
        page.paragraph(
            page.strong("Conclusion."),
            f"The weights are {'negative' if found == NEGATIVE else 'positive'}, balance and",
            "have a finite sum,",
            "and the chain does not explode. So, normalised, they are a stationary distribution that gives",
            "every state a positive probability. Then every state is recurrent, and each transition can be",
            "undone by a path. As the states are connected, the chain is irreducible, and has no other",
            "stationary distribution.",
        )

    def _one_closed_class(self) -> None:
        page = self.page
        page.paragraph(
            page.strong("There is one closed class."),
            "The absolute values of the weights balance too, as their flows have a finite total. So each",
            "state whose weight is not zero is recurrent, and a transition from it can be undone by a path.",
            "Only such transitions are taken backwards here.",
        )
        self._descend(self._ladder(self.theorem.descents, ways=("to", "from")), "leads to")
        page.paragraph(
            page.strong("Conclusion."),
            "The states that this one leads to are the only closed class. Outside it, the weights and every",
            "stationary distribution are zero. On it the chain is irreducible, so that weights which balance",
            "with such finite sums are unique up to a factor. They are not all zero, so, normalised, they",
            "are the only stationary distribution.",
        )

    def _irreducible(self) -> None:
        page = self.page
        page.paragraph(page.strong("The chain is irreducible."))
        forward = self._ladder(self.theorem.descents, ways=("to",))
        self._descend(forward, "leads to")
        page.paragraph("The same holds backwards.")
        # Both have to end at the same state, which is the least in their order.
        orders = [forward.order] if forward and forward.order else self.theorem.descents
        self._descend(self._ladder(orders, ways=("from",)), "is reached from")
        page.paragraph(
            page.strong("Conclusion."),
            "Let there be two states or more. The outflows solve the stationary equations of the jump chain.",
            "They are not all zero, and their sum converges absolutely. By Foster's theorem the jump chain,",
            "being irreducible, is positive recurrent, and the solution is unique up to a factor. So the",
            "weights have one sign, the chain does not explode, and the normalised weights are its only",
            "stationary distribution.",
        )

    def _ladder(self, orders: Sequence[Descent], ways: Sequence[Way]) -> Ladder | None:
        parameters = self.page.chain.parameters
        conditions = (written_out(self.theorem.chain, node) for node in self.theorem.conditions)
        sizes = tree.apply("and", *(c for c in conditions if is_integer_condition(c, parameters)))
        with suppress(OutOfTime, Stuck), time_limit(_SECONDS):
            return descents.ladder(
                self.stable, self.checker.flows, sizes, orders, ways, self.theorem.transient
            )
        return None

    def _descend(self, found: Ladder | None, verb: str) -> None:
        page, theorem = self.page, self.theorem
        if found is None:
            length = max((descent.length for descent in theorem.descents), default=1)
            return page.then(
                "The checker showed, on the sets of states as wholes, that every state but one",
                f"{verb} a lower one",
                f"in at most {length} transitions, in an order with finitely many states below each.",
                "The paths are not printed here.",
            )
        if not found.paths:
            return page.then("There is only one state.")
        page.then(
            self._order(found.order),
            f"Every state {verb} a lower one by the transitions in this table, whose",
            "rates are positive there.",
        )
        self._table(found)
        bottom = [statements.situation(page, *self._start(region)[1:]) for region in found.bottom]
        if not bottom[1:]:
            return page.then(f"That leaves only {bottom[0]}. So every other state {verb} it.")
        page.then(
            f"That leaves {'; '.join(bottom)}: one state, whatever the sizes. So every other state {verb} it."
        )

    def _order(self, order: Descent | None) -> str:
        chain, flows = self.page.chain, self.checker.flows
        is_signed = any(
            not cell.holds(Affine.of(index))
            for family, cells in flows.states.items()
            for cell in cells
            for index in chain.states[family].indices
        )
        size = "the absolute values of its indices" if is_signed else "its indices"
        first = f"Call a state lower than another if {size} have a smaller sum."
        if self.theorem.transient:
            first += " But the states of weight zero are above all others."
        if order is None:
            return first
        ties = []
        if len(chain.states) > 1:
            ties.append(f"to the family that is listed {'first' if order.families > 0 else 'last'}")
        if any(entry.indices for entry in chain.states.values()):
            place, value = (
                "first" if order.positions > 0 else "last",
                "smaller" if order.values > 0 else "larger",
            )
            ties.append(f"to the {value} value in the {place} index that differs")
        return f"{first} A tie goes {', and then '.join(ties)}."

    def _start(self, region: Region) -> tuple[Expressions, Any, tuple[Any, ...]]:
        family, cell = region
        indices = self.page.chain.states[family].indices
        show = Expressions(self.checker.normal, indices).on(cell)
        state = show.state(family, [cell.reduce(Affine.of(index)) for index in indices])
        return show, state, show.conditions(cell, solved=indices)

    def _table(self, found: Ladder) -> None:
        header = ["state", "condition", "path", "event", statements.rate_word(self.page.chain)]
        self.page.table(
            *statements.without_empty_columns(header, [r for p in found.paths for r in self._rows(p)])
        )

    def _rows(self, path: Path) -> list[list[Any]]:
        page, cell = self.page, path.start.cell
        show, state, conditions = self._start(path.start)
        rows = []
        for hop in path.hops:
            end = show.state(hop.end[0], list(map(cell.reduce, hop.end[1])))
            link = words(f"{hop.way} ", TERM)
            bound = {name: hop.bound[name] for name in (*hop.rule.indices, *hop.rule.extra)}
            rate = show.formula(hop.rule.rate.written, bound, cell)
            rows.append(["", "", [link, *statements.place(page, end)], statements.event(hop.rule), rate])
        rows[0][:2] = statements.place(page, state), page.clause("", conditions) or ""
        return rows


def _inequality(condition: Node) -> Node:
    """A condition of stability, without the sizes at which it is not needed."""
    return condition.args[-1] if condition.op == "or" else condition
