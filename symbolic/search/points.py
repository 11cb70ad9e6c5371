"""Exact points of a cell, with parameter values that `assume` may admit. The same ones on every run."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial
from itertools import islice
from random import Random
from typing import Any

from flint import arb

from symbolic.kernel.algebra import Hypotheses, Normaliser, Reals
from symbolic.kernel.balance import is_admitted
from symbolic.kernel.cells import Cell
from symbolic.kernel.exact import Exact, NotDefined, OutOfReach, Table, Values, evaluate, exact
from symbolic.search import roots

_ATTEMPTS = 40  # of the real parameters, at one integer point
_FAR = 10_000  # an index beyond which small parameter values come first


def _fraction(random: Random, size: int) -> Fraction:
    return Fraction(random.randint(1, size), random.randint(1, size))


# Ways to draw a real parameter, at a given attempt. The powers of small ones stay small at a far state.
_DRAWS = {
    "simple": lambda random, _: _fraction(random, 5),
    "varied": lambda random, _: _fraction(random, 9),
    "spread": lambda random, _: _fraction(random, 9) * Fraction(10) ** random.randint(-2, 2),
    "small": lambda random, attempt: _fraction(random, 1 + attempt // 2),
    "whole": lambda random, attempt: Fraction(random.randint(1, 2 + attempt)),
}
_FIRST_TURNS = ("simple", "varied", "simple", "small", "whole", "varied")
_FIRST_TURNS_FAR_OUT = ("whole", "small", "whole", "small", "whole", "varied")
_LATER_TURNS = ("simple", "spread")


def points(
    normal: Normaliser, cell: Cell, tries: int, first: int = 0, reals: Reals | None = None
) -> Iterator[Values]:
    """Admitted points of `cell`: at most one for each of `tries` turns, counted from `first`."""
    for turn in () if cell.is_empty else range(first, first + tries):
        drawn = _candidates(normal, cell, turn, reals)
        yield from islice((values for values in drawn if is_admitted(normal.chain, cell, values)), 1)


def _candidates(normal: Normaliser, cell: Cell, turn: int, reals: Reals | None) -> Iterator[Values]:
    """Turn 0 is next to the origin, at the model's example; later ones roam wider."""
    chain, random = normal.chain, Random(turn)
    if normal.constants.roots and len(roots.equations(chain)) > len(chain.unknowns):
        # No ball can be shown to hold a solution, so the parameters are fitted to fractions.
        normal, reals = _without_roots(normal), None
    lowest = -turn if turn % 3 == 2 else min(turn, 2)
    wanted = {name: random.randint(lowest, 2 * turn) for name in cell.free}
    if turn == 0:
        wanted |= {name: int(chain.example[name]) for name in chain.integers if name in chain.example}
    point = {name: Fraction(value) for name, value in cell.point(wanted).items()}
    is_far = any(abs(value) > _FAR for value in point.values())
    first_turns = _FIRST_TURNS_FAR_OUT if is_far else _FIRST_TURNS
    draw = _DRAWS[first_turns[turn] if turn < len(first_turns) else _LATER_TURNS[turn % 2]]
    tables = {name: Table(partial(_arbitrary, f"{name} {turn}")) for name in chain.functions}
    others = sorted(normal.ring.reals - {*chain.parameters})  # the unknowns, and the ring's own variables

    def completed(values: Mapping[str, Fraction], *, adjust: bool) -> Iterator[Values]:
        found = {name: exact(values[name]) for name in (*chain.constants, *point)} | tables
        with suppress(ZeroDivisionError, NotDefined, OutOfReach):
            found = _meeting_equalities(normal, found) if adjust else found
            yield from roots.with_unknowns(normal, found, turn) if chain.unknowns else [found]

    if turn == 0 and not is_far and chain.example.keys() >= {*chain.parameters}:
        yield from completed(
            {**dict.fromkeys(others, Fraction(1, 2)), **chain.example, **point}, adjust=False
        )
    for attempt in range(_ATTEMPTS):
        values = point | {name: draw(random, attempt) for name in (*chain.parameters, *others)}
        with suppress(ZeroDivisionError):
            if attempt or reals or chain.unknowns:
                values = reached(reals or normal.context.reals, values)
        yield from completed(values, adjust=True)


def reached(known: Hypotheses, start: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """The parameter values that the substitutions reach from the positive values and integers in `start`."""
    values = dict(start)
    for name, top, bottom in reversed(known.steps):
        values[name] = known.ring.at(top, values) / known.ring.at(bottom, values)
    return values


@lru_cache(maxsize=2)
def _without_roots(normal: Normaliser) -> Normaliser:
    return Normaliser(normal.chain, normal.context.search, roots=False)


def _arbitrary(seed: str, args: tuple[int, ...]) -> Exact:
    """The value of an unspecified function: one with no pattern, in a range that depends on the seed."""
    return exact(_fraction(Random(f"{seed} {args}"), 5) / Random(seed).choice([1, 1, 10]))


def _meeting_equalities(normal: Normaliser, values: dict[str, Any]) -> dict[str, Any]:
    """The parameters that the equalities determine, where those come out as fractions."""
    values = dict(values)
    for name, (_, zero) in reversed(normal.implied.items()):  # `zero` is linear in `name`.
        first, second = (evaluate.value(zero, {**values, name: exact(x)}) for x in (1, 2))
        values[name] = 1 - first / (second - first)
    values |= {n: evaluate.value(normal.constants.node(v), values) for n, v in normal.fixed.items()}
    for name in normal.chain.parameters:
        if isinstance(values[name], arb):  # It is rounded, and the unknowns make up for that.
            values[name] = roots.rounded(values[name], 1000)
    return values
