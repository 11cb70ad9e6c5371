"""Expression trees as the Python source of a program."""

from collections.abc import Collection

from symbolic.kernel.language import Chain, Node, is_condition, tree
from symbolic.script import methods

# What a program calls for each function of the language: a definition of `checker/`, or one of SymPy's.
FUNCTIONS = {
    "min": "Min",
    "max": "Max",
    "abs": "Abs",
    "factorial": "factorial",
    "binomial": "binomial",
    "rf": "rf",
    "sqrt": "sp.sqrt",
    "exp": "sp.exp",
    "log": "sp.log",
    "pow": "sp.Pow",
}
_CALLS = {**FUNCTIONS, "and": "sp.And", "or": "sp.Or", "not": "sp.Not", "==": "sp.Eq", "!=": "sp.Ne"}
_ATOMS = {"oo": "sp.oo", "true": "True", "false": "False"}
_BINDERS = {"sum": "summation", "product": "product"}
_SUM, _PRODUCT, _FACTOR, _ATOM = range(4)  # how tightly a piece of source binds


def _is_plain(node: Node) -> bool:
    """Whether Python would work it out with its own numbers, in which 1/3 is not exact."""
    if node.op == "num":
        return node.number.denominator == 1
    return node.op in ("+", "*", "neg") and all(map(_is_plain, node.args))


class Printer:
    """Each symbol, shorthand and family gets its own Python name: the user's, with `_` after it if taken."""

    def __init__(self, chain: Chain, own: Collection[str]) -> None:
        """`own` are the program's further global names."""
        self.chain = chain
        self._names: dict[tuple[str, str], str] = {}
        self._taken = {*methods.reserved(), *own}
        declared = [("name", word) for word in chain.constants]
        declared += [("function", word) for word in chain.functions]
        declared += [("state", word) for word in chain.states] + [("call", word) for word in chain.shorthands]
        for op, word in sorted(declared, key=lambda pair: pair[1] in self._taken):
            self.name(word, op)

    def name(self, word: str, op: str = "name") -> str:
        """`op` is as in a tree: "name" for a symbol, "call" for a shorthand, "state" or "function"."""
        if (op, word) not in self._names:
            name = f"x{word}" if word.startswith("__") else word
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self._names[op, word] = name
        return self._names[op, word]

    def exact(self, node: Node) -> str:
        """Source whose value is a SymPy object, even if `node` is a whole number."""
        return f"sp.Integer({self.source(node)})" if _is_plain(node) else self.source(node)

    def condition(self, node: Node) -> str:
        if node.op == "call" and not is_condition(self.chain.shorthands[node.name].formula.full):
            return self.condition(self.chain.shorthands[node.name].at(node.args))
        if node.op == "if":
            test, then, otherwise = node.args
            cases = tree.apply("and", test, then), tree.apply("and", tree.apply("not", test), otherwise)
            return self.condition(tree.apply("or", *cases))
        if node.op in ("and", "or", "not"):
            parts = node.args if node.op == "not" else _flattened(node)
            return f"{_CALLS[node.op]}({', '.join(map(self.condition, parts))})"
        return self.source(node)

    def source(self, node: Node, level: int = _SUM) -> str:
        text, own = self._source(node)
        return f"({text})" if own < level else text

    def _source(self, node: Node) -> tuple[str, int]:
        op, args = node.op, node.args
        if op == "num" and node.number.denominator == 1:
            return str(node.number), _ATOM if node.number >= 0 else _PRODUCT
        if op == "+":
            first, *rest = (self.source(arg, _PRODUCT) for arg in args)
            return first + "".join(f" - {p[1:]}" if p[0] == "-" else f" + {p}" for p in rest), _SUM
        if op == "neg":
            operand = self.source(args[0], _PRODUCT)
            return f"-({operand})" if operand[0] == "-" else f"-{operand}", _PRODUCT
        if op in ("*", "/", "**"):
            first = self.source(args[0], _ATOM if op == "**" else _PRODUCT)
            if op != "*" and all(map(_is_plain, args)):
                first = self.exact(args[0])
            if op == "**":
                return f"{first}**{self.source(args[1], _ATOM)}", _FACTOR
            return f" {op} ".join([first, *(self.source(arg, _FACTOR) for arg in args[1:])]), _PRODUCT
        return self._atom(node), _ATOM

    def _atom(self, node: Node) -> str:
        """Source that needs no parentheses wherever it may stand."""
        op, args = node.op, node.args
        if op == "num":
            return f"sp.Rational({node.number.numerator}, {node.number.denominator})"
        if op in _ATOMS:
            return _ATOMS[op]
        if op == "name" or (op == "call" and not args):
            return self.name(node.name, op)
        if op == "call":
            return f"{self.name(node.name, op)}({', '.join(map(self.exact, args))})"
        if op in ("and", "or", "not") or (op == "if" and is_condition(node)):
            return self.condition(node)
        if op == "if":
            return f"If({self.condition(args[0])}, {self.source(args[1])}, {self.source(args[2])})"
        parts = [self.source(arg) for arg in args]
        if op in _BINDERS:
            return f"{_BINDERS[op]}(lambda {self.name(node.name)}: {', '.join(parts)})"
        if op in ("<", "<=", ">", ">="):
            return f" {op} ".join(parts)
        head = self.name(node.name, op) if op in ("state", "function") else _CALLS[op]
        return f"{head}({', '.join(parts)})"


def _flattened(node: Node) -> list[Node]:
    return [part for arg in node.args for part in (_flattened(arg) if arg.op == node.op else [arg])]
