"""The line that tells ruff which of its rules an exported module cannot keep."""

import re

from symbolic.standalone.line_wrap import WIDTH

# The model's names and conditions stand as the user wrote them, which these rules of ruff may dislike.
_LINTS = {
    "E741, E743": r"\b[lOI]\b",
    "SIM109": r"==[^:]*\sor ",
    "SIM201, SIM202, SIM208, SIM212, SIM220, SIM221": r"\bnot \(",
    "SIM222, SIM223": r"\b(and|or) (True|False)|(True|False)\s+(and|or)\b",
    "SIM300": r"(\b[A-Z][A-Z\d_]*|(\(|\b(if|and|or|return|lambda:)\s+)-?\d+) ([<>]=?|[=!]=) ",
}


def marked_for_ruff(text: str, code: str) -> str:
    """`code` is the part of the module's `text` that comes from the model."""
    rules = ["E501"] if any(len(line.encode()) > WIDTH for line in text.split("\n")) else []
    rules += [codes for codes, pattern in _LINTS.items() if re.search(pattern, code)]
    return (f"# ruff: noqa: {', '.join(rules)}\n" if rules else "") + text
