"""Models as a user would bring them: with no solution, and none of the shorthands that only it uses."""

from pathlib import Path

import symbolic
from symbolic.model.model import from_document
from symbolic.solve.documents import without_solution, words

DATA = Path(__file__).parents[1] / "data"
PAPER = ("no-reneging", "one-sided", "two-sided", "w-system")


def stripped(source):
    model = without_solution(source if isinstance(source, symbolic.Model) else symbolic.load(source))
    dropped = ("identity", "describe", "notation")
    document = {key: value for key, value in model._document.items() if key not in dropped}
    define = document.pop("define", {})
    used = words(document)
    for key in reversed(define):
        if key.partition("(")[0] in used:
            used |= words(define[key])
    document["define"] = {key: text for key, text in define.items() if key.partition("(")[0] in used}
    return from_document(document, model._chain.origin)
