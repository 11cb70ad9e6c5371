"""The sums of a proof: each with its certificate, its telescoped form and its value."""

from collections.abc import Iterable
from typing import Any

import sympy

from symbolic.latex.line_breaking import MINUS, PLUS, Formula, Piece
from symbolic.latex.pages import Page, listed
from symbolic.proof.summations import Induction, Summation


class Certificates:
    """Sums are tagged S1, S2, ...; one that comes again is cited."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self._tags: dict[Any, str] = {}

    def explain(self) -> None:
        """What a certificate is, unless the page has one already."""
        if self._tags:
            return
        t, big, r = map(self.page.letter, ("tab", "TAB", "RCQ"))
        self.page.paragraph(
            f"A sum of terms ${t}_k$ is closed by a certificate: a rational function ${r}_k$ with",
            f"${r}_{{k+1}} {t}_{{k+1}}/{t}_k - {r}_k = 1$. Then ${big}_k = {r}_k {t}_k$ has",
            f"${big}_{{k+1}} - {big}_k = {t}_k$, and the sum telescopes.",
        )

    def unknown(self, sums: Iterable[Summation]) -> list[Summation]:
        return list({_key(one): one for one in sums if _key(one) not in self._tags}.values())

    def write(self, sums: Iterable[Summation]) -> None:
        page, cited = self.page, list[str]()
        for one in sums:
            tag = self._tags.get(_key(one))
            if one._origin:
                written, factor = one._origin
                page.then(f"Let {page.conditions(one.conditions)}." * bool(one.conditions))
                page.then("With the factors that are free of its index moved out,")
                page.equation(written, page.product(factor, one.sum), end="," if tag else ".")
                page.then(f"and the last sum is ({tag})." * bool(tag))
            elif tag:
                cited.append(f"({tag})")
            if not tag and one._induction:
                self._by_induction(one, one._induction)
            elif not tag:
                self._telescoping(one)
        if cited:
            page.then(f"We use {listed(list(dict.fromkeys(cited)))} again.")

    def _new_tag(self, found: Summation) -> str:
        return self._tags.setdefault(_key(found), f"S{len(self._tags) + 1}")

    def _telescoping(self, found: Summation) -> None:
        assert found.span is not None
        page, index, (first, last) = self.page, found.sum.limits[0][0], found.span
        t, big, r = (page.letter(wishes, found.sum) for wishes in ("tab", "TAB", "RCQ"))
        this, tag = page.symbol(t, index), self._new_tag(found)
        span = [sympy.Ge(index, first, evaluate=False)]
        span += [sympy.Lt(index, last, evaluate=False)] if last != sympy.oo else []
        if found.conditions and not found._origin:
            page.then(f"Let {page.conditions(found.conditions)}.")
        page.then(f"For {page.conditions(span)}, the terms {page.math(this)} of ({tag})")
        if found.certificate is not None and found.method == "gosper":
            ratio = [*page.symbol(t, index + 1), Piece("/", 0.5), *this]
            facts = [(ratio, found.ratio)] * (found.ratio is not None)
            page.then("have")
            page.equations([*facts, (page.symbol(r, index), found.certificate)], end=",")
        else:
            difference = [*page.symbol(big, index + 1), MINUS, *page.symbol(big, index)]
            page.then(f"are {page.math(difference)}, where")
            page.equation(page.symbol(big, index), found.antidifference, end=",")
        page.then("so that")
        page.equation(found.sum, self._telescoped(found, t, big), found.value, tag=tag, end=".")

    def _telescoped(self, found: Summation, t: str, big: str) -> Formula:
        """The ends of the telescope, and the terms outside it."""
        assert found.span is not None
        page, (index, low, high), (first, last) = self.page, found.sum.limits[0], found.span
        loose = [low + at for at in range(first - low)]
        if last == sympy.oo:
            top = [Piece(rf"\lim_{{{page.printer.tex(index)} \to \infty}} ", 2.6), *page.symbol(big, index)]
        else:
            top = page.symbol(big, last)
            loose += [last + at for at in range(high - last + 1)]
        rest = (piece for at in loose for piece in (PLUS, *page.symbol(t, at)))
        return [*top, MINUS, *page.symbol(big, first), *rest]

    def _by_induction(self, found: Summation, path: Induction) -> None:
        page, j = self.page, path.counter
        s = page.letter("SWZ", found.sum)
        if not found._origin:
            page.then(
                f"Let {page.conditions(found.conditions)}." * bool(found.conditions), "Next comes the sum"
            )
            page.equation(found.sum, end=".")
        page.then(
            f"Call it {page.math(page.symbol(s, j))} at {page.math(path.variable, path.position)}.",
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
