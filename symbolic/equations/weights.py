"""The solution in a form that `sympy.lambdify` accepts: powers and rising factorials in place of products."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import sympy

from symbolic import limits
from symbolic.clock import OutOfTime, time_limit
from symbolic.equations.to_sympy import unfolded
from symbolic.errors import InputError
from symbolic.kernel.algebra import Normaliser, signs, signs_by_case
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, affine, domain, pieces, truth
from symbolic.kernel.language import Chain, Node, tree
from symbolic.model import sympy_bridge
from symbolic.model.expansion import forwards
from symbolic.model.model import Model, as_model
from symbolic.results import Lookup
from symbolic.search.proposals import Proposals
from symbolic.wording.sympy_products import closed_product, with_joined_powers

_CHOICES = ("if", "min", "max", "abs")


def weights(model: Model | str) -> dict[Any, Any]:
    """Each family's weight, in its indices and the parameters alone. It holds on the states, not beyond.

    >>> symbolic.weights("mm1")
    {pi(n): (lambda/mu)**n}
    """
    model = as_model(model)
    chain = model._chain
    if not chain.solution:
        raise InputError("the model has no [solution]. Add one.", chain.origin)
    normal, by_state = Normaliser(chain, Proposals()), Lookup[Any]()
    try:
        with time_limit(limits.SECONDS):
            for state, entry in zip(model.solution, chain.solution.values(), strict=True):
                inside = chain.contains(entry.name, tuple(map(tree.name, entry.indices)))
                states = _Domain(normal, domain(chain, entry.indices, inside))
                weight = _without_integer_powers(states.expression(entry.formula.full))
                by_state[state] = model._in_own_symbols(weight)
    except (Stuck, OutOfTime) as cause:
        why = str(cause) or f"it takes over {limits.SECONDS:g} s"
        raise InputError(
            f"the weights cannot be rewritten, because {why}. Simplify the solution.", chain.origin
        ) from None
    return by_state


def faithful(chain: Chain, node: Node, family: str | None = None) -> Any:
    """`node` in SymPy, as it stands; but no range runs backwards. It may hold the indices of `family`."""
    indices = chain.solution[family].indices if family else ()
    inside = chain.contains(family, tuple(map(tree.name, indices))) if family else tree.TRUE
    where = _Domain(Normaliser(chain, Proposals()), domain(chain, indices, inside))
    return sympy_bridge.to_sympy(where.decided(forwards(node)), chain)


class _Domain(NamedTuple):
    """The integer points at which a part of the weight is evaluated."""

    normal: Normaliser
    cells: list[Cell]

    def where(self, condition: Node) -> "_Domain":
        return self._replace(cells=[piece for cell in self.cells for piece in pieces(condition, {}, cell)])

    def inside(self, binder: Node) -> "_Domain":
        """The domain of the term of a sum or product."""
        index, (_, low, high) = tree.name(binder.name), binder.args
        wider = self._replace(cells=[cell.extended(binder.name) for cell in self.cells])
        above = wider.where(tree.apply(">=", index, low))
        return above if high.op == "oo" else above.where(tree.apply("<=", index, high))

    def always(self, condition: Node) -> bool:
        return not self.where(tree.apply("not", condition)).cells

    def decided(self, node: Node) -> Node:
        """`node`, with each choice made that is the same at every point."""
        if node.op == "if":
            test, then, otherwise = node.args
            yes, no = self.where(test), self.where(tree.apply("not", test))
            if yes.cells and no.cells:
                return node._replace(args=(test, yes.decided(then), no.decided(otherwise)))
            return self.decided(then if yes.cells else otherwise)
        if node.op in tree.BINDERS:
            term, *ends = node.args
            return node._replace(args=(self.inside(node).decided(term), *map(self.decided, ends)))
        args = tuple(map(self.decided, node.args))
        if node.op in ("min", "max", "abs"):
            options = (args[0], tree.apply("neg", args[0])) if node.op == "abs" else args
            beats = "<=" if node.op == "min" else ">="
            for option in options:
                if all(self.always(tree.apply(beats, option, other)) for other in options):
                    return option
        return node._replace(args=args)

    def expression(self, node: Node) -> Any:
        node = self.decided(node)
        if node.op == "product":
            term, low, high = node.args
            products = ((node._replace(args=(factor, low, high)), power) for factor, power in _factors(term))
            return with_joined_powers(
                sympy.Mul(*(self._product(product) ** power for product, power in products))
            )
        if node.op == "sum":
            return unfolded(sympy.Sum, self.inside(node).expression(node.args[0]), [self._limits(node)])
        if node.op == "if":
            return self._choice(*node.args)
        # The bridge makes this one operation, on names that stand for the finished operands.
        operands = {f"operand {at}": self.expression(arg) for at, arg in enumerate(node.args)}
        outer = node._replace(args=tuple(map(tree.name, operands)))
        return sympy_bridge.to_sympy(outer, self.normal.chain, operands)

    def _choice(self, test: Node, then: Node, otherwise: Node) -> Any:
        """A Piecewise, unless one branch serves for both."""
        yes, no = self.where(test), self.where(tree.apply("not", test))
        if yes._agree(then, otherwise):
            return self.expression(otherwise)
        if no._agree(then, otherwise):
            return self.expression(then)
        condition = sympy_bridge.to_sympy(test, self.normal.chain)
        return sympy.Piecewise((yes.expression(then), condition), (no.expression(otherwise), True))

    def _agree(self, one: Node, other: Node) -> bool:
        """Whether both are shown to be defined and equal at every point."""
        difference = tree.minus(one, other)
        if self._signs(difference) is None:
            return False
        with suppress(Split, Stuck, InputError):
            return not any(self.normal.value(difference, {}, cell.settled()).terms for cell in self.cells)
        return False

    def _signs(self, node: Node) -> set[int] | None:
        """The signs that `node` may take; None if it is not shown to be defined."""
        with suppress(Stuck, InputError):
            by_case = (case for cell in self.cells for case in signs_by_case(self.normal, node, cell))
            return {sign for _, possible in by_case for sign in possible}
        return None

    def _limits(self, binder: Node) -> tuple[Any, Any, Any]:
        """The index and its ends. SymPy would count backwards if the upper one fell below low - 1."""
        _, low, high = binder.args
        if high.op != "oo":
            high = tree.apply("max", high, tree.minus(low, tree.ONE))
        return sympy.Symbol(binder.name, integer=True), self.expression(low), self.expression(high)

    def _product(self, node: Node) -> Any:
        term, low, high = node.args
        inside = self.inside(node)
        if not inside.cells:
            return sympy.S.One
        if (last := inside._last_before_change(term, node.name)) is not None:
            head = (term, low, tree.apply("min", high, last.node()))
            tail = (term, tree.apply("max", low, (last + 1).node()), high)
            return sympy.Mul(*(self.expression(node._replace(args=args)) for args in (head, tail)))
        index, first, _ = span = self._limits(node)
        count = self.expression(
            tree.apply("max", tree.apply("+", tree.minus(high, low), tree.ONE), tree.ZERO)
        )
        factor = inside.expression(term)
        if self.always(tree.apply("<=", high, low)):  # There is one factor at most.
            only = tree.substitute(term, {node.name: low})
            if self._signs(only) is not None:
                return self.expression(only) ** count
        if (closed := closed_product(factor, index, first, count)) is not None:
            return closed
        # SymPy has code for a Sum, and none for a Product.
        if inside._signs(term) == signs.POSITIVE:
            return sympy.exp(unfolded(sympy.Sum, sympy.log(factor), [span]))
        nonzero = sympy.Piecewise((1, sympy.Eq(factor, 0)), (abs(factor), True))
        negatives, zeros = (
            unfolded(sympy.Sum, sympy.Piecewise((1, condition), (0, True)), [span])
            for condition in (factor < 0, sympy.Eq(factor, 0))
        )
        size = sympy.exp(unfolded(sympy.Sum, sympy.log(nonzero), [span]))
        return (-1) ** negatives * size * (1 - sympy.Min(zeros, 1))

    def _last_before_change(self, node: Node, index: str) -> Affine | None:
        """A value of `index` after which a choice in `node` goes the other way, if there is one."""
        for choice in (part for part in tree.walk(node) if part.op in _CHOICES):
            test = choice.args[0] if choice.op == "if" else choice
            for cell in (cell for cell in self.cells if tree.free_names(test) <= {*cell.variables}):
                try:
                    (truth if choice.op == "if" else affine)(test, {}, cell)
                except Split as split:
                    if not split.modulus and abs(split.form[index]) == 1:
                        edge = split.form.solve(index)
                        return edge - 1 if split.form[index] > 0 else edge
        return None


def _factors(node: Node, power: int = 1) -> Iterator[tuple[Node, int]]:
    """The factors of `node`, each with the power 1 or -1."""
    if node.op == "*":
        for arg in node.args:
            yield from _factors(arg, power)
    elif node.op == "/":
        yield from _factors(node.args[0], power)
        yield from _factors(node.args[1], -power)
    else:
        yield node, power


def _without_integer_powers(weight: Any) -> Any:
    """NumPy's min and max give 64-bit integers, and a whole number to such a power wraps round silently.

    Written as (a + b + |a - b|)/2, the exponent is a float there, and is still exact in SymPy.
    """

    def is_at_risk(part: Any) -> bool:
        return part.is_Pow and part.exp.has(sympy.Min, sympy.Max) and part.base.as_numer_denom()[1] == 1

    return weight.replace(is_at_risk, lambda power: power.base ** power.exp.rewrite(sympy.Abs))
