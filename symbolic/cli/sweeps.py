"""`eval` over ranges of values: the points, and their results as a table, as CSV or as JSON."""

import csv
import io
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from time import monotonic
from typing import Any, NamedTuple

from symbolic import limits
from symbolic.cli.common import note, say, say_table, shown_warnings, with_warnings
from symbolic.clock import OutOfTime, seconds_left
from symbolic.errors import InputError, printable
from symbolic.kernel.language import exact_number
from symbolic.numeric.results import Evaluation
from symbolic.progress import counted, progress

Values = Mapping[str, Fraction]
_SECONDS_TO_PRINT = 1.0  # the table of the longest sweep
_FORMULA_STARTS = ("=", "+", "-", "@")  # A spreadsheet computes a cell that starts with one.


class Point(NamedTuple):
    """A point with no result has the `refusal` in its place."""

    values: Values
    result: Evaluation | None
    refusal: InputError | None = None

    @property
    def remarks(self) -> Sequence[str]:
        return self.result.warnings if self.result else [str(self.refusal)]

    @property
    def numbers(self) -> dict[str, float]:
        if self.result is None:
            return {}
        of_classes = {
            f"{name} in class {count}": value
            for count, own in enumerate(self.result.classes, 1)
            for name, value in {**own.probabilities, **own.measures}.items()
        }
        return of_classes or {**self.result.unknowns, **self.result.probabilities, **self.result.measures}

    def to_json(self) -> dict[str, Any]:
        data = self.result.to_json() if self.result else {"measures": None, "refused": str(self.refusal)}
        return dict(with_warnings(data))


def value_range(text: str, place: str) -> list[Fraction]:
    """The values of FIRST..LAST or FIRST..LAST..STEP, upwards or downwards. They are exact."""
    parts = text.split("..")
    if len(parts) > 3 or "..." in text or not all(part.strip() for part in parts):
        raise InputError(
            "a range is FIRST..LAST or FIRST..LAST..STEP. Write it as in 10..20 or 1..2..0.25.", place
        )
    first, last, step = (exact_number(part, place) for part in [*parts, "1"][:3])
    if not step or abs(step) > abs(last - first) > 0:
        remedy = "Write FIRST..LAST..STEP, as in 0.1..0.9..0.2."
        raise InputError(f"steps of {shown(step)} lead to no second value in this range. {remedy}", place)
    count = abs(last - first) // abs(step) + 1
    _check_count(count, place)
    step = abs(step) if first <= last else -abs(step)
    return [first + at * step for at in range(count)]


def _check_count(count: int, place: str = "") -> None:
    if count > limits.SWEEP_POINTS:
        raise InputError(
            f"the sweep has more than {limits.SWEEP_POINTS:,} points. Take a larger step or a shorter range.",
            place,
        )


def grid(choices: Mapping[str, Sequence[Fraction]]) -> list[Values]:
    """Every combination. The last name changes fastest."""
    _check_count(math.prod(map(len, choices.values())))
    return [dict(zip(choices, row, strict=True)) for row in itertools.product(*choices.values())]


def sweep(evaluate: Callable[[Values], Evaluation], points: Sequence[Values]) -> list[Point]:
    """A point that is refused, as an unstable one is, does not stop the others. It is an error if all are.

    The points are left out for which the time limit leaves no room.
    """
    done: list[Point] = []
    slowest = 0.0
    with progress("Sweep") as begin, suppress(OutOfTime):
        for values in counted(points, begin):
            start = monotonic()
            try:
                done.append(Point(values, evaluate(values)))
            except InputError as error:
                done.append(Point(values, None, error))
            slowest = max(slowest, monotonic() - start)
            if seconds_left() < slowest + _SECONDS_TO_PRINT:
                break
    if not any(point.result for point in done):
        raise done[0].refusal if len(done) == len(points) and done[0].refusal else OutOfTime
    return done


def shown(value: Fraction) -> str:
    """As a decimal, if a short one is exact."""
    short = f"{float(value):.12g}" if abs(value) < 10**300 else "0"
    return short if Fraction(short) == value else str(value)


def warn(points: Sequence[Point], names: Sequence[str]) -> None:
    """Each remark once, with its points unless it holds at all of them."""
    places: dict[tuple[str, str], list[str]] = {}
    for point in points:
        place = " ".join(f"{name}={shown(point.values[name])}" for name in names)
        for remark in dict.fromkeys(point.remarks):
            places.setdefault(("Warning" if point.result else "No values", remark), []).append(place)
    for (kind, remark), own in places.items():
        where = "" if len(own) == len(points) else f" at {', '.join(own)}"
        note(f"{kind}{where}: {remark}")


def _columns(points: Sequence[Point]) -> list[str]:
    return [*dict.fromkeys(name for point in points for name in point.numbers)]


def say_points(points: Sequence[Point], names: Sequence[str]) -> None:
    """A row for each point. The method has a column if it is not the same in all."""

    def cell(value: float | None) -> str:
        return "-" if value is None else "undefined" if math.isnan(value) else f"{value:.6g}"

    columns = _columns(points)
    methods = {point.result.summary() for point in points if point.result}
    if len(methods) == 1:
        say(f"Method: {min(methods)}")
    rows = []
    for point in points:
        own = point.numbers
        row = [*(shown(point.values[name]) for name in names), *(cell(own.get(name)) for name in columns)]
        if len(methods) > 1:
            row.append(point.result.summary() if point.result else "-")
        rows.append(row)
    say()
    say_table([*names, *columns, *(["method"] if len(methods) > 1 else [])], rows, keys=len(names))


def as_csv(points: Sequence[Point], names: Sequence[str]) -> str:
    """Numbers have all their digits, and a value that does not exist is an empty cell."""

    def text(words: str) -> str:
        line = printable(" ".join(words.split()))
        return f"'{line}" if line.startswith(_FORMULA_STARTS) else line

    def number(value: float) -> str:
        return repr(float(value)) if math.isfinite(value) else ""

    def setting(value: Fraction) -> str:
        return number(float(value)) if "/" in shown(value) else shown(value)  # 1/3 would be read as a date.

    columns, source = _columns(points), io.StringIO()
    writer = csv.writer(source, lineterminator="\n")
    writer.writerow(map(text, [*names, *columns, "method", "warnings"]))
    for point in points:
        own = point.numbers
        writer.writerow(
            [
                *(setting(point.values[name]) for name in names),
                *(number(own.get(name, math.nan)) for name in columns),
                point.result.summary() if point.result else "",
                text(" ".join(dict.fromkeys([*shown_warnings(), *point.remarks]))),
            ]
        )
    return source.getvalue()
