"""Forms, formulas and normal forms as SymPy expressions for a reader. No verdict depends on this."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property, reduce
from itertools import combinations, islice
from typing import Any

import sympy

from symbolic.clock import tick
from symbolic.kernel.algebra import (
    Atom,
    Call,
    Factor,
    Inverse,
    Normaliser,
    Poly,
    Rational,
    RunningProduct,
    Term,
    Value,
    X,
    signs,
    terms,
)
from symbolic.kernel.balance import Flow, Flows, State
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, affine, truth
from symbolic.kernel.exact import NotDefined, OutOfReach, evaluate, numbers
from symbolic.kernel.language import Chain, Node, tree, with_real_powers
from symbolic.limits import DIGITS
from symbolic.model import sympy_bridge
from symbolic.results import verbatim
from symbolic.search.points import points
from symbolic.search.regions import Range, laid_out
from symbolic.wording.conditions import describe

_HIGH = 40  # an exponent above which a polynomial's power is not multiplied out
_MOST_PARTS = 5000  # of an expression that is printed; SymPy takes about a second for so many
_TRIES = 6  # points, to find one at which a divisor is not zero


class Expressions:
    """The engine's own variables, such as k', get plain names that are none of the model's nor in `taken`."""

    def __init__(self, normal: Normaliser, taken: Iterable[str] = ()) -> None:
        self.normal, self.ring, self.chain = normal, normal.ring, normal.chain
        self._taken = {*taken, *self.chain.constants, *self.chain.functions, *self.chain.shorthands}
        self._plain: dict[str, str] = {}
        self._cell = normal.context.reals.base

    def on(self, cell: Cell) -> "Expressions":
        """A copy that writes factors with the sign that is positive on `cell`. Its new names are its own."""
        other = copy(self)
        other._cell, other._plain = cell, dict(self._plain)
        return other

    def only(self, names: Iterable[str]) -> "Expressions":
        """A copy in which the plain names of the engine's variables, other than `names`, are free again."""
        other = copy(self)
        other._plain = {name: self._plain[name] for name in names if name in self._plain}
        return other

    def calling(self, name: str, plain: str) -> "Expressions":
        """A copy in which the engine's variable `name` is `plain`."""
        other = copy(self)
        other._plain = {**self._plain, name: plain}
        return other

    def symbol(self, name: str) -> Any:
        if name in self.normal.constants.nodes:
            return self.node(self.normal.constants.nodes[name])
        if name.endswith(("'", X)):
            if name not in self._plain:
                used = self._taken | {*self._plain.values()}
                wishes = [name.rstrip("'" + X) or ("i" if name == X else "k"), *"kjlrsuvwi"]
                self._plain[name] = next((w for w in wishes if w not in used), tree.fresh("k", used))
            name = self._plain[name]
        return sympy_bridge.symbol(self.chain, name)

    def node(self, node: Node) -> Any:
        plain = {name: tree.name(self.symbol(name).name) for name in sorted(tree.free_names(node))}
        return sympy_bridge.to_sympy(tree.substitute(node, plain), self.chain)

    def full(self, expression: Any) -> Node:
        """The tree of an expression made here: in the engine's variables, with its shorthands written out."""
        shorthands = self.chain.shorthands

        def written_out(node: Node) -> Node:
            args = tuple(map(written_out, node.args))
            if node.op in ("name", "state") and node.name in shorthands:
                return shorthands[node.name].at(args)
            if node.op == "state" and node.name in self.chain.functions:
                return Node("function", args, node.name)
            return node._replace(args=args)

        own = {plain: tree.name(name) for name, plain in self._plain.items()}
        node = written_out(tree.substitute(sympy_bridge.from_sympy(expression, "a step of the proof"), own))
        return with_real_powers(node, {*self.chain.reals})

    def put(self, expression: Any, index: Any, value: Any) -> Any:
        """`expression` with `value` for a free `index`. SymPy's own methods would touch bound ones too."""

        def resolved(node: Node) -> Node:
            named = node.op in ("name", "state") and node.name in self.chain.shorthands
            return Node("call" if named else node.op, tuple(map(resolved, node.args)), node.name, node.number)

        node, new = (sympy_bridge.from_sympy(part, "a step of the proof") for part in (expression, value))
        return sympy_bridge.to_sympy(resolved(tree.substitute(node, {index.name: new})), self.chain)

    def form(self, form: Affine) -> Any:
        return sympy.Add(form.constant, *(multiple * self.symbol(name) for name, multiple in form.terms))

    def state(self, family: str, indices: Sequence[Affine]) -> Any:
        return sympy.Function(family)(*map(self.form, indices))

    def conditions(self, cell: Cell, solved: Collection[str] = ()) -> tuple[Any, ...]:
        """The cell, without what `assume` says already, and without the values of the names `solved`."""
        nodes = describe(cell, hide=[self.normal.context.reals.base])
        return tuple(self.node(n) for n in nodes if not (n.op == "==" and n.args[0].name in solved))

    def formula(self, node: Node, bound: Mapping[str, Affine], cell: Cell) -> Any:
        """A formula as written, at the indices `bound`, with the choices made that `cell` decides."""
        values = {
            name: cell.reduce(bound.get(name, Affine.of(name))).node() for name in (*bound, *cell.solved)
        }
        return self.node(self._decided(tree.substitute(node, values), cell))

    def _decided(self, node: Node, cell: Cell) -> Node:
        known = tree.free_names(node.args[0] if node.op == "if" else node) <= {*cell.variables}
        if node.op in ("if", "min", "max", "abs") and known:
            with suppress(Split):
                if node.op != "if" and not any(part.op == "call" for part in tree.walk(node)):
                    return affine(node, {}, cell).node()
                if node.op == "if" and not any(part.op == "call" for part in tree.walk(node.args[0])):
                    return self._decided(node.args[1 if truth(node.args[0], {}, cell) else 2], cell)
        if node.op in tree.BINDERS and node.name in cell.variables:
            return node
        node = node._replace(args=tuple(self._decided(arg, cell) for arg in node.args))
        return self._decided(short, cell) if node.op in tree.BINDERS and (short := _unrolled(node)) else node

    def flow(self, flow: Flow, cell: Cell, *, inflow: bool = False) -> Any:
        """A flow's total rate as written; for an `inflow`, with the probability of its source."""
        if not (found := laid_out(flow, cell)):
            return sympy.S.Zero
        flow, ranges = found
        ends = (form for limits in ranges for form in limits.constraints)
        rate = self.formula(
            flow.rule.rate.written, flow.bound, cell.extended(*flow.names).where(*flow.constraints, *ends)
        )
        source = self.state(flow.rule.family, flow.source) if inflow else 1
        return self.summed(rate * source, ranges, flow.constraints)

    def rate(self, flows: Flows, source: State, target: State, cell: Cell) -> Any:
        """The sum of the rates from one state to another, as the rules write them."""
        parts = []
        for flow in flows.at(flows.inflows, target, cell):
            if flow.rule.family == source[0]:
                zeros = [own - wanted for own, wanted in zip(flow.source, source[1], strict=True)]
                parts.append(self.flow(flow.where_zero(zeros), cell))
        return sympy.Add(*parts)

    def within(self, cell: Cell, index: Any, low: Any, high: Any) -> Cell:
        """`cell` with the index of a sum or product that was made here, as far as its ends are affine."""
        name = self.full(index).name
        if name in cell.variables:
            return Cell(cell.variables)  # The index hides a variable, so what is known of that is void.
        inner = cell.extended(name)
        for end, sign in ((low, 1), (high, -1)):
            if end.is_finite is not False:
                with suppress(Split):
                    inner = inner.where((Affine.of(name) - affine(self.full(end), {}, cell)) * sign)
        return inner

    def summed(self, term: Any, ranges: Sequence[Range], constraints: Sequence[Affine] = ()) -> Any:
        """The sum of `term` over `ranges`, outermost first, where `constraints` hold."""
        if constraints:
            guard = sympy.And(
                *(self.node(node) for node in describe(Cell(self._names(constraints), tuple(constraints))))
            )
            term = sympy.Piecewise((term, guard), (0, True))
        limits = [
            (self.symbol(name), self.form(low) if low else -sympy.oo, self.form(high) if high else sympy.oo)
            for name, low, high in reversed(ranges)
        ]
        return unfolded(sympy.Sum, term, limits) if limits else term

    @staticmethod
    def _names(forms: Sequence[Affine]) -> tuple[str, ...]:
        return tuple(
            sorted({name for form in forms for name in form.names}, key=lambda n: (n.endswith("'"), n))
        )

    def poly(self, poly: Poly) -> Any:
        """With one term for each monomial in the real parameters: mu + (m + n)*theta."""
        groups: dict[Any, list[Any]] = {}
        for c, degrees in self.ring.monomials(poly):
            tick()
            real, whole = (
                sympy.Mul(*(self.symbol(n) ** d for n, d in degrees if (n in self.ring.reals) == wanted))
                for wanted in (True, False)
            )
            groups.setdefault(real, []).append(c * whole)
        return sympy.Add(*(real * sympy.Add(*parts) for real, parts in groups.items()))

    def rational(self, value: Rational, fold: bool = False) -> Any:
        """Factored; with `fold`, in the model's shorthands where that is shorter."""
        if not value:
            return sympy.Integer(0)
        counts = Counter(dict(self.ring.factored(value)))
        factors = self._take_shorthands(counts) if fold else []
        for factor, count in counts.items():
            sign = self._sign(factor)
            factors += [sympy.Integer(sign) ** count, self.poly(factor.poly * sign) ** count]
        number, rest = (
            sympy.Mul(*(f for f in factors if f.is_number)),
            sympy.Mul(*(f for f in factors if not f.is_number)),
        )
        return (
            number * rest
            if not rest.is_Add or number == 1
            else sympy.Mul(number, rest, evaluate=number == -1)
        )

    def _sign(self, factor: Factor) -> int:
        """-1 for a factor that reads better negated, as p - 1 does where p < 1."""
        if all(c > 0 for c in factor.poly.coeffs()) or not factor.names:
            return 1
        if {*factor.integers} <= {*self._cell.variables}:
            with suppress(Split, Stuck):
                found = self.normal.context.reals.of_poly(factor.poly, self._cell)
                if not found >= signs.NOT_ZERO:
                    return -1 if -1 in found else 1
        return -1 if sum(1 if c > 0 else -1 for c in factor.poly.coeffs()) < 0 and not factor.integers else 1

    def _size(self, value: Rational) -> int:
        return _size(dict(self.ring.factored(value))) if value else 0

    def _take_shorthands(self, counts: Counter[Factor]) -> list[Any]:
        """Take out of `counts` the shorthands, singly or in pairs, that leave it shorter."""
        taken: list[Any] = []
        while True:
            singles = [
                (shorthand**sign, {factor: count * sign for factor, count in own.items()})
                for shorthand, own in self._shorthands
                for sign in (1, -1)
                if any(factor.names and counts[factor] * count * sign > 0 for factor, count in own.items())
            ]

            def cost(choice: Sequence[tuple[Any, Mapping[Factor, int]]]) -> float:
                rest = counts.copy()
                for _, own in choice:
                    rest.subtract(own)
                return _size(rest) + sum(
                    1.2 + 0.1 * len(shorthand.as_base_exp()[0].args) for shorthand, _ in choice
                )

            best = min([(), *zip(singles), *combinations(singles[:12], 2)], key=cost)
            if not best:
                return taken
            for shorthand, own in best:
                counts.subtract(own)
                taken.append(shorthand)

    @cached_property
    def _shorthands(self) -> list[tuple[Any, dict[Factor, int]]]:
        """Each shorthand s without arguments, and 1 - s or s - 1, with its factors."""
        found = []
        for name, entry in reversed(list(self.chain.shorthands.items())):
            if not entry.indices and not any(
                node.op in (*tree.CONDITIONS, "state", "oo") for node in tree.walk(entry.formula.full)
            ):
                with suppress(Split, Stuck):
                    if value := self.normal.value(
                        entry.formula.full, {}, self.normal.context.reals.base
                    ).rational():
                        symbol, rest = sympy.Symbol(name), self.ring.one - value
                        above = (
                            self.normal.context.reals.of(rest, self.normal.context.reals.base)
                            == signs.NEGATIVE
                        )
                        found += [(symbol, value), (symbol - 1, -rest) if above else (1 - symbol, rest)]
        return [(shorthand, dict(self.ring.factored(value))) for shorthand, value in found if value]

    def value(self, value: Value, fold: bool = False) -> Any:
        return sympy.Add(*(self.term(term, fold) for term in value.terms))

    def factored(self, value: Value) -> Any:
        """With the factors that all its terms share in front."""
        if len(value.terms) < 2:
            return self.value(value)
        ring, value = self.ring, Value(self.ring, map(self._without_constant_powers, value.terms))
        first, *others = value.terms
        top = reduce(lambda a, b: a.gcd(b), (term.coefficient.top for term in value.terms))
        bottom = reduce(lambda a, b: a * b / a.gcd(b), (term.coefficient.bottom for term in value.terms))
        powers = {
            base: exponent
            for base, exponent in first.powers.items()
            if all(term.powers.get(base, Affine()).terms == exponent.terms for term in others)
        }
        atoms: dict[Atom, int] = {
            atom: count
            for atom, count in first.atoms.items()
            if isinstance(atom, RunningProduct) and all(term.atoms.get(atom) == count for term in others)
        }
        shared = Term(Rational(top, bottom), powers, atoms)
        return self.term(shared) * self.value(value * Value(ring, [terms.raised(ring, shared, -1)]))

    def _without_constant_powers(self, term: Term) -> Term:
        """With the small constants of its exponents taken into its coefficient."""
        coefficient, powers = term.coefficient, []
        for base, exponent in term.powers.items():
            moved = exponent.constant if abs(exponent.constant) <= _HIGH else 0
            coefficient *= base.rational**moved
            powers.append((base, exponent - moved))
        return terms.make_term(self.ring, coefficient, powers, term.atoms.items())

    def term(self, term: Term, fold: bool = False) -> Any:
        ring, coefficient = self.ring, term.coefficient
        moving, flips, powers = [], Affine(), []
        for base, exponent in term.powers.items():
            if abs(exponent.constant) > (_HIGH if base.names else sympy_bridge.LARGE):
                count = exponent.constant if base.names else sympy.UnevaluatedExpr(exponent.constant)
                powers.append(self.poly(base.poly) ** count)
            else:
                coefficient *= base.rational**exponent.constant
            exponent = Affine(0, exponent.terms)
            if base is ring.minus or self._sign(base) < 0:
                flips += exponent
            if base is not ring.minus:
                moving.append((-base.rational if self._sign(base) < 0 else base.rational, exponent))
        moving.append((-ring.one, Affine(0, [(name, multiple % 2) for name, multiple in flips.terms])))
        by_variable: dict[str, Rational] = {}
        for value, exponent in moving:
            for name, multiple in exponent.terms:
                by_variable[name] = by_variable.get(name, ring.one) * value**multiple
        by_base: dict[Rational, Affine] = {}
        for name, value in by_variable.items():
            sign = -1 if value**-1 in by_base else 1
            by_base[value**sign] = by_base.get(value**sign, Affine()) + Affine.of(name) * sign
        options = (self._powers(coefficient, pairs, fold) for pairs in (moving, by_base.items()))
        atoms = (self._atom(atom, fold) ** count for atom, count in term.atoms.items())
        return sympy.Mul(min(options, key=sympy.count_ops) if term.powers else next(options), *powers, *atoms)

    def _powers(self, coefficient: Rational, pairs: Iterable[tuple[Rational, Affine]], fold: bool) -> Any:
        """`coefficient` times powers: one for each exponent, with as much of the coefficient as fits it."""
        bases: dict[Affine, Rational] = {}
        for value, exponent in pairs:
            if exponent.terms:
                size = exponent.content * (1 if exponent.terms[0][1] > 0 else -1)
                bases[exponent // size] = bases.get(exponent // size, self.ring.one) * value**size
        powers = []
        for exponent, value in (item for item in bases.items() if item[1] != self.ring.one):
            shift = min((0, 1, -1, 2, -2), key=lambda s: self._size(coefficient * value**-s))
            coefficient *= value**-shift
            base, count = self.rational(value, fold), self.form(exponent + shift)
            if sympy.numer(base) == 1:
                base, count = 1 / base, -count
            powers.append(sympy.Pow(base, count, evaluate=False))
        return sympy.Mul(self.rational(coefficient, fold), *powers)

    def _atom(self, atom: Atom, fold: bool) -> Any:
        if isinstance(atom, Inverse):
            return 1 / self.value(atom.value, fold)
        if isinstance(atom, RunningProduct):
            return self._run(atom)
        if isinstance(atom, Call):
            call = sympy.Function(atom.name) if atom.name else sympy_bridge.FUNCTIONS[atom.op]
            return call(*(self.value(arg, fold) for arg in atom.args))
        index = Affine.of(atom.variable)
        limits = (
            self.symbol(atom.variable),
            self.form(atom.low),
            self.form(atom.high) if atom.high else sympy.oo,
        )
        inner = self._cell.extended(atom.variable).where(
            index - atom.low, *([atom.high - index] if atom.high else [])
        )
        return (sympy.Sum if atom.op == "sum" else sympy.Product)(
            self.on(inner).value(atom.body, fold), limits
        )

    def _run(self, run: RunningProduct) -> Any:
        """With no product that runs backwards on the cell, since a reader takes that for 1."""
        cell, end = self._cell, self.form(run.end)
        if run.factor.affine == Affine.of(X):
            return sympy.factorial(
                sympy.UnevaluatedExpr(end) if end.is_number and end > sympy_bridge.LARGE else end
            )

        def product(low: Any, high: Any) -> Any:
            found = sympy.Product(self.poly(run.factor.poly), (self.symbol(X), low, high))
            return found.doit() if (high - low).is_Integer and high - low < 4 else found

        if not {*run.end.names} <= {*cell.variables}:
            return product(
                1, end
            )  # Nothing is known of `end`, and SymPy reads the product as a RunningProduct.
        if (below := next((at for at in range(4) if cell.holds(run.end + at)), None)) is not None:
            return product(1 - below, end) / product(1 - below, sympy.S.Zero)
        if cell.holds(-run.end):
            return 1 / product(end + 1, 0)
        return product(1, sympy.Max(end, 0)) / product(sympy.Min(end, 0) + 1, 0)


def printed(expression: Any) -> str | None:
    """Its text, unless that is too long to read, or divides by zero."""
    parts = list(islice(sympy.preorder_traversal(expression), _MOST_PARTS))
    if len(parts) == _MOST_PARTS or expression.has(sympy.zoo, sympy.nan):
        return None
    if any(part.is_Rational and max(abs(part.p), part.q) >= 10**DIGITS for part in parts):
        return None
    # To put terms in order, SymPy works out each factor with no symbol: a product of 5000 takes a minute.
    is_costly = any(isinstance(part, sympy.Sum | sympy.Product) and part.is_number for part in parts)
    return str(sympy.sstr(expression, order="none" if is_costly else None))


@numbers.precise()
def has_value(normal: Normaliser, value: Value, cell: Cell) -> bool:
    """Whether it divides by nothing that is always zero.

    The normal form takes exp(a) and exp(a/2) for independent, so it may divide by exp(a) - exp(a/2)**2.
    """
    ring, constants = normal.ring, normal.constants
    divisors = {factor for term in value.terms for factor, _ in ring.factors(term.coefficient.bottom)}
    return all(
        _is_ever_nonzero(normal, constants.node(factor.rational), cell)
        for factor in divisors
        if constants.nodes.keys() & factor.names
    )


def _is_ever_nonzero(normal: Normaliser, node: Node, cell: Cell) -> bool:
    for values in points(normal, cell, _TRIES):
        with suppress(NotDefined, OutOfReach):
            if numbers.sign(evaluate.value(node, values)):
                return True
    return False


def in_full(chain: Chain, node: Node) -> Node:
    """A part of a formula as it is written, with its shorthands written out."""
    args = tuple(in_full(chain, arg) for arg in node.args)
    return chain.shorthands[node.name].at(args) if node.op == "call" else node._replace(args=args)


def _size(counts: Mapping[Factor, int]) -> int:
    return sum(len(factor.poly) * abs(count) for factor, count in counts.items() if factor.names)


def unfolded(kind: Any, term: Any, limits: Iterable[Any]) -> Any:
    """A Sum or Product. SymPy's constructor would multiply the whole term into each branch of a choice."""
    ranges = kind(sympy.Dummy(), *limits).limits
    return verbatim(kind, (term, *ranges)) if term.has(sympy.Piecewise) else kind(term, *ranges)


def _unrolled(node: Node) -> Node | None:
    """A sum of up to three terms, or a product of up to one, written out."""
    term, low, high = node.args
    if any(part.op in ("call", "oo") for end in (low, high) for part in tree.walk(end)):
        return None
    with suppress(Split):
        free = Cell(tuple(sorted(tree.free_names(low) | tree.free_names(high))))
        length = affine(high, {}, free) - affine(low, {}, free) + 1
        if not length.terms and length.constant <= (3 if node.op == "sum" else 1):
            first = affine(low, {}, free)
            parts = [tree.substitute(term, {node.name: (first + at).node()}) for at in range(length.constant)]
            return tree.apply("+" if node.op == "sum" else "*", *parts)
    return None
