"""A section of the derivation or the audit: text, displayed formulas, and the verdicts that they rest on."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import sympy

from symbolic.kernel.language import Node, tree
from symbolic.model import sympy_bridge
from symbolic.paper.derive.theory import Fact, Statement, Theory
from symbolic.paper.formulas import Numbered, expression
from symbolic.results import Result

NUMBERED = ("Theorem", "Proposition", "Lemma", "(")  # how the claims start that the paper numbers
_FAILURES = ("refuted", "differs", "undecided")


def worst(verdicts: Iterable[str], otherwise: str = "proved") -> str:
    """The worst failure, or else `otherwise`. With no verdict at all, nothing is decided."""
    found = set(verdicts) or {"undecided"}
    return next((verdict for verdict in _FAILURES if verdict in found), otherwise)


class Row(NamedTuple):
    """The verdict on one `claim` of the paper, and the documents and sections `where` it is checked."""

    claim: str
    verdict: str
    where: tuple[str, ...]
    remark: str = ""


class Paragraph(NamedTuple):
    """Text with $...$, and %s for each of the `formulas`. A `lead` stands first, in bold."""

    text: str
    formulas: tuple[Any, ...]
    lead: str = ""


class Display(NamedTuple):
    """A chain of equal `sides`. The `tag` is the paper's number for it, or one of ours such as D1."""

    sides: tuple[Any, ...]
    when: Node = tree.TRUE
    tag: str = ""
    is_list: bool = False  # whether the sides only stand next to each other

    def formula(self) -> Any:
        sides = [expression(side) for side in self.sides]
        return sympy.Tuple(*sides) if self.is_list else sympy.Eq(sides[0], sides[-1], evaluate=False)


class Section(Result):
    """Each fact that it shows or checks enters its `verdict`."""

    def __init__(self, title: str, subject: str = "") -> None:
        self._title, self._subject = title, subject
        self._blocks: list[Paragraph | Display] = []
        self._verdicts: list[str] = []
        self._claims: dict[str, tuple[str, str]] = {}

    @property
    def verdict(self) -> str:
        return worst(self._verdicts)

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    @property
    def formulas(self) -> Numbered:
        """Each display as a SymPy equation between its two ends, by position or as in `formulas["9"]`."""
        return Numbered([(display.tag, display.formula()) for display in self._displays])

    @property
    def conditions(self) -> Numbered:
        """The indices for which each of `formulas` is stated."""
        return Numbered([(display.tag, expression(display.when)) for display in self._displays])

    @property
    def _displays(self) -> list[Display]:
        return [block for block in self._blocks if isinstance(block, Display)]

    @property
    def _heading(self) -> str:
        return ": ".join(filter(None, (self._title, self._subject)))

    def __repr__(self) -> str:
        return f"{self._heading} ({self.verdict})"


class Writer:
    """Builds a `Section`."""

    def __init__(self, title: str, subject: str = "") -> None:
        self.section = Section(title, subject)

    def say(self, text: str, *formulas: Any, lead: str = "") -> None:
        self.section._blocks.append(Paragraph(text, formulas, lead))

    def display(self, *sides: Any, when: Node = tree.TRUE, tag: str = "") -> None:
        """A chain of equalities, with no claim that it holds."""
        self.section._blocks.append(Display(sides, when if tree.free_names(when) else tree.TRUE, tag))

    def display_pair(self, first: Any, second: Any, tag: str) -> None:
        self.section._blocks.append(Display((first, second), tag=tag, is_list=True))

    def define(self, theory: Theory, *names: str) -> None:
        """Display what these shorthands stand for."""
        for entry in (theory.chain.shorthands[name] for name in names):
            self.display(
                Node("call", tuple(map(tree.name, entry.indices)), entry.name), entry.formula.written
            )

    def prove(self, theory: Theory, *sides: Any, when: str = "true", tag: str = "") -> None:
        """Prove each link of a chain of equalities, and display the chain as it is written."""
        self.quote(*(theory.identity(left, right, when) for left, right in pairwise(sides)), tag=tag)

    def show(self, *facts: Fact, tag: str = "") -> Fact:
        """Check a chain of computed facts, display it in a tidy order, and return the last."""
        self.check(*facts)
        sides = [facts[0].statement.left, *(fact.statement.right for fact in facts)]
        tidy = (sympy_bridge.to_sympy(side, facts[0].theory.chain) for side in sides)
        self.display(*tidy, when=facts[0].statement.when, tag=tag)
        return facts[-1]

    def quote(self, *found: Fact | Statement, tag: str = "") -> None:
        """Display a chain as it is written, and check those of its links that are facts."""
        self.check(*(link for link in found if isinstance(link, Fact)))
        links = [link.statement if isinstance(link, Fact) else link for link in found]
        self.display(links[0].left, *(link.right for link in links), when=links[0].when, tag=tag)

    def check(self, *found: Fact | str | bool) -> str:
        """Let the section rest on facts, on verdicts, and on what must be true of the form of a result."""
        verdicts = list(map(_verdict_of, found))
        self.section._verdicts += verdicts
        return worst(verdicts)

    def settles(self, *claims: str, verdict: str = "proved", remark: str = "") -> Section:
        """These claims of the paper get `verdict`, unless anything in the section so far has failed."""
        for claim in claims:
            self.section._claims[claim] = worst(self.section._verdicts, verdict), remark
        return self.section

    def reports(self, claim: str, verdict: str, remark: str = "") -> None:
        """A verdict that rests on nothing else in the section."""
        self.check(verdict)
        self.section._claims[claim] = verdict, remark


def _verdict_of(found: Fact | str | bool) -> str:
    if isinstance(found, bool):
        return "proved" if found else "undecided"
    return found.verdict if isinstance(found, Fact) else found
