"""Sets of integer points, and relations between them. The only module that calls isl."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce
from typing import Any

import islpy

from symbolic.clock import tick
from symbolic.kernel.cells.forms import Affine

IntegerSet = Any  # its variables are isl's parameters, so that they are matched by name
Relation = Any  # an islpy.UnionMap; its domain is an islpy.UnionSet
EVERYTHING: IntegerSet = islpy.Set("{ : }")


def _word(name: str) -> str:
    return "v" + name.encode().hex()


def _text(form: Affine) -> str:
    return " + ".join([*(f"{multiple}*{_word(name)}" for name, multiple in form.terms), str(form.constant)])


@lru_cache(maxsize=50_000)
def _half_space(form: Affine) -> IntegerSet:
    return islpy.Set(f"[{', '.join(map(_word, form.names))}] -> {{ : {_text(form)} >= 0 }}")


def restrict(points: IntegerSet, constraints: Iterable[Affine]) -> IntegerSet:
    for form in constraints:
        points = points.intersect(_half_space(form))
    return points


def is_empty(points: IntegerSet) -> bool:
    tick()
    return bool(points.is_empty())


def least(points: IntegerSet, form: Affine) -> int:
    """The least value of `form`, which has one."""
    tick()
    # Not as a function on `points`: isl would simplify that by a + 2*b == 6, say, to fractions.
    value = islpy.Aff(f"[{', '.join(map(_word, form.names))}] -> {{ [({_text(form)})] }}")
    return int(str(points.min_val(value)))


def union(parts: Iterable[IntegerSet]) -> IntegerSet:
    return reduce(lambda left, right: left.union(right), parts, EVERYTHING.subtract(EVERYTHING))


def is_covered(points: IntegerSet, parts: Iterable[IntegerSet]) -> bool:
    for part in parts:
        tick()
        points = points.subtract(part)
    return is_empty(points)


def project_out(points: IntegerSet, names: Iterable[str]) -> IntegerSet:
    """The values of the other variables for which some values of `names` give a point."""
    for name in names:
        at = points.find_dim_by_name(islpy.dim_type.param, _word(name))
        if at >= 0:
            points = points.project_out(islpy.dim_type.param, at, 1)
    return points


State = tuple[str, Sequence[Affine]]  # a family and its indices


def relation(fixed: Sequence[str], pieces: Iterable[tuple[State, State, Sequence[Affine]]]) -> Relation:
    """The pairs (source, target) of each piece, over all values of its variables that meet its constraints.

    The variables `fixed` are the same throughout.
    """
    texts = []
    for source, target, constraints in pieces:
        ends, conditions = [], [f"{_text(form)} >= 0" for form in constraints]
        for letter, (family, indices) in zip("ab", (source, target), strict=True):
            ends.append(f"{_word(family)}[{', '.join(f'{letter}{i}' for i in range(len(indices)))}]")
            conditions += [f"{letter}{i} = {_text(form)}" for i, form in enumerate(indices)]
        used = {name for form in (*source[1], *target[1], *constraints) for name in form.names}
        body = " and ".join(conditions) or "true"
        if hidden := sorted(used - {*fixed}):
            body = f"exists ({', '.join(map(_word, hidden))} : {body})"
        texts.append(f"{ends[0]} -> {ends[1]} : {body}")
    return islpy.UnionMap(f"[{', '.join(map(_word, fixed))}] -> {{ {'; '.join(texts)} }}")


def size(pairs: Relation) -> int:
    """The number of convex pieces."""
    counts: list[int] = []
    pairs.foreach_map(lambda part: counts.append(part.n_basic_map()))
    return sum(counts)
