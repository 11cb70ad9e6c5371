"""The sums of a proof: each with its certificate, its telescoped form and its value."""

from collections.abc import Iterable
from typing import Any

import sympy

from symbolic.explain.summations import Ends, Induction, Summation
from symbolic.latex.line_breaking import MINUS, PLUS, Formula, Piece
from symbolic.latex.pages import Page, listed


class Certificates:
    """Sums are tagged S1, S2, ...; one that comes again is cited."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self._tags: dict[Any, str] = {}
        self._is_explained = False
        self._certified: dict[Any, str] = {}  # the first sum with each ratio, certificate and span

    def explain(self) -> None:
        """What a certificate is, unless the page has said so already."""
        if self._is_explained:
            return
        self._is_explained = True
        t, big, r = map(self.page.letter, ("tab", "TAB", "RCQ"))
        self.page.paragraph(
            self.page.strong("Sums."),
            f"A sum of terms ${t}_k$ is closed by a certificate: a rational function ${r}_k$ with",
            f"${r}_{{k+1}} {t}_{{k+1}}/{t}_k - {r}_k = 1$. Then ${big}_k = {r}_k {t}_k$ has",
            f"${big}_{{k+1}} - {big}_k = {t}_k$, and the sum telescopes. The terms outside",
            "the range in which",
            "that holds are added singly.",
        )

    def unknown(self, sums: Iterable[Summation]) -> list[Summation]:
        return list({_key(one): one for one in sums if _key(one) not in self._tags}.values())

    def write(self, sums: Iterable[Summation]) -> None:
        page, cited = self.page, list[str]()
        for one in (one for one in sums if one.sum.function != 0):
            tag = self._tags.get(_key(one))
            if one._origin:
                written, factor = one._origin
                self._suppose(one)
                page.then("With the factors that are free of its index moved out,")
                page.equation(written, page.product(factor, one.sum), end="," if tag else ".")
                if tag:
                    page.then(f"and the last sum is ({tag}).")
            elif tag:
                cited.append(f"({tag})")
            if not tag and one._induction:
                self._by_induction(one, one._induction)
            elif not tag and one.method == "series":
                page.then("By a standard power series (exponential, binomial or logarithmic),")
                page.equation(one.sum, one.value, tag=self._new_tag(one), end=".")
            elif not tag:
                self._telescoping(one)
        if cited:
            page.then(f"We use {listed(list(dict.fromkeys(cited)))} again.")

    def _suppose(self, found: Summation) -> None:
        if found.conditions:
            self.page.then(f"Let {self.page.conditions(found.conditions)}.")

    def _new_tag(self, found: Summation) -> str:
        return self._tags.setdefault(_key(found), f"S{len(self._tags) + 1}")

    def _telescoping(self, found: Summation) -> None:
        assert found.span is not None
        page, index, (first, last) = self.page, found.sum.limits[0][0], found.span
        t, big, r = (page.letter(wishes, found.sum) for wishes in ("tab", "TAB", "RCQ"))
        this, tag = page.symbol(t, index), self._new_tag(found)
        span = [sympy.Ge(index, first, evaluate=False)]
        span += [sympy.Lt(index, last, evaluate=False)] if last != sympy.oo else []
        if not found._origin:
            self._suppose(found)
        page.then(f"For {page.conditions(span)}, the terms {page.math(this)} of the sum ({tag}) below")
        if found.certificate is None or found.method != "gosper":
            difference = [*page.symbol(big, index + 1), MINUS, *page.symbol(big, index)]
            page.then(f"are {page.math(difference)}, where")
            page.equation(page.symbol(big, index), found.antidifference, end=".")
        elif found.ratio is None:
            page.then("have")
            page.equation(page.symbol(r, index), found.certificate, end=".")
        elif (
            earlier := self._certified.setdefault((found.ratio, found.certificate, found.span), tag)
        ) != tag:
            page.then(f"have the same ratio and certificate as those of ({earlier}).")
        else:
            ratio = [*page.symbol(t, index + 1), Piece("/", 0.5), *this]
            page.then("have")
            page.equations([(ratio, found.ratio), (page.symbol(r, index), found.certificate)], end=".")
        top, bottom = self._telescope(found, t, big)
        if found._ends:
            self._ends(found._ends, t, top, bottom)
        page.then("So")
        page.equation(found.sum, [*top, *bottom], found.value, tag=tag, end=".")

    def _ends(self, ends: Ends, t: str, top: Formula, bottom: Formula) -> None:
        page = self.page
        if ends.limit is not None:
            page.then(f"The ratio tends to {page.math(ends.limit)}, which is less than 1 in size.")
        facts = [
            (
                page.symbol(t, at),
                multiple if other is None else page.combination([(multiple, page.symbol(t, other))]),
            )
            for at, multiple, other in ends.terms
        ]
        page.then("At the ends,")
        page.equations([*facts, (top, ends.top), ([Piece("{-}", 0.8), *bottom[1:]], ends.bottom)], end=".")

    def _telescope(self, found: Summation, t: str, big: str) -> tuple[Formula, Formula]:
        """Its upper end and, with a minus sign, its lower one; each with the terms beyond it."""
        assert found.span is not None
        page, (index, low, high), (first, last) = self.page, found.sum.limits[0], found.span

        def added(start: Any, count: int) -> Formula:
            return [piece for at in range(count) for piece in (PLUS, *page.symbol(t, start + at))]

        if last == sympy.oo:
            top = [Piece(rf"\lim_{{{page.printer.tex(index)} \to \infty}} ", 2.6), *page.symbol(big, index)]
        else:
            top = [*page.symbol(big, last), *added(last, high - last + 1)]
        return top, [MINUS, *page.symbol(big, first), *added(low, first - low)]

    def _by_induction(self, found: Summation, path: Induction) -> None:
        page, j = self.page, path.counter
        s = page.letter("SWZ", found.sum)
        if not found._origin:
            self._suppose(found)
            page.then("Next comes the sum")
            page.equation(found.sum, end=".")
        page.then(
            f"Call the last sum {page.math(page.symbol(s, j))} at {page.math(path.variable, path.position)}.",
            "Zeilberger's method compares it with the one before.",
        )
        self.write(path.steps)
        before = page.combination([(path.ratio, page.symbol(s, j - 1))], flat=True)
        recurrence = page.math(page.symbol(s, j), before)
        page.then(
            f"With the terms outside that range, this gives {recurrence}."
            if path.steps
            else f"Here {recurrence}.",
            f"Since {page.math(page.symbol(s, 0), path.base)}, induction gives",
        )
        page.equation(found.sum, found.value, tag=self._new_tag(found), end=".")


def _key(found: Summation) -> Any:
    return found.sum.as_dummy(), found.value, found.conditions
