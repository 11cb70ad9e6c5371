"""The proof, case by case: substitute, close the sums, divide by the weight, cancel."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy

from symbolic.equations.to_sympy import Expressions
from symbolic.explain.steps import Row, Step
from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.language import tree
from symbolic.latex import line_breaking, statements
from symbolic.latex.certificates import Certificates
from symbolic.latex.pages import Page, listed, plural
from symbolic.latex.weights import Products

_LONG = 170.0  # ems, above which the weights are put in term by term
_INLINE = 22.0  # ems, up to which a side stands in the text
_WORTH_A_NAME = 8.0, 3  # the least width of a factor, in ems, and how often it must occur


class Argument:
    """Writes the steps of one proof."""

    def __init__(self, page: Page) -> None:
        self.page, self.certificates, self.products = page, Certificates(page), Products(page)

    def eliminated(self, normal: Normaliser) -> None:
        """The parameters that the proof replaces, by the equalities that are assumed."""
        show = Expressions(normal)
        values = [(show.symbol(name), show.rational(value)) for name, value in normal.fixed.items()]
        values += [(show.symbol(name), show.value(value)) for name, (value, _) in normal.implied.items()]
        if values:
            self.page.paragraph("By the assumptions, we may put")
            self.page.equations(values, end=".")

    def total_rates(self, regions: Mapping[str, Sequence[Step]]) -> None:
        """The sums that went into the left sides of the balance equations, whose tags are the keys."""
        page = self.page
        tags = [tag for tag, steps in regions.items() if any(step._rate_sums for step in steps)]
        if tags:
            self.certificates.explain()
            page.paragraph(
                page.strong("The total rates."),
                f"The left {plural('side', len(tags))} of {listed(tags)} add{'' if tags[1:] else 's'} up the",
                "rates out of a state, with the sums in them closed.",
            )
        for step in (step for steps in regions.values() for step in steps):
            if found := self.certificates.unknown(step._rate_sums):
                places = [
                    _where(page, s) for steps in regions.values() for s in steps if found[0] in s._rate_sums
                ]
                page.then(f"Take {'; or '.join(places)}.")
                self.certificates.write(found)

    def cases(self, steps: Sequence[Step], title: str, subject: str) -> None:
        """The cases of one region or identity. `subject` is what the text calls its equation."""
        page = self.page
        special_cases: dict[Step, list[Step]] = {}
        for step in steps:
            general = next((other for other in special_cases if step._is_case_of(other)), None)
            if general is None:
                special_cases[step] = []
            else:
                special_cases[general].append(step)
        for at, (step, special) in enumerate(special_cases.items()):
            where = _where(page, step)
            page.paragraph("" if at else page.strong(title), f"Take {where}." if where else "")
            self._step(step, subject)
            if special and step.sums:
                for other in special:
                    self._short_sums(other)
            elif special:
                page.then(f"The same quotients arise {listed([f'for {_where(page, s)}' for s in special])}.")

    def _short_sums(self, step: Step) -> None:
        """A case in which the sums have too few terms to telescope, but the values of the wider case."""
        page, unit = self.page, step.units[0]
        page.paragraph(f"For {_where(page, step)} the sums are written out, and the equation is")
        page.equation(*_sides(step, lambda row: row.factor * row.body), end=".")
        quotients = {row.body: page.product(row.quotients[0], unit) for row in step._rows if row.body != unit}
        page.then("Here")
        page.equations(list(quotients.items()), end=".")
        page.then("So the sums have the values found above, and the two sides agree in the same way.")

    def alone(self, step: Step) -> None:
        """A step with its own equation."""
        where = _where(self.page, step)
        self.page.paragraph(self.page.strong("Case"), f"{where}:" if where else "of all values:")
        self.page.equation(*_sides(step, lambda row: row.factor * row.body), end=".")
        self._step(step, "the equation")

    def _step(self, step: Step, subject: str) -> None:
        page, sides = self.page, _sides(step, self._substituted)
        short = line_breaking.width(page.relation(*sides)) <= _LONG and not step.substituted.has(
            sympy.Piecewise
        )
        if short and step.substituted != step.equation:
            page.then(f"With the weights put in, {subject} reads")
            page.equation(*sides, end=".")
        elif not short and step.state is not None:
            page.then("Here the weight is")
            page.equation(step.state, step._weight, end=".")
        for row in step._rows:
            if row.reordered is not None:
                page.then("In other indices,")
                page.equation(row.body, row.reordered, end=".")
        if any(isinstance(row.body, sympy.Sum) and row.body.limits[1:] for row in step._rows):
            page.then(
                "A multiple sum is closed from the inside out, and the terms at its edges are added singly."
            )
        self._convert(step)
        self.certificates.write(step.sums)
        if step._weighed:
            self._divide(step, is_substituted=short)
        else:
            self._compare(step)

    def _substituted(self, row: Row) -> Any:
        """SymPy would cancel a rate against a divisor of the weight."""
        if row.factor == 1 or not any(f.is_Pow and f.exp == -1 for f in sympy.Mul.make_args(row.weights)):
            return row.substituted
        return tree.apply("*", *map(self.page.printer.node, (row.factor, row.weights)))

    def _convert(self, step: Step) -> None:
        if step._conversions:
            page = self.page
            tags = self.products.cite(step._show.normal, [found.written for found in step._conversions])
            page.then(
                "To compare the families, we write their weights with the same products"
                + (f", by {listed(tags)}:" if tags else ":")
            )
            for found in step._conversions:
                is_short = (
                    not found.written.has(sympy.Product, sympy.Piecewise) and found.written != found.closed
                )
                sides = (found.written, found.closed) if is_short else (found.closed,)
                page.equation(found.state, *sides, end="." if found is step._conversions[-1] else ",")
            own, *others = step._conversions
            page.then("Hence")
            page.equations([(one.state, page.product(one.quotient, own.state)) for one in others], end=".")

    def _divide(self, step: Step, *, is_substituted: bool) -> None:
        page, unit = self.page, step.units[0]
        closed = [unit, *(one.sum for one in step.sums)]
        rows = [row for row in step._rows if row.body not in closed and not is_substituted]
        stages = step._stages(0)[1:] if rows else step._stages(0)
        names = self._abbreviate(step, [*(row.quotients[0] for row in rows), *stages[0], *stages[-1]])
        if rows:
            page.then(f"Division by {page.math(unit)} gives")
            page.equations(
                [(row.body, _shortened(row.quotients[0], names)) for row in rows], end=".", sign=r"\mapsto"
            )
        self._cancel(
            step, 0, "So, after that division," if rows else f"Divided by {page.math(unit)},", stages, names
        )

    def _compare(self, step: Step) -> None:
        """Where the terms are not rational multiples of one weight, the coefficients of each unit agree."""
        page, units = self.page, step.units
        if not units:
            return page.then("Both sides are 0.")
        if (
            step.state is None
            and len(step._rows) == 2
            and step._multiplier == 1
            and all(row.body != 1 for row in step._rows)
        ):
            tags = self.products.cite(step._show.normal, [row.substituted for row in step._rows])
            if step._shifted:
                page.then("With its index shifted,")
                page.equations(step._shifted, end=".")
            page.then(
                f"Written out, by {listed(tags)}, each side is" if tags else "Written out, each side is"
            )
            return page.equation(step._value(), end=".")
        if units == (1,):
            rows = [row for row in step._rows if row.body != 1 or step._multiplier != 1]
            values = [row.quotients[0] for row in rows]
            leads = ["So" if rows else "Here"]
        else:
            letter = page.letter("uvwz", step.equation, *units)
            marks = (
                [page.symbol(letter, at + 1) for at in range(len(units))]
                if units[1:]
                else [page.symbol(letter)]
            )
            page.then("Put")
            page.equations(list(zip(marks, units, strict=True)), end=".")
            rows = list(step._rows)
            values = [page.combination(list(zip(row.quotients, marks, strict=True))) for row in rows]
            leads = [f"In the coefficients of {page.math(mark)}," for mark in marks]
        if found := {row.body: value for row, value in zip(rows, values, strict=True)}:
            if step._multiplier != 1:
                page.then("We multiply both sides by a divisor of theirs, which is not zero.")
            page.then("Then")
            page.equations([(page.product(step._multiplier, body), v) for body, v in found.items()], end=".")
        for at, lead in enumerate(leads):
            self._cancel(step, at, lead, step._stages(at), {})

    def _abbreviate(self, step: Step, expressions: Iterable[Any]) -> dict[Any, Any]:
        """Names, for this case only, for the long factors that keep coming."""
        page, (width, often) = self.page, _WORTH_A_NAME
        counts = Counter(factor for expression in expressions for factor in _factors(expression))
        chosen = [
            f for f, n in counts.items() if n >= often and line_breaking.width(page.formula(f)) >= width
        ]
        letter = page.letter("DEFGHK", step.equation)
        if not chosen or not letter.isalpha():
            return {}
        names = {
            f: sympy.Symbol(f"{letter}_{at}" if chosen[1:] else letter) for at, f in enumerate(chosen, 1)
        }
        page.then(f"Write {listed([page.math(name, factor) for factor, name in names.items()])}.")
        return names

    def _cancel(
        self, step: Step, unit: int, lead: str, stages: list[list[Any]], names: dict[Any, Any]
    ) -> None:
        """The side with more terms, brought to the other in `stages`."""
        page, left = self.page, step._longer_is_left(unit)
        goal = step._terms(unit, not left) or [0]
        chain: list[list[Any]] = []
        for stage in ([_shortened(term, names) for term in stage] for stage in stages):
            if not chain or line_breaking.width(page.formula(stage)) < 0.85 * line_breaking.width(
                page.formula(chain[-1])
            ):
                chain.append(stage)

        def printed(side: list[Any]) -> list[str]:
            return sorted(page.printer.tex(part) for term in side for part in sympy.Add.make_args(term))

        if printed(chain[0]) == printed(goal):
            return self._state(f"{lead} both sides are", goal, ".")
        if printed(chain[-1]) != printed(goal):
            chain.append(goal)
        this, other = ("left", "right") if left else ("right", "left")
        defined = [page.math(sympy.Symbol(name)) for name in _definitions_used(page, [*stages, goal])]
        reasons = [f"the {plural('definition', len(defined))} of {listed(defined)}"] if defined else []
        if step._show.normal.fixed or step._show.normal.implied:
            reasons.append("the assumptions")
        if step._uses_roots:
            unknowns = listed([page.math(tree.name(name)) for name in page.chain.unknowns])
            reasons.append(f"the equations for {unknowns}" if unknowns else "the squares of the roots")
        page.then(f"{lead} the {this} side is")
        page.equation(*chain, end=",")
        page.then(f"{f'by {listed(reasons)}. That' if reasons else 'which'} is the {other} side.")

    def _state(self, words: str, side: Any, end: str) -> None:
        page = self.page
        if line_breaking.width(page.formula(side, flat=True)) <= _INLINE:
            return page.then(words, page.math(side) + end)
        page.then(words)
        page.equation(side, end=end)


def _sides(step: Step, term: Callable[[Row], Any]) -> list[list[Any]]:
    return [[term(row) for row in step._rows if row.left == left] or [0] for left in (True, False)]


def _where(page: Page, step: Step) -> str:
    if step.state is None:
        return page.conditions(step.conditions)
    return statements.situation(page, step.state, step.conditions)


def _definitions_used(page: Page, sides: Sequence[list[Any]]) -> list[str]:
    """The shorthands in `sides`; but none if the sides agree with numbers of their own put for these."""
    totals = [sympy.Add(*side) for side in sides]
    symbols = sorted(sympy.Tuple(*totals).free_symbols, key=str)
    numbers = {symbol: sympy.Integer(sympy.prime(20 + 7 * at)) for at, symbol in enumerate(symbols)}
    if len({total.xreplace(numbers).doit() for total in totals}) == 1:
        return []
    return [name for name in page.chain.shorthands if name in map(str, symbols)]


def _factors(term: Any) -> list[Any]:
    """The factors of a product that are sums."""
    term = sympy.S(term)
    if term.is_Mul or term.is_Pow:
        return [found for arg in (term.args if term.is_Mul else [term.base]) for found in _factors(arg)]
    return [term] if term.is_Add else []


def _shortened(term: Any, names: dict[Any, Any]) -> Any:
    """`term` with `names` for its factors, and nothing cancelled."""
    term = sympy.S(term)
    if names and (term.is_Mul or term.is_Pow):
        return term.func(*(_shortened(arg, names) for arg in term.args), evaluate=False)
    return names.get(term, term)
