"""Nodes, arrows and labels, as TikZ or as SVG. Lengths are in ems, and a point is a complex number."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

from symbolic.latex.escapes import GREEK

FONT = 0.8  # the size of a label
_COLOURS = ("000000", "0b5cad", "b3400c", "1d7a3e", "7a3b9c", "856404")
_PIXELS = 16
_SIGNS = {
    **GREEK,
    "cdot": "·",
    "cdots": "⋯",
    "sum": "∑",
    "prod": "∏",
    "infty": "∞",
    "le": "≤",
    "ge": "≥",
    "ne": "≠",
}
_SIGNS |= {
    ",": "\u2009",
    ";": " ",
    "{": "{",
    "}": "}",
    "_": "_",
    "lvert": "|",
    "rvert": "|",
    "min": "min",
    "max": "max",
}


class Label(NamedTuple):
    """Mathematics, centred `at` a point."""

    at: complex
    tex: str
    width: float
    colour: int = 0


class Dot(NamedTuple):
    at: complex
    radius: float
    colour: int | None  # None for an open circle


class Arrow(NamedTuple):
    """A quadratic Bezier curve."""

    start: complex
    control: complex
    end: complex
    colour: int = 0

    def at(self, t: float) -> complex:
        return (1 - t) ** 2 * self.start + 2 * t * (1 - t) * self.control + t**2 * self.end

    def head(self) -> list[complex]:
        back = (self.control - self.end) / abs(self.control - self.end)
        return [self.end, self.end + back * (0.55 + 0.18j), self.end + back * (0.55 - 0.18j)]


@dataclass
class Picture:
    dots: list[Dot] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def bounds(self) -> tuple[complex, complex]:
        """The lower left corner and the upper right."""
        points = [arrow.at(t / 8) for arrow in self.arrows for t in range(9)]
        for at, half in (
            *((d.at, d.radius * (1 + 1j)) for d in self.dots),
            *((b.at, b.width / 2 + 0.6j) for b in self.labels),
        ):
            points += [at - half, at + half]
        xs, ys = [p.real for p in points], [p.imag for p in points]
        return complex(min(xs) - 0.2, min(ys) - 0.2), complex(max(xs) + 0.2, max(ys) + 0.2)


def tikz(picture: Picture, width: float) -> str:
    """It needs no TikZ library, and is scaled down if it is wider than `width`."""

    def point(at: complex) -> str:
        return f"({at.real:.2f},{at.imag:.2f})"

    low, high = picture.bounds()
    rows = [r"\begin{tikzpicture}[x=1em,y=1em,inner sep=0pt,font=\footnotesize]"]
    used = {0, *(dot.colour or 0 for dot in picture.dots), *(arrow.colour for arrow in picture.arrows)}
    rows += [
        rf"\definecolor{{ink{at}}}{{HTML}}{{{_COLOURS[at].upper()}}}"
        for at in sorted({u % len(_COLOURS) for u in used})
    ]
    rows.append(rf"\useasboundingbox {point(low)} rectangle {point(high)};")
    for at, radius, colour in picture.dots:
        pen = r"\draw" if colour is None else rf"\fill[{_ink(colour) if colour else 'gray'}]"
        rows.append(f"{pen} {point(at)} circle ({radius:.2f});")
    for arrow in picture.arrows:
        first, second = ((end + 2 * arrow.control) / 3 for end in (arrow.start, arrow.end))
        curve = f"{point(arrow.start)} .. controls {point(first)} and {point(second)} .. {point(arrow.end)}"
        rows.append(rf"\draw[{_ink(arrow.colour)}] {curve};")
        rows.append(rf"\fill[{_ink(arrow.colour)}] {' -- '.join(map(point, arrow.head()))};")
    rows += [
        rf"\node[{_ink(label.colour)}] at {point(label.at)} {{${label.tex}$}};" for label in picture.labels
    ]
    source = "\n".join([*rows, r"\end{tikzpicture}"])
    scale = min(width / (high - low).real, 50 / (high - low).imag)
    return source if scale >= 1 else f"\\resizebox{{{scale * (high - low).real:.1f}em}}{{!}}{{{source}}}"


def _ink(colour: int) -> str:
    return f"ink{colour % len(_COLOURS)}"


def svg(pictures: Sequence[Picture]) -> str:
    """One below the other, on white."""
    rows, top = [], 0.5
    width = max((high - low).real for low, high in map(Picture.bounds, pictures)) + 3
    for picture in pictures:
        low, high = picture.bounds()
        rows += _shapes(picture, complex((width - low.real - high.real) / 2, top + high.imag))
        top += (high - low).imag + 1.5
    size = f'width="{width * _PIXELS:.0f}" height="{top * _PIXELS:.0f}"'
    box = f"0 0 {width * _PIXELS:.0f} {top * _PIXELS:.0f}"
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="{box}" font-family="serif">'
    return "\n".join([head, f'<rect {size} fill="white"/>', *rows, "</svg>\n"])


def _shapes(picture: Picture, origin: complex) -> list[str]:
    def point(at: complex, form: str = "{:.1f},{:.1f}") -> str:
        at = (origin + at.conjugate()) * _PIXELS
        return form.format(at.real, at.imag)

    def ink(colour: int) -> str:
        return "#" + _COLOURS[colour % len(_COLOURS)]

    rows = []
    for at, radius, colour in picture.dots:
        pen = (
            'fill="none" stroke="black"' if colour is None else f'fill="{ink(colour) if colour else "gray"}"'
        )
        centre = point(at, 'cx="{:.1f}" cy="{:.1f}"')
        rows.append(f'<circle {centre} r="{radius * _PIXELS:.1f}" {pen}/>')
    for arrow in picture.arrows:
        path = f"M{point(arrow.start)} Q{point(arrow.control)} {point(arrow.end)}"
        rows.append(f'<path d="{path}" fill="none" stroke="{ink(arrow.colour)}"/>')
        rows.append(f'<polygon points="{" ".join(map(point, arrow.head()))}" fill="{ink(arrow.colour)}"/>')
    for label in picture.labels:
        where = point(label.at - 0.25j, 'x="{:.1f}" y="{:.1f}"')
        style = f'text-anchor="middle" font-size="{_size(0)}" fill="{ink(label.colour)}"'
        rows.append(f"<text {where} {style}>{_spans(label.tex)}</text>")
    return rows


def _size(depth: int) -> str:
    return f"{FONT * _PIXELS * 0.75**depth:.1f}"


def _spans(tex: str) -> str:
    """The printer's flat TeX as SVG text: Greek letters, scripts, italics for letters and upright words."""
    spans, groups = [], [(0.0, 0, False)]  # for each open brace: the shift, the depth of scripts, and upright
    written = 0.0
    # A space between two factors only ends a command.
    tex = re.sub(r"(?<=[\w})!]) +(?=\\(?!cdot)|[(_^])|(?<=[})\d]) (?=\w)", "", tex)
    for token in re.findall(r"[_^]\{|\\(?:math|text)[a-z]*\{|\\[A-Za-z]+ ?|\\.|.", tex):
        shift, depth, upright = groups[-1]
        if token in ("_{", "^{"):
            groups.append((shift + (3.5 if token == "_{" else -5.5) * 0.75**depth, depth + 1, upright))
        elif token.endswith("{") and token != r"\{":
            groups.append((shift, depth, upright or token != "{"))
        elif token == "}":
            groups.pop()
        elif text := _SIGNS.get(token[1:].strip(), "") if token[0] == "\\" else token.replace("-", "−"):
            italic = ' font-style="italic"' if text.isalpha() and len(text) == 1 and not upright else ""
            move = f' dy="{shift - written:.1f}"' if shift != written else ""
            written = shift
            size = f' font-size="{_size(depth)}"' if depth else ""
            spans.append(
                f"<tspan{move}{size}{italic}>{escape(text)}</tspan>" if move + size + italic else escape(text)
            )
    return "".join(spans)
