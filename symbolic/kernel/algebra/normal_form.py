"""Expression trees -> the normal form, on a cell."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from symbolic.kernel.algebra import products, signs, sums, terms
from symbolic.kernel.algebra.certificates import Certificates, Context
from symbolic.kernel.algebra.rational import Rational, Ring
from symbolic.kernel.algebra.signs import Reals, Signs
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.cells.affine import Affine
from symbolic.kernel.cells.cells import Cell, Split, Stuck, joined
from symbolic.kernel.cells.conditions import Bindings, affine, assumed, conjuncts, truth
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.tree import Node

_REMEMBERED = 200


def as_product(node: Node) -> Node:
    """`rf` or `binomial` as the product that defines it, for a last argument that is not negative."""
    first, count = node.args
    index = tree.name("'")
    if node.op == "rf":
        term = Node("+", (first, index, tree.number(-1)))
    else:
        term = Node("/", (Node("+", (tree.minus(first, count), index)), index))
    return Node("product", (term, tree.ONE, count), index.name)


def binder_range(node: Node, bound: Bindings, cell: Cell) -> tuple[str, list[Affine]]:
    """A new variable for the index of a sum or product, and the constraints on it."""
    name = cell.fresh(node.name.rstrip("'") or "i")
    index, (_, low, high) = Affine.of(name), node.args
    return name, [
        index - affine(low, bound, cell),
        *([] if high.op == "oo" else [affine(high, bound, cell) - index]),
    ]


class Normaliser:
    """Puts one model's expressions into normal form."""

    def __init__(self, chain: Chain, search: Certificates) -> None:
        self.chain = chain
        indices = [index for entry in chain.states.values() for index in entry.indices]
        extra = max((len(c.indices) for c in (*chain.identities, *chain.equations)), default=0)
        spare = (
            24 + 2 * extra + 2 * max((len(rule.indices) + len(rule.extra) for rule in chain.rules), default=0)
        )
        self.ring = Ring(chain.parameters, [*chain.integers, *indices, terms.X], spare)
        self.fixed: dict[str, Rational] = {}  # parameters that an assumed equality determines
        # Those that one determines, with its left side less its right, but not as a rational function.
        self.implied: dict[str, tuple[Value, Node]] = {}
        # These are keyed by a node's identity, and hold the node so that it stays its own.
        self._constants: dict[int, tuple[Node, Value]] = {}
        self._products: dict[tuple, tuple[Node, Value]] = {}
        self._names: dict[int, tuple[Node, set[str]]] = {}
        self._integers_seen = 0
        self.contradictory = False  # whether `assume` is shown to admit no values
        base = joined(assumed(chain)) or Cell(chain.integers, tuple(map(Affine.of, chain.integers)))
        self.context = Context(self.ring, Reals(self.ring, base), search)
        self._assume(base)
        self._imply(base)

    def __getstate__(self) -> dict[str, object]:
        """Without what is keyed by identity, which another process would take for other nodes'."""
        return vars(self) | {"_constants": {}, "_products": {}, "_names": {}}

    def _comparisons(self, base: Cell) -> Iterator[tuple[Value, Signs, Node]]:
        """The assumptions that have a normal form. Leaving out the others only admits more values."""
        for part in (part for formula in self.chain.assume for part in conjuncts(formula.full)):
            if part.op in tree.COMPARISONS and not any(node.op == "oo" for node in tree.walk(part)):
                difference = tree.minus(*part.args)
                with suppress(Split, Stuck):
                    yield self.value(difference, {}, base), frozenset(tree.SIGNS[part.op]), difference

    def _facts(self, base: Cell) -> list[tuple[Rational, Signs]]:
        found = ((value.rational(), wanted) for value, wanted, _ in self._comparisons(base))
        return [(value, wanted) for value, wanted in found if value is not None]

    def _imply(self, base: Cell) -> None:
        """Use each equality slope*x + rest == 0, such as mu*r**K == x*(1 - r), in which slope is rational."""
        ring = self.ring
        for value, wanted, node in self._comparisons(base):
            for name in self.chain.parameters if wanted == signs.ZERO and value.rational() is None else ():
                own = Value(
                    ring, (term for term in value.terms if terms.mentions(ring, term, name))
                ).rational()
                parts = ring.coefficients(own.top, name) if own and not ring.has(own.bottom, name) else []
                if (
                    own
                    and len(parts) == 2
                    and 0 not in self.context.reals.of(slope := Rational(parts[1], own.bottom), base)
                ):
                    self.implied[name] = (Value.of(ring, ring.variable(name)) - value * slope**-1, node)
                    self._forget()
                    break

    def _assume(self, base: Cell) -> None:
        """Learn the inequalities; then let one equality fix a parameter, and start again."""
        ring = self.ring
        while True:
            facts = [*self._facts(base), *((value, signs.POSITIVE) for value in self.fixed.values())]
            reals = Reals(ring, base)
            for fact in [fact for fact in facts if fact[1] != signs.ZERO] * 2:
                reals = reals.assuming(*fact)
            self.context.reals = reals
            self.contradictory = any(not reals.of(value, base) & wanted for value, wanted in facts)
            solutions = (self._solve(value, base) for value, wanted in facts if wanted == signs.ZERO)
            if self.contradictory or not (solved := next(filter(None, solutions), None)):
                return
            name, value = solved
            for other, (top, bottom) in ((n, (v.top, v.bottom)) for n, v in list(self.fixed.items())):
                self.fixed[other] = ring.compose(top, name, value) / ring.compose(bottom, name, value)
            self.fixed[name] = value
            self._forget()

    def _solve(self, zero: Rational, base: Cell) -> tuple[str, Rational] | None:
        """A parameter that `zero == 0` determines at all admitted values; a plainly positive one first."""
        ring, reals, options = self.ring, self.context.reals, []
        for name in ring.names(zero.top):
            parts = ring.coefficients(zero.top, name)
            if (
                name in ring.reals
                and len(parts) == 2
                and 0 not in reals.of_poly(parts[1], base)
                and parts[0] != 0
            ):
                options.append((name, Rational(-parts[0], parts[1])))
        return min(
            reversed(options), key=lambda option: reals.of(option[1], base) != signs.POSITIVE, default=None
        )

    def _forget(self) -> None:
        self._constants.clear()
        self._products.clear()

    def _is_set(self, name: str) -> bool:
        return name in self.fixed or name in self.implied

    def weight(self, family: str, indices: Sequence[Affine], cell: Cell) -> Value:
        """The solution at indices that are known to be a state."""
        entry = self.chain.solution[family]
        return self.value(entry.formula.full, dict(zip(entry.indices, indices, strict=True)), cell)

    def value(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        if known := self._constants.get(id(node)):
            return known[1]
        if node.op == "product":
            return self._product(node, bound, cell)
        before = self._integers_seen
        result = self._value(node, bound, cell)
        if self._integers_seen == before and node.args:
            self._constants[id(node)] = node, result
        return result

    def _product(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        """Neighbouring states share most of their products, so the latest are remembered."""
        self._integers_seen += 1
        log, ends = (
            self.context.log,
            frozenset((n, cell.reduce(bound[n])) for n in self._names_in(node) & bound.keys()),
        )
        if (key := (id(node), cell, ends)) not in self._products:
            mark, value = len(log), self._value(node, bound, cell)
            if len(log) > mark:  # Its sums are to be recorded each time.
                return value
            if len(self._products) > _REMEMBERED:
                self._products.clear()
            self._products[key] = node, value
        return self._products[key][1]

    def _names_in(self, node: Node) -> set[str]:
        if id(node) not in self._names:
            self._names[id(node)] = node, tree.free_names(node)
        return self._names[id(node)][1]

    def _value(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        ring, op, args = self.ring, node.op, node.args
        part = partial(self.value, bound=bound, cell=cell)
        if op == "num":
            return Value.of(ring, ring.number(node.number))
        if (
            op == "name"
            and node.name in ring.reals
            and node.name not in bound
            and not self._is_set(node.name)
        ):
            return Value.of(ring, ring.variable(node.name))
        if op == "+":
            return terms.total(ring, map(part, args))
        if op == "*":
            return terms.product(ring, map(part, args))
        if op == "neg":
            return -part(args[0])
        if op == "/":
            return part(args[0]) * products.inverse(part(args[1]), cell)
        self._integers_seen += 1  # From here on, the value may depend on the cell.
        if op == "name" and node.name in self.fixed and node.name not in bound:
            return Value.of(ring, ring.subs(self.fixed[node.name], cell.solved))
        if op == "name" and node.name in self.implied and node.name not in bound:
            return self.implied[node.name][0].subs(cell.solved)
        if op == "name":
            return self._affine(node, bound, cell)
        if op == "if":
            return part(args[1 if truth(args[0], bound, cell) else 2])
        if op == "**":
            return products.power(part(args[0]), affine(args[1], bound, cell), cell)
        if op == "state":
            return part(self.chain.weight(node.name, args))
        if op not in tree.BINDERS:
            return self.FUNCTIONS[op](self, node, bound, cell)
        name, constraints = binder_range(node, bound, cell)

        def body(index: Affine, inner: Cell) -> Value:
            return self.value(args[0], {**bound, node.name: index}, inner)

        if op == "product":
            return products.product(ring, name, constraints, cell, body)
        return sums.total(self.context, name, constraints, cell, body)

    def _affine(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        return Value.of(self.ring, self.ring.affine(affine(node, bound, cell)))

    def _factorial(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        return products.factorial(self.ring, affine(node.args[0], bound, cell), cell)

    def _rising(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        if cell.decide(affine(node.args[1], bound, cell)):
            return self.value(as_product(node), bound, cell)
        if node.op == "rf":
            raise Stuck("rf is undefined for a negative count")
        return Value(self.ring)

    FUNCTIONS = {
        **dict.fromkeys(("min", "max", "abs"), _affine),
        **{"factorial": _factorial, "binomial": _rising, "rf": _rising},
    }
