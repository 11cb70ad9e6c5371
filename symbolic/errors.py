"""The error that bad input raises, and the helpers that word it."""

import difflib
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
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def shorten(text: str, width: int = 70) -> str:
    """`text` on one line of at most `width` characters."""
    text = " ".join(text.split())
    return text if len(text) <= width else text[: width - 3] + "..."


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the known word nearest to `word`, or else the known words."""
    words = sorted(set(known))
    near = [w for w in words if w.lower() == word.lower()] or difflib.get_close_matches(word[:80], words, 1)
    if near:
        return f"Did you mean '{near[0]}'?"
    return otherwise or f"Use one of: {shorten(', '.join(words), 300) or '(there is none)'}."
