"""What every method is given, and what it hands back."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from itertools import product
from random import Random
from typing import Any

from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.balance import Flows
from symbolic.kernel.cells import Affine, Cell, assumed
from symbolic.kernel.exact import Exact, NotDefined, OutOfReach, Table, evaluate, exact
from symbolic.kernel.language import Chain, conjuncts, tree
from symbolic.model.indices import Roles, roles_of
from symbolic.search.points import reached
from symbolic.wording.algebra import Algebra
from symbolic.wording.setting import Proposal
from symbolic.wording.stretches import pinned

_ROOM = 40  # for atoms
_MARGIN = 17  # by which a generic size clears each of its bounds
_ATTEMPTS = 50  # to meet `assume`


class GiveUp(Exception):
    """A method has nothing more to propose. The message says what it ran into."""


class Problem:
    """A chain to be solved. `taken` are the names in its file. A `quick` search skips what may take long."""

    def __init__(self, flows: Flows, normal: Normaliser, taken: Collection[str], *, quick: bool) -> None:
        self.flows, self.normal, self.taken, self.quick = flows, normal, taken, quick
        self.chain = flows.chain

    def with_chain(self, chain: Chain) -> "Problem":
        """The problem of another chain with the same parameters."""
        return Problem(Flows(chain, whole_sums=True), self.normal, self.taken, quick=self.quick)

    def algebra(self, room: int = _ROOM) -> Algebra:
        chain, normal = self.chain, self.normal
        fixed = {n: normal.constants.node(v) for n, v in normal.fixed.items() if n in chain.parameters}
        return Algebra(chain, fixed, room + 2 * max(len(entry.indices) for entry in chain.states.values()))

    def lean_algebra(self) -> Algebra:
        """For long polynomials at single states, which each spare variable slows down."""
        rates = [rule.rate.full for rule in self.chain.rules]
        has_atoms = any(tree.holds_any(rate, ("function", "sqrt", "exp", "log", "pow")) for rate in rates)
        has_sums = any(rule.extra for rule in self.chain.rules)
        return self.algebra(3 * _ROOM if has_atoms else 8 if has_sums or self.chain.integers else 1)

    def indices(self, family: str) -> tuple[str, ...]:
        return self.chain.states[family].indices

    def roles(self, family: str) -> Roles:
        return roles_of(self.indices(family), self.flows.states[family])

    def levels(self) -> dict[str, str]:
        """The level of each family that has indices, for a method that allows no other index."""
        levels = {}
        for family in filter(self.indices, self.chain.states):
            roles = self.roles(family)
            if roles.level is None or roles.phases:
                raise GiveUp(f"'{family}' has more than one long index")
            levels[family] = roles.level
        return levels

    def fresh(self, wanted: Collection[str], more: Collection[str] = ()) -> str:
        """The first of the names `wanted` that neither the file nor `more` has."""
        taken = {*self.taken, *more}
        return next((name for name in wanted if name not in taken), tree.fresh(next(iter(wanted)), taken))

    @cached_property
    def is_finite(self) -> bool:
        """At each value of the integer parameters."""
        return all(
            cell.is_bounded(Affine.of(index) * sign, self.chain.integers)
            for family, cells in self.flows.states.items()
            for cell, index, sign in product(cells, self.indices(family), (1, -1))
        )

    @cached_property
    def sizes(self) -> dict[str, int]:
        """Admitted values of the integer parameters that are generic: large, and far from each other."""
        cell = assumed(self.chain)[-1]
        for at, form in enumerate(cell.constraints):
            if not (inner := cell.where(form - _MARGIN - 2 * at)).is_empty:
                cell = inner
        wanted = {name: _MARGIN + 6 + 19 * at * (at + 1) for at, name in enumerate(self.chain.integers)}
        return cell.point(wanted)

    def is_generic(self, cell: Cell) -> bool:
        """Whether `cell` has a point at the generic sizes."""
        return not pinned(cell, self.sizes).is_empty

    @cached_property
    def sample(self) -> dict[str, Any]:
        return next(self.samples(1))

    def samples(self, count: int) -> Iterator[dict[str, Any]]:
        """Values of all parameters with no relation among them, which meet `assume` if that is easy."""
        chain = self.chain
        parts = [part for formula in chain.assume for part in conjuncts(formula.full) if part.op != "=="]
        for turn in range(count):
            random = Random(turn)
            tables = {name: Table(partial(_arbitrary, f"{name} {turn}")) for name in chain.functions}
            for _ in range(_ATTEMPTS):
                drawn = {name: _fraction(random) for name in sorted(self.normal.ring.reals)}
                drawn |= {name: Fraction(size) for name, size in self.sizes.items()}
                with suppress(ZeroDivisionError, KeyError):
                    drawn = reached(self.normal.context.reals, drawn)
                values = {name: exact(drawn[name]) for name in chain.constants} | tables
                with suppress(NotDefined, OutOfReach):
                    for name, value in self.normal.fixed.items():
                        values[name] = evaluate.value(self.normal.constants.node(value), values)
                    if all(evaluate.holds(part, values) for part in parts):
                        break
            yield values


Method = Callable[[Problem], Iterator[Proposal]]


def _fraction(random: Random) -> Fraction:
    return Fraction(random.randint(101, 999), random.randint(101, 999)) * random.choice((1, 1, 4))


def _arbitrary(seed: str, args: tuple[int, ...]) -> Exact:
    return exact(_fraction(Random(f"{seed} {args}")))
