"""The parts on a page, in the paper's notation: for a notebook, and as the two documents."""

from collections.abc import Sequence
from typing import Any

from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.tree import Node
from symbolic.latex.line_breaking import words
from symbolic.latex.pages import LatexPage, NotebookPage, Page
from symbolic.model.model import Model
from symbolic.paper.report import Report
from symbolic.paper.sections import NUMBERED, Display, Paragraph, Row, Section
from symbolic.paper.source import CITATION

_FAMILIES = ("pi", "L", "R", "q")


def show(result: Report | Section) -> str:
    """What a notebook shows."""
    page = NotebookPage(_notation())
    if isinstance(result, Report):
        page.table(("claim", "verdict", "remark"), result._summary())
    else:
        _write(page, result)
    return page.source()


def derivation_document(parts: Sequence[Section], header: str) -> str:
    page = LatexPage(_notation())
    page.paragraph(
        r"Flexible supply arrives at rate $\lambda_1$ and inflexible supply at rate $\lambda_2$; a share "
        r"$\gamma_s=\lambda_1/(\lambda_1+\lambda_2)$ is flexible. Demand of type 1 arrives at rate $\mu_1$ "
        r"and takes only flexible supply. Demand of type 2 arrives at rate $\mu_2$ and takes either; its "
        r"share is $\gamma_d=\mu_2/(\mu_1+\mu_2)$. Each waiting supply reneges at rate $\theta_s$, and in "
        r"the two-sided system each waiting demand at rate $\theta_d$. In state $(m,n)$, the queue starts "
        "with $m$ supplies known to be inflexible, and $n$ of unknown type follow. The empty state has "
        "probability $B$.",
    )
    page.paragraph(
        "Equation numbers are those of the paper. Each formula that is not a hypothesis was computed from "
        "the transition rules or quoted from the paper, and then proved by machine for all indices and "
        "rates. Where it holds an unknown function, it was proved from the lines before it for every such "
        "function.",
    )
    for part in parts:
        _write(page, part)
    return page.document("Finding the product form", CITATION, header)


def audit_document(
    rows: Sequence[Row], misprints: Sequence[Section], equations: Sequence[Section], header: str
) -> str:
    page = LatexPage(_notation())
    page.paragraph(
        page.strong("The theorems stand."),
        "Theorems 1 and 2, Proposition 1 and both lemmas are proved as stated. Of the 32 numbered equations,",
        "only (17) is wrong as printed. It and the slips in unnumbered displays below are misprints in this",
        "version of the source, arXiv 2005.10728. No result depends on any of them.",
    )
    page.heading("Verdicts")
    page.table(
        ("claim", "verdict", "where it is checked"),
        [(row.claim, row.verdict, "; ".join(row.where)) for row in rows if row.claim.startswith(NUMBERED)],
    )
    page.heading("Misprints")
    page.paragraph(
        "Each is refuted by exact values, with the probabilities and functions of the theorems and with "
        "$B$ as any number between $0$ and $1$. The paper writes the arguments of $p$, $s$, $P$ and $S$ "
        "as subscripts.",
    )
    for part in misprints:
        _write(page, part, level=2)
    for part in equations:
        _write(page, part)
    return page.document("An audit of the printed formulas", CITATION, header)


def _notation() -> Chain:
    """A model that is only there to be printed: it has the names of all three systems."""
    return Model(
        parameters=["B", "a", "b", "lambda_1", "lambda_2", "mu_1", "mu_2", "theta_s", "theta_d"],
        define=dict.fromkeys(["gamma_s", "gamma_d", "P_L(n)", "S_L(n)", "P_R(n)", "S_R(n)"], 1),
        states={f"{family}(m, n)": "true" for family in _FAMILIES},
        notation={"L": "pi^L", "R": "pi^R", "P_L": "P^L", "S_L": "S^L", "P_R": "P^R", "S_R": "S^R"},
    )._chain


def _write(page: Page, part: Section, level: int = 1) -> None:
    page.heading(part._heading, level)
    blocks = part._blocks
    for at, block in enumerate(blocks):
        if isinstance(block, Display):
            _display(page, block, "," if blocks[at + 1 :] and _continues(blocks[at + 1]) else ".")
            continue
        text = block.text % tuple(page.math(_as_printed(formula)) for formula in block.formulas)
        if at and not block.lead:
            page.then(text)
        else:
            page.paragraph(block.lead and page.strong(block.lead), text)
    if part.verdict != "proved":
        page.paragraph(page.strong(f"This part is not established: a claim in it is {part.verdict}."))


def _display(page: Page, block: Display, end: str) -> None:
    sides = [_as_printed(side) for side in block.sides]
    if isinstance(sides[-1], Node) and sides[-1].op == "if":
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
        return Node("state" if name in _FAMILIES else "call", args, name)

    return tree.replace_states(side, shown) if isinstance(side, Node) else side
