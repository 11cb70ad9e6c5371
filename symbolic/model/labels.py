"""Which column of a matrix belongs to which row, where programs have spelled their labels differently."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from symbolic.errors import shorten

_LISTED = 6  # items that a message spells out
# A number, a word, or a sign that means something, as in AA+ and -1. What only parts words is no token.
_TOKEN = re.compile(r"\d+(?:\.\d+)?|[^\W\d_]+|(?<![^\W_])-|-(?![^\W_])|[^\w\s.,:;'\"-]")
_NUMBERED = re.compile(r"(V|Var|Column ?)?\d+")  # as programs label an axis that was given no labels


class Pairing(NamedTuple):
    """For each row, the place of its column; and the rows whose column is only assumed."""

    places: Sequence[int]
    assumed: Sequence[int] = ()

    def warnings(self, rows: Sequence[str], columns: Sequence[str]) -> list[str]:
        pairs = [f"{quoted(columns[self.places[at]])} is the row {quoted(rows[at])}" for at in self.assumed]
        message = (
            f"the rows and the columns have different labels. It is assumed that the column {listed(pairs)}."
        )
        return [f"{message} Give both the same labels."] if pairs else []


def quoted(label: str) -> str:
    return f"'{shorten(label, 30)}'"


def listed(items: Sequence[str]) -> str:
    more = f", and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return ", ".join(items[:_LISTED]) + more


def matches(rows: Sequence[str], columns: Sequence[str], *, by_cores: bool = True) -> dict[int, int]:
    """The place of the column of each row that plainly has one. The closest spelling decides.

    >>> matches(["dry spell", "2"], ["X2", "Total", "dry.spell"])
    {0: 2, 1: 0}
    """
    spellings: list[Callable[[Sequence[str]], Sequence[Hashable]]] = [
        list,
        lambda labels: [_as_in_r(label) for label in labels],
        lambda labels: [_joined(_tokens(label)) for label in labels],
        lambda labels: _cores(labels, len(rows)),
    ]
    places: dict[int, int] = {}
    for spelled in spellings if by_cores else spellings[:-1]:
        if len(places) < len(rows):
            places |= _unique_pairs(spelled(rows), spelled(columns), places)
    return places


def paired(rows: Sequence[str], columns: Sequence[str]) -> Pairing:
    """Of equally many rows and columns. Those that do not match go by abbreviation, and else in order."""
    if list(rows) == list(columns):
        return Pairing(range(len(rows)))
    places = matches(rows, columns)
    if len(places) < len(rows) and is_count(rows) and is_count(columns):
        return by_position(rows, columns)  # One counts from 0 and the other from 1.
    if doubtful := against_numbers(rows, columns):
        return doubtful
    short = _abbreviations(rows, columns, places)
    assumed = [at for at in range(len(rows)) if at not in places and short.get(at) != at]
    places |= short
    free = iter(sorted({*range(len(columns))} - {*places.values()}))
    return Pairing([places[at] if at in places else next(free) for at in range(len(rows))], assumed)


def against_numbers(rows: Sequence[str], columns: Sequence[str]) -> Pairing | None:
    """Beside S3, S2, S1, the labels 1, 2, 3 may name states or only count. V1, V2, V3 as a rule count."""
    numbered = [side for side in (rows, columns) if all(map(_NUMBERED.fullmatch, side)) and is_count(side)]
    if not numbered or len(matches(rows, columns, by_cores=False)) == len(rows):
        return None
    places = matches(rows, columns)
    moved = [at for at, place in sorted(places.items()) if at != place]
    if len(places) < len(rows) or not moved:
        return None
    if numbered[0][0].isdecimal():
        return Pairing([places[at] for at in range(len(rows))], moved)
    return by_position(rows, columns)


def by_position(rows: Sequence[str], columns: Sequence[str]) -> Pairing:
    return Pairing(range(len(rows)), [at for at, row in enumerate(rows) if row != columns[at]])


def is_count(labels: Sequence[str]) -> bool:
    """Whether they only count, as 0, 1, 2 and V1, V2, V3 do."""
    cores = _cores(labels, len(labels))
    return any(cores == [str(first + at) for at in range(len(cores))] for first in (0, 1))


def _unique_pairs(
    rows: Sequence[Hashable], columns: Sequence[Hashable], taken: dict[int, int]
) -> dict[int, int]:
    """Of those not `taken`, each row and column that share a key which no other has."""

    def unique(keys: Sequence[Hashable], skipped: set[int]) -> dict[Hashable, int]:
        free = [(key, at) for at, key in enumerate(keys) if key and at not in skipped]
        counts = Counter(key for key, _ in free)
        return {key: at for key, at in free if counts[key] == 1}

    places = unique(columns, {*taken.values()})
    return {at: places[key] for key, at in unique(rows, {*taken}).items() if key in places}


def _abbreviations(rows: Sequence[str], columns: Sequence[str], taken: dict[int, int]) -> dict[int, int]:
    """Each row and column of which one begins the other, if all that are not `taken` pair off so."""
    row_cores, column_cores = _cores(rows, len(rows)), _cores(columns, len(rows))
    free = {*range(len(columns))} - {*taken.values()}
    pairs = [
        (row, column)
        for row in {*range(len(rows))} - {*taken}
        for column in free
        for short, long in [sorted((row_cores[row], column_cores[column]), key=len)]
        if short[-1:].isalpha() and long.startswith(short)
    ]
    places = dict(pairs)
    return places if len(pairs) == len(free) and {*places.values()} == free else {}


def _as_in_r(label: str) -> str:
    """What R's `make.names` makes of it."""
    start = "X" if label and not re.match(r"[^\W\d_]|\.(?!\d)", label) else ""
    return start + re.sub(r"[^\w.]", ".", label)


def _tokens(label: str) -> list[str]:
    """In lower case and without accents. A number has no needless zeros, and a capital may start a word."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", letters.replace("−", "-"))
    tokens = _TOKEN.findall(spaced.casefold())
    return [re.sub(r"^0+(?=\d)|\.0+$|(\.\d*[1-9])0+$", r"\1", token) for token in tokens]


def _joined(tokens: Sequence[str]) -> str:
    """Only numbers stay apart, since (1, 12) is not (11, 2)."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(tokens))


def _cores(labels: Sequence[str], least: int) -> list[str]:
    """Without the tokens that start or end at least `least` of them, as in "to a", "P(a)" and "a_next"."""
    split = [_tokens(label) for label in labels]
    is_changed = True
    while is_changed:
        is_changed = False
        for end in (0, -1):
            counts = Counter(tokens[end] for tokens in split if tokens[1:])
            for tokens in split:
                if tokens[1:] and counts[tokens[end]] >= max(least, 2):
                    del tokens[end]
                    is_changed = True
    return [_joined(tokens) for tokens in split]
