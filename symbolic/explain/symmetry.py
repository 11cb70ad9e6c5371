"""Symmetries of a model, by which the balance of one region follows from that of another.

A renaming of the parameters, the families and their indices is proposed from the shape of the rules. It
counts only if the kernel's tests show that it keeps the hypotheses, the states, the rates and the weights.
Then a state balances at given parameters just if its image does at the renamed ones. No verdict depends
on this module.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, permutations, product
from typing import NamedTuple

from symbolic.explain.detailed_balance import moves_between_states
from symbolic.kernel.algebra import Value, gaps, terms
from symbolic.kernel.balance import Checker, Flows, Move, Region, State
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, cases, domain, integer_sets, pieces
from symbolic.kernel.language import (
    Entry,
    Formula,
    Node,
    Rule,
    conjuncts,
    is_condition,
    is_integer_condition,
    tree,
)

_MAX_SHAPES = 6000  # renamings of the states that are compared with the shape of the rules
_MAX_TRIALS = 40  # of those that pass, and of the renamings of the parameters for each
_MAX_SYMMETRIES = 3  # that one proof uses


class Image(NamedTuple):
    """Where a family's states go: index i of the image is `signs[i]` times their index `order[i]`."""

    family: str
    order: tuple[int, ...]
    signs: tuple[int, ...]


class Symmetry(NamedTuple):
    """The state x has the weight and the rates that `of(x)` has with `names[p]` put for each parameter p."""

    names: Mapping[str, str]  # only those that change
    images: Mapping[str, Image]

    def of(self, state: State) -> State:
        image = self.images[state[0]]
        indices = (state[1][at] * sign for at, sign in zip(image.order, image.signs, strict=True))
        return image.family, tuple(indices)

    def renamed(self, node: Node) -> Node:
        return tree.substitute(node, {old: tree.name(new) for old, new in self.names.items()})

    def inverse(self) -> "Symmetry":
        images = {}
        for family, image in self.images.items():
            order = tuple(image.order.index(at) for at in range(len(image.order)))
            images[image.family] = Image(family, order, tuple(image.signs[at] for at in order))
        return Symmetry({new: old for old, new in self.names.items()}, images)


class Mirror(NamedTuple):
    """A region lies in the image, under `symmetry`, of the earlier region of number `original`."""

    symmetry: Symmetry
    original: int


def mirrors(checker: Checker, regions: Sequence[Region]) -> dict[int, Mirror]:
    """The regions that need no proof of their own, by their numbers."""
    found: dict[int, Mirror] = {}
    used = 0
    for shape in islice(_shapes(checker), _MAX_TRIALS):
        with suppress(Stuck):
            new = {at: to for at, to in _originals(checker, regions, shape) if at not in found}
            options = islice(_with_parameters(checker, shape), _MAX_TRIALS) if new else ()
            if symmetry := next((option for option in options if holds(checker, option)), None):
                found |= {at: Mirror(symmetry, original) for at, original in new.items()}
                used += 1
        if used == _MAX_SYMMETRIES:
            break
    return found


def holds(checker: Checker, symmetry: Symmetry) -> bool:
    """Whether the model is shown to be its own image."""
    chain, normal, flows = checker.chain, checker.normal, checker.flows
    equations = {formula.full for formula in chain.satisfy}
    if {*map(symmetry.renamed, equations)} != equations:
        return False
    if not all(_is_assumed(checker, symmetry.renamed(formula.full)) for formula in chain.assume):
        return False
    for family, entry in chain.states.items():
        image, forms = symmetry.of(_generic(entry))
        indices = tuple(form.node() for form in forms)
        inside = symmetry.renamed(chain.contains(image, indices))
        weights = tree.minus(checker.weight(family), symmetry.renamed(chain.solution[image].at(indices)))
        # A renaming has finite order. So if it takes all states to states, it takes no other point to one.
        for cell in flows.states[family]:
            if pieces(tree.apply("not", inside), {}, cell) or not _vanishes(checker, weights, cell):
                return False
    mirrored = Flows(replace(chain, rules=tuple(_renamed_rule(symmetry, rule) for rule in chain.rules)))
    plain = Flows(chain)

    def difference(move: Move, cell: Cell) -> Value:
        here, there = move.ends()
        image = mirrored.rate(normal, symmetry.of(here), symmetry.of(there), cell)
        return plain.rate(normal, here, there, cell) - image

    # For the same reason, it is enough that each transition has an image of the same rate.
    return not any(
        next(gaps(normal.context, cell, partial(difference, move)), None)
        for move, cell in moves_between_states(checker)
    )


def shorthand_images(checker: Checker, symmetry: Symmetry) -> dict[str, str]:
    """The shorthands that the renaming turns into others, at all arguments from 0 on."""
    found, shorthands = {}, checker.chain.shorthands
    numbers = [entry for entry in shorthands.values() if not is_condition(entry.formula.full)]
    for one, other in permutations(numbers, 2):
        if len(one.indices) == len(other.indices):
            names = [f"{index}'" for index in one.indices]
            args = tuple(map(tree.name, names))
            cell = checker.normal.context.reals.base.extended(*names).where(*map(Affine.of, names))
            image = symmetry.renamed(one.at(args))
            if image != one.at(args) and _vanishes(checker, tree.minus(image, other.at(args)), cell):
                found[one.name] = other.name
    return found


def _generic(entry: Entry) -> State:
    return entry.name, tuple(map(Affine.of, entry.indices))


def _vanishes(checker: Checker, node: Node, cell: Cell) -> bool:
    return next(gaps(checker.normal.context, cell, partial(checker.normal.value, node, {})), None) is None


def _is_assumed(checker: Checker, condition: Node) -> bool:
    chain, normal, reals = checker.chain, checker.normal, checker.normal.context.reals
    stated = [part for formula in chain.assume for part in conjuncts(formula.full)]
    for part in (part for part in conjuncts(condition) if part not in stated):
        if is_integer_condition(part, chain.parameters):
            if domain(chain, (), tree.apply("not", part)):
                return False
        elif part.op not in tree.COMPARISONS:
            return False
        else:
            try:
                value = normal.value(tree.minus(*part.args), {}, reals.base).rational()
            except (Split, Stuck):
                return False
            if value is None or not reals.of(value, reals.base) <= tree.SIGNS[part.op]:
                return False
    return True


def _renamed_rule(symmetry: Symmetry, rule: Rule) -> Rule:
    def renamed(formula: Formula) -> Formula:
        return formula._replace(full=symmetry.renamed(formula.full))

    return rule._replace(when=renamed(rule.when), target=renamed(rule.target), rate=renamed(rule.rate))


def _shapes(checker: Checker) -> Iterator[Symmetry]:
    """Renamings of the states and the integer parameters that keep the steps; those of order 2 first."""
    chain, flows = checker.chain, checker.flows
    steps = {step for move in flows.moves if (step := _step(move))}

    def images(family: str, image: str) -> Iterator[Image]:
        indices = chain.states[family].indices
        signed = any(not cell.holds(Affine.of(index)) for cell in flows.states[family] for index in indices)
        for order in permutations(range(len(indices))):
            for signs in product((1, -1) if signed else (1,), repeat=len(indices)):
                yield Image(image, order, signs)

    def every() -> Iterator[Symmetry]:
        for families in islice(permutations(chain.states), _MAX_SHAPES):
            pairs = list(zip(chain.states, families, strict=True))
            if all(len(chain.states[a].indices) == len(chain.states[b].indices) for a, b in pairs):
                for chosen in product(*(islice(images(a, b), _MAX_SHAPES) for a, b in pairs)):
                    yield Symmetry({}, dict(zip(chain.states, chosen, strict=True)))

    def image_of(shape: Symmetry, step: tuple[str, State]) -> tuple[str, State]:
        source, (target, change) = step
        family = shape.images[source].family
        return family, shape.of((target, change)) if change else (shape.images[target].family, ())

    shapes = (s for s in islice(every(), 1, _MAX_SHAPES) if all(image_of(s, step) in steps for step in steps))
    for shape in sorted(shapes, key=lambda shape: shape != shape.inverse()):
        for integers in islice(permutations(chain.integers), _MAX_TRIALS):
            yield shape._replace(names=_changes(chain.integers, integers))


def _step(move: Move) -> tuple[str, State] | None:
    """The two families; and within one family the change of the indices, if that is constant."""
    if move.rule.family != move.family:
        return move.rule.family, (move.family, ())
    change = tuple(
        form - Affine.of(index) for form, index in zip(move.target, move.rule.indices, strict=True)
    )
    return None if any(form.terms for form in change) else (move.family, (move.family, change))


def _changes(old: Sequence[str], new: Sequence[str]) -> dict[str, str]:
    return {a: b for a, b in zip(old, new, strict=True) if a != b}


def _originals(checker: Checker, regions: Sequence[Region], shape: Symmetry) -> Iterator[tuple[int, int]]:
    """Each region that lies in the image of an earlier one, with that one."""
    chain = checker.chain
    for original, (family, cell) in enumerate(regions):
        image, forms = shape.inverse().of(_generic(chain.states[shape.images[family].family]))
        values = dict(zip(chain.states[image].indices, forms, strict=True))
        values |= {new: Affine.of(old) for old, new in shape.names.items()}
        family = shape.images[family].family
        names = (*chain.integers, *chain.states[family].indices)
        hidden = [name for name in cell.variables if name.endswith("'")]
        points = Cell((*names, *hidden), tuple(form.subs(values) for form in cell.unsolved())).shadow(names)
        for at, later in enumerate(regions[original + 1 :], original + 1):
            if later.family == family and integer_sets.is_covered(later.cell.shadow(names), [points]):
                yield at, original


def _with_parameters(checker: Checker, shape: Symmetry) -> Iterator[Symmetry]:
    """`shape` with each renaming that takes the parameters in the rate of each image to those of the move."""
    chain, normal = checker.chain, checker.normal
    mirrored = Flows(replace(chain, rules=tuple(_renamed_rule(shape, rule) for rule in chain.rules)))

    def classes(flows: Flows, symmetry: Symmetry | None) -> dict[frozenset[int], list[str]]:
        """The parameters, by the moves in whose rates they stand."""
        places: dict[str, set[int]] = {name: set() for name in chain.parameters}
        for at, (move, cell) in enumerate(moves_between_states(checker)):
            here, there = map(symmetry.of, move.ends()) if symmetry else move.ends()
            for _, rate in cases(cell, partial(flows.rate, normal, here, there)):
                for name in chain.parameters:
                    if any(terms.mentions(normal.ring, term, name) for term in rate.terms):
                        places[name].add(at)
        found: dict[frozenset[int], list[str]] = {}
        for name, moves in places.items():
            found.setdefault(frozenset(moves), []).append(name)
        return found

    own, images = classes(Flows(chain), None), classes(mirrored, shape)
    if all(len(images.get(moves, ())) == len(names) for moves, names in own.items()):
        old = [name for moves in own for name in images[moves]]
        for chosen in product(*(islice(permutations(names), _MAX_TRIALS) for names in own.values())):
            new = [name for names in chosen for name in names]
            yield shape._replace(names={**shape.names, **_changes(old, new)})
