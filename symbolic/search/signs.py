"""Certificates for the signs of polynomials. The kernel checks each, so a wrong one costs only a proof.

The parameters are changed so that the assumptions become plain positivity, and the indices are counted from
a corner of the cell; then the coefficients tell. Where they do not, further rules are tried in turn.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial
from itertools import combinations, islice
from random import Random
from typing import Any, NamedTuple

from symbolic.kernel.algebra import (
    NEGATIVE,
    POSITIVE,
    WORTH_FACTORING,
    Certificate,
    Factor,
    Goal,
    Hypotheses,
    Inference,
    Poly,
    Reals,
    Signs,
    check_signs,
    infer,
    signs,
)
from symbolic.kernel.cells import Affine, Split, Stuck
from symbolic.search.points import reached

_POLYA_POWER, _POLYA_TERMS = 12, 10  # of 1 + x + y; the most terms of a polynomial that is multiplied by it
_DEPTH, _FEW_VARIABLES = 2, 7  # coefficients of coefficients are read, in so many variables
_PEELS = 24  # layers taken off a cell to reach the part where the coefficients tell
_CORNERS = 20  # tried on one cell
_CHEAP_TERMS = 6  # up to which changing the variables is quicker than sampling
_SAMPLES = 8


class _Result(NamedTuple):
    """A certificate, and the signs that the kernel will get from it."""

    signs: Signs = signs.ANY
    certificate: Certificate = ()

    def __and__(self, other: "_Result") -> "_Result":
        """What both show, without the one that adds nothing."""
        if self.signs <= other.signs:
            return self
        if other.signs <= self.signs:
            return other
        return _Result(self.signs & other.signs, self.certificate + other.certificate)


_Finder = Callable[[Goal], _Result]


def _by(rule: str, goal: Goal, find: _Finder = lambda _: _Result(), hint: Any = None) -> _Result:
    """Apply one rule, and `find` a certificate for each premise that it asks for."""
    premises = []

    def premise(wanted: Goal) -> Signs:
        result = _Result(check_signs(wanted, ())) if wanted.poly.is_constant() else find(wanted)
        premises.append(result.certificate)
        return result.signs

    concluded = infer(goal, rule, hint, premise)
    return _Result() if concluded == signs.ANY else _Result(concluded, (Inference(rule, hint, (*premises,)),))


@lru_cache(maxsize=16)
def _starts(names: frozenset[str]) -> list[dict[str, Fraction]]:
    random = Random(0)
    return [{name: Fraction(2) ** random.randint(-6, 6) for name in sorted(names)} for _ in range(_SAMPLES)]


class SignProposals:
    """Remembers the certificate of a factor, under the same hypotheses, if the cell makes no difference."""

    def __init__(self) -> None:
        self._lemmas: dict[Hypotheses, dict[Factor, _Result]] = {}
        self._samples: dict[tuple, dict[str, Fraction]] = {}

    def signs(self, goal: Goal, may_split: bool) -> Certificate:
        if goal.poly.is_constant():
            return ()
        if goal.is_changed:
            return self._changed(goal).certificate
        return (self._by_factors(goal, may_split=True) if may_split else self._polynomial(goal)).certificate

    def pivot(self, reals: Reals, poly: Poly) -> str | None:
        """One that gets a lower bound, as a service rate does, which no other condition is likely to hold.

        Failing that, one that gets an upper bound; and last, one whose bound has to be shown positive.
        """
        lower, upper, deferred = [], [], []
        for name in reals.ring.names(poly):
            parts = reals.ring.coefficients(poly, name)
            if name in reals.ring.reals and name not in reals.weak and len(parts) == 2:
                of_rest, of_slope = (reals.of_poly(part, reals.base, is_changed=True) for part in parts)
                if of_slope == POSITIVE and of_rest == NEGATIVE:
                    lower.append(name)
                elif of_slope in (NEGATIVE, signs.NOT_POSITIVE) and of_rest == POSITIVE:
                    upper.append(name)
                elif of_slope == NEGATIVE and 1 in of_rest:
                    deferred.append(name)
        return next(iter([*reversed(lower), *upper, *deferred]), None)

    def _polynomial(self, goal: Goal) -> _Result:
        ring = goal.known.ring
        if goal.poly.total_degree() == 1 and ring.reals.isdisjoint(ring.names(goal.poly)):
            return _by("affine", goal)
        result = self._by_factors(goal, may_split=False)
        if len(result.signs) == 1 or ring.reals.issuperset(ring.names(goal.poly)):
            return result
        return result & _by("cases", goal, self._by_cases)

    def _by_cases(self, goal: Goal) -> _Result:
        try:
            return self._by_factors(goal, may_split=True)
        except Split as split:
            return _by("cases", goal, self._by_cases, Split(split.form, split.modulus))

    def _by_factors(self, goal: Goal, *, may_split: bool) -> _Result:
        return _by("factors", goal, partial(self._irreducible, may_split=may_split))

    def _irreducible(self, goal: Goal, *, may_split: bool) -> _Result:
        known, ring = goal.known, goal.known.ring
        ((factor, _),) = ring.factors(goal.poly)
        if not factor.integers and (lemma := self._lemmas_of(known).get(factor)):
            return lemma
        if factor.affine:
            if may_split:
                signs.sole_sign(factor.affine, goal.cell)  # It asks for a split unless there is one.
            return _by("affine", goal)
        result = _by("discriminant", goal, hint=factor.names[0]) if len(factor.names) == 1 else _Result()
        if len(result.signs) > 1 and factor.integers == factor.names:
            result = _in_integers(goal, factor, may_split=may_split)
        elif len(result.signs) > 1:
            with suppress(Stuck):  # The changed polynomial may be too large.
                if len(goal.poly) <= _CHEAP_TERMS or not known.steps or not self._takes_both_signs(goal):
                    result = _by("changed", goal, self._changed)
        if factor in known.facts:
            result &= _by("assumed", goal)
        is_irrational = not known.constants.nodes.keys().isdisjoint(factor.names)
        if len(result.signs) > 1 and is_irrational:
            result &= self._irrational(goal)
        if not factor.integers and not _integers_matter(known, is_irrational):
            self._lemmas[known][factor] = result
        return result

    def _lemmas_of(self, known: Hypotheses) -> dict[Factor, _Result]:
        """At first, the single signs shown under fewer hypotheses, which more substitutions can hide."""
        if known not in self._lemmas:
            self._lemmas[known] = {
                factor: _Result(lemma.signs, (Inference("weaker", fewer, (lemma.certificate,)),))
                for fewer in reversed(known.weaker)
                for factor, lemma in self._lemmas.get(fewer, {}).items()
                if len(lemma.signs) == 1
            }
        return self._lemmas[known]

    def _irrational(self, goal: Goal) -> _Result:
        known = goal.known
        if (result := _by("number", goal)).certificate:
            return result
        if not known.constants.by_root(goal.poly):
            return _by("exponentials", goal, self._polynomial)
        result = _by("root", goal, self._polynomial)
        assumed = {factor: _by("assumed", goal.about(factor.poly)) for factor in known.facts}
        for other, lemma in (self._lemmas_of(known) | assumed).items():
            if len(result.signs) > 1 and not lemma.signs >= signs.NOT_ZERO:
                result &= _by("compared", goal, partial(self._given, other.poly, lemma), other)
        return result

    def _given(self, poly: Poly, lemma: _Result, goal: Goal) -> _Result:
        return lemma if goal.poly is poly else self._polynomial(goal)

    def _changed(self, goal: Goal, depth: int = 0) -> _Result:
        result = self._by_monomials(goal)
        if result.signs == signs.ANY and len(goal.poly) < WORTH_FACTORING:
            return _by("factors", goal, partial(self._changed_factor, depth=depth))
        return result

    def _by_monomials(self, goal: Goal) -> _Result:
        return _by("monomials", goal, self._polynomial)

    def _changed_factor(self, goal: Goal, depth: int) -> _Result:
        ring, names = goal.known.ring, goal.known.ring.names(goal.poly)
        result = self._by_monomials(goal)
        is_short = len(names) <= 2 < len(goal.poly) <= _POLYA_TERMS
        if result.signs == signs.ANY and is_short and ring.reals.issuperset(names):
            # Polya: times a power of 1 + x + y, a positive polynomial may get positive coefficients.
            positive = sum((ring.variable(name).top for name in names), ring.one.top)
            result = _by("multiple", goal, self._by_monomials, positive**_POLYA_POWER)
        may_hold_squares = goal.known.constants.are_used and depth < _DEPTH and len(names) <= _FEW_VARIABLES
        if result.signs == signs.ANY and may_hold_squares and not self._takes_both_signs(goal):
            # The coefficients or the discriminant in one variable may hold squares, as a radicand's do.
            for name in (name for name in names if name in ring.reals):
                for rule in ("powers", "discriminant"):
                    if len(result.signs) > 1:
                        result &= _by(rule, goal, partial(self._changed, depth=depth + 1), name)
        return result

    def _takes_both_signs(self, goal: Goal) -> bool:
        """Whether a few points show both signs. It is a quick way to find out that nothing is known."""
        if goal.cell.is_empty:
            return False
        known, seen = goal.known, set()
        integers = {name: Fraction(value) for name, value in goal.cell.point({}).items()}
        for turn, start in enumerate(_starts(known.ring.reals)):
            key = known, turn, len(known.steps), *integers.items()
            with suppress(ZeroDivisionError, KeyError):
                if not goal.is_changed and key not in self._samples:
                    self._samples[key] = reached(known, start | integers)
                if value := known.ring.at(
                    goal.poly, start | integers if goal.is_changed else self._samples[key]
                ):
                    seen.add(value > 0)
            if len(seen) == 2:
                return True
        return False


def _integers_matter(known: Hypotheses, is_irrational: bool) -> bool:
    """Whether the cell may bear on the signs of a polynomial that holds no integer variable itself."""
    ring, constants = known.ring, known.constants
    if any(not ring.reals.issuperset(ring.names(poly)) for _, *polys in known.steps for poly in polys):
        return True
    return is_irrational and (constants.have_integers or any(factor.integers for factor in known.facts))


def _in_integers(goal: Goal, factor: Factor, *, may_split: bool) -> _Result:
    """An irreducible polynomial of higher degree, in integer variables alone."""
    cell, result = goal.cell, _by("no whole root", goal)
    linked = list(factor.names)  # with those that a constraint ties to them
    for _ in cell.variables:
        linked += {
            n: 0 for f in cell.constraints if {*f.names} & {*linked} for n in f.names if n not in linked
        }
    walls = [form for form in cell.pruned() if form.names[0] in linked]
    for corner in (*_corners(factor.names, walls), *_corners(linked, walls)):
        with suppress(Stuck):  # These walls do not serve as coordinates.
            result &= _by("corner", goal, hint=corner) if len(result.signs) > 1 else result
    may_peel = may_split and len(linked) <= 2 and len(cell.given) < len(goal.known.base.given) + _PEELS
    if len(result.signs) > 1 and may_peel:
        raise Split(min(walls, key=lambda wall: abs(wall.constant)) - 1 if walls else Affine.of(linked[0]))
    return result


def _corners(names: list[str], walls: list[Affine]) -> Iterator[dict[str, Affine]]:
    usable = [wall for wall in walls if {*wall.names} <= {*names}]
    for corner in islice(combinations(usable, len(names)), _CORNERS):
        yield dict(zip(names, corner, strict=True))
