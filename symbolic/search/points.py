"""Exact points of a cell, with parameter values that `assume` admits. The same ones on every run."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import count
from random import Random

from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.signs import Reals
from symbolic.kernel.cells.cells import Cell
from symbolic.kernel.exact import evaluate
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach, exact, fraction
from symbolic.kernel.language.chain import Chain

_TRIES = 40  # of the real parameters, at one integer point
_FAR = 10_000  # an index beyond which small parameter values come first


def admits(chain: Chain, values: Values) -> bool:
    try:
        return (
            all(values[name] > 0 for name in chain.parameters)
            and all(values[name] >= 0 and values[name].q == 1 for name in chain.integers)
            and all(evaluate.holds(formula.full, values) for formula in chain.assume)
        )
    except (NotDefined, OutOfReach):
        return False


def samples(
    normal: Normaliser, cell: Cell, tries: int, first: int = 0, reals: Reals | None = None
) -> Iterator[Values]:
    """Up to `tries` points. Number 0 is next to the origin, at the model's example; later ones roam wider."""
    chain = normal.chain
    for turn in range(first, first + tries):
        random = Random(turn)
        wanted = {
            name: random.randint(-turn if turn % 3 == 2 else min(turn, 2), 2 * turn) for name in cell.free
        }
        wanted |= {
            name: int(chain.example[name]) for name in chain.integers if not turn and name in chain.example
        }
        point = {name: Fraction(value) for name, value in cell.point(wanted).items()}
        for _, values in zip(range(_TRIES), _candidates(normal, point, turn, random, reals), strict=False):
            if admits(chain, found := {name: exact(value) for name, value in values.items()}):
                yield found
                break


def _candidates(
    normal: Normaliser, point: Mapping[str, Fraction], turn: int, random: Random, reals: Reals | None
) -> Iterator[Mapping[str, Fraction]]:
    chain, ring = normal.chain, normal.ring
    if turn < 3 and any(abs(value) > _FAR for value in point.values()):
        turn = 4 - turn % 2
    if turn == 0 and chain.example.keys() >= {*chain.parameters}:
        yield {**chain.example, **point}
    for attempt in count():
        # Turn 3 has ones and twos, whose powers stay small however far away the state is.
        size = 1 + attempt // 2 if turn in (3, 4) else 9 if turn % 2 else 5
        spread = {
            name: Fraction(10) ** random.randint(-2, 2) if turn > 5 and turn % 2 else 1
            for name in chain.parameters
        }
        values = {
            **point,
            **{n: Fraction(random.randint(1, size), random.randint(1, size)) * s for n, s in spread.items()},
        }
        if turn == 4:
            values |= {name: Fraction(random.randint(1, 2 + attempt)) for name in chain.parameters}
        with suppress(ZeroDivisionError, NotDefined, OutOfReach):
            if attempt or reals:
                values = (reals or normal.work.reals).point(values)
            for name, (_, zero) in reversed(normal.implied.items()):  # `zero` is linear in `name`.
                given = {key: exact(value) for key, value in values.items()}
                first, second = (evaluate.value(zero, {**given, name: exact(x)}) for x in (1, 2))
                values[name] = fraction(1 - first / (second - first))
            values |= {
                name: ring.at(v.top, values) / ring.at(v.bottom, values) for name, v in normal.fixed.items()
            }
        yield values


def parameters_text(chain: Chain, values: Values) -> str:
    return ", ".join(f"{name} = {values[name]}" for name in (*chain.parameters, *chain.integers))


def state_text(family: str, indices: Iterable[object]) -> str:
    return f"{family}({', '.join(map(str, indices))})"
