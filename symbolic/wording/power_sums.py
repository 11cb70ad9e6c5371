"""Sums of powers on stretches, as one would write them: in few cases, on a good scale, and with no pole."""

from collections.abc import Iterator, Mapping
from itertools import combinations, groupby

from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine
from symbolic.kernel.language import Node, tree
from symbolic.wording import roots
from symbolic.wording.algebra import comparison
from symbolic.wording.poles import common_zero, meeting_bases, without_poles
from symbolic.wording.rationals import length, renamed
from symbolic.wording.root_field import Field
from symbolic.wording.running_products import PLACE
from symbolic.wording.setting import Proposal
from symbolic.wording.stretches import Stretch

Weights = list[tuple[Stretch, Rational]]
_HERE = Affine.of(PLACE)
_HOW = "the weights are sums of powers of the characteristic roots"


def worded(field: Field, weights: Weights) -> Iterator[Proposal]:
    """The closed form; with sums for what may be 0/0; on a scale at which not all may be 0; with provisos."""
    weights = _merged(field, weights)
    counter = field.problem.fresh("kjil", field.irrational)
    if symmetric := _symmetric(field, weights, counter):
        yield from symmetric
    weights = min(
        _on_each_scale(field, weights), key=lambda scaled: sum(field.cost(value) for _, value in scaled)
    )
    yield from _proposals(field, weights, {})
    summed = [(stretch, _without_poles(field, stretch, value, counter)) for stretch, value in weights]
    if summed != weights:
        yield from _proposals(field, summed, {})
    zero = common_zero(field.wording, [(value, _typical_point(field, at)) for at, value in weights], counter)
    if zero != field.algebra.one:
        starts = (field.algebra.subs(value, {PLACE: at.low or at.high or Affine()}) for at, value in weights)
        if field.wording.is_negative(next(filter(None, starts), zero) / zero):
            zero = -zero
        rescaled = [(at, _without_poles(field, at, value / zero, counter)) for at, value in weights]
        yield from _proposals(field, rescaled, {})
    for provided in _provisos(field, [value for _, value in weights]):
        yield next(_proposals(field, weights, {}))._replace(provided=provided)


def _provisos(field: Field, values: list[Rational]) -> Iterator[tuple[Node, ...]]:
    """Conditions such as p != q: that no divisor is zero; and then that no two bases are equal either."""
    algebra, parameters = field.algebra, {*field.problem.chain.parameters}
    divisors = [factor for value in values if value for factor, count in algebra.factors(value) if count < 0]
    differences = [pole for _, poles in meeting_bases(algebra, values) for pole in poles]
    for factors in (divisors, divisors + differences):
        plain = (factor for factor in factors if {*algebra.variables(factor)} <= parameters)
        equations = (field.wording.equation(factor) for factor in plain if field.wording.may_vanish(factor))
        if conditions := tuple(dict.fromkeys(equation._replace(op="!=") for equation in equations)):
            yield conditions


def _merged(field: Field, weights: Weights) -> Weights:
    """With each stretch taken into a neighbour whose formula serves it."""
    for backwards in (True, False):
        merged: Weights = []
        for stretch, value in reversed(weights) if backwards else weights:
            last, formula = merged[-1] if merged else (stretch, value)
            is_neighbour = merged and last.family == stretch.family
            if is_neighbour and not field.is_nonzero(field.algebra.subs(formula - value, {}, stretch.cell)):
                ends = (stretch.low, last.high) if backwards else (last.low, stretch.high)
                merged[-1] = stretch.between(*ends), formula
            else:
                merged.append((stretch, value))
        weights = merged[::-1] if backwards else merged
    return weights


def _on_each_scale(field: Field, weights: Weights) -> Iterator[Weights]:
    """With the weight 1 at the first state of each of the first stretches."""
    starts = (field.algebra.subs(value, {PLACE: stretch.low or Affine()}) for stretch, value in weights)
    scales = [start for start in starts if field.is_nonzero(start)]
    for scale in scales[: 3 if field.irrational else 1] or [field.algebra.one]:
        scale /= _clearing(field, [value / scale for _, value in weights])
        yield [(stretch, field.plainest(value / scale)) for stretch, value in weights]


def _clearing(field: Field, values: list[Rational]) -> Rational:
    """What takes a divisor such as 1 - rho**N away, and is not 0 itself where rho is 1."""
    algebra, result = field.algebra, field.algebra.one
    below = (factor for value in values if value for factor, count in algebra.factors(value) if count < 0)
    for factor in dict.fromkeys(below):
        powers = [name for name in algebra.variables(factor) if name in algebra.powers]
        if powers and len(factor.top) > 1 and not algebra.indices(factor):
            result *= factor
            if len(factor.top) == 2 and not sum(factor.top.coeffs()) and powers == algebra.variables(factor):
                least = min(powers, key=lambda name: field.problem.sizes[algebra.powers[name][1]])
                result /= algebra.one - algebra.powers[least][0]
                result /= algebra.ring.variable(least) if powers[1:] else algebra.one
    return -result if field.wording.is_negative(result) else result


def _symmetric(field: Field, weights: Weights, counter: str) -> list[Proposal]:
    """For both roots of a quadratic: in terms of h(n) = (r**(n + 1) - s**(n + 1))/(r - s)."""
    algebra, problem = field.algebra, field.problem
    powers = {
        algebra.powers[v] for _, value in weights for v in algebra.variables(value) if v in algebra.powers
    }
    pairs = (
        pair
        for pair in combinations(field.irrational.values(), 2)
        if pair[0].polynomial == pair[1].polynomial and pair[0].size == pair[1].size
    )
    pair = next((pair for pair in pairs if powers == {(root.base, PLACE) for root in pair}), None)
    if pair is None:
        return []
    (r, s), name = (root.base for root in pair), problem.fresh("hH", field.irrational)

    def in_terms(stretch: Stretch, value: Rational) -> Rational:
        options = []
        for start in dict.fromkeys([Affine(), stretch.low or Affine()]):
            first, second = (algebra.subs(value, {PLACE: start + step}) for step in (0, 1))
            now, before = (algebra.atom(Node("call", ((_HERE - start - k).node(),), name)) for k in (0, 1))
            options.append(field.plainest(first * now + (second - first * (r + s)) * before))
        return min(options, key=field.cost)

    rewritten = [
        (at, value if at.is_single else in_terms(at, value))
        for at, value in next(_on_each_scale(field, weights))
    ]
    index = next(index for family in problem.chain.states for index in problem.indices(family))
    n, k, (x, y) = Affine.of(index), Affine.of(counter), map(algebra.node, (r, s))
    closed = tree.apply(
        "/", tree.minus(*(Node("**", (root, (n + 1).node())) for root in (x, y))), tree.minus(x, y)
    )
    term = tree.apply("*", Node("**", (x, k.node())), Node("**", (y, (n - k).node())))
    forms = (closed, Node("sum", (term, tree.ZERO, n.node()), counter))
    return [next(_proposals(field, rewritten, {f"{name}({index})": form})) for form in forms]


def _typical_point(field: Field, stretch: Stretch) -> dict[str, int]:
    """Generic sizes, and an index a little way inside the stretch."""
    sizes = field.problem.sizes
    inside = stretch.low + 2 if stretch.low else stretch.high - 2 if stretch.high else Affine()
    return {**sizes, PLACE: inside.at(sizes)}


def _without_poles(field: Field, stretch: Stretch, value: Rational, counter: str) -> Rational:
    point = _typical_point(field, stretch)
    options = (
        without_poles(field.wording, form, point, counter) for form in dict.fromkeys(field.forms(value))
    )
    return min(options, key=field.cost)


def _proposals(field: Field, weights: Weights, define: Mapping[str, Node]) -> Iterator[Proposal]:
    algebra, below = field.algebra, dict[Rational, int]()
    for factor, count in (item for _, value in weights if value for item in field.wording.factors(value)):
        if count < 0 and not algebra.indices(factor) and not field.may_vanish(factor):
            below[factor] = max(below.get(factor, 0), -count)
    cleared = algebra.product(*(factor**count for factor, count in below.items() if len(factor.top) > 1))
    factors = [dict(field.wording.factors(value)) for _, value in weights if value]
    shared = (f for f in factors[0] if not algebra.indices(f) and all(n.get(f, 0) > 0 for n in factors))
    common = algebra.product(*(f ** min(n[f] for n in factors) for f in shared if f != -algebra.one))
    options = (_written(field, weights, scale) for scale in dict.fromkeys([algebra.one, cleared / common]))
    for nodes in sorted(options, key=lambda option: sum(map(length, option.values()))):
        names = set().union(*map(tree.free_names, (*nodes.values(), *define.values())))
        used = [root for name, root in field.irrational.items() if name in names]
        for stated in roots.statements(field.wording, used):
            yield Proposal(nodes, _HOW, {**stated.define, **define}, stated.unknowns, stated.satisfy)


def _written(field: Field, weights: Weights, scale: Rational) -> dict[str, Node]:
    by_family, formula = {}, field.wording.formula
    for family, stretches in groupby(weights, key=lambda item: item[0].family):
        *earlier, (_, last) = stretches
        node = formula(last * scale)
        for stretch, value in reversed(earlier):
            op = "==" if stretch.is_single else "<="
            test = comparison(op, _HERE - (stretch.high or 0), field.algebra.integers)
            node = Node("if", (test, formula(value * scale), node))
        by_family[family] = renamed(
            node, dict(zip([PLACE], map(tree.name, field.problem.indices(family)), strict=False))
        )
    return by_family
