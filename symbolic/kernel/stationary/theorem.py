"""The verdict that a balanced solution, normalised, is the unique stationary distribution.

It is, if the chain is irreducible, the solution is not zero, and the absolute weights and their outflows
have finite sums (which excludes explosion). Where all weights have one sign, no flow can enter a set of
states that none leaves; so it is enough that the states are connected, whichever way the transitions go.
With one sign, the outflows need no finite sum if explosion is excluded otherwise.

It is also enough that all states lead to one, so that there is one closed class. Weights that balance and
have such sums are zero outside it, so a path leads back from any transition out of a state with weight.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import InitVar, dataclass
from functools import partial

from symbolic.kernel.algebra import signs
from symbolic.kernel.algebra.definedness import signs_by_case
from symbolic.kernel.algebra.signs import Signs
from symbolic.kernel.balance.checker import Checker, Theorem
from symbolic.kernel.balance.flows import Move
from symbolic.kernel.balance.proposals import search_of
from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.cells.conditions import assumed
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.exact import evaluate
from symbolic.kernel.exact.hypotheses import admits
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.tree import Node
from symbolic.kernel.stationary import necessity
from symbolic.kernel.stationary.irreducibility import Descent, Transient, doubtful_sizes
from symbolic.kernel.stationary.real_growth import is_tame
from symbolic.kernel.stationary.stability import Stability
from symbolic.kernel.stationary.statement import Wordings, stated, written_out

_KEY = object()


class MaybeNotUnique(Stuck):
    """The weights are not shown to lie on the one closed class, or not to be all zero."""


@dataclass(frozen=True)
class StationaryTheorem:
    """Wherever `conditions` hold, the solution of `chain`, normalised, is its one stationary distribution.

    The other fields record why. With `one_sign`, the `descents` may take a transition in either direction.
    """

    chain: Chain
    conditions: tuple[Node, ...]
    # "weights", "outflows": with unspecified functions, their finite sums are hypotheses.
    supposed: tuple[str, ...]
    is_necessary: bool  # whether the weights have an infinite sum wherever the conditions fail
    one_sign: bool
    descents: tuple[Descent, ...]
    transient: Transient | None  # None if the chain is irreducible
    stability: Stability
    key: InitVar[object]

    def __post_init__(self, key: object) -> None:
        if key is not _KEY:
            raise TypeError("only `stationary` makes a StationaryTheorem")


def stationary(checker: Checker, theorem: Theorem, wordings: Wordings) -> StationaryTheorem:
    """Raises `Stuck` with the part that could not be shown, or `Diverges` if the claim is false."""
    if not isinstance(theorem, Theorem) or theorem.chain is not checker.chain or theorem.claim is not None:
        raise TypeError("this is not the theorem that the checker's own chain balances")
    stability = Stability(checker, theorem, partial(_is_regular, checker))
    with checker.normal.context.supposing(stability.reals):
        sizes, one_sign, descents, transient = _connected(checker)
    large = stability.reals.base.where(*_above(sizes))
    parts = [tree.apply(">=", tree.name(name), tree.number(least)) for name, least in sizes.items()]
    parts += [stated(checker.normal, condition, large, wordings) for condition in stability.conditions]
    conditions = tuple(dict.fromkeys(parts))
    if conditions:
        _require_possible(checker, stability, sizes, conditions)
    finite = {"weights": [decay for _, decay in stability.weights], "outflows": stability.outflows}
    supposed = tuple(what for what, decays in finite.items() if any(decay.is_supposed for decay in decays))
    is_necessary = bool(conditions) and not (sizes or supposed) and necessity.is_shown(stability)
    return StationaryTheorem(
        checker.chain, conditions, supposed, is_necessary, one_sign, descents, transient, stability, _KEY
    )


def _above(sizes: Mapping[str, int]) -> list[Affine]:
    return [Affine.of(name) - least for name, least in sizes.items()]


def _require_possible(
    checker: Checker, stability: Stability, sizes: Mapping[str, int], conditions: Sequence[Node]
) -> None:
    chain, normal, needed = checker.chain, checker.normal, tree.apply("and", *conditions)
    condition = written_out(chain, needed)
    for cell in (cell.where(*_above(sizes)) for cell in assumed(chain)):
        for values in search_of(normal).instances(normal, cell, stability.reals):
            with suppress(NotDefined, OutOfReach):  # Balls cannot tell two equal sides apart.
                if admits(chain, values) and evaluate.holds(condition, values):
                    return
    raise Stuck(f"it needs {tree.text(needed)}, and no admitted values were found that meet this")


def _weight_signs(checker: Checker, corners: bool = False) -> list[tuple[str, Cell, Signs]]:
    """The signs of the weights on cells that cover the states; or only at a corner of each cell."""
    chain, cover = checker.chain, []
    for family, cells in checker.flows.states.items():
        indices = chain.states[family].indices
        weight = chain.solution[family].at(tuple(map(tree.name, indices)))
        for cell in cells:
            zeros = [Affine.of(index) - cell.point({})[index] for index in indices if corners]
            part = cell.where(*zeros, *(-zero for zero in zeros))
            cover += [(family, *case) for case in signs_by_case(checker.normal, weight, part, sharp=True)]
    return cover


def _have_one_sign(cover: Sequence[tuple[str, Cell, Signs]]) -> bool:
    return signs.of_cases(case[1:] for case in cover) in (signs.POSITIVE, signs.NEGATIVE)


def _connected(checker: Checker) -> tuple[Mapping[str, int], bool, tuple[Descent, ...], Transient | None]:
    """Lower bounds on the integer parameters under which the chain has weight, and one closed class.

    With them: whether the weights have one sign, the descents, and the states that may be transient.
    """
    integers, cover = checker.chain.integers, _weight_signs(checker)
    one_sign = _have_one_sign(cover)
    admitted = integer_sets.union(cell.shadow(integers) for cell in assumed(checker.chain))
    known = cover if one_sign else cover + _weight_signs(checker, corners=True)
    weighty = integer_sets.union(cell.shadow(integers) for _, cell, weight in known if 0 not in weight)
    options = [{}, *search_of(checker.normal).least_sizes(checker.chain)]
    cause = "the chain is not shown to be irreducible: it may have several closed classes"
    for transient in [None] if one_sign else [None, Transient(tuple(cover))]:
        apart, descents = doubtful_sizes(checker, admitted, either_way=one_sign, transient=transient)
        for sizes in options:
            if integer_sets.is_empty(integer_sets.restrict(apart, _above(sizes))):
                if integer_sets.is_covered(integer_sets.restrict(admitted, _above(sizes)), [weighty]):
                    return sizes, one_sign, tuple(descents), transient
                cause = "at some admitted values no state may have any weight; `assume` can exclude them"
    raise MaybeNotUnique(cause)


def _is_regular(checker: Checker) -> bool:
    """Whether the weights have one sign, and the sum of the indices has at most linear drift."""
    chain = checker.chain
    states = [(cell, chain.states[f].indices) for f, cells in checker.flows.states.items() for cell in cells]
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
