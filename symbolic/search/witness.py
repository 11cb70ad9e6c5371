"""Witnesses: exact values at which a claim fails. The same search is the spot check of a proof."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, starmap
from typing import Any

from flint import arb

from symbolic.errors import InputError, shorten
from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.balance import counterexample
from symbolic.kernel.cells import Cell
from symbolic.kernel.exact import (
    NotDefined,
    Number,
    OutOfReach,
    OutsideDomain,
    Table,
    Values,
    evaluate,
    numbers,
)
from symbolic.kernel.language import Claim, Node, state_text
from symbolic.results import Lookup, Result
from symbolic.search.points import points

_DOMAIN_TRIES = 60
_MOST_BITS = 200  # more make over 60 digits, which need not be written out to be counted
_MOST_CALLS = 12  # values of unspecified functions that a reader is shown
Place = tuple[str | Claim, Cell]  # a family whose balance is in question, or an identity; and where
Side = Fraction | tuple[Fraction, Fraction]


@dataclass(frozen=True, repr=False)
class Witness(Result):
    """At the state `family(indices)`, the outflow `left` is not the inflow `right`.

    For the `identity` of that label, `family` is None, `indices` are the values of its `for` names, and
    `left` and `right` are its sides. Where an infinite sum has no exact value, a pair encloses it.
    """

    family: str | None
    indices: tuple[int, ...]
    parameters: Mapping[str, Fraction]
    left: Side
    right: Side
    identity: str | None = None
    _names: tuple[str, ...] = ()
    unknowns: Mapping[str, Side] = field(default_factory=Lookup)  # a pair encloses a solution of `satisfy`
    functions: Mapping[str, Fraction] = field(default_factory=Lookup)  # the values used, as {"mu(3)": ...}

    @property
    def _more(self) -> dict[str, Mapping[str, Side]]:
        return {"unknowns": self.unknowns, "functions": self.functions}

    @property
    def _first_calls(self) -> tuple[dict[str, Fraction], list[str]]:
        """The values of functions that a reader is shown; and words for the others, if there are any."""
        more = len(self.functions) - _MOST_CALLS
        rest = [f"{more:,} more such values (the JSON has them all)"] if more > 1 else []
        return dict(islice(self.functions.items(), _MOST_CALLS if rest else None)), rest

    def to_json(self) -> dict[str, Any]:
        sides = ("left", "right") if self.family is None else ("outflow", "inflow")
        return {
            "family": self.family,
            "indices": list(self.indices),
            "parameters": {name: str(value) for name, value in self.parameters.items()},
            **dict(zip(sides, map(_exactly, (self.left, self.right)), strict=True)),
            **({} if self.family else {"identity": self.identity, "for": list(self._names)}),
            **{key: {n: _exactly(x) for n, x in table.items()} for key, table in self._more.items() if table},
        }

    def __repr__(self) -> str:
        calls, rest = self._first_calls
        values = [*zip(self._names, map(Fraction, self.indices), strict=False), *self.parameters.items()]
        named = [*values, *self.unknowns.items(), *calls.items()]
        given = ", ".join([*(f"{name} = {briefly(value)}" for name, value in named), *rest])
        left, right = briefly(self.left), briefly(self.right)
        if isinstance(self.left, Fraction) and isinstance(self.right, Fraction) and "about" in left + right:
            gap = numbers.exact(self.right) - numbers.exact(self.left)
            if abs(gap) * 10**9 < abs(numbers.exact(self.left)):
                right += f" ({briefly(numbers.fraction(abs(gap)))} {'more' if gap > 0 else 'less'})"
        if self.family is None:
            return (
                f"{f'At {given}, the' if given else 'The'} left side is {left} but the right side is {right}."
            )
        where = state_text(self.family, self.indices) + (f", with {given}" if given else "")
        return f"At {where}, the outflow is {left} but the inflow is {right}."


def _exactly(side: Side) -> Any:
    return [_exactly(end) for end in side] if isinstance(side, tuple) else str(numbers.exact(side))


@numbers.precise()
def briefly(side: Side) -> str:
    if isinstance(side, tuple) and (side[1] - side[0]) * 10**13 < abs(side[0]):
        return f"about {shorten(arb(numbers.exact(side[0])).str(12, radius=False))}"
    if isinstance(side, tuple):
        return f"between {briefly(side[0])} and {briefly(side[1])}"
    if numbers.bits(numbers.exact(side)) < _MOST_BITS and len(text := _exactly(side)) <= 60:
        return str(text)
    return f"about {shorten(arb(numbers.exact(side)).str(12, radius=False))}"


def _side(value: Number) -> Side:
    if not isinstance(value, arb) or value.is_exact():
        return numbers.fraction(numbers.centre(value))
    centre, radius = value.mid().fmpq(), value.rad().fmpq()
    return numbers.fraction(centre - radius), numbers.fraction(centre + radius)


def shown(value: Number) -> str:
    return briefly(_side(value))


def refuse_outside_domain(normal: Normaliser, node: Node, cell: Cell, place: str) -> None:
    for values in points(normal, cell, _DOMAIN_TRIES):
        try:
            evaluate.value(node, values)
        except OutsideDomain as cause:
            names = [name for name in (*cell.variables, *normal.chain.reals) if not name.endswith("'")]
            given = ", ".join(f"{name} = {shown(values[name])}" for name in names) or "any values"
            remedy = "Restrict the parameters with `assume`, or mend the formula."
            raise InputError(f"at {given}, {cause}. {remedy}", place) from None
        except (NotDefined, OutOfReach):
            continue


class Spotter:
    """Evaluates claims exactly. It counts the points that agree, and notes the first that is undefined."""

    def __init__(self, normal: Normaliser) -> None:
        self.normal, self.chain, self.agreed, self.undefined = normal, normal.chain, 0, ""

    def search(self, places: Iterable[Place], tries: int, first: int) -> Witness | None:
        """A witness among `tries` sample points of each place, counted from number `first`."""
        found = ((at, values) for at, cell in places for values in points(self.normal, cell, tries, first))
        return next(filter(None, starmap(self._at, found)), None)

    def _at(self, subject: str | Claim, values: Values) -> Witness | None:
        chain = self.chain
        names = subject.indices if isinstance(subject, Claim) else chain.states[subject].indices
        indices = tuple(int(values[name]) for name in names)
        parameters = Lookup({n: numbers.fraction(values[n]) for n in (*chain.parameters, *chain.integers)})
        values = {**values, **{name: Table(values[name].propose) for name in chain.functions}}
        try:
            found = counterexample(chain, subject, values)
        except NotDefined as cause:
            given = ", ".join(f"{n} = {shown(values[n])}" for n in (*names, *chain.constants)) or "any values"
            what = "a side" if isinstance(subject, Claim) else f"a flow of {subject}"
            self.undefined = self.undefined or f"{what} is undefined at {given}: {cause}"
            return None
        except OutOfReach:
            return None
        if found is None:
            self.agreed += 1
            return None
        left, right = _side(found.left), _side(found.right)
        used = ((name, *item) for name in chain.functions for item in sorted(values[name].used.items()))
        more: dict[str, Any] = {
            "unknowns": Lookup({name: _side(values[name]) for name in chain.unknowns}),
            "functions": Lookup({state_text(name, at): numbers.fraction(value) for name, at, value in used}),
        }
        if isinstance(subject, Claim):
            return Witness(None, indices, parameters, left, right, subject.label, names, **more)
        return Witness(subject, indices, parameters, left, right, **more)
