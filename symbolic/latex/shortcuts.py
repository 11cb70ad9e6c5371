"""What makes a proof short: detailed balance, and a symmetry of the model."""

from collections.abc import Sequence

from symbolic.explain.detailed_balance import Exchange
from symbolic.explain.symmetry import Symmetry, shorthand_images
from symbolic.kernel.balance import Checker
from symbolic.kernel.cells import Affine
from symbolic.kernel.language import Node, tree
from symbolic.latex import statements
from symbolic.latex.line_breaking import Formula, Piece, joined
from symbolic.latex.pages import Page, listed


def detailed_balance(page: Page, found: Sequence[Exchange], tags: str) -> None:
    """One line for each kind of pair. `tags` names the balance equations."""
    page.paragraph(
        page.strong("Detailed balance."),
        "Every transition goes one way or the other between the states of a pair below.",
        "In each pair, the flow one way equals the flow back.",
    )
    for pair in found:
        here, there = (page.math(statements.place(page, state)) for state in (pair.here, pair.there))
        where = page.conditions(pair.conditions)
        page.paragraph(f"Between {here} and {there}" + (f", for {where}:" if where else ":"))
        forward, backward = page.product(pair.forward, pair.here), page.product(pair.backward, pair.there)
        if pair.ratio is None:
            page.equation(forward, pair.flow, backward, end=".")
        else:
            weights = (pair.there, page.product(pair.ratio, pair.here))
            page.equations([weights, (forward, backward)], end=".", link="so")
    page.then(f"Added up over the neighbours of a state, these give {tags}.")


def symmetry(page: Page, checker: Checker, found: Symmetry, name: str) -> None:
    chain = checker.chain
    parameters = {new: old for old, new in found.names.items()}
    shorthands = {new: old for old, new in shorthand_images(checker, found).items()}
    is_exchange = found == found.inverse()
    states, seen = [], set()
    for family, entry in chain.states.items():
        indices = tuple(map(Affine.of, entry.indices))
        if (image := found.of((family, indices))) != (family, indices) and family not in seen:
            ends = ((family, indices), image)
            nodes = (Node("state", tuple(form.node() for form in forms), own) for own, forms in ends)
            states.append(_arrow(page, [statements.place(page, node) for node in nodes], is_exchange))
        if is_exchange:
            seen.add(image[0])

    def arrows(names: dict[str, str]) -> list[str]:
        pairs = [(a, names[a]) for a in sorted(names, key=page.printer.names.rank)]
        pairs = [(a, b) for at, (a, b) in enumerate(pairs) if not (is_exchange and (b, a) in pairs[:at])]
        return [_arrow(page, [page.formula(tree.name(n)) for n in pair], is_exchange) for pair in pairs]

    page.paragraph(
        page.strong(f"{name[0].upper()}{name[1:]}."), f"Rename {listed([*arrows(parameters), *states])}."
    )
    if shorthands:
        page.then(f"Then {listed(arrows(shorthands))}.")


def _arrow(page: Page, ends: Sequence[Formula], is_exchange: bool) -> str:
    sign = r" \leftrightarrow " if is_exchange else r" \mapsto "
    return page.math(joined(ends, Piece(sign, 1.6)))
