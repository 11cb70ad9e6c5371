"""SymPy forgets the order of terms and factors. This gives them the one that a person would write."""

from typing import Any

from symbolic.kernel.language import Chain, Node, tree
from symbolic.latex.names import Names
from symbolic.model.sympy_bridge import from_sympy

_HEAVY = ("state", "call", "if", *tree.BINDERS)


class TermOrder:
    def __init__(self, chain: Chain, names: Names) -> None:
        self._chain, self._names = chain, names
        self._reals: set[str] = set()  # those of the expression at hand

    def of(self, expression: Any) -> Node:
        node = from_sympy(expression, "a formula")
        self._reals = {symbol.name for symbol in expression.free_symbols if not symbol.is_integer}
        return self._tidy(node)

    def _tidy(self, node: Node) -> Node:
        if node.op == "state" and node.name not in self._chain.states:
            node = node._replace(op="call")
        if node.op in ("*", "/") or _is_inverse(node) or (node.op == "num" and node.number < 0):
            return self._product(node)
        args = [self._tidy(arg) for arg in node.args]
        if node.op == "+":
            args = self._terms(self._collected(args))
        elif node.op in tree.COMPARISONS and args[0].op == "+" and args[1].op in ("num", "neg"):
            args = self._without_minus(*args)
        elif node.op in ("and", "or", "min", "max"):
            args.sort(key=lambda arg: (arg.op == "num", self._names_of(arg)[-1:], tree.text(arg)))
        return node._replace(args=tuple(args))

    def _without_minus(self, left: Node, right: Node) -> list[Node]:
        """The sides of k - m <= -1 as those of k <= m - 1."""
        kept = [term for term in left.args if term.op != "neg"]
        moved = [term.args[0] for term in left.args if term.op == "neg"]
        if not (kept and moved):
            return [left, right]
        if right != tree.ZERO:
            moved.append(right)
        return [tree.apply("+", *kept), tree.apply("+", *moved)]

    def _collected(self, terms: list[Node]) -> list[Node]:
        """m*theta + n*theta as (m + n)*theta."""
        groups: dict[Node, list[tuple[Node, Node]]] = {}
        for term in terms:
            body = term.args[0] if term.op == "neg" else term
            factors = body.args if body.op == "*" else (body,)
            real = [factor for factor in factors if not self._is_whole(factor)]
            whole = tree.apply("*", *(factor for factor in factors if factor not in real))
            key = real[0] if len(real) == 1 and real[0].op == "name" else Node("+", (term,))
            groups.setdefault(key, []).append((term, whole if body is term else Node("neg", (whole,))))
        result = []
        for key, group in groups.items():
            if len(group) == 1 or key.op != "name":
                result += [term for term, _ in group]
            else:
                parts = [part for _, whole in group for part in (whole.args if whole.op == "+" else [whole])]
                result.append(Node("*", (Node("+", tuple(self._terms(parts))), key)))
        return result

    def _terms(self, terms: list[Node]) -> list[Node]:
        """Parameters before indices, plus before minus, and a number last; but 1 - p."""

        def key(term: Node) -> tuple[Any, ...]:
            names = self._names_of(term)
            nodes = list(tree.walk(term))
            heavy = [any(node.op in ops for node in nodes) for ops in (tree.BINDERS, ("state", "call"))]
            mixed = len({name in self._reals for _, name in names}) > 1
            return not names, term.op == "neg", heavy, mixed, len(names), names, tree.text(term)

        terms = sorted(terms, key=key)
        first = next((term for term in terms if term.op != "neg"), terms[0])
        terms.remove(first)
        return [first, *terms]

    def _product(self, node: Node) -> Node:
        sides: tuple[list[Node], list[Node]] = [], []
        negative = False
        for side, part in enumerate(node.args if node.op == "/" else [node]):
            for factor in part.args if part.op == "*" else [part]:
                if factor.op == "num":
                    negative ^= factor.number < 0
                    sides[side].append(tree.number(abs(factor.number.numerator)))
                    sides[1 - side].append(tree.number(factor.number.denominator))
                elif _is_inverse(factor):
                    base, count = self._tidy(factor.args[0]), -factor.args[1].number
                    sides[1 - side].append(base if count == 1 else Node("**", (base, tree.number(count))))
                else:
                    sides[side].append(self._tidy(factor))
        above, below = (sorted((f for f in side if f != tree.ONE), key=self._factor_key) for side in sides)
        if below:
            # A probability or a sum stands after the fraction that multiplies it.
            after = [factor for factor in above if factor.op in _HEAVY or _is_growing(factor)]
            after = [] if any(f.op in (*_HEAVY, "factorial") or _is_growing(f) for f in below) else after
            top = tree.apply("*", *(factor for factor in above if factor not in after))
            above = [Node("/", (top, tree.apply("*", *below))), *after]
        result = tree.apply("*", *above)
        return Node("neg", (result,)) if negative else result

    def _factor_key(self, factor: Node) -> tuple[Any, ...]:
        base = factor.args[0] if factor.op == "**" and factor.args[1].op == "num" else factor
        kinds = [
            "num",
            "whole",
            "name",
            "+",
            "*",
            "neg",
            "/",
            "**",
            "factorial",
            "binomial",
            "rf",
            "if",
            "call",
            "state",
        ]
        kind = "whole" if base.op != "num" and self._is_whole(base) else base.op
        place = kinds.index(kind) if kind in kinds else len(kinds)
        return place, self._names.rank(base.name), len(base.args), self._names_of(base), tree.text(factor)

    def _is_whole(self, node: Node) -> bool:
        plain = all(part.op in ("num", "name", "+", "*", "neg", "min", "max") for part in tree.walk(node))
        return plain and not tree.free_names(node) & self._reals

    def _names_of(self, node: Node) -> list[tuple[int, str]]:
        return sorted(map(self._names.rank, tree.free_names(node)))


def _is_growing(node: Node) -> bool:
    """A power of a fraction, which would be cramped in a numerator."""
    return node.op == "**" and node.args[0].op == "/"


def _is_inverse(node: Node) -> bool:
    return node.op == "**" and node.args[1].op == "num" and node.args[1].number < 0
