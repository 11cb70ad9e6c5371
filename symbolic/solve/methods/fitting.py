"""Method 4. Compute the first weights, find the linear forms that they factor by, and fit each factor."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from flint import fmpq

from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine, Stuck
from symbolic.kernel.language import Node, tree
from symbolic.solve.methods import linear
from symbolic.solve.methods.factorisation import (
    CONSTANT,
    Exponents,
    Factor,
    Factorisation,
    factorisation,
    is_met,
    quotient,
)
from symbolic.solve.methods.tables import Table, tables
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.structure.single_states import State
from symbolic.wording.algebra import Algebra, comparison
from symbolic.wording.products import ProductWording
from symbolic.wording.rationals import Wording, times
from symbolic.wording.running_products import PLACE, Product, Running
from symbolic.wording.setting import Proposal

_IRREGULAR = 2  # first ratios that may differ from the formula
_HIGHEST_DEGREE = 6  # of a ratio, above and below the line together


def proposals(problem: Problem) -> Iterator[Proposal]:
    wording = Wording(problem, problem.lean_algebra())
    obstacle = GiveUp("the first weights depend on all later ones, so they cannot be computed exactly")
    for table in tables(problem, wording.algebra):
        try:
            fit = Fit(wording, table, {})
        except GiveUp as own:
            obstacle = own
            continue
        weights = {family: fit.weight(family) for family in problem.chain.states}
        yield Proposal(weights, "the first weights were computed, and a product was fitted to them")
    raise obstacle


class _Shape(NamedTuple):
    """Of a function's ratio: how many at the start are irregular, and its degrees above and below."""

    irregular: int
    above: int
    below: int


class Function(NamedTuple):
    """From its `first` argument on, `values`; and after those, each is the last times `ratio`."""

    first: int
    values: list[Rational]
    ratio: Rational  # in PLACE


class Fit:
    """The table's weights as products. A family that is not `given` its factors gets as few as will do."""

    def __init__(self, wording: Wording, table: Table, given: Mapping[str, Sequence[Factor]]) -> None:
        self.wording, self.problem, self.algebra, self.table = (
            wording,
            wording.problem,
            wording.algebra,
            table,
        )
        self.factors: dict[str, Sequence[Factor]] = {}
        self._found: dict[str, Factorisation] = {}
        self._shapes: dict[tuple[str, str], _Shape] = {}
        needed = list[State]()
        for family in self.problem.chain.states:
            names = (*self.problem.indices(family), *table.sizes)
            points = {s: dict(zip(names, s[1], strict=True)) for s in table.numbers if s[0] == family}
            if points and not any(table.numbers[state] for state in points):
                continue
            if not points or not all(table.numbers[state] for state in points):
                raise GiveUp(f"some of the first weights of '{family}' are zero, or out of reach")
            self.factors[family] = given[family] if family in given else self._fewest(family, points)
            found = self._found[family] = factorisation(self.factors[family], points)
            if not self._is_met(found):
                raise GiveUp(f"the weights of '{family}' do not have that form")
            needed += found.values.get(CONSTANT, {})
            for name, arguments in found.arguments.items():
                shape = self._shapes[family, name] = self._shape(family, name)
                needed += (s for at in arguments[: sum(shape) + 2] for s in found.values.get((name, at), {}))
        self._weights = table.formulas(needed)
        if not self._weights.keys() >= {*needed}:
            raise GiveUp("the first weights are out of reach")

    def _is_met(self, found: Factorisation) -> bool:
        return is_met(found.relations, {state: w for state, w in self.table.numbers.items() if w})

    def _fewest(self, family: str, points: Mapping[State, Mapping[str, int]]) -> list[Factor]:
        indices, sizes = self.problem.indices(family), self.table.sizes
        sums = [
            Affine(0, zip(indices, c, strict=True)) for c in product((0, 1), repeat=len(indices)) if any(c)
        ]
        forms = [Affine.of(size) - form for size in sizes for form in (Affine(), *sums)]
        forms += [Affine.of(indices[0]) - Affine.of(indices[1])] if len(indices) == 2 else []
        forms += sorted(sums, key=lambda form: (len(form.terms) == len(indices), -len(form.terms)))
        if len(indices) > 1:  # The sum of all indices is the last to go, but for the indices themselves.
            forms.sort(key=lambda form: form in sums and len(form.terms) == 1)

        def fits(own: Sequence[Affine]) -> bool:
            return self._is_met(factorisation([Factor(str(form), form) for form in own], points))

        if not fits(forms):
            raise GiveUp(
                f"the first weights of '{family}' are no product of functions of sums of its indices"
            )
        for form in list(forms):
            if fits(rest := [other for other in forms if other != form]):
                forms = rest
        return [Factor(str(form), form) for form in sorted(forms, key=lambda form: len(form.terms))]

    def _ratios(self, family: str, name: str) -> list[tuple[int, Exponents]]:
        found = self._found[family]
        first, *later = found.arguments[name]
        if later != list(range(first + 1, first + 1 + len(later))):
            raise GiveUp(f"the states of '{family}' skip some values of {name}")
        values = [found.values.get((name, at), {}) for at in (first, *later)]
        return [(at, quotient(values[step + 1], values[step])) for step, at in enumerate(later)]

    def _shape(self, family: str, name: str) -> _Shape:
        """The least that the numbers bear out, with one of them to spare."""
        ratios = [
            (fmpq(at), _value(own, self.table.numbers, fmpq(1))) for at, own in self._ratios(family, name)
        ]
        if not ratios:
            return _Shape(0, 0, 0)
        shapes = map(_Shape._make, product(range(_IRREGULAR + 1), *[range(_HIGHEST_DEGREE + 1)] * 2))
        for shape in sorted(shapes, key=lambda shape: (sum(shape), shape.irregular)):
            is_checked = sum(shape) + 2 <= len(ratios) and shape.above + shape.below <= _HIGHEST_DEGREE
            if is_checked and _interpolation(ratios[shape.irregular :], shape, fmpq(1)):
                return shape
        raise GiveUp(f"in '{family}', the factor for {name} has no ratio that is a rational function")

    def constant(self, family: str) -> Rational:
        return _value(self._found[family].values.get(CONSTANT, {}), self._weights, self.algebra.one)

    def function(self, family: str, name: str) -> Function:
        ring, one, found, shape = (
            self.algebra.ring,
            self.algebra.one,
            self._found[family],
            self._shapes[family, name],
        )
        arguments = found.arguments[name][: shape.irregular + 1]
        values = [_value(found.values.get((name, at), {}), self._weights, one) for at in arguments]
        ratios = self._ratios(family, name)[shape.irregular : sum(shape) + 1]
        points = [(ring.number(at), _value(own, self._weights, one)) for at, own in ratios]
        coefficients = _interpolation(points, shape, one) if points else {(0, 0): one, (1, 0): one}
        sides = [self.algebra.zero, self.algebra.zero]
        for (side, degree), value in coefficients.items():
            sides[side] += value * ring.variable(PLACE) ** degree
        function = Function(arguments[0], values, sides[0] / sides[1])
        return _from_zero(self.algebra, function) if points else function

    def weight(self, family: str) -> Node:
        if family not in self.factors:
            return tree.ZERO
        words = ProductWording(
            self.wording, self.problem.indices(family), self.problem.flows.states[family], exact=True
        )
        functions = [(self.function(family, factor.name), factor.form) for factor in self.factors[family]]
        return written(words, self.constant(family), functions)


def written(words: ProductWording, constant: Rational, functions: Sequence[tuple[Function, Affine]]) -> Node:
    """The product of `constant` and each function at its form."""
    algebra, formula = words.algebra, words.wording.formula
    whole, choices = Product(constant), list[Node]()
    for (first, values, ratio), form in functions:

        def running(start: int, ratio: Rational = ratio, form: Affine = form) -> Product:
            factor = algebra.subs(ratio, {PLACE: Affine.of(PLACE) + start})
            return Product(algebra.one, {}, [Running(factor, form - start, 1)])

        shares, regular = [value / values[0] for value in values], [algebra.one]
        with suppress(Stuck):
            for at in range(first + 1, first + len(values)):
                regular.append(regular[-1] * algebra.subs(ratio, {PLACE: Affine(at)}))
        whole.factor *= values[0]
        if len(regular) == len(values) and all(regular):
            whole = whole.times(running(first))
            nodes = [formula(share / own) for share, own in zip(shares, regular, strict=True)]
        else:
            last = running(first + len(values) - 1).times(Product(shares[-1]))
            nodes = [*map(formula, shares[:-1]), words.formula(last)]
        node = nodes[-1]
        for step, own in reversed(list(enumerate(nodes[:-1]))):
            node = Node("if", (comparison("==", form - first - step, algebra.integers), own, node))
        choices.append(node)
    return times(*choices, words.formula(whole))


def _from_zero(algebra: Algebra, function: Function) -> Function:
    """With its ratio used backwards to the argument 0, if it is regular there."""
    first, values, ratio = function
    with suppress(Stuck):
        if first > 0 and not values[1:]:
            before = algebra.product(
                *(algebra.subs(ratio, {PLACE: Affine(at)}) for at in range(1, first + 1))
            )
            return Function(0, [values[0] / before], ratio)
    return function


def _value(exponents: Exponents, weights: Mapping[State, Any], one: Any) -> Any:
    result = one
    for state, power in exponents.items():
        if power.q != 1:
            raise GiveUp("a factor would be a root of the weights")
        result *= weights[state] ** int(power.p)
    return result


def _interpolation(points: Sequence[tuple[Any, Any]], shape: _Shape, one: Any) -> dict[tuple[int, int], Any]:
    """The coefficients, by side of the line and degree, of the rational function through `points`."""
    keys = [
        (side, degree) for side, top in enumerate((shape.above, shape.below)) for degree in range(top + 1)
    ]
    rows = [{(side, degree): x**degree * (-y if side else one) for side, degree in keys} for x, y in points]
    basis = linear.null_space(rows, keys, one)
    return basis[0] if len(basis) == 1 else {}
