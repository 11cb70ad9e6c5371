"""Method 1. In a reversible chain, the ratio of two neighbours' weights is that of the rates between them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

from symbolic.kernel.algebra import Rational
from symbolic.kernel.balance import Move, State
from symbolic.kernel.cells import Affine, Cell, Stuck
from symbolic.kernel.language import Node, tree
from symbolic.solve.methods.ratios import integrated
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.structure import steps
from symbolic.solve.structure.steps import Step
from symbolic.wording.algebra import Algebra
from symbolic.wording.products import ProductWording
from symbolic.wording.rationals import Wording, shortest, times
from symbolic.wording.setting import Proposal


def proposals(problem: Problem) -> Iterator[Proposal]:
    wording = Wording(problem, problem.algebra())
    for move in problem.flows.moves:
        _require_a_way_back(wording, move)
    first = max(problem.chain.states, key=lambda family: len(steps.steps_within(problem, family)))
    weights = {first: _within(wording, first)}
    while missing := [family for family in problem.chain.states if family not in weights]:
        links = [move for move in problem.flows.moves if move.family in weights and not move.rule.extra]
        link = next((move for move in links if move.rule.family in missing), None)
        if link is None:
            raise GiveUp(f"no rule leads from '{missing[0]}' straight back to '{first}'")
        weights[link.rule.family] = _linked(wording, link, weights[link.family])
    yield Proposal(weights, "the ratio of two neighbours' weights is that of the rates between them")


def _require_a_way_back(wording: Wording, move: Move) -> None:
    """At one of its transitions, which is enough to turn most chains away."""
    problem, rule = wording.problem, move.rule
    point = move.cell.point(dict.fromkeys(rule.indices, 3) | dict.fromkeys(rule.extra, 2) | problem.sizes)
    source, target = [point[index] for index in rule.indices], [form.at(point) for form in move.target]
    sizes = [point[name] for name in problem.chain.integers]
    for back in problem.flows.moves:
        if (back.rule.family, back.family) == (move.family, rule.family):
            names = map(Affine.of, (*back.rule.indices, *problem.chain.integers))
            ends = zip((*back.target, *names), (*source, *target, *sizes), strict=True)
            zeros = [form - at for form, at in ends]
            if not back.cell.where(*zeros, *(-zero for zero in zeros)).is_empty:
                return
    if wording.algebra.read(rule.rate.full, {name: Affine(at) for name, at in point.items()}):
        start, end = tree.state_text(rule.family, source), tree.state_text(move.family, target)
        raise GiveUp(f"{start} leads to {end}, and no rule leads straight back")


def _within(wording: Wording, family: str) -> Node:
    """The family's weights, up to a constant, from the transitions within it."""
    problem, algebra = wording.problem, wording.algebra
    indices, ratios, thin = problem.indices(family), dict[Step, Rational](), dict[Step, Rational]()
    for step in steps.steps_within(problem, family):
        step = max(step, tuple(-change for change in step))
        target = [Affine.of(index) + change for index, change in zip(indices, step, strict=True)]
        if step not in ratios and (by_cell := _ratios(wording, family, (family, target))):
            ratios[step] = thin[step] = steps.one_formula(wording, by_cell)
            if len(by_cell) == 1:
                thin[step] = algebra.subs(ratios[step], {}, by_cell[0][0].settled())
    for given in (ratios, thin):
        product, constants = integrated(algebra, indices, given)
        if not any(algebra.indices(value) for value in constants.values()):
            product.powers = _bases(algebra, family, indices, constants)
            return ProductWording(wording, indices, problem.flows.states[family]).formula(product)
    raise GiveUp(_failing_cycle(algebra, family, indices, ratios))


def _ratios(wording: Wording, family: str, target: State) -> list[tuple[Cell, Rational]]:
    """The weight of `target` over that of the state in whose indices it is given."""
    problem = wording.problem
    source = family, [Affine.of(index) for index in problem.indices(family)]
    rate = partial(steps.rate, problem, wording.algebra)

    def ratio(cell: Cell) -> Rational:
        forth, back = rate(source, target, cell), rate(target, source, cell)
        if forth and back:
            return forth / back
        if wording.algebra.subs(forth + back, {}, cell.settled()):
            point = cell.point(problem.sizes)
            ends = [tree.state_text(f, (form.at(point) for form in forms)) for f, forms in (source, target)]
            start, end = ends if forth else reversed(ends)
            raise GiveUp(f"{start} leads to {end}, and no rule leads straight back")
        return wording.algebra.zero

    return list(steps.pieces(steps.cells_with(problem, family, target), ratio))


def _bases(
    algebra: Algebra, family: str, indices: Sequence[str], ratios: Mapping[Step, Rational]
) -> dict[Affine, Rational]:
    """A base for each index, such that their powers have these constant ratios. A free base is 1."""
    rows, solved = list(ratios.items()), list[tuple[int, Step, Rational]]()
    while rows := [row for row in rows if any(row[0])]:
        entries = [
            (abs(c), at, -column) for at, row in enumerate(rows) for column, c in enumerate(row[0]) if c
        ]
        size, at, column = min(entries)
        column, (step, value) = -column, rows.pop(at)
        if size > 1 and not any(other[column] % size for other, _ in rows):
            roots = [(factor, count // size) for factor, count in algebra.factors(value)]
            root = algebra.product(*(factor**count for factor, count in roots))
            if any(change % size for change in step) or root**size != value:
                raise GiveUp(f"the steps within '{family}' skip states, whose weights they leave open")
            step, value, size = tuple(change // size for change in step), root, 1
        for at, (other, ratio) in enumerate(rows):
            count = other[column] // step[column]
            rows[at] = tuple(a - count * b for a, b in zip(other, step, strict=True)), ratio / value**count
        if size == 1:
            solved.append((column, step, value))
        else:
            rows.append((step, value))
    bases = [algebra.one] * len(indices)
    for column, step, value in reversed(solved):
        others = algebra.product(*(base**change for base, change in zip(bases, step, strict=True)))
        bases[column] = (value / others) ** step[column]
    for step, value in ratios.items():
        if algebra.product(*(base**change for base, change in zip(bases, step, strict=True))) != value:
            moved = (Affine.of(index) + change for index, change in zip(indices, step, strict=True))
            ends = f"{tree.state_text(family, indices)} to {tree.state_text(family, moved)}"
            raise GiveUp(f"the rates of the step from {ends} disagree with those of a way round it")
    return {Affine.of(index): base for index, base in zip(indices, bases, strict=True)}


def _failing_cycle(
    algebra: Algebra, family: str, indices: Sequence[str], ratios: Mapping[Step, Rational]
) -> str:
    """Kolmogorov's criterion, on the cycles that two steps span."""

    def after(*taken: Step) -> dict[str, Affine]:
        return {index: Affine.of(index) + sum(step[at] for step in taken) for at, index in enumerate(indices)}

    for one, two in ((one, two) for one in ratios for two in ratios if one > two):
        forth = ratios[one] * algebra.subs(ratios[two], after(one))
        if forth != ratios[two] * algebra.subs(ratios[one], after(two)):
            corners = (after(), after(one), after(one, two), after(two))
            cycle = ", ".join(tree.state_text(family, corner.values()) for corner in corners)
            return f"on the cycle {cycle}, the rates one way round and the other have unequal products"
    return f"the ratios of the rates within '{family}' are not those of a product"


def _linked(wording: Wording, link: Move, known: Node) -> Node:
    """The weights of the family that `link` leaves, from the `known` ones of the family that it enters."""
    problem, algebra, family = wording.problem, wording.algebra, link.rule.family
    bound = dict(zip(link.rule.indices, map(Affine.of, problem.indices(family)), strict=True))
    target = [form.subs(bound) for form in link.target]
    by_cell = _ratios(wording, family, (link.family, target))
    if not by_cell:
        raise GiveUp(f"a rule from '{family}' to '{link.family}' has the rate 0")
    ratio, there = (
        steps.one_formula(wording, by_cell),
        dict(zip(problem.indices(link.family), target, strict=True)),
    )
    cell = by_cell[0][0].settled()
    if not steps.steps_within(problem, family) or len(by_cell) > 1 or not cell.solved:
        weight = algebra.substituted(known, there)
        if not problem.indices(family):
            return wording.formula(algebra.read(weight, {}, cell) / ratio)
        options = [times(wording.formula(ratio**-1), weight)]
        with suppress(Stuck):
            options.append(wording.formula(algebra.read(weight) / ratio))
        return shortest(options)
    shape = _within(wording, family)
    scale = algebra.read(known, there, cell) / algebra.subs(ratio, {}, cell) / algebra.read(shape, {}, cell)
    if algebra.indices(scale):
        raise GiveUp(f"the rates between '{family}' and '{link.family}' disagree with those within them")
    return times(wording.formula(scale), shape)
