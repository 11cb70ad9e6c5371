"""A matrix in a .csv file: the first table in it whose rows add up, and what that table leaves out."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from symbolic import files
from symbolic.errors import InputError, decimal_comma
from symbolic.kernel.language import Node
from symbolic.model import labels, matrix, sheets
from symbolic.model.labels import quoted
from symbolic.model.matrix import Reading
from symbolic.model.sheets import TOTAL, Line, Sheet, Table, is_number

_MISSING = re.compile(r"[-+]?(nan|inf(inity)?)|n/a|null|#[A-Z/0]+[!?]?|#+|-+|\?", re.IGNORECASE)
_COMMA = re.compile(r"(?<=\d),(?=\d)")
_THOUSANDS = r"[-+−]?([1-9]\d{{0,2}})\{}(\d{{3}})"
_DATE = re.compile(r"\d\d?[-. ]+(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)|[A-Z][a-z]{2}-\d\d")


def read(path: Path, origin: str) -> Reading:
    text, guessed = files.read_text(path)
    sheet = sheets.sheet(text, origin)
    table, (document, rates, warnings) = _first_matrix(sheet, origin)
    if guessed & {*"".join(document["parameters"])}:
        raise InputError("the file is not UTF-8, so its letters are ambiguous. Save it as UTF-8.", origin)
    left_out = dict(_left_out(table, sheet))
    remarks = [*table.warnings]
    if doubtful := [part for part, is_doubtful in left_out.items() if is_doubtful]:
        remarks.append(
            f"the matrix is read without {labels.listed(doubtful)}. "
            "A state needs a row and a column, with its entries. Delete what belongs to no state."
        )
    titles = [", ".join(line.filled) for line in table.above if line.filled]
    prose = ({"title": titles[0]} if titles else {}) | matrix.described(table.names, list(left_out))
    return Reading(prose | document, rates, [*(f"{origin}: {remark}" for remark in remarks), *warnings])


def _first_matrix(sheet: Sheet, origin: str) -> tuple[Table, Reading]:
    failures: list[tuple[Table, InputError]] = []
    for table in _tables(sheet):
        if any((table.rows, [*table.places]) == (other.rows, [*other.places]) for other, _ in failures):
            continue
        names = [_row_name(row, table.label_place) for row in table.rows]
        try:
            entries = _entries(table, sheet.delimiter, origin)
            return table, matrix.tables(matrix.of_trees(entries, origin, names))
        except InputError as failure:
            failures.append((table, failure))
    if not failures:
        raise sheets.not_square(sheet, origin)
    # The fault is in the table that is most nearly a matrix. Of equals, that is the one without the totals.
    raise max(failures, key=lambda failure: (_sound_rows(failure[0]), -len(failure[0].rows)))[1]


def _tables(sheet: Sheet) -> Iterator[Table]:
    """Last of all, a labelled row that is blank is taken for an absorbing state of a transition matrix."""
    labelled = []
    for table in sheets.tables(sheet):
        yield table
        labelled += [table] if table.header and table.label_place is not None and not table.warnings else []
    for table in labelled:
        rows, names = list(table.rows), []
        for at, (row, place) in enumerate(zip(table.rows, table.places, strict=True)):
            if not any(table.entries(row)):
                cells = ["1" if other == place else row.cell(other) for other in range(max(table.places) + 1)]
                rows[at] = row._replace(cells=cells + row.cells[len(cells) :])
                names.append(_row_name(row, table.label_place))
        if names:
            warning = f"a blank row is taken for an absorbing state: {labels.listed(names)}."
            yield table._replace(rows=rows, warnings=[f"{warning} Write 1 on its diagonal."])


def _row_name(row: Line, label_place: int | None) -> str:
    return f"line {row.number}" + ("" if label_place is None else f" ({quoted(row.cell(label_place))})")


def _entries(table: Table, delimiter: str, origin: str) -> list[list[Node]]:
    size, entries = len(table.rows), []
    _refuse_ambiguous(table, delimiter, origin)
    for row in table.rows:
        place = f"{origin}: line {row.number}"
        count = sum(at < len(row.cells) for at in table.places)
        is_label_alone = table.label_place is not None and len(row.filled) == 1
        if count < size and not is_label_alone:
            message = f"it has {count} entries, but the matrix has {size} rows."
            raise InputError(f"{message} Give each row an entry for each state.", place)
        cells = enumerate(table.entries(row))
        entries.append([_formula(cell, f"{place}, the entry for pi({at})") for at, cell in cells])
    return entries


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
    return matrix.entry(text or "0", place)


def _refuse_ambiguous(table: Table, delimiter: str, origin: str) -> None:
    """1,000 may be one or a thousand, and so may 1.000 beside decimal commas. Other entries can tell."""
    cells = [(row.number, cell) for row in table.rows for cell in table.entries(row) if is_number(cell)]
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


def _sum(cells: Sequence[str]) -> float:
    """NaN unless each is a number or empty."""
    with suppress(InputError, OverflowError):
        nodes = [_formula(cell, "") for cell in cells]
        return sum(float(node.number) if node.op == "num" else math.nan for node in nodes)
    return math.nan


def _is_near(value: float, wanted: float) -> bool:
    return math.isclose(value, wanted, rel_tol=matrix.NEARLY, abs_tol=matrix.NEARLY)


def _sound_rows(table: Table) -> int:
    """How many rows have entries that add up to about 0, or else to about 1."""
    sums = [_sum(cells) for cells in map(table.entries, table.rows) if any(cells)]
    return max(sum(_is_near(value, total) for value in sums) for total in (0, 1))


def _left_out(table: Table, sheet: Sheet) -> Iterator[tuple[str, bool]]:
    """Each column and line that the matrix does without, and whether it might belong to a state."""
    header, heads = table.header or Line(0, []), set()
    for place in range(max(len(row.cells) for row in table.rows)):
        head, cells = header.cell(place - table.shift), [row.cell(place) for row in table.rows]
        if place not in (*table.places, table.label_place) and (head or any(cells)):
            # The rows add up without it, so a column that is called a total is one.
            is_plain = (
                TOTAL.fullmatch(head) or not any(map(is_number, cells)) or _is_index(head, cells, table)
            )
            heads.add(head)
            yield (f"the column {quoted(head)}" if head else f"column {place + 1}"), not is_plain
    used = {line.number for line in (header, *table.above[:1], *table.rows)}
    for line in sheet.lines:
        if line.filled and line.number not in used:
            label, has_numbers = line.filled[0], any(map(is_number, table.entries(line)))
            if TOTAL.fullmatch(label):
                is_doubtful = has_numbers and not _is_total(line, table)
            else:
                is_row = label in table.names and all(table.entries(line))
                is_doubtful = is_row or label in heads or len(labels.matches(table.names, line.cells)) > 1
            yield f"line {line.number} ({quoted(label)})", is_doubtful


def _is_index(head: str, cells: Sequence[str], table: Table) -> bool:
    """Whether a column only numbers the rows, and cannot be meant to label them in another order."""
    is_rival = list(cells) != list(table.names) and {*cells} == {*table.names}
    return sheets.only_counts(cells) and (bool(sheets.INDEX.fullmatch(head)) or not is_rival)


def _is_total(line: Line, table: Table) -> bool:
    """Whether it holds the sums of the columns."""
    columns = ([row.cell(place) for row in table.rows] for place in table.places)
    return all(
        _is_near(_sum([cell]), _sum(own)) for cell, own in zip(table.entries(line), columns, strict=True)
    )
