"""A matrix in a .csv file, as spreadsheets save it: among titles, labels, totals and empty rows."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from symbolic import files
from symbolic.errors import InputError, decimal_comma, shorten
from symbolic.kernel.language import Node, fields
from symbolic.model import matrix
from symbolic.model.matrix import Rates

_TOTAL = re.compile(r"(grand |row |column )?(totals?|sum(me|a)?|Σ|check):?", re.IGNORECASE)
_MISSING = re.compile(r"[-+]?(nan|inf(inity)?)|n/a|null|#[A-Z/0]+[!?]?|#+|-+|\?", re.IGNORECASE)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TITLES = 30  # lines above the header
_COMMA = re.compile(r"(?<=\d),(?=\d)")
_THOUSANDS = r"[-+−]?([1-9]\d{{0,2}})\{}(\d{{3}})"
_DATE = re.compile(r"\d\d?[-. ]+(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)|[A-Z][a-z]{2}-\d\d")


class _Line(NamedTuple):
    number: int
    cells: list[str]


class _Table(NamedTuple):
    """One way to see a matrix in the file."""

    above: list[_Line]  # titles
    labels: list[str]  # of the rows, or else of the columns; empty if there are none
    lines: list[_Line]


def read(path: Path, origin: str) -> tuple[dict[str, Any], Rates | None]:
    """The tables of the model, and what `matrix.tables` keeps apart."""
    text, guessed = files.read_text(path)
    lines, delimiter = _lines(text, origin)
    failures = []
    for table in _tables(_without_totals(lines)):
        try:
            entries = _entries(table, delimiter, origin)
            names = [f"line {line.number}" for line in table.lines]
            names = [f"{n} ('{shorten(x, 30)}')" for n, x in zip(names, table.labels, strict=False)] or names
            document, rates = matrix.tables(matrix.of_trees(entries, origin, names))
        except InputError as failure:
            failures.append(failure)
            continue
        if guessed & {*"".join(document["parameters"])}:
            raise InputError("the file is not UTF-8, so its letters are ambiguous. Save it as UTF-8.", origin)
        return _described(table) | document, rates
    raise failures[0] if failures else _not_square(lines, origin)


def _lines(text: str, origin: str) -> tuple[list[_Line], str]:
    """Those that are not empty, and what parts their cells."""
    told = re.match(r'"?sep=(.)"?\n', text)
    text = re.sub(r"(?m)^[ \t]*#(?![A-Z/0]+[!?]|N/A).*|\A\"?sep=.\"?$", "", text)
    # A title, a label or a decimal comma may bring in a sign too, so the comma comes last.
    outside = [re.sub(r'"[^"]*"', "0", line) for line in text.split("\n")]
    counts = {sign: sum(sign in line for line in outside) for sign in "\t;|,"}
    usual = (sign for sign, count in counts.items() if 2 * count > max(counts.values()))
    delimiter = told[1] if told else next(usual, " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        found = [_Line(reader.line_num, list(map(_plain, row))) for row in reader]
    except csv.Error as error:
        raise InputError(f"not valid CSV ({error}). Mend it.", f"{origin}, line {reader.line_num}") from None
    lines = [line for line in found if any(line.cells)]
    if not lines:
        raise InputError("it is empty. Write a square matrix, one row to a line.", origin)
    return lines, delimiter


def _plain(cell: str) -> str:
    return cell.strip(" \t\n\u00a0\u200b\ufeff").translate(_FULL_WIDTH)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−=']*[\d.,]*\d[\d.,/]*([eE][-+]?\d+)? ?%?", cell))


def _is_word(cell: str) -> bool:
    """Whether it is a name, or no formula at all."""
    if not cell or _is_number(cell):
        return False
    with suppress(InputError):
        return _formula(cell, "").op == "name"
    return True


def _without_totals(lines: list[_Line]) -> list[_Line]:
    """Also without the notes below the matrix, and without the columns that are empty beside it."""

    def is_note(line: _Line) -> bool:
        filled = [cell for cell in line.cells if cell]
        return bool(_TOTAL.fullmatch(filled[0])) or all(map(_is_word, filled))

    def is_title(line: _Line) -> bool:
        filled = [cell for cell in line.cells if cell]
        return len(filled) == 1 and not _is_number(filled[0])

    while lines[1:] and is_note(lines[-1]):
        lines = lines[:-1]
    used = [at for line in lines if not is_title(line) for at, cell in enumerate(line.cells) if cell] or [0]
    first, last = min(used), max(used)
    has_total = any(_TOTAL.fullmatch(cell) for line in lines for cell in line.cells[last : last + 1])
    last -= 1 if has_total and last > first else 0
    return [line if is_title(line) else line._replace(cells=line.cells[first : last + 1]) for line in lines]


def _are_labels(cells: Sequence[str]) -> bool:
    if all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return [int(cell) for cell in cells] == list(range(int(cells[0]), int(cells[0]) + len(cells)))
    return all(cells) and len({*cells}) == len(cells) and 2 * sum(map(_is_word, cells)) > len(cells)


def _tables(lines: list[_Line]) -> Iterator[_Table]:
    """By labels that the rows and the columns share; or else by position, with a column of labels or none."""
    if (table := _by_labels(lines)) is not None:
        yield table
        return
    data = [line for line in lines if any(map(_is_number, line.cells[1:]))] or lines
    width = max(len(line.cells) for line in data)
    for skipped in (1, 0):
        size = width - skipped
        if not skipped < size <= len(lines):
            continue
        above, block = lines[:-size], lines[-size:]
        labels = [line.cells[0] for line in block] if skipped else []
        header = [cell for cell in above[-1].cells if cell][-size:] if above else []
        has_header = len(header) == size and _are_labels(header)
        above = above[:-1] if has_header else above
        if has_header and _are_crossed(labels, header):
            return
        if (not skipped or _are_labels(labels)) and all(map(_is_text, above)):
            rows = [line._replace(cells=line.cells[skipped:]) for line in block]
            yield _Table(above, labels or (header if has_header else []), rows)
    filled = [at for at in range(width) if any(line.cells[at : at + 1] != [""] for line in data)]
    if len(filled) < width:  # An empty column is a spacer, since it is not one of zeros.
        kept = [[cell for at, cell in enumerate(line.cells) if at in filled] or line.cells for line in lines]
        yield from _tables([line._replace(cells=cells) for line, cells in zip(lines, kept, strict=True)])


def _are_crossed(labels: Sequence[str], header: Sequence[str]) -> bool:
    """Whether some row's label heads another column, and not its own."""
    rows, columns = ([cell.casefold() for cell in cells] for cells in (labels, header))
    return any(row != column and row in columns for row, column in zip(rows, columns, strict=False))


def _by_labels(lines: list[_Line]) -> _Table | None:
    """The columns may come in any order, and have others among them."""
    for at, header in enumerate(lines[:_TITLES]):
        above, block = lines[:at], lines[at + 1 :]
        for column in range(min((len(line.cells) for line in block), default=0) if block[1:] else 0):
            labels = [line.cells[column] for line in block]
            others = [cell if place != column else "" for place, cell in enumerate(header.cells)]
            if not (
                all(labels) and len({*labels}) == len(labels) and all(others.count(x) == 1 for x in labels)
            ):
                continue
            corner = header.cells[column] if column < len(header.cells) else ""
            rest = [cell for cell in others if cell and cell not in labels]
            are_labels = _are_labels(labels) or not any(map(_is_number, labels)) and not corner
            if (
                are_labels
                and not _is_number(corner)
                and all(map(_is_word, rest))
                and all(map(_is_text, above))
            ):
                places = [others.index(label) for label in labels]
                if all(max(places) < len(line.cells) for line in block):
                    return _Table(
                        above, labels, [ln._replace(cells=[ln.cells[p] for p in places]) for ln in block]
                    )
    return None


def _is_text(line: _Line) -> bool:
    filled = [cell for cell in line.cells if cell]
    return not _is_number(filled[0]) and (
        len(filled) == 1 or _is_word(filled[0]) and sum(map(_is_number, filled)) < 2
    )


def _entries(table: _Table, delimiter: str, origin: str) -> list[list[Node]]:
    size, found = len(table.lines), []
    _refuse_ambiguous(table, delimiter, origin)
    for number, cells in table.lines:
        place = f"{origin}: line {number}"
        if len(cells) != size:
            message = f"it has {len(cells)} entries, but the matrix has {size} rows."
            raise InputError(f"{message} Give each row an entry for each state.", place)
        found.append([_formula(cell, f"{place}, the entry for pi({at})") for at, cell in enumerate(cells)])
    return found


def _formula(cell: str, place: str) -> Node:
    """An empty cell is 0."""
    if _DATE.fullmatch(cell):
        raise InputError(f"'{cell}' is a date, as a spreadsheet makes of 1/3. Type =1/3 there.", place)
    if _MISSING.fullmatch(cell):
        raise InputError(f"'{cell}' is no number. Write one, or a formula.", place)
    text = cell.lstrip("'=")
    if "(" not in text:  # Inside brackets, a comma may part arguments.
        text = _COMMA.sub(".", text)
    if text.endswith("%"):
        text = f"({text[:-1]})/100"
    return fields.entry(text or "0", place)


def _refuse_ambiguous(table: _Table, delimiter: str, origin: str) -> None:
    """1,000 may be one or a thousand, and so may 1.000 beside decimal commas. Other entries can tell."""
    cells = [(line.number, cell) for line in table.lines for cell in line.cells if _is_number(cell)]
    thousands = {sign: re.compile(_THOUSANDS.format(sign)) for sign in ",."}
    marks = {
        sign for sign in ",." for _, cell in cells if sign in cell and not thousands[sign].fullmatch(cell)
    }
    decimal = marks or {"," if delimiter == ";" and any("," in cell for _, cell in cells) else "."}
    for number, cell in cells:
        for sign in {",", "."} - decimal if len(decimal) == 1 else ",.":
            if found := thousands[sign].fullmatch(cell):
                remedy = decimal_comma(*found.groups()).partition(". ")[2]
                raise InputError(f"'{cell}' can be read in two ways. {remedy}", f"{origin}: line {number}")


def _described(table: _Table) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if table.above:
        found["title"] = ", ".join(filter(None, table.above[0].cells))
    if table.labels and table.labels != [str(at) for at in range(len(table.labels))]:
        found["describe"] = {"pi": ", ".join(f"{at} is {label}" for at, label in enumerate(table.labels))}
    return found


def _not_square(lines: Sequence[_Line], origin: str) -> InputError:
    data = [line for line in lines if any(map(_is_number, line.cells))] or list(lines)
    odd = next((line for line in data if len(line.cells) != len(data[0].cells)), None)
    if odd:
        cause = f"it has {len(odd.cells)} cells, but line {data[0].number} has {len(data[0].cells)}."
        remedy = "Give each row the same number; with decimal commas, part them by semicolons."
        return InputError(f"{cause} {remedy}", f"{origin}: line {odd.number}")
    cause = f"it has {len(data)} lines of {len(data[0].cells)} cells, which make no square matrix."
    return InputError(
        f"{cause} Give a row and a column for each state, and the same labels for both, or none.", origin
    )
