"""Where text and formulas are written: a page of LaTeX, or of Markdown with MathJax for a notebook.

Strings given to a page are our own markup, with mathematics between dollar signs. A user's words go
through `text` first, and expressions through `math`.
"""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from symbolic.kernel.language import Chain, tree
from symbolic.latex import escapes, line_breaking
from symbolic.latex.line_breaking import RELATION, Formula, Piece
from symbolic.latex.pictures import Picture, tikz
from symbolic.latex.printer import Printer

PAGE_WIDTH, FRAGMENT_WIDTH, NOTEBOOK_WIDTH = 45.0, 32.0, 46.0  # in ems
_EQUALS = Piece(" = ", 1.36, cost=RELATION)
_INDENT = 2.0
_NARROWEST = 6.5  # of a column of formulas
_TABLE_LINES = 22  # of a table that no page may end in
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=2.5cm]{geometry}
\usepackage{amsmath,longtable}
\usepackage{%s}
\ifdefined\pdfinfoomitdate \pdfinfoomitdate=1 \pdftrailerid{} \fi
"""


class Page(ABC):
    """A side of an equation is a SymPy expression, a tree, a list of terms, or a formula from `symbol`."""

    def __init__(self, chain: Chain, width: float) -> None:
        self.chain, self.width, self.printer = chain, width, Printer(chain)
        self.blocks: list[str] = []

    @abstractmethod
    def text(self, text: str) -> str:
        """A user's words, escaped."""

    @abstractmethod
    def strong(self, text: str) -> str: ...

    @abstractmethod
    def heading(self, text: str, level: int = 1) -> None: ...

    @abstractmethod
    def _display(self, rows: Sequence[str], tag: str) -> None: ...

    @abstractmethod
    def table(self, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        """A cell is a user's text, or a formula."""

    def paragraph(self, *sentences: str) -> None:
        self.blocks.append("\n" + " ".join(filter(None, sentences)))

    def then(self, *sentences: str) -> None:
        """More of the paragraph that a display has interrupted."""
        self.blocks += filter(None, [" ".join(filter(None, sentences))])

    def formula(self, side: Any, room: float | None = None, *, flat: bool = False) -> Formula:
        if isinstance(side, list) and side and isinstance(side[0], Piece):
            return side
        return self.printer.formula(side, room or self.width - 8, flat=flat)

    def symbol(self, tex: str, *below: Any) -> Formula:
        """A letter of our own, with expressions as its subscripts."""
        script = self.printer.script(*map(self.printer.node, below))
        return [Piece(f"{tex}_{{{script.tex}}}" if below else tex, 0.9 + line_breaking.SCRIPT * script.width)]

    def letter(self, wishes: str, *expressions: Any) -> str:
        """The first of the letters `wishes` that neither the model nor `expressions` use."""
        names = (node.name for e in expressions for node in tree.walk(self.printer.node(e)) if node.name)
        return self.printer.names.spare(wishes, names)

    def product(self, *factors: Any) -> Formula:
        """The factors, in this order and with nothing cancelled."""
        nodes = [self.printer.node(factor) for factor in factors if factor != 1]
        if nodes and nodes[0].op == "neg":
            return self.formula(tree.apply("neg", tree.apply("*", *nodes[0].args, *nodes[1:])))
        return self.formula(tree.apply("*", *nodes))

    def combination(self, parts: Sequence[tuple[Any, Formula]], *, flat: bool = False) -> Formula:
        """The sum of each coefficient times its symbol."""
        result: Formula = []
        for coefficient, mark in (part for part in parts if part[0] != 0):
            node = self.printer.node(coefficient)
            negative = node.op == "neg"
            node = node.args[0] if negative else node
            factor = [] if node == tree.ONE else self.formula(node, flat=flat)
            if node.op == "+" or (node.op == "/" and len(factor) > 1):
                factor = line_breaking.bracketed(factor)
            if negative or result:
                result.append(line_breaking.MINUS if negative else line_breaking.PLUS)
            result += [*factor, Piece(r"\,", 0.2), *mark] if factor else mark
        return result or self.formula(0)

    def relation(self, *sides: Any, flat: bool = False) -> Formula:
        """The sides, with equals signs between them."""
        return line_breaking.joined((self.formula(side, flat=flat) for side in sides), _EQUALS)

    def math(self, *sides: Any) -> str:
        """An expression or an equation, in the running text."""
        room = self.width * 0.6
        parts = line_breaking.broken(self.relation(*sides, flat=True), room, room, marked=False)
        return f"${self._allow_break.join(parts)}$"

    _allow_break = " "

    def conditions(self, conditions: Iterable[Any]) -> str:
        """As in "m >= 1 and n >= 1"; empty if there are none."""
        nodes = [node for node in map(self.printer.node, conditions) if node != tree.TRUE]
        parts = self.printer.conjuncts(tree.apply("and", *nodes)) if nodes else []
        return listed([self.math(part) for part in parts])

    def clause(self, lead: str, conditions: Iterable[Any]) -> Formula:
        """The conditions after the words `lead`, for a display or a table; empty if there are none."""
        nodes = [node for node in map(self.printer.node, conditions) if node != tree.TRUE]
        if not nodes:
            return []
        formula = self.formula(tree.apply("and", *nodes), flat=True)
        return [line_breaking.words(lead), *formula] if lead else formula

    def equation(self, *sides: Any, tag: str = "", end: str = "", where: Formula | None = None) -> None:
        """Display `sides[0] = sides[1] = ...`, broken to fit; then `where`, and the punctuation `end`."""
        room = self.width - (line_breaking.text_width(tag) + 2.5 if tag else 0.5)
        first, *others = parts = [list(self.formula(side, room - 6)) for side in sides]
        if where:
            parts[-1] += [Piece(",", 0.3), Piece(r"\quad ", 1.2, cost=RELATION), *where]
        if end:
            parts[-1].append(Piece(end, 0.3))
        if line_breaking.width(whole := line_breaking.joined(parts, _EQUALS)) <= room:
            return self._display([line_breaking.tex(whole)], tag)

        def continued(room: float, start: str, indent: str) -> list[str]:
            """Each other side starts a line, unless all of it fits on the one before."""
            rows: list[str] = []
            used = room
            for side in ([_EQUALS, *other] for other in others):
                used += line_breaking.width(side)
                if used <= room:
                    rows[-1] += " " + line_breaking.tex(side)
                else:
                    rows += _indented(found := line_breaking.broken(side, room, room - 1.3), start, indent)
                    used = room if found[1:] else line_breaking.width(side)
            return rows

        rows = _indented(line_breaking.broken(first, room, room - _INDENT), "&", r"&\qquad ")
        rows += continued(room - 1, r"&\quad ", r"&\qquad ")
        if others and (left := line_breaking.width(first)) <= room / 2:
            beside = continued(room - left, "&", r"&\quad ")
            unbroken = all(piece.width < room - left - 4 for other in others for piece in other)
            if unbroken and len(beside) < len(rows) and (left < 3 or not line_breaking.is_strained(beside)):
                rows = [f"{line_breaking.tex(first)} {beside[0]}", *beside[1:]]
        self._display(rows, tag)

    def equations(
        self, items: Sequence[Sequence[Any]], end: str = "", sign: str = "=", link: str = ""
    ) -> None:
        """Several equations in one display, as many on a line as fit. The word `link` leads to the last."""
        room, rows = self.width - 0.5, list[str]()
        used = room
        for at, sides in enumerate(items):
            parts = [self.formula(side, room - 6) for side in sides]
            one = line_breaking.joined(parts, Piece(f" {sign} ", 1.6, cost=RELATION))
            if link and at == len(items) - 1:
                one = [line_breaking.words(link), Piece(r"\qquad ", 2.0), *one]
            one = [*one, Piece("," if at < len(items) - 1 else end, 0.3)]
            used += line_breaking.width(one) + 2.2
            if used <= room:
                rows[-1] += rf" \qquad {line_breaking.tex(one)}"
            else:
                rows += _indented(found := line_breaking.broken(one, room, room - _INDENT), "&", r"&\qquad ")
                used = room if found[1:] else line_breaking.width(one)
        self._display(rows if rows[1:] else [rows[0][1:]], "")

    def source(self) -> str:
        return "\n".join(self.blocks).strip() + "\n"


class LatexPage(Page):
    """`width` is that of the text, in ems."""

    _allow_break = r"\allowbreak "

    def __init__(self, chain: Chain, *, fragment: bool = False, width: float | None = None) -> None:
        super().__init__(chain, width or (FRAGMENT_WIDTH if fragment else PAGE_WIDTH))
        self.fragment = fragment

    def text(self, text: str) -> str:
        return escapes.latex(text)

    def strong(self, text: str) -> str:
        return rf"\textbf{{{text}}}"

    def heading(self, text: str, level: int = 1) -> None:
        depth = level if self.fragment else level - 1
        self.blocks.append("\n\\" + "sub" * depth + f"section*{{{text}}}")

    def paragraph(self, *sentences: str) -> None:
        follows_heading = "section*{" in "".join(self.blocks[-1:])
        super().paragraph("" if follows_heading else r"\medskip\noindent", *sentences)

    def _display(self, rows: Sequence[str], tag: str) -> None:
        kind = "align*" if rows[1:] or "&" in rows[0] else "equation*"
        # A page may end inside a display, but not after its first row or before its last.
        ends = [r" \\*" if at in (0, len(rows) - 2) else r" \\" for at in range(len(rows) - 1)]
        ends.append(rf" \tag{{{tag}}}" if tag else "")
        body = "\n".join(f"  {row}{end}" for row, end in zip(rows, ends, strict=True))
        self.blocks.append(f"\\begin{{{kind}}}\n{body}\n\\end{{{kind}}}")

    def table(self, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        """The header is repeated on each page."""
        widths = self._column_widths([header, *rows])
        first, *body = (
            " & ".join(rf"\raggedright {self._cell(*pair)}" for pair in zip(row, widths, strict=True))
            + r" \tabularnewline"
            for row in (header, *rows)
        )
        columns = "{@{}" + r"@{\quad}".join(f"p{{{width:.1f}em}}" for width in widths) + "@{}}"
        head, is_too_wide = rf"\hline {first} \hline", sum(widths) + len(widths) > self.width
        if not (self.fragment or is_too_wide):
            lines = [rf"\begin{{longtable}}{columns}", rf"{head} \endhead", *body]
            self.blocks += [
                r"{\renewcommand{\arraystretch}{1.25}",
                *lines,
                r"\hline \end{longtable}}\noindent",
            ]
            return
        # A longtable can neither stand in two columns nor be scaled. This comes in parts that fit a page.
        parts: list[list[str]] = [[]]
        for row in body:
            if parts[-1] and sum(map(_lines_in, (*parts[-1], row))) > _TABLE_LINES:
                parts.append([])
            parts[-1].append(row)
        for part in parts:
            table = "\n".join([rf"\begin{{tabular}}{columns}", head, *part, r"\hline \end{tabular}"])
            if is_too_wide:
                table = rf"\resizebox{{{self.width - 0.5}em}}{{!}}{{{table}}}"
            self.blocks += [r"\begin{center}\renewcommand{\arraystretch}{1.25}", table, r"\end{center}"]

    def _column_widths(self, rows: Sequence[Sequence[Any]]) -> list[float]:
        """The widest columns give way first, but none by more than its contents allow."""

        def wanted(cell: Any) -> tuple[float, float]:
            if isinstance(cell, str):
                words = (word[: escapes.LONGEST_WORD] for word in cell.split(" "))
                return line_breaking.text_width(cell), max(map(line_breaking.text_width, words))
            width = line_breaking.width(self.formula(cell, flat=True))
            return width, min(width, _NARROWEST)

        sizes = [list(map(wanted, column)) for column in zip(*rows, strict=True)]
        widths, least = ([max(size[at] for size in column) + 0.1 for column in sizes] for at in (0, 1))
        while sum(widths) + len(widths) > self.width and widths != least:
            at = max((at for at, width in enumerate(widths) if width > least[at]), key=widths.__getitem__)
            widths[at] = max(widths[at] - 0.5, least[at])
        return widths

    def _cell(self, content: Any, width: float) -> str:
        if isinstance(content, str):
            return self.text(content)
        first, *rest = line_breaking.broken(self.formula(content, width - 1, flat=True), width, width - 1)
        return f"${first}$" + "".join(rf" \newline\hspace*{{0.5em}}${{}}{line}$" for line in rest)

    def picture(self, picture: Picture) -> None:
        self.blocks.append(f"\\begin{{center}}\n{tikz(picture, self.width - 1)}\n\\end{{center}}")

    def document(self, title: str, subtitle: str = "", header: str = "") -> str:
        """All that was written, as a complete document or a fragment. The arguments are plain text."""
        body = (
            "\\begingroup\\allowdisplaybreaks\\sloppy\\emergencystretch=\\linewidth\n\n"
            + self.source()
            + "\n\\par\\endgroup\n"
        )
        pictures = "tikz" if r"\begin{tikzpicture}" in body else "graphicx"
        notes = [header, f"Needs \\usepackage{{amsmath,{pictures}}}."] if self.fragment else [header]
        comment = "".join(
            f"% {line}\n"
            for note in notes
            for line in textwrap.wrap(ascii(note)[1:-1].replace("\\\\", "\\"), 100)
        )
        if self.fragment:
            return comment + body
        head = rf"{{\Large {self.text(title)}\par}}"
        if subtitle:
            head += rf"\medskip {self.text(subtitle)}"
        front = f"\\begin{{document}}\n\\begin{{center}}\n{head}\n\\end{{center}}\n"
        return comment + _PREAMBLE % pictures + front + body + "\\end{document}\n"


class NotebookPage(Page):
    def __init__(self, chain: Chain) -> None:
        super().__init__(chain, NOTEBOOK_WIDTH)

    def text(self, text: str) -> str:
        return escapes.markdown(text)

    def strong(self, text: str) -> str:
        return f"**{text}**"

    def heading(self, text: str, level: int = 1) -> None:
        self.blocks.append(f"\n{'#' * (level + 3)} {text}\n")

    def _display(self, rows: Sequence[str], tag: str) -> None:
        body = r" \\ ".join(rows)
        body = rf"\begin{{aligned}} {body} \end{{aligned}}" if "&" in body else body
        if tag:
            body += rf" \qquad\text{{({tag})}}"
        self.blocks.append(f"\n$${body}$$\n")

    def table(self, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        cells = [[self.text(c) if isinstance(c, str) else self.math(c) for c in row] for row in rows]
        self.blocks += [
            "",
            *(f"| {' | '.join(row)} |" for row in (header, [":--"] * len(header), *cells)),
            "",
        ]

    def source(self) -> str:
        """MathJax has no \\resizebox, and needs none: a notebook scrolls."""
        source = re.sub(r"\\resizebox\{[\d.]+em\}\{!\}\{\$\\displaystyle (.*?)\$\}", r"\1", super().source())
        return re.sub(r"\n{3,}", "\n\n", source)


def listed(parts: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def _lines_in(row: str) -> int:
    return 1 + max(cell.count(r"\newline") for cell in row.split(" & "))


def _indented(rows: Sequence[str], first: str, rest: str) -> list[str]:
    return [(rest if at else first) + row for at, row in enumerate(rows)]
