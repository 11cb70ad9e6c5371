"""The sections on a page, in the paper's notation: for a notebook, and as the two documents."""

from collections.abc import Sequence
from typing import Any

from symbolic.kernel.language import Node, tree
from symbolic.latex.line_breaking import words
from symbolic.latex.pages import LatexPage, NotebookPage, Page
from symbolic.paper import audit
from symbolic.paper.report import Report
from symbolic.paper.sections import NUMBERED, Display, Paragraph, Row, Section
from symbolic.paper.source import CITATION, FAMILIES, notation
from symbolic.paper.theorems import RATES


def show(result: Report | Section) -> str:
    """What a notebook shows."""
    page = NotebookPage(notation())
    if isinstance(result, Report):
        page.table(("claim", "verdict", "remark"), result._summary())
    else:
        _write(page, result)
    return page.source()


def derivation_document(sections: Sequence[Section], header: str) -> str:
    page = LatexPage(notation())
    page.paragraph(RATES)
    page.paragraph(
        "A plain equation number is the paper's; (D1), (D2) and so on are for lines that have none there. "
        "Each displayed equation that is not a hypothesis or a definition was computed from the transition "
        "rules or quoted from the paper, and then proved by machine for all indices and rates. Where it "
        "holds an unknown function, it was proved from the lines before it for every such function. An "
        "empty product is $1$.",
    )
    for section in sections:
        _write(page, section)
    return page.document("Finding the product form", CITATION, header)


def audit_document(
    rows: Sequence[Row], misprints: Sequence[Section], equations: Sequence[Section], header: str
) -> str:
    page = LatexPage(notation())
    page.paragraph(
        page.strong("The theorems stand."),
        "Theorems 1 and 2, Proposition 1 and both lemmas are proved as stated. Of the 32 numbered equations,",
        "only (17) is wrong as printed. It and the slips in unnumbered displays below are misprints in this",
        "version of the source, arXiv 2005.10728. No result depends on any of them.",
    )
    page.heading("Verdicts")
    page.paragraph(
        "Proved: for all indices and all positive rates. Same: the rules give this equation, term by term.",
        "Ruled out: no solution has this form.",
    )
    page.table(
        ("claim", "verdict", "where it is checked"),
        [(row.claim, row.verdict, "; ".join(row.where)) for row in rows if row.claim.startswith(NUMBERED)],
    )
    _write(page, audit.definitions())
    page.heading("Misprints")
    page.paragraph(
        "Each is refuted by exact values, with the probabilities and functions above and with $B$ as any "
        "number between $0$ and $1$. The numbered equations that are cited here are displayed in the last "
        "two sections.",
    )
    for section in misprints:
        _write(page, section, level=2)
    for section in equations:
        _write(page, section)
    return page.document("An audit of the printed formulas", CITATION, header)


def _write(page: Page, section: Section, level: int = 1) -> None:
    page.heading(section._heading, level)
    blocks = section._blocks
    for at, block in enumerate(blocks):
        if isinstance(block, Display):
            is_last = at + 1 == len(blocks)
            _display(page, block, "." if is_last or not _continues(blocks[at + 1]) else ",")
            continue
        text = block.text % tuple(page.math(_as_printed(formula)) for formula in block.formulas)
        if at and not block.lead:
            page.then(text)
        elif block.lead:
            page.paragraph(page.strong(block.lead), text)
        else:
            page.paragraph(text)
    if section.verdict != "proved":
        page.paragraph(page.strong(f"This section is not established: a claim in it is {section.verdict}."))


def _display(page: Page, block: Display, end: str) -> None:
    sides = [_as_printed(side) for side in block.sides]
    if block.is_list:
        page.equation(sides[0], where=[words("and "), *page.formula(sides[1])], tag=block.tag, end=end)
    elif isinstance(sides[-1], Node) and sides[-1].op == "if":
        test, then, otherwise = sides[-1].args
        page.equation(sides[0], then, where=[words("if "), *page.formula(test)], end=",", tag=block.tag)
        page.equation(sides[0], otherwise, where=[words("otherwise")], end=end)
    else:
        where = page.formula(block.when, flat=True) if block.when != tree.TRUE else None
        page.equation(*sides, tag=block.tag, where=where, end=end)


def _continues(block: Paragraph | Display) -> bool:
    return isinstance(block, Display) or (not block.lead and block.text[0].islower())


def _as_printed(side: Any) -> Any:
    """The unknown f and g are functions, and the empty state is (0, 0)."""

    def shown(name: str, args: tuple[Node, ...]) -> Node:
        if name == "empty":
            return Node("state", (tree.ZERO, tree.ZERO), "pi")
        return Node("state" if name in FAMILIES else "call", args, name)

    return tree.replace_states(side, shown) if isinstance(side, Node) else side
