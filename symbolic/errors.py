"""The error that bad input raises, and the helpers that word it."""

import difflib
import unicodedata
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""

    def __init__(self, message: str, *place: str) -> None:
        super().__init__(printable(": ".join([*filter(None, place), message])))

    def _render_traceback_(self) -> list[str]:
        """Jupyter shows the message alone: the fault is in the input, not in the call stack."""
        return [f"InputError: {self}"]


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a terminal shows them and obeys none."""
    return "".join(c if c.isprintable() or c in "\n\u00a0\u2009\u202f" else ascii(c)[1:-1] for c in text)


def shorten(text: str, width: int = 70) -> str:
    """`text` on one line of at most `width` characters."""
    text = " ".join(text.split())
    return text if len(text) <= width else text[: width - 3] + "..."


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the known word nearest to `word`, or else the known words."""
    words = sorted(set(known))
    plain = {_latin(w[:80]): w for w in words}
    if near := difflib.get_close_matches(_latin(word[:80]), plain, 1):
        return f"Did you mean '{shorten(plain[near[0]])}'?"
    return otherwise or f"Use one of: {shorten(', '.join(words), 300) or '(there is none)'}."


def _latin(word: str) -> str:
    """`word` in lower case, with Greek letters spelled out."""
    names = (unicodedata.name(c, "").removeprefix("GREEK SMALL LETTER ").lower() for c in word.lower())
    spelled = (name if name.isalpha() else c for name, c in zip(names, word.lower(), strict=True))
    return "".join(spelled).replace("lamda", "lambda")


def decimal_comma(before: str, after: str) -> str:
    """What to say about a comma between the digits `before` and `after`."""
    before, after = shorten(before), shorten(after)
    thousands = f", or {before}{after} if the comma marks thousands" if len(after) == 3 else ""
    return f"a decimal comma is not a number here. Write {before}.{after}, with a point{thousands}."
