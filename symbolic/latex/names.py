"""How each of a model's names prints. Distinct names stay distinct."""

import re
import unicodedata
from collections.abc import Iterable

from symbolic.kernel.language import Chain, Notation
from symbolic.latex import escapes
from symbolic.latex.escapes import GREEK, GREEK_NAMES
from symbolic.latex.line_breaking import SCRIPT, Piece, text_width


class Names:
    """`mu_1` and `mu1` print with a subscript; but if a model has both, the second prints as it is typed."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._notations: dict[str, Notation | None] = {}
        self._taken: set[str] = set()
        indices = [index for entry in chain.states.values() for index in entry.indices]
        declared = [*chain.constants, *chain.functions, *chain.shorthands, *chain.states, *indices]
        self._rank = {name: at for at, name in enumerate(dict.fromkeys(declared))}
        for name in (*chain.notation, *sorted(self._rank, key=lambda name: "_" not in name)):
            self.notation(name)

    def rank(self, name: str) -> tuple[int, str]:
        """The order of declaration."""
        return self._rank.get(name, len(self._rank)), name

    def notation(self, name: str) -> Notation | None:
        """None for a name that prints as it is typed."""
        if name not in self._notations:
            wishes = [self._chain.notation.get(name), self._as_probability(name), _guess(name)]
            free = (wish for wish in wishes if wish and _piece(wish).tex not in self._taken)
            self._notations[name] = found = next(free, None)
            self._taken |= {_piece(found).tex} if found else set()
        return self._notations[name]

    def _as_probability(self, name: str) -> Notation | None:
        """A family that is named by a word, such as `idle`, is pi with that superscript."""
        guess = _guess(name)
        if name in self._chain.states and guess and len(guess.base) > 1 and guess.base not in GREEK:
            return Notation("pi", "", ",".join(filter(None, guess[:2])))
        return None

    def piece(self, name: str, indices: Piece | None = None) -> Piece:
        notation = self.notation(name)
        if notation is None:
            typed = escapes.latex(name).replace(r"\allowbreak{}", "")
            return Piece(rf"\texttt{{{typed}}}", sum(0.55 if c.isascii() else 4.4 for c in name))
        return _piece(notation, indices)

    def label(self, family: str) -> Piece:
        """A family's own name, for its states rather than their probabilities."""
        guess = _guess(family)
        return _piece(guess) if guess else self.piece(family)

    def takes_subscripts(self, family: str) -> bool:
        """Whether its indices can be subscripts, with no risk that p(1) is read as the parameter p_1."""
        own = self.notation(family)
        if own is None or own.below:
            return False
        others = filter(None, (self.notation(name) for name in self._rank if name != family))
        return not any(o.below and _piece(o._replace(below="")) == _piece(own) for o in others)

    def spare(self, wishes: Iterable[str], others: Iterable[str] = ()) -> str:
        """The first of the letters `wishes` that no name has as its base, for the text's own use."""
        used = {notation.base for notation in map(self.notation, (*self._rank, *others)) if notation}
        used |= {label.base for label in map(_guess, self._chain.states) if label}
        letters = list(wishes)
        return next((letter for letter in letters if letter not in used), rf"\mathsf{{{letters[0]}}}")


def _guess(name: str) -> Notation | None:
    found = re.fullmatch(r"([^\W\d_]+)(\d*)((?:_[^\W_]+)*)", name)
    return Notation(found[1], (found[2] + found[3]).strip("_").replace("_", ","), "") if found else None


def _piece(notation: Notation, indices: Piece | None = None) -> Piece:
    base, below, above = map(_letters, notation)
    below = indices or below
    scripts = "".join(
        f"{sign}{{{script.tex}}}" for sign, script in (("^", above), ("_", below)) if script.tex
    )
    extra = SCRIPT * max(below.width, above.width) + 0.06 if scripts else 0.0
    return Piece(base.tex + scripts, base.width + extra)


def _letters(text: str) -> Piece:
    """Letters, digits and commas: a Greek name is its letter, and another word is upright."""
    parts, width = [], 0.0
    for part in re.findall(r"[A-Za-z]+|.", unicodedata.normalize("NFKC", text)):
        word = GREEK_NAMES.get(part, part)
        if word in GREEK:
            parts.append(rf"\{word} ")
            width += 0.64 if word.islower() else 0.84
        elif part.isascii():
            parts.append(rf"\mathrm{{{part}}}" if part[1:] else part)
            width += text_width(part)
        else:
            parts.append(rf"\text{{{escapes.latex(part)}}}")
            width += 4.8 if "U+" in parts[-1] else 1.0
    return Piece("".join(parts).strip(), width)
