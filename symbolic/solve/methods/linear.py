"""Sparse linear equations, over the rationals or over rational functions."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from symbolic.clock import tick
from symbolic.kernel.algebra import Rational
from symbolic.solve.problem import GiveUp

K = TypeVar("K", bound=Hashable)
_MOST_TERMS = 3000  # of one coefficient


def size(value: Any) -> int:
    return len(value.top) + len(value.bottom) if isinstance(value, Rational) else 1


def add(row: dict[K, Any], key: K, value: Any) -> None:
    row[key] = row[key] + value if key in row else value


def echelon(
    equations: Iterable[Mapping[K, Any]], is_nonzero: Callable[[Any], bool] = bool
) -> list[tuple[K, Any, dict[K, Any]]]:
    """For each pivot: its unknown, its coefficient, and that unknown in terms of later ones.

    The shortest equation goes first, which keeps both the work and the formulas small.
    """
    rows = [{key: value for key, value in row.items() if is_nonzero(value)} for row in equations]
    solved = []
    while rows := [row for row in rows if row]:
        row = rows.pop(
            min(range(len(rows)), key=lambda at: (len(rows[at]), sum(map(size, rows[at].values()))))
        )
        unknown = min(reversed(row), key=lambda key: size(row[key]))
        pivot = row.pop(unknown)
        formula = {key: -value / pivot for key, value in row.items()}
        solved.append((unknown, pivot, formula))
        for other in (other for other in rows if unknown in other):
            tick()
            multiple = other.pop(unknown)
            for key, value in formula.items():
                add(other, key, multiple * value)
                if size(other[key]) > _MOST_TERMS:
                    raise GiveUp("its formulas grow too long")
                if not is_nonzero(other[key]):
                    del other[key]
    return solved


def null_space(
    equations: Iterable[Mapping[K, Any]],
    unknowns: Sequence[K],
    one: Any,
    is_nonzero: Callable[[Any], bool] = bool,
) -> list[dict[K, Any]]:
    """A basis of the solutions of `sum of coefficient * unknown == 0`. Zeros are left out."""
    solved = echelon(equations, is_nonzero)
    fixed = {unknown for unknown, _, _ in solved}
    basis = [{free: one} for free in unknowns if free not in fixed]
    for vector in basis:
        for unknown, _, formula in reversed(solved):
            tick()
            terms = [vector[key] * value for key, value in formula.items() if key in vector]
            if terms and is_nonzero(value := sum(terms[1:], terms[0])):
                vector[unknown] = value
    return basis
