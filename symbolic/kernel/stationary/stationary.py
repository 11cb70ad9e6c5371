"""The verdict that a balanced solution, normalised, is the unique stationary distribution.

It is, if the chain is irreducible, the solution is not zero, and the absolute weights and their outflows
have finite sums (which excludes explosion). Where all weights have one sign, no flow can enter a set of
states that none leaves; so it is enough that the states are connected, whichever way the transitions go.
With one sign, the outflows need no finite sum if explosion is excluded otherwise.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import InitVar, dataclass
from functools import partial

from symbolic.kernel.algebra import signs
from symbolic.kernel.algebra.definedness import signs_by_case
from symbolic.kernel.algebra.signs import Reals, Signs
from symbolic.kernel.balance.checker import Checker, Theorem
from symbolic.kernel.balance.flows import Move
from symbolic.kernel.balance.proposals import points
from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.affine import Affine
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.cells.conditions import assumed, describe, pieces
from symbolic.kernel.exact import evaluate
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.tree import Node
from symbolic.kernel.stationary.irreducibility import Descent, doubtful_sizes
from symbolic.kernel.stationary.stability import Stability
from symbolic.kernel.stationary.summability import is_tame

_KEY = object()
_TRIES = 60
_SMALL = 4  # a condition may exclude the values of an integer parameter below this


@dataclass(frozen=True)
class StationaryTheorem:
    """Wherever `conditions` hold, the solution of `chain`, normalised, is its one stationary distribution.

    The other fields record why. With `one_sign`, the `descents` may take a transition in either direction.
    """

    chain: Chain
    conditions: tuple[Node, ...]
    one_sign: bool
    descents: tuple[Descent, ...]
    stability: Stability
    key: InitVar[object]

    def __post_init__(self, key: object) -> None:
        if key is not _KEY:
            raise TypeError("only `stationary` makes a StationaryTheorem")


def stationary(checker: Checker, theorem: Theorem) -> StationaryTheorem:
    """Raises `Stuck` with the part that could not be shown, or `Diverges` if the claim is false."""
    if not isinstance(theorem, Theorem) or theorem.chain is not checker.chain or theorem.claim is not None:
        raise TypeError("this is not the theorem that the checker's own chain balances")
    stability = Stability(checker, theorem, partial(_is_regular, checker))
    with _knowing(checker, stability.reals):
        sizes, one_sign, descents = _irreducible_sizes(checker)
    large = Cell(checker.chain.integers, sizes)
    conditions = (*describe(large), *(_within(large, c.node) for c in stability.conditions))
    if conditions:
        _require_possible(checker, stability, sizes, conditions)
    return StationaryTheorem(checker.chain, conditions, one_sign, tuple(descents), stability, _KEY)


def _within(sizes: Cell, condition: Node) -> Node:
    """A condition `guard or ... or margin`, without the guards that no such size meets."""
    if condition.op != "or":
        return condition
    *guards, last = condition.args
    return tree.apply("or", *(guard for guard in guards if pieces(guard, {}, sizes)), last)


@contextmanager
def _knowing(checker: Checker, reals: Reals) -> Iterator[None]:
    context = checker.normal.context
    before, context.reals = context.reals, reals
    try:
        yield
    finally:
        context.reals = before


def _require_possible(
    checker: Checker, stability: Stability, sizes: Sequence[Affine], conditions: Sequence[Node]
) -> None:
    condition = stability.full(tree.apply("and", *conditions))
    for cell in (cell.where(*sizes) for cell in assumed(checker.chain)):
        found = () if cell.is_empty else points(checker.normal, cell, _TRIES, reals=stability.reals)
        if any(evaluate.holds(condition, values) for values in found):
            return
    needed = tree.text(tree.apply("and", *conditions))
    raise Stuck(f"it needs {needed}, and no admitted values were found that meet this")


def _weight_signs(checker: Checker, corners: bool = False) -> list[tuple[Cell, Signs]]:
    """The signs of the weights on cells that cover the states; or only at a corner of each cell."""
    chain, found = checker.chain, []
    for family, cells in checker.flows.states.items():
        indices = chain.states[family].indices
        for cell in cells:
            zeros = [Affine.of(index) - cell.point({})[index] for index in indices if corners]
            weight = chain.solution[family].at(tuple(map(tree.name, indices)))
            found += signs_by_case(
                checker.normal, weight, cell.where(*zeros, *(-zero for zero in zeros)), sharp=True
            )
    return found


def _have_one_sign(found: Sequence[tuple[Cell, Signs]]) -> bool:
    return signs.of_cases(found) in (signs.POSITIVE, signs.NEGATIVE)


def _irreducible_sizes(checker: Checker) -> tuple[tuple[Affine, ...], bool, list[Descent]]:
    """Lower bounds on the integer parameters under which the chain is irreducible and has weight.

    With them: whether the weights have one sign, and the descents.
    """
    integers, found = checker.chain.integers, _weight_signs(checker)
    one_sign = _have_one_sign(found)
    admitted = integer_sets.union(cell.shadow(integers) for cell in assumed(checker.chain))
    found += [] if one_sign else _weight_signs(checker, corners=True)
    weightless = admitted.subtract(integer_sets.union(c.shadow(integers) for c, own in found if 0 not in own))
    apart, descents = doubtful_sizes(checker, admitted, either_way=one_sign)
    options = [
        tuple(Affine.of(name) - least for name in names)
        for least in range(1, _SMALL + 1)
        for names in (*zip(integers), integers)
    ]
    for sizes in [(), *options]:
        if integer_sets.is_empty(integer_sets.restrict(apart.union(weightless), sizes)):
            return sizes, one_sign, descents
    if integer_sets.is_empty(integer_sets.restrict(apart, options[-1])):
        raise Stuck("at some admitted values no state may have any weight; `assume` can exclude them")
    raise Stuck("the chain is not shown to be irreducible: some state may not lead to some other")


def _is_regular(checker: Checker) -> bool:
    """Whether the weights have one sign, and the sum of the indices has at most linear drift."""
    states = [
        (cell, checker.chain.states[f].indices) for f, cells in checker.flows.states.items() for cell in cells
    ]
    return (
        all(cell.holds(Affine.of(index)) for cell, indices in states for index in indices)
        and all(_has_linear_drift(checker, move) for move in checker.flows.moves)
        and _have_one_sign(_weight_signs(checker))
    )


def _has_linear_drift(checker: Checker, move: Move) -> bool:
    normal, rule = checker.normal, move.rule
    rise = sum(move.target, Affine()) - sum(map(Affine.of, rule.indices), Affine())
    if move.cell.holds(-rise):
        return True
    if rule.extra or not move.cell.is_bounded(rise, checker.chain.integers):
        return False
    for cell, rate in cases(move.cell, partial(normal.value, rule.rate.full, {})):
        plain = rate.rational()
        if plain is None or not is_tame(normal.context, plain, cell):
            return False
        constants = {*normal.ring.reals, *checker.chain.integers}
        for _, degrees in normal.ring.monomials(plain.top):
            if sum(degree for name, degree in degrees if name not in constants) > 1:
                return False
    return True
