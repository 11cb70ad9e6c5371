"""Where a matrix may lie in a .csv file: among titles, labels, totals, notes and empty rows.

This file only proposes tables, the fullest first. The sums of the rows then tell which is the matrix.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from symbolic.errors import InputError
from symbolic.model import labels, matrix
from symbolic.model.labels import Pairing

TOTAL = re.compile(r"((grand|row|col|column)[ ._]?)?(totals?|sum(s|me|a)?|Σ|check|all):?", re.IGNORECASE)
_NOTE = re.compile(r"(note|remark|comment|source)s?:?", re.IGNORECASE)
INDEX = re.compile(r"|X|index|Unnamed: 0|\.\.\.1")  # what pandas and R write above their numbers of the rows
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TITLES = 30  # lines above the header, and lines below the matrix that are tried one by one as rows
_QUOTED = r'(?<![^\s,;|])"(?:[^"]|"")*"(?![^\s,;|])'
_COMMENT = r"^[ \t]*#(?![A-Z/0]+[!?]|N/A).*"  # but not a spreadsheet's error, such as #DIV/0!
_FEWEST_CELLS = 3  # of a header or a row with a label, since a chain has two states or more


class Line(NamedTuple):
    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def cell(self, place: int) -> str:
        return self.cells[place] if 0 <= place < len(self.cells) else ""


class Sheet(NamedTuple):
    """All lines but the comments. `marked` are those comments that have as many cells as a row."""

    lines: list[Line]
    marked: list[Line]
    delimiter: str


class Table(NamedTuple):
    """One way to see a matrix in the file."""

    above: list[Line]  # titles
    header: Line | None
    rows: list[Line]
    places: Sequence[int]  # of each state's column, in a row's cells
    label_place: int | None = None
    names: Sequence[str] = ()  # the labels of the rows, or else of the columns
    warnings: Sequence[str] = ()
    shift: int = 0  # of the rows' cells against the header's, which R writes with no corner

    def entries(self, row: Line) -> list[str]:
        return [row.cell(place) for place in self.places]


def sheet(text: str, origin: str) -> Sheet:
    told = re.match(r'"?sep=(.)"?\n', text)
    text = text[told.end() - 1 :] if told else text
    comments = re.compile(f"(?m)({_QUOTED})|{_COMMENT}")
    bare = comments.sub(lambda match: match[1] or "", text)
    # A title, a label or a decimal comma may bring in a sign too, so the comma comes last.
    outside = re.sub(_QUOTED, "0", bare).split("\n")
    counts = {sign: sum(sign in line for line in outside) for sign in "\t;|,"}
    usual = (sign for sign, count in counts.items() if 2 * count > max(counts.values()))
    delimiter = told[1] if told else next(usual, " ")
    lines = _lines(bare, delimiter, origin)
    if not any(line.filled for line in lines):
        raise InputError("it is empty. Write a square matrix, one row to a line.", origin)
    widths = {len(line.cells) for line in lines if len(line.cells) >= _FEWEST_CELLS}
    marked = [
        line._replace(number=number)
        for number, (whole, left) in enumerate(zip(text.split("\n"), bare.split("\n"), strict=True), 1)
        if whole != left
        for line in _lines(whole, delimiter, origin)
        if len(line.cells) in widths
    ]
    return Sheet(lines, marked, delimiter)


def _lines(text: str, delimiter: str, origin: str) -> list[Line]:
    """A quoted cell may span lines. Its row has the number of the first."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    lines, number = [], 1
    try:
        for cells in reader:
            lines += [Line(number, list(map(_plain, cells)))] if cells else []
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not valid CSV ({error}). Mend it.", f"{origin}, line {number}") from None
    return lines


def _plain(cell: str) -> str:
    one_line = " ".join(part.strip() for part in cell.split("\n") if part.strip())
    return one_line.strip(" \t\u00a0\u200b\ufeff").translate(_FULL_WIDTH)


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−=']*[\d.,]*\d[\d.,/]*([eE][-+]?\d+)? ?%?", cell))


def _is_word(cell: str) -> bool:
    """Whether it is a name, or no formula at all."""
    if not cell or is_number(cell):
        return False
    with suppress(InputError):
        return matrix.entry(cell.lstrip("'=").removesuffix("%"), "").op == "name"
    return True


def _is_title(line: Line) -> bool:
    return len(line.filled) == 1 and not is_number(line.filled[0])


def _is_text(line: Line) -> bool:
    filled = line.filled
    return not filled or _is_title(line) or _is_word(filled[0]) and sum(map(is_number, filled)) < 2


def _is_note(line: Line) -> bool:
    return all(map(_is_word, line.filled)) or bool(TOTAL.fullmatch(line.filled[0]))


def _are_labels(cells: Sequence[str]) -> bool:
    if all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return [int(cell) for cell in cells] == list(range(int(cells[0]), int(cells[0]) + len(cells)))
    return _are_distinct(cells) and 2 * sum(map(_is_word, cells)) > len(cells)


def _are_distinct(cells: Sequence[str]) -> bool:
    return all(cells) and len({*cells}) == len(cells)


def tables(sheet: Sheet) -> Iterator[Table]:
    filled = [line for line in sheet.lines if line.filled]
    if sheet.marked:  # A label may start with #, and NumPy puts one before its header.
        for lines in _without_notes(sorted(filled + sheet.marked)):
            yield from _by_labels(lines)
    doubtful, with_margins = [], []
    for table in (table for lines in _without_notes(filled) for table in _tables(lines)):
        if table.warnings and not any(table.entries(table.rows[-1])):
            doubtful.append(table)  # Its last row is blank, and may be a note.
        elif margins := _margins(table):
            warning = f"{labels.listed(margins)} is taken for a state, though it has no transitions."
            with_margins.append(
                table._replace(warnings=[*table.warnings, f"{warning} If it is none, delete it."])
            )
        else:
            yield table
    yield from reversed(doubtful)
    yield from _with_empty_rows(sheet.lines)
    yield from with_margins


def _with_empty_rows(lines: list[Line]) -> Iterator[Table]:
    """These come last, and the fewest first, since a spreadsheet saves its margins as such rows."""
    width = max(len(line.cells) for line in lines if line.filled)
    padded = [line for line in lines if line.filled or len(line.cells) == width]
    for columns in (*reversed(_spans(padded)), range(width)):
        for kept in reversed([*_without_notes(padded)]):
            tables = _by_position(kept, columns, has_labels=False)
            yield from (table for table in tables if any(row.filled for row in table.rows))


def _without_notes(lines: list[Line]) -> Iterator[list[Line]]:
    """All the lines; then without the totals and notes at their end, one after another."""
    least = len(lines)
    while least > 1 and _is_note(lines[least - 1]):
        least -= 1
    for count in sorted({len(lines), *range(least, min(least + _TITLES, len(lines)))}, reverse=True):
        yield lines[:count]


def _margins(table: Table) -> list[str]:
    """The states that are called a total or a note and have no transitions, as a generator's sums may."""

    def is_idle(at: int) -> bool:
        cells = [*table.entries(table.rows[at]), *(row.cell(table.places[at]) for row in table.rows)]
        return not any(cell.strip("0.,%") for cell in cells)

    named = (at for at, name in enumerate(table.names) if TOTAL.fullmatch(name) or _NOTE.fullmatch(name))
    return [labels.quoted(table.names[at]) for at in named if is_idle(at)]


def _tables(lines: list[Line]) -> Iterator[Table]:
    """By labels that the rows and the columns share; or else by position, with a column of labels or none."""
    has_labels = False
    for table in _by_labels(lines):
        has_labels |= _are_labels(table.names)
        yield table
    for whole in _spans(lines):
        data = [line for line in lines if any(map(is_number, line.cells[whole[0] + 1 :]))] or lines
        # An empty column is one of zeros, or else a spacer.
        spaced = [at for at in whole if any(line.cell(at) for line in data)]
        for columns in [whole, spaced] if 0 < len(spaced) < len(whole) else [whole]:
            yield from _by_position(lines, columns, has_labels=True)
            if not has_labels:
                yield from _by_position(lines, columns, has_labels=False)


def _spans(lines: list[Line]) -> list[range]:
    """The columns between the empty margins; then without the last, if it may be a total."""
    used = {at for line in lines if not _is_title(line) for at, cell in enumerate(line.cells) if cell} or {0}
    span = range(min(used), max(used) + 1)
    has_total = span[1:] and any(TOTAL.fullmatch(cell) for line in lines for cell in line.cells[span[-2] :])
    return [span, span[:-1]] if has_total else [span]


def _by_labels(lines: list[Line]) -> Iterator[Table]:
    """The columns may come in any order, and have others among them."""
    for at, header in enumerate(lines[:_TITLES]):
        above, rows = lines[:at], lines[at + 1 :]
        if not all(map(_is_text, above)):
            return
        if not 1 < len(rows) <= len(header.filled):
            continue
        columns = {place: [row.cell(place) for row in rows] for place in range(len(rows[0].cells))}
        fitting = [
            place
            for place, names in columns.items()
            if not is_number(header.cell(place))
            and _are_distinct(names)
            and all(re.fullmatch(r"-?\d+(\.0*)?", x) or not is_number(x) or not place for x in names)
        ]
        # pandas and R number the rows, before the labels that the user gave. Sorting shuffles the numbers.
        has_index = 1 in fitting and INDEX.fullmatch(header.cell(0)) and all(map(str.isdecimal, columns[0]))
        fitting.sort(key=lambda place: (not (has_index and place == 1), only_counts(columns[place])))
        idle = {
            place for place, cells in columns.items() if not any(cells) or any(map(TOTAL.fullmatch, cells))
        }
        for hidden, place in product([(), idle], fitting):
            heads = [
                "" if other == place or other in hidden else cell for other, cell in enumerate(header.cells)
            ]
            matched = labels.matches(columns[place], heads)
            others = {other for other, head in enumerate(heads) if head} - idle - {*matched.values()}
            if len(matched) == len(rows) and all(_is_word(heads[other]) for other in others):
                places = [matched[row] for row in range(len(rows))]
                names, in_order, warnings = columns[place], sorted(places), []
                kept = [heads[other] for other in in_order]
                if pairing := labels.against_numbers(names, kept):
                    places, warnings = (
                        [in_order[own] for own in pairing.places],
                        pairing.warnings(names, kept),
                    )
                yield Table(above, header, rows, places, place, names, warnings)
                return


def only_counts(cells: Sequence[str]) -> bool:
    return all(map(str.isdecimal, cells)) and labels.is_count(cells)


def _by_position(lines: list[Line], columns: Sequence[int], *, has_labels: bool) -> Iterator[Table]:
    """The last lines, as many as there are `columns` beside that of the labels."""
    places = columns[1:] if has_labels else columns
    size = len(places)
    if not has_labels < size <= len(lines):
        return
    above, rows = lines[:-size], lines[-size:]
    names = [row.cell(columns[0]) for row in rows] if has_labels else []
    header, shift = _header(above, names, places)
    above = [line for line in above if line is not header]
    if not all(map(_is_text, above)):
        return
    heads = [header.cell(place - shift) for place in places] if header else []
    if not has_labels:
        if size == 1 or not any(map(_is_title, rows)):
            yield Table(above, header, rows, places, None, heads, (), shift)
        return
    is_matched = len(labels.matches(names, heads)) == size
    if (
        header
        and not is_matched
        and labels.matches([line.cell(columns[0]) for line in above if line > header], heads)
    ):
        return  # A state's row would be skipped.
    are_text = heads and _are_distinct(names) and not any(map(is_number, [*names, *heads]))
    if are_text or _are_labels(names) or is_matched:
        for pairing in _pairings(names, heads) if heads else [Pairing(range(size))]:
            ordered, warnings = [places[at] for at in pairing.places], pairing.warnings(names, heads)
            yield Table(above, header, rows, ordered, columns[0], names, warnings, shift)


def _header(above: Sequence[Line], names: Sequence[str], places: Sequence[int]) -> tuple[Line | None, int]:
    """The line that names the columns, and its shift. Other lines, such as one of units, may be below it."""
    choices = []
    for line in (line for line in above[-_TITLES:] if line.filled and not _is_title(line)):
        for shift in {0, places[0] - line.cells.index(line.filled[0])}:
            heads = [line.cell(place - shift) for place in places]
            matched = len(labels.matches(names, heads))
            is_text = all(heads) and not any(map(is_number, heads))
            # One word above one number is a title.
            if matched or (places[1:] or not is_text) and _are_labels(heads) or names and is_text:
                named = sum(bool(head) and not TOTAL.fullmatch(head) for head in heads)
                merit = matched > 0, all(heads), matched, line.number, named, -abs(shift)
                choices.append((merit, line, shift))
    return max(choices)[1:] if choices else (None, 0)


def _pairings(names: Sequence[str], heads: Sequence[str]) -> Iterator[Pairing]:
    """Also by position, for a generator whose diagonal shows that labels which seem to match do not."""
    pairing, plain = labels.paired(names, heads), labels.by_position(names, heads)
    yield pairing
    if list(pairing.places) != list(plain.places) and not any(names[at] in heads for at in plain.assumed):
        yield plain


def not_square(sheet: Sheet, origin: str) -> InputError:
    lines = [line for line in sheet.lines if line.filled]
    data = [line for line in lines if any(map(is_number, line.cells))] or lines
    odd = next((line for line in data if len(line.cells) != len(data[0].cells)), None)
    if odd:
        cause = f"it has {len(odd.cells)} cells, but line {data[0].number} has {len(data[0].cells)}."
        remedy = "Give each row the same number; with decimal commas, part them by semicolons."
        return InputError(f"{cause} {remedy}", f"{origin}: line {odd.number}")
    cause = f"it has {len(data)} lines of {len(data[0].cells)} cells, which make no square matrix."
    return InputError(
        f"{cause} Give a row and a column for each state, and the same labels for both, or none.", origin
    )
