"""A user's text, as text: no character of it is markup in LaTeX or in Markdown."""

import re
import unicodedata

from symbolic.errors import printable

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
# The Greek letters that TeX has, by name.
GREEK = dict(
    zip(f"{_SMALL} phi chi psi omega {_CAPITAL}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True)
)
GREEK |= {"varepsilon": "ε", "varphi": "φ", "vartheta": "ϑ", "varrho": "ϱ", "varsigma": "ς", "ell": "ℓ"}
GREEK_NAMES = {letter: name for name, letter in reversed(GREEK.items())}

_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_COMMANDS = {
    **{
        "\\": "textbackslash",
        "~": "textasciitilde",
        "^": "textasciicircum",
        "<": "textless",
        ">": "textgreater",
    },
    **{
        "|": "textbar",
        "ß": "ss",
        "æ": "ae",
        "Æ": "AE",
        "œ": "oe",
        "Œ": "OE",
        "ø": "o",
        "Ø": "O",
        "ł": "l",
        "Ł": "L",
    },
    **{"ı": "i", "§": "S", "…": "dots", "–": "textendash", "—": "textemdash"},
}
_SIGNS = {
    "≤": "le",
    "≥": "ge",
    "≠": "ne",
    "∞": "infty",
    "→": "to",
    "×": "times",
    "·": "cdot",
    "±": "pm",
    **GREEK_NAMES,
}
_LATEX = {
    **{c: "\\" + c for c in "#%&_{}"},
    **{c: f"{{{c}}}" for c in "[]*`"},  # After \\ or \item these would be read as options.
    **{c: rf"\{name}{{}}" for c, name in _COMMANDS.items()},
    **{c: rf"\ensuremath{{\{name}}}" for c, name in _SIGNS.items()},
    **{
        "$": r"\ensuremath{\$}",
        '"': "''",
        "“": "``",
        "”": "''",
        "‘": "{`}",
        "’": "'",
        "−": r"\ensuremath{-}",
    },
}
LONGEST_WORD = 18  # A longer one may be broken anywhere.


def latex(text: str) -> str:
    """In ASCII, for any engine and font encoding. A character that plain LaTeX lacks prints as its code."""
    words = printable(" ".join(unicodedata.normalize("NFC", text).split())).split(" ")
    return " ".join(map(_word, words))


def _word(word: str) -> str:
    characters = [_character(c) for c in word]
    long = len(word) > LONGEST_WORD or any("U+" in c for c in characters)
    return (r"\allowbreak{}" if long else "").join(characters)


def _character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if all(part in _LATEX or part.isascii() for part in (base, *marks)):
        return "".join(map(_character, (base, *marks)))
    if base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = rf"\{_ACCENTS[mark]}{{{base}}}"
        return base
    return f"{{[U+{ord(character):04X}]}}"


def markdown(text: str) -> str:
    """MathJax looks for $ and \\ after Markdown has run, but never across the end of an element."""

    def spelled(found: re.Match[str]) -> str:
        entity = f"&#{ord(found[0])};"
        return f"<span>{entity}</span>" if found[0] in "$\\" else entity

    return re.sub(r"[\\`*_{}\[\]<>#$&|~!@:]", spelled, printable(" ".join(text.split())))
