"""Method 2, for thinning and batches: a Poisson or geometric law for each family, fixed by its mean.

If each rule's total rate is constant, and its mean target is linear in the index, then the families' masses
and first moments obey linear equations, whatever the law is.
"""

from collections.abc import Iterator

from symbolic.kernel.algebra import Rational
from symbolic.kernel.balance import Flow, Move
from symbolic.kernel.cells import Affine, Cell, cases
from symbolic.kernel.language import Node, tree
from symbolic.solve.methods import linear
from symbolic.solve.problem import GiveUp, Problem
from symbolic.wording.algebra import Algebra
from symbolic.wording.rationals import Wording, times
from symbolic.wording.setting import Proposal

_MASS, _MOMENT = 0, 1
_NOT_LINEAR = "the mean steps are not linear in the state"


def proposals(problem: Problem) -> Iterator[Proposal]:
    families, moves = problem.chain.states, problem.flows.moves
    if problem.quick or problem.is_finite or any(len(entry.indices) != 1 for entry in families.values()):
        return
    if not all(move.rule.extra for move in moves):
        return
    wording = Wording(problem, problem.algebra())
    algebra = wording.algebra
    rows: dict[tuple[str, int], dict[tuple[str, int], Rational]] = {
        (family, order): {} for family in families for order in (_MASS, _MOMENT)
    }
    for move in moves:
        source, (index,) = move.rule.family, move.rule.indices
        rate, lead = (_total(problem, algebra, move, factor) for factor in (tree.ONE, move.target[0].node()))
        start, slope = (
            algebra.subs(lead, {index: Affine()}),
            algebra.subs(lead, {index: Affine.of(index) + 1}) - lead,
        )
        if algebra.indices(rate) or algebra.indices(slope):
            raise GiveUp(_NOT_LINEAR)
        for order in (_MASS, _MOMENT):
            linear.add(rows[source, order], (source, order), -rate)
        linear.add(rows[move.family, _MASS], (source, _MASS), rate)
        linear.add(rows[move.family, _MOMENT], (source, _MASS), start)
        linear.add(rows[move.family, _MOMENT], (source, _MOMENT), slope)
    basis = linear.null_space(rows.values(), list(rows), algebra.one)
    if len(basis) != 1 or basis[0].keys() != rows.keys():
        raise GiveUp("the equations of the means have no single solution")
    (found,), first = basis, next(iter(families))
    for name, law in (("Poisson", _poisson), ("geometric", _geometric)):
        weights = {}
        for family, entry in families.items():
            mass, mean = (
                found[family, _MASS] / found[first, _MASS],
                found[family, _MOMENT] / found[family, _MASS],
            )
            front, rest = law(wording, mean, Affine.of(entry.indices[0]))
            weights[family] = times(wording.formula(mass), front, rest) if len(families) > 1 else rest
        yield Proposal(weights, f"each family has a {name} law, whose mean follows from the mean steps")


def _total(problem: Problem, algebra: Algebra, move: Move, factor: Node) -> Rational:
    """The sum of the rate times `factor`, over the `for` names, at a typical state."""
    rule, normal = move.rule, problem.normal
    rule = rule._replace(rate=rule.rate._replace(full=tree.apply("*", rule.rate.full, factor)))
    bound = {name: Affine.of(name) for name in (*rule.indices, *rule.extra)}
    flow = Flow(rule, bound, rule.extra, move.cell.given)
    far = Cell((*problem.chain.integers, *rule.indices), tuple(bound[index] - 3 for index in rule.indices))

    def value(cell: Cell) -> Rational | None:
        own = flow.on(cell)
        return own and own.total(normal, cell).rational()

    found = next(
        (own for cell, own in cases(far, value) if problem.is_generic(cell) and not cell.solved), None
    )
    if found is None:
        raise GiveUp(_NOT_LINEAR)
    return algebra.read(normal.constants.node(found))


def _poisson(wording: Wording, mean: Rational, index: Affine) -> tuple[Node, Node]:
    """The constant of the law, and the rest."""
    power = wording.with_powers(wording.algebra.one, {mean: index})
    return Node("exp", (wording.formula(-mean),)), Node("/", (power, Node("factorial", (index.node(),))))


def _geometric(wording: Wording, mean: Rational, index: Affine) -> tuple[Node, Node]:
    one = wording.algebra.one
    return wording.formula(one / (one + mean)), wording.with_powers(one, {mean / (one + mean): index})
