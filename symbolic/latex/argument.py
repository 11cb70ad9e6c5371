"""The proof, case by case: substitute, close the sums, divide by the weight, cancel."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy

from symbolic.algebra.rational import Rational
from symbolic.latex import lines, statements
from symbolic.latex.lines import Formula, Piece
from symbolic.latex.pages import Page, listed
from symbolic.model.cells import Stuck
from symbolic.proof.steps import Row, Step
from symbolic.proof.summations import Summation

_LONG = 4.5  # lines, above which the weights are not substituted all at once
_PLUS, _MINUS = (Piece(f" {sign} ", 1.25, cost=lines.TERM) for sign in "+-")


class Argument:
    """Writes the steps of one proof. A sum that comes again is cited by its tag."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self._tags: dict[Any, str] = {}

    def _letter(self, wishes: str, *expressions: Any) -> str:
        return self.page.printer.names.spare(
            wishes, {str(s) for e in expressions for s in e.atoms(sympy.Symbol)}
        )

    def method(self, steps: Sequence[Step]) -> None:
        """What a certificate is, if any step has one."""
        page = self.page
        if any(step.sums or step._rate_sums for step in steps):
            t, big, r = self._letter("tuv"), self._letter("TUV"), self._letter("RCQ")
            page.paragraph(
                f"A sum of terms ${t}_k$ is closed by a certificate: a rational function ${r}_k$ such that",
                f"${big}_k = {r}_k {t}_k$ has ${big}_{{k+1}} - {big}_k = {t}_k$. To check it, divide by ${t}_k$:",
                f"it says that ${r}_{{k+1}} {t}_{{k+1}}/{t}_k - {r}_k = 1$. The sum then telescopes.",
            )

    def total_rates(self, steps: Sequence[Step]) -> None:
        """The sums that went into the left sides of the balance equations."""
        found = [one for step in steps for one in step._rate_sums if _key(one) not in self._tags]
        if found:
            self.page.paragraph(
                self.page.strong("The total rates."), "The left sides add up the rates out of a state."
            )
            for one in {_key(one): one for one in found}.values():
                self.summation(one)

    def cases(self, steps: Sequence[Step], title: str, subject: str) -> None:
        """The cases of one region or identity. `subject` is what the text calls its equation."""
        page, told = self.page, list[Step]()
        for at, step in enumerate(steps):
            where = _where(page, step)
            head = page.strong(title) * (not at)
            general = next((other for other in told if _is_special_case(step, other)), None)
            if general is None:
                page.paragraph(head, f"Take {where}." * bool(where))
                self.step(step, subject)
                told.append(step)
            else:
                short = ", with the sums written out," * bool(general.sums)
                which = "the last" if general is told[-1] else f"that for {_where(page, general)}"
                page.then(f"For {where}, the same division{short} gives {which} equation at these indices.")

    def alone(self, step: Step) -> None:
        """A step with its own equation."""
        where = _where(self.page, step)
        self.page.paragraph(self.page.strong("Case"), f"{where}:" if where else "of all values:")
        self.page.equation(*_sides(step, lambda row: row.factor * row.body), end=".")
        self.step(step)

    def step(self, step: Step, subject: str = "the equation") -> None:
        page = self.page
        left, right = _sides(step, lambda row: row.substituted)
        short = page.size(left, right) <= _LONG
        if step.state is None and step.substituted == step.equation:
            pass
        elif short:
            page.then(f"With the weights put in, {subject} reads")
            page.equation(left, right, end=".")
        elif step.state is not None:
            page.then("Here the weight is")
            page.equation(step.state, step._weight, end=".")
        self.sums(step)
        if step._weighed:
            self._divide(step, subject, short)
        else:
            self._compare(step)

    def sums(self, step: Step) -> None:
        page = self.page
        if any(isinstance(row.body, sympy.Sum) and row.body.limits[1:] for row in step._rows):
            page.then(
                "A multiple sum is taken one index at a time, as a rule over the indices of the source.",
                "With the factors that are free of its index moved out, each of those sums is one of the following.",
            )
        if known := [f"({self._tags[_key(one)]})" for one in step.sums if _key(one) in self._tags]:
            page.then(f"We use {listed(list(dict.fromkeys(known)))} again.")
        for one in step.sums:
            if _key(one) not in self._tags:
                self.summation(one)

    def summation(self, found: Summation) -> None:
        """The certificate of one sum, and its value."""
        page, (index, low, high) = self.page, found.sum.limits[0]
        tag = self._tags[_key(found)] = f"S{len(self._tags) + 1}"
        where = page.conditions(found.conditions)
        if found._induction:
            return self._induction(found, tag)
        t, big, r = (self._letter(wishes, found.sum) for wishes in ("tuv", "TUV", "RCQ"))
        assert found.span is not None
        first, last = found.span
        span = page.math(first) if last == sympy.oo else ""
        span = page.conditions(
            [sympy.Ge(index, first, evaluate=False)]
            if span
            else [sympy.Le(first, index, evaluate=False), sympy.Lt(index, last, evaluate=False)]
        )
        this, after = page.symbol(t, index), page.symbol(t, index + 1)
        facts: list[tuple[Any, Any]] = (
            [] if found.ratio is None else [([*after, Piece("/", 0.5), *this], found.ratio)]
        )
        if found.certificate is None:
            facts.append((page.symbol(big, index), found.antidifference))
        elif found.method == "gosper":
            facts.append((page.symbol(r, index), found.certificate))
        else:
            facts = [(page.symbol(big, index), sympy.Mul(found.certificate, found.term, evaluate=False))]
        page.then(
            f"Let {where}." * bool(where), f"For {span}, the terms {page.math(this)} of the sum ({tag}) below"
        )
        page.then(
            "have"
            if found.certificate is not None and found.method == "gosper"
            else f"are {page.math([*page.symbol(big, index + 1), _MINUS, *page.symbol(big, index)])}, with"
        )
        page.equations(facts, end=",")
        page.then("so")
        page.equation(found.sum, self._telescoped(found, t, big), found.value, tag=tag, end=".")

    def _telescoped(self, found: Summation, t: str, big: str) -> Formula:
        page, (index, low, high) = self.page, found.sum.limits[0]
        assert found.span is not None
        first, last = found.span
        if last == sympy.oo:
            top, loose = (
                [Piece(rf"\lim_{{{page.printer.tex(index)} \to \infty}}", 2.6), *page.symbol(big, index)],
                [],
            )
        else:
            top, loose = page.symbol(big, last), [last + at for at in range(high - last + 1)]
        formula = [*top, _MINUS, *page.symbol(big, first)]
        for at in [*(low + at for at in range(first - low)), *loose]:
            formula += [_PLUS, *page.symbol(t, at)]
        return formula

    def _induction(self, found: Summation, tag: str) -> None:
        page, path = self.page, found._induction
        assert path is not None
        s, j = self._letter("SAW", found.sum), path.counter
        if found._origin:
            page.then("With the factors that are free of its index moved out,")
            page.equation(found._origin[0], _product(page, found._origin[1], found.sum), end=".")
        page.then(
            f"Let {page.conditions(found.conditions)}." * bool(found.conditions),
            f"Let {page.math(page.symbol(s, j))} be the {'last sum' if found._origin else f'sum ({tag}) below'} at {page.math(path.variable, path.position)}.",
            "Zeilberger's method relates it to the one before.",
        )
        for relation in path.steps:
            if _key(relation) in self._tags:
                page.then(f"We use ({self._tags[_key(relation)]}) again.")
            else:
                self.summation(relation)
        recurrence = page.math(
            page.symbol(s, j), [*lines.bracketed(page.formula(path.ratio, flat=True)), *page.symbol(s, j - 1)]
        )
        page.then(
            f"With the terms outside that range, this gives {recurrence} for {page.math(sympy.Ge(j, 1))}.",
            f"Since {page.math(page.symbol(s, 0), path.base)}, induction gives",
        )
        page.equation(found.sum, found.value, tag=tag, end=".")

    def _divide(self, step: Step, subject: str, substituted: bool) -> None:
        page, unit = self.page, step.units[0]
        rows = [
            row
            for row in step._rows
            if row.body != unit and not any(row.body == one.sum for one in step.sums)
        ]
        if not substituted and rows:
            page.then(f"Relative to {page.math(unit)}, the other terms are")
            page.equations([(row.body, row.quotients[0] * unit) for row in rows], end=".")
        page.then(f"Divided by {page.math(unit)}, {subject if not substituted else 'the equation'} becomes")
        self._cancel(step, 0)

    def _compare(self, step: Step) -> None:
        """Where the terms are not rational multiples of one weight: the coefficients of each unit agree."""
        page, units = self.page, step.units
        if not units:
            return page.then("Both sides are 0.")
        letter = self._letter("uvwz", step.equation, *units)
        marks = [
            page.symbol(letter, at + 1) if units[1:] else page.symbol(letter) for at in range(len(units))
        ]
        plain = units == (1,)
        if not plain:
            page.then("Put")
            page.equations([(mark, unit) for mark, unit in zip(marks, units, strict=True)], end=".")
        items = []
        for row in dict.fromkeys(
            row._replace(left=True, factor=1, products=(), substituted=0) for row in step._rows
        ):
            if row.body != 1 or not plain:
                parts = [(q, mark) for q, mark in zip(row.quotients, marks, strict=True) if q != 0]
                value = row.quotients[0] if plain else _combination(page, parts)
                items.append((_product(page, step._multiplier, row.body), value))
        if items:
            page.then("Then" if not plain else "Here")
            page.equations(items, end=".")
        for at, mark in enumerate(marks):
            page.then(
                "So the equation is"
                if plain
                else f"The coefficients of {page.math(mark)} on the two sides give"
            )
            self._cancel(step, at)

    def _cancel(self, step: Step, unit: int) -> None:
        """The divided equation; then its longer side with the terms cancelled and added by denominator."""
        page = self.page
        sides = [step._terms(unit, left) or [0] for left in (True, False)]
        left = len(sides[0]) > len(sides[1])
        goal, longer = sides[::-1] if left else sides
        products = [row.products[unit] for row in step._rows if row.left == left and row.products[unit]]
        chain = [goal, longer]
        for stage in _stages(step, products):
            size = lines.width(page.formula(stage))
            if size < 0.9 * lines.width(page.formula(chain[-1])) and page.printer.tex(
                stage
            ) != page.printer.tex(goal):
                chain.append(stage)
        if page.printer.tex(goal) == page.printer.tex(longer):
            return page.equation(goal, longer, end=".")
        page.equation(*chain, end=",")
        shorthands = {*page.chain.shorthands} & {
            str(s) for side in (goal, chain[-1]) for term in side for s in sympy.S(term).free_symbols
        }
        names = [page.math(sympy.Symbol(name)) for name in page.chain.shorthands if name in shorthands]
        reasons = [f"the definition{'s' * bool(names[1:])} of {listed(names)}"] * bool(names)
        reasons += ["the assumptions"] * bool(step._show.normal.fixed)
        page.then(f"which holds{f' by {listed(reasons)}' * bool(reasons)}.")


def _sides(step: Step, term: Callable[[Row], Any]) -> list[list[Any]]:
    return [[term(row) for row in step._rows if row.left == left] or [0] for left in (True, False)]


def _stages(step: Step, products: Sequence[Rational]) -> list[list[Any]]:
    """The terms each in lowest terms; and then with those over one denominator added."""
    show, groups = step._show, dict[str, Rational]()
    for product in products:
        key = str(product.bottom)
        groups[key] = groups[key] + product if key in groups else product
    cancelled = [show.rational(product, fold=True) for product in products]
    added = [show.rational(value, fold=True) for value in groups.values() if value]
    return [cancelled, added or [0]]


def _key(found: Summation) -> Any:
    return found.sum.as_dummy(), found.value, found.conditions


def _where(page: Page, step: Step) -> str:
    if step.state is None:
        return page.conditions(step.conditions)
    return statements.region(page, step.state, step.conditions)


def _is_special_case(step: Step, general: Step) -> bool:
    """Whether the terms of `step` add up, flow by flow, to those of `general` at its indices."""
    if (
        not (step._weighed and general._weighed)
        or step.sums
        or step._cell.variables != general._cell.variables
    ):
        return False
    if not step._cell.solved.keys() > general._cell.solved.keys():
        return False
    if None in general._flows:
        return False
    try:
        ring = step._show.ring
        return step._flows == tuple(ring.subs(flow, step._cell.solved) for flow in general._flows)
    except Stuck:
        return False


def _product(page: Page, *factors: Any) -> Formula:
    nodes = [page.printer.node(factor) for factor in factors if factor != 1]
    return page.formula(statements.tree.apply("*", *nodes))


def _combination(page: Page, parts: Sequence[tuple[Any, Formula]]) -> Formula:
    """The sum of each coefficient times its mark."""
    formula: Formula = []
    for coefficient, mark in parts:
        negative = coefficient.could_extract_minus_sign() and not coefficient.is_Add
        size = -coefficient if negative else coefficient
        factor = [] if size == 1 else page.formula(size)
        if size.is_Add or (len(factor) > 1 and sympy.denom(size) != 1):
            factor = lines.bracketed(factor)
        formula += [_MINUS] if negative else [_PLUS] * bool(formula)
        formula += [*factor, Piece(r"\,", 0.2), *mark] if factor else mark
    return formula or page.formula(0)
