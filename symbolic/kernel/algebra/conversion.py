"""Expression trees -> the normal form, on a cell."""

from collections.abc import Iterator, Sequence
from functools import partial

from symbolic.kernel.algebra import products, real_powers, sums, terms
from symbolic.kernel.algebra.certificates import Certificates, Context
from symbolic.kernel.algebra.constants import Constants, spare_names
from symbolic.kernel.algebra.rational import Rational, Ring
from symbolic.kernel.algebra.reals import Reals
from symbolic.kernel.algebra.terms import Call, Unevaluated, Value
from symbolic.kernel.cells.cells import Cell, Stuck, joined
from symbolic.kernel.cells.conditions import Bindings, affine, assumed, truth
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain, Formula
from symbolic.kernel.language.functions import IRRATIONAL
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


def _formulas(chain: Chain) -> Iterator[Formula]:
    """Those that a proof may meet."""
    yield from (*chain.assume, *chain.satisfy, *(rule.rate for rule in chain.rules))
    yield from (entry.formula for entry in chain.solution.values())
    yield from (side for claim in (*chain.identities, *chain.equations) for side in (claim.left, claim.right))


class Converter:
    """Puts one model's expressions into normal form, given what is known of its parameters."""

    def __init__(self, chain: Chain, search: Certificates, *, irrationals: int = 0) -> None:
        """Room is made for as many more roots and series as `irrationals` says."""
        self.chain, self._search = chain, search
        indices = [index for entry in chain.states.values() for index in entry.indices]
        extra = max((len(c.indices) for c in (*chain.identities, *chain.equations)), default=0)
        extra += max((len(rule.indices) + len(rule.extra) for rule in chain.rules), default=0)
        calls = {
            node for formula in _formulas(chain) for node in tree.walk(formula.full) if node.op in IRRATIONAL
        }
        irrationals += len(calls) + len(chain.unknowns)
        self._spare = spare_names(min(16 + 4 * irrationals, 120) if irrationals else 0)
        self.ring = Ring([*chain.reals, *self._spare], [*chain.integers, *indices, terms.X], 24 + 2 * extra)
        self._base = joined(assumed(chain)) or Cell(chain.integers, tuple(map(Affine.of, chain.integers)))
        # These are keyed by a node's identity, and hold the node so that it stays its own.
        self._constants: dict[int, tuple[Node, Value]] = {}
        self._products: dict[tuple, tuple[Node, Value]] = {}
        self._integers_seen = 0
        self._start()

    def _start(self) -> None:
        """Know only that the parameters are positive."""
        self.fixed: dict[str, Rational] = {}  # parameters and unknowns that an equality determines
        # Those that one determines, with its left side less its right, but not as a rational function.
        self.implied: dict[str, tuple[Value, Node]] = {}
        self.constants = Constants(self.ring, self._spare)
        for name in self.chain.unknowns:
            self.constants.allow_either_sign(name)
        reals = Reals(self.ring, self._base, self.constants, self._search)
        self.context = Context(self.ring, reals, reals, self._search)
        self._forget()

    def __getstate__(self) -> dict[str, object]:
        """Without what is keyed by identity, which another process would take for other nodes'."""
        return vars(self) | {"_constants": {}, "_products": {}}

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
        # A constant is free of the cell and the signs. It was read with no parameter hidden by an index.
        if (known := self._constants.get(id(node))) and self.ring.reals.isdisjoint(bound):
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
        log = self.context.log
        indices = frozenset((name, cell.reduce(bound[name])) for name in tree.free_names(node) & bound.keys())
        if (key := (id(node), cell, indices, self.context.reals)) not in self._products:
            mark, value = len(log), self._value(node, bound, cell)
            if len(log) > mark:  # Its sums are to be recorded each time.
                return value
            if len(self._products) > _REMEMBERED:
                self._products.clear()
            self._products[key] = node, value
        return self._products[key][1]

    def _is_variable(self, node: Node, bound: Bindings) -> bool:
        name = node.name
        return node.op == "name" and name in self.ring.reals and name not in bound and not self._is_set(name)

    def _value(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        ring, op, args = self.ring, node.op, node.args
        part = partial(self.value, bound=bound, cell=cell)
        if op == "num":
            return Value.of(ring, ring.number(node.number))
        if self._is_variable(node, bound):
            return Value.of(ring, ring.variable(node.name))
        if op == "**" and self._is_variable(args[0], bound) and args[1].op == "num":
            return Value.of(ring, ring.variable(args[0].name) ** affine(args[1], bound, cell).constant)
        if op == "+":
            return terms.total(ring, map(part, args))
        if op == "*":
            return terms.product(ring, map(part, args))
        if op == "neg":
            return -part(args[0])
        if op == "/":
            return part(args[0]) * products.inverse(self.context, part(args[1]), cell)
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
            power = products.power(self.context, part(args[0]), affine(args[1], bound, cell), cell)
            return self._respelled(power, cell)
        if op == "state":
            return part(self.chain.weight(node.name, args))
        if op == "function":
            return Value.of(ring, Call(op, tuple(self._affine(arg, bound, cell) for arg in args), node.name))
        if op not in tree.BINDERS:
            return self.FUNCTIONS[op](self, node, bound, cell)
        name, constraints = binder_range(node, bound, cell)

        def body(index: Affine, inner: Cell) -> Value:
            return self.value(args[0], {**bound, node.name: index}, inner)

        if op == "product":
            return self._respelled(products.product(self.context, name, constraints, cell, body), cell)
        return sums.total(self.context, name, constraints, cell, body)

    def _respelled(self, value: Value, cell: Cell) -> Value:
        """With factorial(n)**a for the product of i**a."""
        for atom in value.atoms() if self.constants.are_used else ():
            if isinstance(atom, Unevaluated) and (found := real_powers.respelled(self.context, atom, cell)):
                value = value.replace(atom, found)
        return value

    def _irrational(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        args = (self.value(arg, bound, cell) for arg in node.args)
        return real_powers.FUNCTIONS[node.op](self.context, *args, cell)

    def _affine(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        return Value.of(self.ring, self.ring.affine(affine(node, bound, cell)))

    def _factorial(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        return products.factorial(self.context, affine(node.args[0], bound, cell), cell)

    def _rising(self, node: Node, bound: Bindings, cell: Cell) -> Value:
        if cell.decide(affine(node.args[1], bound, cell)):
            return self.value(as_product(node), bound, cell)
        if node.op == "rf":
            raise Stuck("rf is undefined for a negative count")
        return Value(self.ring)

    FUNCTIONS = {
        **dict.fromkeys(("min", "max", "abs"), _affine),
        **{"factorial": _factorial, "binomial": _rising, "rf": _rising},
        **dict.fromkeys(IRRATIONAL, _irrational),
    }
