"""The normaliser, the probabilities and the means."""

import re

from symbolic.formulas.formulas import Formulas
from symbolic.kernel.language import Node, tree
from symbolic.latex.line_breaking import Piece, text_width
from symbolic.latex.pages import Page, listed


def formulas(page: Page, found: Formulas) -> None:
    chain = page.chain
    letter = tree.fresh(page.letter("ZCG"), found._model.symbols)
    name, *nodes = found._named(tree.name(letter))
    formulas = [page.conditions(found._conditions)] if found._conditions else []
    where = listed([*formulas, *map(page.text, found._in_words)]) if found.conditions else ""
    page.paragraph(f"If {where}, the" if where else "The", "weights add up to")
    page.equation(name, found._normaliser.written, end=",")
    page.then("and the stationary probabilities are")
    for count, (entry, node) in enumerate(zip(chain.solution.values(), nodes, strict=False), 1):
        state = Node("state", tuple(map(tree.name, entry.indices)), entry.name)
        page.equation(state, node, end="." if count == len(chain.solution) else ",")
    if found._measures:
        page.paragraph("These are the means, the flows and the measures that are derived from them.")
    for key, node in zip(found._measures, nodes[len(chain.solution) :], strict=True):
        label = key.replace("_", " ")
        if text_width(label) > page.width / 3 or not re.fullmatch("[A-Za-z0-9 ]+", label):
            page.then(f"{page.text(label)}:")
            page.equation(node)
        else:
            page.equation([Piece(rf"\text{{{label}}}", text_width(label))], node)
