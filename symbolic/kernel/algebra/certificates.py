"""What the search may propose, and what the checks record. Nothing that is proposed is believed."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from symbolic.kernel.algebra.rational import Poly, Rational, Ring
from symbolic.kernel.algebra.reals import Reals, SignSearch
from symbolic.kernel.algebra.terms import Term, Value
from symbolic.kernel.cells.cells import Cell
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language.chain import Chain


class Telescoper(NamedTuple):
    """(r_0(k) - the sum of multiples[j] r_(j+1)(k)) h(k) = T(k + 1) - T(k), where T = antidifference * h."""

    antidifference: Rational
    multiples: tuple[Rational, ...]


class Path(NamedTuple):
    """Induction on j >= 0, where `variable` = start + step*j."""

    variable: str
    start: Affine
    step: int


class Certificates(SignSearch, Protocol):
    """The part of the search that proposes how to close a sum, and how to use an equation."""

    def telescope(
        self, ring: Ring, name: str, ratio: Rational, parts: Sequence[Rational]
    ) -> Telescoper | None:
        """For h(k + 1)/h(k) = `ratio` and the r_j in `parts`."""

    def paths(self, ring: Ring, term: Term, last: Affine | None, cell: Cell) -> Iterable[Path]:
        """Ways to reach the sum of `term` from 0 to `last` by induction."""

    def sum_splits(
        self, ring: Ring, name: str, term: Term, last: Affine | None, other: Term, end: Affine | None
    ) -> Iterable[Affine]:
        """Where to split the sum of `term` up to `last`, so that a part is like that of `other` to `end`."""

    def coordinates(self, names: Sequence[str], forms: Sequence[Affine]) -> Iterable[Sequence[Affine]]:
        """Variables for a multiple sum over `names`, outermost first, given the forms in its term."""

    def eliminations(
        self, ring: Ring, chain: Chain, zeros: Sequence[Poly], fixed: Collection[str]
    ) -> Iterable[tuple[int, Sequence[str]]]:
        """The place of one of the `zeros`, and names to solve it for, before other ways are tried."""

    def landmarks(self, chain: Chain) -> Iterable[tuple[str, int]]:
        """Unknowns, each with a number that it may be shown to lie above or below."""


@dataclass(frozen=True)
class Closure:
    """How the sum of `summand` for `name` from `low` to `high` (None: infinity) came to be `result`.

    - `gosper`: T = certificate * summand has T(k + 1) - T(k) = summand(k).
    - `relation`: the same, for the summand less `multiples` of the summands `others`.
    - `series`: it is the exponential, the binomial or the logarithmic series.
    - `zeilberger`: along `path` the sum is `ratio` times the one before, by the relations in `steps`, and it
      starts at `base`. `ratio` is in the variable `counter`.
    """

    method: str
    name: str
    low: Affine
    high: Affine | None
    summand: Term
    result: Value
    cell: Cell  # outside the sum
    certificate: Rational | None = None
    others: tuple[Term, ...] = ()
    multiples: tuple[Rational, ...] = ()
    path: Path | None = None
    counter: str = ""
    ratio: Rational | None = None
    base: Value | None = None
    steps: tuple["Closure", ...] = ()


@dataclass
class Context:
    """What every step of one proof shares."""

    ring: Ring
    admitted: Reals  # what the hypotheses say
    reals: Reals  # the same, or more while a stability condition is supposed
    search: Certificates
    log: list[Closure] = field(default_factory=list)
    ordering: bool = False  # whether an outer step is choosing the order of a multiple sum

    @contextmanager
    def supposing(self, reals: Reals) -> Iterator[None]:
        before, self.reals = self.reals, reals
        try:
            yield
        finally:
            self.reals = before
