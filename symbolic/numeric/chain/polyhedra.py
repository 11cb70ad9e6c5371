"""The cells on which a condition holds, and their integer points: all of them, or a sample.

A form is a tuple of whole multiples, one for each variable, and then a constant. A cell is where some forms
are 0 or more. An exported module cannot call isl, and the integer parameters have values here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.chain.terms import Term
from symbolic.numeric.runtime.results import TooLong

Form = tuple[int, ...]
ENDLESS = 2**60  # the end of a range that has none
FARTHEST = 2**50  # The samples of such a range end here, beyond every integer parameter.
MAX_CELLS = 5000
MANY_CELLS = 64  # A formula is not split further for its later operands.


class CellPoints(NamedTuple):
    """Points of a cell. Each extends the given point `origins`, and stands for `counts` points."""

    origins: Any
    values: list[Any]  # for each variable
    counts: Any
    offsets: Any  # its greatest distance, along a variable, from the end at which that is measured


def combined(*parts: tuple[int, Form], plus: int = 0) -> Form:
    total = [sum(factor * form[k] for factor, form in parts) for k in range(len(parts[0][1]))]
    return (*total[:-1], total[-1] + plus)


class Polyhedron:
    """`levels[k]` bounds variable k by those before it, by Fourier and Motzkin's elimination."""

    def __init__(self, names: Sequence[str], forms: Sequence[Form] = ()) -> None:
        self.names, self.forms = names, forms
        self.levels: list[list[Form]] = []
        for k in reversed(range(len(names))):
            tightest: dict[Form, int] = {}
            for form in forms:
                divisor = math.gcd(*form[:-1]) or 1
                key = tuple(multiple // divisor for multiple in form[:-1])
                tightest[key] = min(form[-1] // divisor, tightest.get(key, form[-1] // divisor))
            forms = [(*key, constant) for key, constant in tightest.items()]
            lows, highs = [f for f in forms if f[k] > 0], [f for f in forms if f[k] < 0]
            if len(lows) * len(highs) > 100 * MAX_CELLS:
                raise TooLong("a condition has too many cases")
            self.levels.insert(0, lows + highs)
            forms = [f for f in forms if not f[k]]
            forms += [combined((-high[k], low), (low[k], high)) for low in lows for high in highs]
        self.is_empty = any(form[-1] < 0 for form in forms)

    def where(self, *forms: Form) -> list[Polyhedron]:
        """The part where the forms are 0 or more, unless it is seen to be empty."""
        part = Polyhedron(self.names, [*self.forms, *forms])
        return [] if part.is_empty else [part]

    def affine(self, term: Term) -> Iterator[tuple[Polyhedron, Form]]:
        """An integer-affine term, as a form on each of some parts."""
        op, args = term.op, term.args
        if op == "constant":
            yield self, (*(0 for _ in self.names), int(term.value))
        elif op == "name":
            yield self, (*(1 if name == term.value else 0 for name in self.names), 0)
        elif op == "if":
            for outcome, branch in ((True, args[1]), (False, args[2])):
                for part in self.holding(args[0], outcome=outcome):
                    yield from part.affine(branch)
        elif op == "abs":
            yield from self.affine(Term("max", (args[0], Term("neg", args))))
        elif op == "neg":
            yield from ((part, combined((-1, form))) for part, form in self.affine(args[0]))
        elif len(args) == 1:
            yield from self.affine(args[0])
        else:
            half = len(args) // 2
            for outer, a in self.affine(Term(op, args[:half])):
                for part, b in outer.affine(Term(op, args[half:])):
                    yield from part.joint(op, a, b)

    def joint(self, op: str, a: Form, b: Form) -> Iterator[tuple[Polyhedron, Form]]:
        if op == "+":
            yield self, combined((1, a), (1, b))
        elif op == "*":
            yield self, combined((b[-1], a) if any(a[:-1]) else (a[-1], b))
        else:
            yield from ((p, a if op == "max" else b) for p in self.where(combined((1, a), (-1, b))))
            yield from ((p, b if op == "max" else a) for p in self.where(combined((1, b), (-1, a), plus=-1)))

    def holding(self, term: Term, *, outcome: bool = True) -> Iterator[Polyhedron]:
        """Disjoint parts, on which a condition has that outcome."""
        op, args = term.op, term.args
        if op == "constant":
            yield from [self] if term.value == outcome else []
        elif op == "not":
            yield from self.holding(args[0], outcome=not outcome)
        elif op == "if":
            for taken, branch in ((True, args[1]), (False, args[2])):
                for part in self.holding(args[0], outcome=taken):
                    yield from part.holding(branch, outcome=outcome)
        elif op in ("and", "or"):
            decisive, rest = op == "or", [self]  # `rest` is where no operand so far has decided it
            for arg in args:
                if outcome == decisive:
                    yield from (p for part in rest for p in part.holding(arg, outcome=decisive))
                rest = listed_cells(p for part in rest for p in part.holding(arg, outcome=not decisive))
            yield from rest if outcome != decisive else []
        else:
            sign, plus = {">=": (1, 0), ">": (1, -1), "<=": (-1, 0), "<": (-1, -1)}.get(op, (1, 0))
            for part, gap in self.affine(Term("+", (args[0], Term("neg", args[1:])))):
                if op not in ("==", "!="):
                    form = combined((sign, gap), plus=plus)
                    yield from part.where(form if outcome else combined((-1, form), plus=-1))
                elif (op == "==") == outcome:
                    yield from part.where(gap, combined((-1, gap)))
                else:
                    yield from part.where(combined((1, gap), plus=-1)) + part.where(
                        combined((-1, gap), plus=-1)
                    )

    def pieces(self, term: Term) -> Iterator[Polyhedron]:
        """Disjoint parts, on each of which a formula makes the same choices, unless that takes too many."""
        op, args = term.op, term.args
        if op == "if":
            for outcome, branch in ((True, args[1]), (False, args[2])):
                for part in self.holding(args[0], outcome=outcome):
                    yield from part.pieces(branch)
        elif op in ("min", "max", "abs"):
            yield from (part for part, _ in self.affine(term))
        else:
            parts = [self]
            for arg in args[1:] if op in ("sum", "product") else args:
                if len(parts) < MANY_CELLS:
                    parts = listed_cells(p for part in parts for p in part.pieces(arg))
            yield from parts

    @property
    def is_bounded(self) -> bool:
        return all({form[k] > 0 for form in level} == {True, False} for k, level in enumerate(self.levels))

    def ends(self, known: Sequence[Any], count: int) -> tuple[Any, Any]:
        """The range of the next variable, at `count` values of those before it."""
        k, low, high = len(known), np.full(count, -ENDLESS), np.full(count, ENDLESS)
        for form in self.levels[k]:
            if max(map(abs, form)) >= ENDLESS:
                raise TooLong("a bound on an index is over 1e18")
            rest = sum((m * values for m, values in zip(form, known, strict=False) if m), form[-1])
            if form[k] > 0:
                low = np.maximum(low, -(rest // form[k]))
            else:
                high = np.minimum(high, rest // -form[k])
        return low, high

    def spread(self, given: Sequence[Any], count: int, offsets: Any, most: float) -> CellPoints:
        """The points that extend `count` values of the first variables; `TooLong` if there are over `most`.

        Each further variable is taken at the `offsets` from each end of its range, or from 0 if it has no
        end. With None for `offsets`, it takes every value.
        """
        inside = np.ones(count, bool)
        for k, values in enumerate(given):
            low, high = self.ends(given[:k], count)
            inside &= (low <= values) & (values <= high)
        origins = np.flatnonzero(inside)
        points = CellPoints(
            origins, [v[origins] for v in given], np.ones(len(origins)), np.zeros_like(origins)
        )
        for _ in self.names[len(given) :]:
            low, high = self.ends(points.values, len(points.origins))
            has_low, has_high, span = low > -ENDLESS, high < ENDLESS, np.maximum(high - low + 1, 0)
            upward = np.where(has_high, np.where(has_low, span - span // 2, 0), ENDLESS)
            downward = np.where(has_low, np.where(has_high, span // 2, 0), ENDLESS)
            starts = np.r_[np.where(has_low, low, 0), np.where(has_high, high, -1)]
            lengths = np.r_[upward, downward]
            sizes = lengths if offsets is None else offsets.searchsorted(lengths)
            if sizes.sum(dtype=float) > most:
                raise TooLong
            arms = np.repeat(np.arange(len(sizes)), sizes)
            away = rungs = np.arange(len(arms)) - (sizes.cumsum() - sizes)[arms]
            rows = np.where(arms < len(low), arms, arms - len(low))
            counts = points.counts[rows]
            if offsets is not None:
                away = offsets[rungs]
                counts = counts * (
                    np.minimum(np.r_[offsets[1:], 2 * offsets[-1] + 1][rungs], lengths[arms]) - away
                )
            values = [
                *(v[rows] for v in points.values),
                starts[arms] + np.where(arms < len(low), away, -away),
            ]
            points = CellPoints(points.origins[rows], values, counts, np.maximum(points.offsets[rows], away))
        return points


def listed_cells(cells: Iterator[Polyhedron]) -> list[Polyhedron]:
    if len(listed := list(islice(cells, MAX_CELLS + 1))) > MAX_CELLS:
        raise TooLong("a condition has too many cases")
    return listed


def ladder(dense: int, rungs: int) -> Any:
    """Offsets: all below `dense`, and then at most `rungs` that grow ever faster, to FARTHEST."""
    sparse = dense * (FARTHEST / dense) ** np.linspace(0, 1, rungs) ** 2
    return np.unique(np.r_[np.arange(dense), np.rint(sparse)].astype(np.int64))
