"""The states in a window and the transitions between them, with their rates as the rules write them."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

import sympy

from symbolic.equations.to_sympy import Expressions
from symbolic.errors import InputError, suggest
from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.balance import Flows
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, assumed
from symbolic.kernel.exact import evaluate, exact
from symbolic.kernel.language import Chain, tree
from symbolic.search.proposals import Proposals

_REACH = (0, 12, 6, 3, 2)  # how far the `for` names of a rule are followed, by their number


class State(NamedTuple):
    family: str
    indices: tuple[int, ...]


class Window:
    """One chain, with small values for its integer parameters."""

    def __init__(self, chain: Chain, given: Mapping[str, int]) -> None:
        self.chain, self.flows = chain, Flows(chain)
        self.integers = _integers(chain, given)
        zeros = [Affine.of(name) - value for name, value in self.integers.items()]
        self._cell = Cell(chain.integers, (*zeros, *(-zero for zero in zeros))).settled()
        self._show = Expressions(Normaliser(chain, Proposals()))
        self._values = {name: exact(value) for name, value in self.integers.items()}

    def corner(self, family: str) -> tuple[int, ...] | None:
        """The indices of a state near the origin; None if the family has none."""
        names = self.chain.states[family].indices
        cells = (cell.where(*self._cell.given) for cell in self.flows.states[family])
        points = (cell.point({}) for cell in cells if not cell.is_empty)
        return min((tuple(point[name] for name in names) for point in points), key=_size, default=None)

    def is_state(self, state: State) -> bool:
        return evaluate.holds(
            self.chain.contains(state.family, tuple(map(tree.number, state.indices))), self._values
        )

    def targets(self, source: State) -> dict[State, set[int]]:
        """Where the rules lead from `source`, and which of them; a rule with `for` only for small values."""
        found: dict[State, set[int]] = {}
        for number, rule in enumerate(self.chain.rules):
            reach = _REACH[len(rule.extra)] if len(rule.extra) < len(_REACH) else 0
            extras = product(range(-reach, reach + 1), repeat=len(rule.extra))
            for extra in extras if rule.family == source.family else ():
                local = zip((*rule.indices, *rule.extra), map(exact, (*source.indices, *extra)), strict=True)
                values = {**self._values, **dict(local)}
                if evaluate.holds(rule.when.full, values):
                    node = next(
                        s for test, s in tree.branches(rule.target.full) if evaluate.holds(test, values)
                    )
                    target = State(node.name, tuple(evaluate.whole(arg, values) for arg in node.args))
                    if target != source and self.is_state(target):
                        found.setdefault(target, set()).add(number)
        return found

    def rate(self, source: State, target: State) -> Any:
        """The sum of all rates from one state to another."""
        show, cell = self._show, self._cell
        here, there = ((state.family, list(map(Affine, state.indices))) for state in (source, target))
        rate = show.rate(self.flows, here, there, cell)
        if rate.atoms(sympy.Function, sympy.Sum, sympy.Product):
            with suppress(Split, Stuck):
                return show.value(show.normal.value(show.full(rate), {}, cell), fold=True)
        return rate


def _size(indices: tuple[int, ...]) -> int:
    return sum(map(abs, indices))


def _integers(chain: Chain, given: Mapping[str, int]) -> dict[str, int]:
    for name, value in given.items():
        if name not in chain.integers:
            hint = suggest(name, chain.integers)
            raise InputError(f"'{name}' is not one of the model's integers. {hint}", chain.origin)
        if isinstance(value, bool) or not hasattr(value, "__index__"):
            raise InputError(f"{name} = {value!r} is not a whole number. Give one.", chain.origin)
    # A lattice that one integer bounds needs a larger value, to have an interior.
    lattice = any(len(entry.indices) == 2 for entry in chain.states.values())
    small = 6 if lattice and len(chain.integers) == 1 else 3
    zeros = [Affine.of(name) - int(value) for name, value in given.items()]
    for cell in (cell.where(*zeros, *(-zero for zero in zeros)) for cell in assumed(chain)):
        if not cell.is_empty:
            point = cell.point(dict.fromkeys(chain.integers, small))
            return {name: point[name] for name in chain.integers}
    raise InputError("`assume` does not admit these integers. Give others.", chain.origin)
