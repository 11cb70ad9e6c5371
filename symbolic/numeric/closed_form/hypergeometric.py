"""An expression on a cell -> a sum of hypergeometric terms, each on a cell that decides its conditions.

Unlike the prover's normal form, this one never divides by a parameter that the user did not divide
by, so that it stays defined where a parameter is 0.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import sympy

from symbolic.kernel.cells import Affine, Bindings, Cell, affine, cases, pieces, span, truth
from symbolic.kernel.language import IRRATIONAL, Chain, Node, constant, tree
from symbolic.numeric.closed_form.real_powers import RealPowers
from symbolic.numeric.closed_form.terms import (
    INDEX,
    NUDGE,
    UNROLL,
    Expr,
    NoForm,
    Opaque,
    Term,
    expression,
    factored,
    names_in,
    power_of,
    range_product,
    tidy,
    with_index_shifted,
)

_DEGREE = 24  # the highest power of an index that counts as a polynomial


def _labelled(node: Node) -> Node:
    """Each irrational function gets its text for a name, which outlasts substitution. Errors quote it."""
    name = (node.name or tree.text(node)) if node.op in IRRATIONAL else node.name
    return node._replace(args=tuple(map(_labelled, node.args)), name=name)


def _may_vanish(polynomial: Expr) -> bool:
    return any(multiple < 0 for multiple in sympy.expand(polynomial).as_coefficients_dict().values())


class Expander:
    """The `figures` are real. A name that is not real is a variable of the cell, or is bound to a form."""

    def __init__(self, chain: Chain, figures: Sequence[str] = ()) -> None:
        self.chain, self.reals = chain, (*chain.reals, *figures)

    def _is_constant(self, node: Node, bound: Bindings) -> bool:
        """Whether it has one value in all states, and no infinite sum or unspecified function."""
        known = {*self.reals, *self.chain.integers} - {*bound}
        return tree.free_names(node) <= known and not tree.holds_any(node, ("oo", "function"))

    def _is_rational(self, node: Node, bound: Bindings) -> bool:
        """Whether it is arithmetic on names, on irrational constants and on integer-affine expressions."""
        if node.op in IRRATIONAL:
            return self._is_constant(node, bound)
        is_plain = node.op in _PLAIN or (node.op == "**" and constant(node.args[1]) is not None)
        return is_plain and all(self._is_rational(arg, bound) for arg in node.args)

    def terms(self, node: Node, bound: Bindings, cell: Cell) -> Iterator[tuple[Cell, Term]]:
        """Terms whose sums over their cells add up to that of `node`. An inner sum adds a variable."""
        op, args = node.op, node.args
        count = constant(args[1]) if op == "**" else None
        if op == "if":
            for test, branch in ((args[0], args[1]), (tree.apply("not", args[0]), args[2])):
                for part in pieces(test, bound, cell):
                    yield from self.terms(branch, bound, part)
        elif op == "+" and not self._is_rational(node, bound):
            for arg in args:
                yield from self.terms(arg, bound, cell)
        elif op == "neg":
            yield from self.terms(Node("*", (tree.number(-1), args[0])), bound, cell)
        elif op == "/" and args[0] != tree.ONE:
            yield from self.terms(Node("*", (args[0], Node("/", (tree.ONE, args[1])))), bound, cell)
        elif count and 0 < count <= UNROLL and not self._is_rational(node, bound):
            yield from self.terms(tree.apply("*", *[args[0]] * int(count)), bound, cell)
        elif op == "*":
            for part, first in self.terms(args[0], bound, cell):
                rest = self.terms(tree.apply("*", *args[1:]), bound, part)
                yield from ((smaller, first * term) for smaller, term in rest)
        elif op == "sum":
            index = Affine.of(cell.fresh(node.name))
            inside = [Node("<=", (args[1], index.node()))]
            inside += [Node("<=", (index.node(), args[2]))] if args[2].op != "oo" else []
            for part in pieces(tree.apply("and", *inside), bound, cell.extended(*index.names)):
                yield from self.terms(args[0], {**bound, node.name: index}, part)
        else:
            found = cases(cell, partial(self._factor, node, bound), settle=False)
            yield from ((part, term) for part, term in found if term.rational != 0)

    def _factor(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        try:
            return self._single(node, bound, cell)
        except NoForm:
            values = {name: form.node() for name, form in bound.items()}
            return Term(others=(tree.substitute(_labelled(node), values),))

    def _rational(self, node: Node, bound: Bindings, cell: Cell) -> Expr:
        term = self._single(node, bound, cell)
        if not term.is_rational:
            raise NoForm
        return term.rational

    def _operand(self, node: Node, bound: Bindings, cell: Cell) -> Expr:
        """A base or an exponent. If it is constant, it may have any form."""
        if self._is_constant(node, bound) and not self._is_rational(node, bound):
            return Opaque(node)
        return self._rational(node, bound, cell)

    def _single(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return _EXPANSIONS[node.op](self, node, bound, cell)

    def _number(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return Term(sympy.Rational(node.number.numerator, node.number.denominator))

    def _name(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        is_real = node.name in self.reals and node.name not in bound
        return Term(sympy.Symbol(node.name)) if is_real else self._affine(node, bound, cell)

    def _affine(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return Term(expression(affine(node, bound, cell)))

    def _choice(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        test, then, otherwise = node.args
        return self._single(then if truth(test, bound, cell) else otherwise, bound, cell)

    def _plus(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return Term(sympy.Add(*(self._rational(arg, bound, cell) for arg in node.args)))

    def _times(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return math.prod((self._single(arg, bound, cell) for arg in node.args), start=Term())

    def _negative(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return Term(sympy.Integer(-1)) * self._single(node.args[0], bound, cell)

    def _quotient(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        above, below = (self._single(arg, bound, cell) for arg in node.args)
        if tidy(below.rational) == 0:
            raise NoForm
        return above * below**-1

    def _power(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        count = affine(node.args[1], bound, cell)
        if not count.terms and abs(count.constant) <= UNROLL:
            term = self._single(node.args[0], bound, cell)
            if count.constant < 0 and tidy(term.rational) == 0:
                raise NoForm
            return term**count.constant
        base = self._operand(node.args[0], bound, cell)
        is_polynomial = (
            not count.terms and abs(count.constant) <= _DEGREE and names_in(base) & {*cell.variables}
        )
        return Term(base**count.constant) if is_polynomial else power_of(base, count)

    def _factorial(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        if not cell.decide(count := affine(node.args[0], bound, cell)):
            raise NoForm
        return range_product(INDEX, Affine(1), count)

    def _rising(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        if not cell.decide(count := affine(node.args[1], bound, cell)):
            raise NoForm
        return self._over(self._rational(node.args[0], bound, cell) + INDEX - 1, Affine(1), count, cell)

    def _binomial(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        if not cell.decide(count := affine(node.args[1], bound, cell)):
            return Term(sympy.S.Zero)
        factor = self._rational(node.args[0], bound, cell) - expression(count) + INDEX
        return self._over(factor, Affine(1), count, cell) * range_product(INDEX, Affine(1), count) ** -1

    def _real_powers(self, cell: Cell) -> RealPowers:
        return RealPowers(cell, self.chain.parameters, self.chain.integers)

    def _irrational(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        if self._is_constant(node, bound):
            return Term(Opaque(node))
        if node.op == "log":
            raise NoForm
        exponent = sympy.S.Half if node.op == "sqrt" else self._operand(node.args[-1], bound, cell)
        if node.op == "exp":
            return self._real_powers(cell).exp(exponent)
        return self._real_powers(cell).power(self._single(node.args[0], bound, cell), exponent)

    def _no_form(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        raise NoForm

    def _product(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        low, high = (affine(end, bound, cell) for end in node.args[1:])
        name = cell.fresh(node.name)
        index = Affine.of(name)
        inner, result = cell.extended(name).where(index - low, high - index), Term()
        found = list(
            cases(inner, partial(self._single, node.args[0], {**bound, node.name: index}), settle=False)
        )
        if len(found) > 1:
            # With the empty product apart, a special first factor needs no further case.
            cell.decide(high - low)
        for part, term in found:
            if part.variables != inner.variables:
                raise NoForm
            if ends := span(name, part.given[len(cell.given) :], cell, slack=1):
                assert ends[0] and ends[1]
                result *= self._real_powers(cell).product(term, name, ends[0], ends[1])
                result *= self._over(
                    term.rational.xreplace({sympy.Symbol(name): INDEX}), ends[0], ends[1], cell
                )
        return result

    def _over(self, rational: Expr, low: Affine, high: Affine, cell: Cell) -> Term:
        """The product of a rational function of INDEX, for high >= low - 1."""
        result, content = Term(), sympy.S.One
        for base, power in factored(rational):
            if INDEX not in base.free_symbols:
                content *= base**power
                continue
            base, shift = with_index_shifted(base, cell.variables)
            if sympy.LC(base, INDEX).could_extract_minus_sign():
                base, content = -base, content * (-1) ** abs(power)
            if power > 0 and (root := INDEX - base).is_Integer:
                start = shift - int(root)
                if not cell.decide(low + start - 1) and cell.decide(high + start):
                    return Term(sympy.S.Zero)
            # A zero that leaves a moving range is passed by a limit, so something real must move it.
            sizes, moves = names_in(base) - {INDEX.name}, low.terms or high.terms or shift.terms
            if power > 0 and moves and sizes and not sizes & {*self.reals} and _may_vanish(base):
                base += NUDGE
            result *= range_product(base, low + shift, high + shift) ** power
        return result * power_of(content, high - low + 1)


# How each function of the model language becomes a single term, and each other operation.
FUNCTIONS = {
    "min": Expander._affine,
    "max": Expander._affine,
    "abs": Expander._affine,
    "factorial": Expander._factorial,
    "rf": Expander._rising,
    "binomial": Expander._binomial,
    **dict.fromkeys(IRRATIONAL, Expander._irrational),
}
_PLAIN: tuple[str, ...] = ("num", "name", "+", "*", "/", "neg", "if", *tree.CONDITIONS)
_PLAIN += tuple(name for name, expansion in FUNCTIONS.items() if expansion is Expander._affine)
_EXPANSIONS = FUNCTIONS | {
    "num": Expander._number,
    "name": Expander._name,
    "if": Expander._choice,
    "+": Expander._plus,
    "*": Expander._times,
    "neg": Expander._negative,
    "/": Expander._quotient,
    "**": Expander._power,
    "product": Expander._product,
    "function": Expander._no_form,
    "sum": Expander._no_form,  # `terms` expands the sums that are not inside a divisor or a product.
}
