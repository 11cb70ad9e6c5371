"""A generator or a transition matrix -> the tables of a model. Its row sums tell which it is."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import Any, NamedTuple

import numpy as np

from symbolic import limits
from symbolic.errors import InputError, shorten
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.language import Node, Scope, constant, fields, parse, tree
from symbolic.model import labels

EXACT = 1e-12  # the relative error of a row sum that is taken for the noise of floats
ROUNDED = 5e-9  # and for a spreadsheet's nine decimals, with a warning
NEARLY = 0.03  # and for a table with two decimals, which is refused
_TRIES = 200


class Matrix(NamedTuple):
    """The entries that are not zero. `values` is an array of floats, or a list of trees."""

    size: int
    rows: Any
    columns: Any
    values: Any
    origin: str
    row_names: Sequence[str] = ()  # as messages call them, if not by number
    noise: float = EXACT

    def place(self, row: int, column: int | None = None) -> str:
        name = self.row_names[row] if self.row_names else f"row {row}"
        return f"{self.origin}: {name}" + ("" if column is None else f", the entry for pi({column})")


class Rates(NamedTuple):
    """Those between different states, for a matrix with more of them than a model may have rules."""

    size: int
    sources: Any
    targets: Any
    rates: Any


class Reading(NamedTuple):
    """The model's tables; its rates apart, if they are too many to be rules; and what had to be assumed."""

    document: dict[str, Any]
    rates: Rates | None
    warnings: Sequence[str] = ()


@lru_cache(maxsize=4096)
def _parsed(source: str) -> Node:
    node = parse(source, "")
    return node if (value := constant(node)) is None else Node("num", number=value)


def entry(value: object, place: str) -> Node:
    """A formula, or the number that it comes to. Most entries repeat, so they are remembered."""
    source = fields.text(value, place)
    try:
        return _parsed(source)
    except InputError as error:
        raise InputError(str(error), place) from None


def tables(matrix: Matrix) -> Reading:
    is_numeric = isinstance(matrix.values, np.ndarray)
    names = [] if is_numeric else sorted(set().union(*map(tree.free_names, matrix.values)))
    samples = [matrix.values] if is_numeric else _samples(matrix, names)
    total, warnings = _row_total(matrix, samples)
    is_discrete = total == 1
    index = tree.fresh("n", names)
    document: dict[str, Any] = {"time": "discrete"} if is_discrete else {}
    document |= {"parameters": names, "states": {f"pi({index})": f"0 <= {index} <= {matrix.size - 1}"}}
    moves = (matrix.rows != matrix.columns) & np.any(samples, axis=0)
    _refuse_negative(matrix, samples[0], moves | is_discrete)
    if moves.sum() > limits.RULES:
        if names:
            message = f"with formulas, it may have at most {limits.RULES:,} entries off its diagonal."
            raise InputError(f"{message} Give numbers, or write its rules in a model file.", matrix.origin)
        rates = Rates(matrix.size, matrix.rows[moves], matrix.columns[moves], samples[0][moves])
        return Reading(document, rates, warnings)
    nodes = [tree.number(_fraction(value)) for value in matrix.values] if is_numeric else list(matrix.values)
    nodes = _scaled(matrix, nodes) if is_discrete else nodes
    amount = "probability" if is_discrete else "rate"
    document["transition"] = [
        {"from": f"pi({index})", "to": f"pi({column})", "when": f"{index} == {row}", amount: tree.text(node)}
        for row, column, node, is_move in zip(matrix.rows, matrix.columns, nodes, moves, strict=True)
        if is_move
    ]
    # A formula is in the matrix as a rate or a probability, so its parameters are such that it is one.
    signed = (
        f"{tree.text(node)} {'>' if is_move else '>='} 0"
        for node, is_move in zip(nodes, moves, strict=True)
        if (is_move or is_discrete) and tree.free_names(node) and _has_minus(node)
    )
    return Reading(document | {"assume": list(dict.fromkeys(signed))}, None, warnings)


def described(names: Sequence[str], left_out: Sequence[str] = ()) -> dict[str, Any]:
    """The table [describe], with the states' labels and the parts of a file that are not in the matrix."""
    is_numbered = list(names) == [str(at) for at in range(len(names))]
    parts = [] if is_numbered else [", ".join(f"{at} is {name}" for at, name in enumerate(names))]
    parts += [f"read without {labels.listed(left_out)}"] if left_out else []
    return {"describe": {"pi": "; ".join(parts)}} if parts else {}


def _has_minus(node: Node) -> bool:
    return any(part.op == "neg" or part.name == "log" or part.number < 0 for part in tree.walk(node))


def _fraction(value: Any) -> Fraction:
    """The decimal that a float prints as; or a small fraction, such as 1/3, that gives the same float."""
    decimal = Fraction(str(value))
    small = decimal.limit_denominator(1000)
    return small if type(value)(small) == value else decimal


def _samples(matrix: Matrix, names: Sequence[str]) -> list[Any]:
    """The entries as floats, at two values of the parameters; or once, if there are none."""
    scope, full = Scope(names, ()), dict[Node, Node]()
    for row, column, node in zip(matrix.rows, matrix.columns, matrix.values, strict=True):
        if node not in full:
            full[node] = (
                node if node.op == "num" else scope.formula(node, matrix.place(row, column), "number").full
            )
    random, samples, wanted = Random(0), [], 2 if names else 1
    for _ in range(_TRIES if names else 1):
        point = {name: numbers.exact(Fraction(random.randint(1, 10**6), 10**6)) for name in names}
        floats = {node: _float(formula, point) for node, formula in full.items()}
        sample = np.array([floats[node] for node in matrix.values], dtype=float)
        samples += [sample] if np.isfinite(sample).all() else []
        if len(samples) == wanted:
            return samples
    at = np.flatnonzero(~np.isfinite(sample))[0]
    message = f"`{shorten(tree.text(matrix.values[at]))}` has no finite value. Mend it."
    raise InputError(message, matrix.place(matrix.rows[at], matrix.columns[at]))


def _float(node: Node, point: evaluate.Values) -> float:
    with suppress(numbers.NotDefined, numbers.OutOfReach, OverflowError):
        value = numbers.fraction(numbers.centre(evaluate.value(node, point)))
        return float(value) if float(value) or not value else np.nan
    return np.nan


def _errors(matrix: Matrix, samples: Sequence[Any], axis: Any, total: int) -> Any:
    """How far each row or column is from adding up to `total`, relative to its entries."""

    def of(values: Any) -> Any:
        sums, sizes = (np.bincount(axis, part, matrix.size) for part in (values, abs(values)))
        return abs(sums - total) / np.maximum(sizes, total or np.finfo(float).tiny)

    return np.max([of(np.asarray(values, dtype=float)) for values in samples], axis=0)


def _row_total(matrix: Matrix, samples: Sequence[Any]) -> tuple[int, list[str]]:
    """What every row adds up to, 0 or 1; with a warning if that takes rounding."""
    errors = [_errors(matrix, samples, matrix.rows, total) for total in (0, 1)]
    tolerance = max(matrix.noise, ROUNDED)
    for total, misses in enumerate(errors):
        if misses.max() <= matrix.noise:
            return total, []
        if misses.max() <= tolerance:
            remedy = "Its entries are taken for rounded. Write them as fractions to be rid of this."
            message = f"it misses a sum of {total} by a relative {misses.max():.0e}. {remedy}"
            return total, [f"{matrix.place(int(misses.argmax()))}: {message}"]
    total = int(np.median(errors[1]) <= np.median(errors[0]))
    columns = [_errors(matrix, samples, matrix.columns, own).max() <= tolerance for own in (0, 1)]
    total = columns.index(True) if any(columns) else total
    row = int(np.flatnonzero(errors[total] > tolerance)[0])
    entries = np.flatnonzero(matrix.rows == row)
    shown, has_formulas = f"{samples[0][entries].sum():.12g}", False
    if not isinstance(matrix.values, np.ndarray):
        whole = tree.apply("+", *(matrix.values[at] for at in entries))
        has_formulas = bool(tree.free_names(whole))
        shown = f"`{shorten(tree.text(whole))}`" if has_formulas else shown
    if any(columns):
        remedy = (
            "Each column does, so the matrix is transposed. Transpose it: a row holds what leaves a state."
        )
    elif has_formulas:
        remedy = (
            "Write one entry by the others, as in 1 - p - q; a generator has minus their sum on its diagonal."
        )
    elif errors[total][row] < NEARLY:
        remedy = (
            "Its entries seem to be rounded. Write them as fractions, such as 1/3, or with all their digits."
        )
    else:
        remedy = "Each row of a transition matrix adds up to 1, and each of a generator to 0. Mend the row."
    raise InputError(f"it adds up to {shown}, not {total}. {remedy}", matrix.place(row))


def _refuse_negative(matrix: Matrix, sample: Any, checked: Any) -> None:
    for at in np.flatnonzero(checked & (sample < 0)):
        node = None if isinstance(matrix.values, np.ndarray) else matrix.values[at]
        # A formula such as 1 - p - q is negative only at some values, which `assume` then excludes.
        if node is None or not tree.free_names(node) or (node.op == "neg" and not _has_minus(node.args[0])):
            shown = f"{sample[at]:.12g}" if node is None else shorten(tree.text(node))
            message = f"{shown} is negative, as only the diagonal of a generator may be. Mend its sign."
            raise InputError(message, matrix.place(matrix.rows[at], matrix.columns[at]))


def _scaled(matrix: Matrix, nodes: list[Node]) -> list[Node]:
    """With each row of numbers divided by its sum, which rounding may have left a little off 1."""
    totals: dict[int, Fraction | None] = {}
    for row, node in zip(matrix.rows, nodes, strict=True):
        total = totals.get(row, Fraction(0))
        totals[row] = total + node.number if total is not None and node.op == "num" else None
    pairs = zip(nodes, map(totals.get, matrix.rows), strict=True)
    return [tree.number(node.number / total) if total else node for node, total in pairs]


def of_trees(entries: Sequence[Sequence[Node]], origin: str, row_names: Sequence[str] = ()) -> Matrix:
    filled = [
        (r, c, node) for r, row in enumerate(entries) for c, node in enumerate(row) if node != tree.ZERO
    ]
    rows, columns = (np.array([entry[axis] for entry in filled], dtype=int) for axis in (0, 1))
    return Matrix(len(entries), rows, columns, [node for _, _, node in filled], origin, row_names)


def from_python(matrix: Any, read: Callable[[Any, str], Node], origin: str) -> Reading:
    """The columns of a DataFrame are put in the order of its rows. `read` takes any entry but a float."""
    if not (hasattr(matrix, "iloc") and hasattr(matrix, "columns") and len({*matrix.shape}) == 1):
        return tables(_of_object(matrix, read, origin))
    rows, columns = ([str(label) for label in axis.tolist()] for axis in (matrix.index, matrix.columns))
    pairing = labels.paired(rows, columns)
    # A DataFrame numbers an axis that was given no labels.
    axes = (matrix.index, matrix.columns)
    unlabelled = [type(axis).__name__ == "RangeIndex" and axis.step == 1 for axis in axes]
    if any(unlabelled) and pairing.assumed:
        pairing, rows = labels.Pairing(range(len(rows))), columns if unlabelled[0] else rows
    document, rates, warnings = tables(_of_object(matrix.iloc[:, list(pairing.places)], read, origin))
    assumed = [f"{origin}: {warning}" for warning in pairing.warnings(rows, columns)]
    return Reading(described(rows) | document, rates, [*assumed, *warnings])


def _of_object(matrix: Any, read: Callable[[Any, str], Node], origin: str) -> Matrix:
    """A SciPy sparse or SymPy matrix, an array, or a list of rows."""
    is_sparse = hasattr(matrix, "tocoo")
    if not is_sparse:
        is_array = hasattr(matrix, "dtype") or hasattr(matrix, "dtypes")
        matrix = np.asarray(matrix) if is_array else _listed(matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        shape = " by ".join(map(str, matrix.shape)) if len(matrix.shape) == 2 else "no table of entries"
        raise InputError(
            f"it is {shape}. Give a square matrix, with a row and a column for each state.", origin
        )
    size = matrix.shape[0]
    if matrix.dtype.kind not in "fiub":
        place = Matrix(size, (), (), (), origin).place
        rows = matrix.toarray().tolist() if is_sparse else matrix.tolist()
        return of_trees(
            [[read(x, place(r, c)) for c, x in enumerate(row)] for r, row in enumerate(rows)], origin
        )
    if is_sparse:
        matrix = matrix.tocoo(copy=True)
        matrix.sum_duplicates()
    rows, columns = (matrix.row, matrix.col) if is_sparse else np.nonzero(matrix)
    values = matrix.data if is_sparse else matrix[rows, columns]
    values = values if values.dtype.kind == "f" else values.astype(float)
    entries = Matrix(
        size, rows, columns, values, origin, noise=max(EXACT, 8 * float(np.finfo(values.dtype).eps))
    )
    for at in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(
            f"{values[at]} is not a finite number. Write one.", entries.place(rows[at], columns[at])
        )
    return entries


def _listed(matrix: Any) -> Any:
    """An array of the entries as they are. Rows of unequal length give one that is no table."""
    try:
        return np.array(matrix.tolist() if hasattr(matrix, "tolist") else matrix, dtype=object)
    except ValueError:
        return np.array([])
