"""Transition diagrams, drawn from the rules."""

import os
from collections.abc import Mapping

from symbolic.errors import InputError
from symbolic.kernel.cells import Split, Stuck
from symbolic.latex import pictures
from symbolic.latex.diagram import layout
from symbolic.latex.diagram.window import Window
from symbolic.latex.pages import LatexPage, Page
from symbolic.latex.pictures import Picture
from symbolic.model.model import Model, as_model

_MAX_FAMILIES, _MAX_RULES = 8, 200


class Diagram:
    """`svg` is an image, which a notebook shows. `tikz` is LaTeX that needs the package tikz."""

    def __init__(self, title: str, drawn: list[Picture], width: float) -> None:
        self._title, self._pictures, self._width = title, drawn, width

    @property
    def svg(self) -> str:
        return pictures.svg(self._pictures)

    @property
    def tikz(self) -> str:
        return "\n\n".join(pictures.tikz(picture, self._width) for picture in self._pictures) + "\n"

    def __repr__(self) -> str:
        return f"<Diagram of {self._title!r}>"

    def _repr_svg_(self) -> str:
        return self.svg


def diagram(model: Model | str | os.PathLike[str], /, **integers: int) -> Diagram:
    """The transitions near the origin, for the families with at most two indices.

    Each of the model's `integers` that is not given gets a small value, which the diagram states.

    >>> symbolic.diagram("mmc", c=2).svg[:4]
    '<svg'
    """
    model = as_model(model)
    page = LatexPage(model._chain, width=40)
    if not (found := drawn(page, integers)):
        raise InputError(
            f"a diagram needs 1 to {_MAX_FAMILIES} families with at most two indices, and at most "
            f"{_MAX_RULES} rules. Read the rules or the equations instead.",
            model._chain.origin,
        )
    return Diagram(model.title, found, page.width)


def drawn(page: Page, integers: Mapping[str, int]) -> list[Picture]:
    """Empty if there is nothing that can be drawn."""
    sizes = {
        family: len(entry.indices) for family, entry in page.chain.states.items() if len(entry.indices) <= 2
    }
    if not 1 <= len(sizes) <= _MAX_FAMILIES or len(page.chain.rules) > _MAX_RULES:
        return []
    try:
        window = Window(page.chain, integers)
        sizes = {family: size for family, size in sizes.items() if window.corner(family) is not None}
        short = [family for family, size in sizes.items() if size < 2]
        found = [layout.rows(page, window, short)] if short else []
        return found + [layout.lattice(page, window, family) for family in sizes if family not in short]
    except (Split, Stuck):
        return []
