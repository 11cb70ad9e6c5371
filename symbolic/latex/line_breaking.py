"""Formulas as pieces of known width, and the breaking of them into lines.

TeX does not break a display, and it only warns of one that is too wide. Widths are in ems of Computer
Modern, and err on the wide side.
"""

import re
from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

SCRIPT = 0.8  # the width of a subscript, relative to its text
# What it costs to start a line with a relation, a term or a factor; and each bracket left open.
RELATION, TERM, FACTOR, BRACKET = 0.0, 2.0, 30.0, 32.0
_LINE, _RAGGED = 10.0, 3.0
_TIMES = 1.3


class Piece(NamedTuple):
    """TeX that stays on one line. A line may start with it at `cost`, and then begins with `again`."""

    tex: str
    width: float
    height: int = 0  # 0 for plain text, 1 with brackets, 2 with a fraction, 3 with limits
    cost: float = inf
    again: str = ""


Formula = list[Piece]
PLUS, MINUS = Piece(" + ", 1.25, cost=TERM), Piece(" - ", 1.25, cost=TERM)


def tex(formula: Iterable[Piece]) -> str:
    return "".join(piece.tex for piece in formula).strip()


def width(formula: Iterable[Piece]) -> float:
    return sum(piece.width for piece in formula)


def height(formula: Iterable[Piece]) -> int:
    return max((piece.height for piece in formula), default=0)


def text_width(text: str) -> float:
    """Of letters and digits, upright or italic."""
    wide = {**dict.fromkeys("ijlt,;.' ", 0.42), **dict.fromkeys("mw", 0.88), **dict.fromkeys("MW", 1.08)}
    return sum(wide.get(c, 0.85 if c.isupper() else 0.5 if c.isdigit() else 0.57) for c in text)


def words(text: str, cost: float = inf) -> Piece:
    """Our own words inside a formula."""
    return Piece(rf"\text{{{text}}}", text_width(text), cost=cost)


def joined(parts: Iterable[Formula], between: Piece) -> Formula:
    result: Formula = []
    for part in parts:
        result += [between, *part] if result else part
    return result


def breakable(formula: Formula, cost: float, again: str = "") -> Formula:
    """`formula`, with which a line may start."""
    return [formula[0]._replace(cost=cost, again=again), *formula[1:]]


def bracketed(formula: Formula, left: str = "(", right: str = ")", *, small: bool = False) -> Formula:
    """Brackets of a fixed size, since a pair of \\left and \\right cannot span lines."""
    tall = 0 if small else height(formula)
    size, room = [("", 0.42), (r"\big", 0.5), (r"\bigg", 0.76), (r"\Bigg", 0.82)][tall]
    opening, closing = (f"{size}l{left}", f"{size}r{right}") if size else (left, right)
    inside = [piece._replace(cost=piece.cost + BRACKET) for piece in formula]
    return [Piece(opening, room, max(tall, 1)), *inside, Piece(closing, room, max(tall, 1))]


def broken(formula: Formula, first: float, rest: float, *, marked: bool = True) -> list[str]:
    """The cheapest lines, of width `first` and then `rest`. If `marked`, a broken product shows its sign."""
    chunks: list[Piece] = []
    for piece in formula:
        if chunks and piece.cost == inf:
            chunks[-1] = chunks[-1]._replace(
                tex=chunks[-1].tex + piece.tex, width=chunks[-1].width + piece.width
            )
        else:
            chunks.append(piece)
    best = [(0.0, 0)]  # for each number of chunks: the least cost, and where the last line starts
    for end in range(1, len(chunks) + 1):
        options, used = [], 0.0
        for start in range(end - 1, -1, -1):
            used += chunks[start].width
            room = _room(chunks, start, first, rest)
            if used > room and start < end - 1:
                if used > max(first, rest):
                    break
                continue
            slack = _RAGGED * max(1 - used / room, 0) ** 2
            options.append((best[start][0] + _LINE + slack + (chunks[start].cost if start else 0), start))
        best.append(min(options))
    lines, end = list[str](), len(chunks)
    while end:
        start = best[end][1]
        line = _fitted(chunks[start:end], _room(chunks, start, first, rest))
        lines.insert(0, (chunks[start].again if start and marked else "") + line)
        end = start
    return lines


def is_strained(lines: Sequence[str]) -> bool:
    """Whether a product or a bracket had to be broken, or a line scaled."""
    return any(
        re.search(r"^&\S* ?\\(times|cdot)|resizebox", line) or line.count("(") != line.count(")")
        for line in lines
    )


def _room(chunks: Sequence[Piece], start: int, first: float, rest: float) -> float:
    if not start:
        return first
    return rest - _TIMES if chunks[start].again else rest


def _fitted(line: Sequence[Piece], room: float) -> str:
    """What cannot be broken, such as a name of 100 letters, is scaled down."""
    if width(line) <= room:
        return tex(line)
    return rf"\resizebox{{{room:.1f}em}}{{!}}{{$\displaystyle {tex(line)}$}}"
