"""Resolves the names in an expression, and writes its shorthands out."""

from collections.abc import Collection, Mapping

from symbolic import limits
from symbolic.errors import InputError, shorten, suggest
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain, Entry, Formula
from symbolic.kernel.language.functions import FUNCTIONS, IRRATIONAL
from symbolic.kernel.language.kinds import Kind, Kinds, with_real_powers
from symbolic.kernel.language.size_limits import check_size
from symbolic.kernel.language.tree import Node

_INSTEAD = {
    "ln": "Write log(x).",
    "pow": "Write x**y.",
    **dict.fromkeys(
        ("floor", "ceil", "mod"), "Use a condition such as 2*k <= n, on a `for` name or in a sum."
    ),
    **dict.fromkeys(("Gamma", "gamma"), "Write a ratio of gamma functions as rf(x, n), or use factorial(n)."),
    "Piecewise": "Write `a if condition else b`.",
}


class Scope:
    """The names that a model has declared so far."""

    def __init__(self, parameters: Collection[str], integers: Collection[str]) -> None:
        """The unknowns are among the `parameters` here."""
        self.parameters, self.integers = parameters, integers
        self.shorthands: dict[str, Entry] = {}
        self.later: Collection[str] = ()  # shorthands that are not yet defined
        self.families: dict[str, int] = {}  # with their numbers of arguments, as the next
        self.functions: dict[str, int] = {}
        self._parameters_in: dict[str, set[str]] = {}
        self._nodes = 0

    def formula(
        self, node: Node, place: str, kind: Kind, indices: Collection[str] = (), reals: Collection[str] = ()
    ) -> Formula:
        """`node` as a formula of `kind`, in which the integers `indices` and the `reals` are known too."""
        local = {*indices, *reals}
        written = self._resolve(node, place, local, 0)
        expander = _Expander(self.shorthands, place)
        full = expander.expand(written, {}, frozenset({*local, *self.parameters, *self.integers}), 0)
        self._nodes += max(expander.nodes, sum(1 for _ in tree.walk(written)))
        if self._nodes > limits.MODEL_NODES:
            raise InputError(
                f"the model passes the limit of {limits.MODEL_NODES:,} parts. Shorten it.", place
            )
        full = with_real_powers(full, {*self.parameters, *reals})
        Kinds({*self.parameters, *reals}, place, kind).check(full)
        check_size(full, place)
        return Formula(written, full, place)

    def define(self, word: str, args: tuple[str, ...], node: Node, place: str) -> None:
        """Add the shorthand `word(args)`."""
        # An argument is renamed if it would capture a parameter that an inner shorthand brings in.
        inner = {part.name for part in tree.walk(node)} & self.shorthands.keys()
        brought = {name for other in inner for name in self._parameters_in[other]}
        taken = {*self.parameters, *self.integers, *self.shorthands, *args, *tree.free_names(node)}
        renamed = {arg: tree.fresh(arg, taken) for arg in args if arg in brought}
        if renamed:
            node = tree.substitute(node, {old: tree.name(new) for old, new in renamed.items()})
        args = tuple(renamed.get(arg, arg) for arg in args)
        formula = self.formula(node, place, "any", args)
        self.shorthands[word] = Entry(word, args, formula)
        self._parameters_in[word] = tree.free_names(formula.full) - {*args}

    def _resolve(self, node: Node, place: str, local: set[str], depth: int) -> Node:
        _check_depth(depth, place)
        word = node.name
        if node.op == "name" and (word in local or word in self.parameters or word in self.integers):
            return node
        inner = local | {word} if node.op in tree.BINDERS else local
        args = tuple(
            self._resolve(a, place, local if i else inner, depth + 1) for i, a in enumerate(node.args)
        )
        if node.op not in ("name", "call"):
            return node._replace(args=args)
        # A shorthand without arguments may share its name with a family or function, which is called.
        if node.op == "call" and word in self.families:
            resolved, arity = Node("state", args, word), self.families[word]
        elif node.op == "call" and word in self.functions:
            resolved, arity = Node("function", args, word), self.functions[word]
        elif node.op == "call" and self._is_built_in(word, local):
            resolved, arity = Node(word, args), len(FUNCTIONS[word].arguments)
            arity = max(arity, len(args)) if FUNCTIONS[word].repeats else arity
        elif word in self.shorthands:
            resolved, arity = Node("call", args, word), len(self.shorthands[word].indices)
        else:
            raise InputError(self._unknown(node, local), place)
        if len(args) != arity:
            raise InputError(f"'{word}' takes {arity} argument(s), not {len(args)}. Give {arity}.", place)
        return resolved

    def _is_built_in(self, word: str, local: set[str]) -> bool:
        declared = (local, self.parameters, self.integers, self.shorthands, self.later)
        is_hidden = word in IRRATIONAL and any(word in names for names in declared)
        return word in FUNCTIONS and word != "pow" and not is_hidden

    def _unknown(self, node: Node, local: set[str]) -> str:
        word, values = node.name, [*local, *self.parameters, *self.integers]
        if word in self.later:
            return (
                f"shorthand '{word}' is used before it is defined. A shorthand may use only earlier ones, "
                "never itself: reorder them, or write the recursion as a product or sum."
            )
        if word in ("True", "False", "false"):
            return f"'{word}' is not a condition here. Write true, or a comparison such as n == 0."
        if node.op == "call" and word in values:
            return f"'{word}' is not a function. Write {word}*(...) to multiply."
        if node.op == "call" and word in _INSTEAD:
            return f"the function '{word}' is not part of the language. {_INSTEAD[word]}"
        if node.op == "call":
            return f"unknown function or family '{word}'. " + suggest(
                word, [*FUNCTIONS, *tree.BINDERS, *self.shorthands, *self.families, *self.functions]
            )
        if word in self.families or word in self.functions:
            role = "family" if word in self.families else "function"
            return f"{role} '{word}' needs its parentheses. Write {word}(...)."
        remedy = "Declare it in `parameters`, `integers`, `[define]` or `for`."
        if local:
            remedy += f" Known only here: {shorten(', '.join(sorted(local)))}."
        return f"unknown name '{word}'. " + suggest(word, [*values, *self.shorthands], remedy)


def scope_of(chain: Chain) -> Scope:
    """A scope in which to read more expressions about `chain`."""
    scope = Scope(chain.reals, chain.integers)
    scope.functions = {word: len(args) for word, args in chain.functions.items()}
    scope.shorthands = dict(chain.shorthands)
    scope.families = {family: len(entry.indices) for family, entry in chain.states.items()}
    return scope


def _check_depth(depth: int, place: str) -> None:
    if depth > limits.NESTING:
        raise InputError(
            f"with its shorthands, it passes the limit of {limits.NESTING} nested levels. Flatten it.", place
        )


class _Expander:
    """Arguments are passed unevaluated, with the names they were written under, so nothing is captured."""

    def __init__(self, shorthands: Mapping[str, Entry], place: str) -> None:
        self.shorthands, self.place, self.nodes = shorthands, place, 0

    def expand(
        self, node: Node, bound: dict[str, tuple[Node, dict]], taken: frozenset[str], depth: int
    ) -> Node:
        self.nodes += 1
        _check_depth(depth, self.place)
        if self.nodes > limits.EXPRESSION_NODES:
            raise InputError(
                f"with its shorthands written out, it passes the limit of {limits.EXPRESSION_NODES:,} parts. "
                "Use fewer copies of each shorthand inside the next.",
                self.place,
            )
        if node.op == "name" and node.name in bound:
            return self.expand(*bound[node.name], taken, depth)
        if node.op == "call":
            shorthand = self.shorthands[node.name]
            passed = {key: (arg, bound) for key, arg in zip(shorthand.indices, node.args, strict=True)}
            return self.expand(shorthand.formula.written, passed, taken, depth + 1)
        if node.op in tree.BINDERS:
            index = tree.fresh(node.name, taken)
            inner = {**bound, node.name: (tree.name(index), {})}
            term = self.expand(node.args[0], inner, taken | {index}, depth + 1)
            return Node(
                node.op, (term, *(self.expand(a, bound, taken, depth + 1) for a in node.args[1:])), index
            )
        return node._replace(args=tuple(self.expand(arg, bound, taken, depth + 1) for arg in node.args))


def is_integer_condition(node: Node, parameters: Collection[str]) -> bool:
    """Whether an assumption compares only integer-affine expressions."""
    try:
        Kinds({*parameters}, "", "condition").check(node)
    except InputError:
        return False
    return True
