"""Expression trees: what the user wrote, with nothing cancelled or evaluated.

SymPy turns n/n into 1 as it builds it, which would hide that the expression is undefined at 0.
So the engine works on these trees, and SymPy sees only results.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple


class Node(NamedTuple):
    """One operation and its operands.

    | op | args | other |
    | --- | --- | --- |
    | `num`; `name`; `oo`, `true`, `false` | | `number`; `name` |
    | `+`, `*`, `and`, `or` | any number | |
    | `neg`, `not` | one | |
    | `/`, `**`, the comparisons | two | |
    | a key of `functions.FUNCTIONS` | its arguments | |
    | `if` | condition, then, otherwise | |
    | `sum`, `product` | term, low, high | `name` is the bound index |
    | `call` (a shorthand), `state` (a family), `function` (an unspecified one) | the arguments | `name` |
    """

    op: str
    args: tuple["Node", ...] = ()
    name: str = ""
    number: Fraction = Fraction(0)


# The signs of left - right at which each comparison holds.
SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
COMPARISONS = tuple(SIGNS)
CONDITIONS = (*COMPARISONS, "and", "or", "not", "true", "false")
BINDERS = ("sum", "product")
TRUE, FALSE, INFINITY = Node("true"), Node("false"), Node("oo")


def number(value: int | Fraction) -> Node:
    return Node("num", number=Fraction(value))


def name(text: str) -> Node:
    return Node("name", name=text)


def apply(op: str, *args: Node) -> Node:
    """The node `op(*args)`; an operation of any arity on a single operand is that operand."""
    if op in ("+", "*", "and", "or") and len(args) < 2:
        return args[0] if args else {"+": ZERO, "*": ONE, "and": TRUE, "or": FALSE}[op]
    return Node(op, args)


ZERO, ONE = number(0), number(1)


def minus(left: Node, right: Node) -> Node:
    return Node("+", (left, Node("neg", (right,))))


def equal(left: tuple[Node, ...], right: tuple[Node, ...]) -> Node:
    """The condition that two lists of indices agree."""
    return apply("and", *(Node("==", pair) for pair in zip(left, right, strict=True)))


def walk(node: Node) -> Iterator[Node]:
    """`node` and all that is below it."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(node.args)


def holds_any(node: Node, ops: Collection[str]) -> bool:
    return any(part.op in ops for part in walk(node))


def conjuncts(node: Node) -> list[Node]:
    """The parts of a condition that must all hold, with `not` taken into a comparison."""
    if node.op == "not" and node.args[0].op in OPPOSITE:
        return [node.args[0]._replace(op=OPPOSITE[node.args[0].op])]
    return [part for arg in node.args for part in conjuncts(arg)] if node.op == "and" else [node]


def free_names(node: Node) -> set[str]:
    if node.op == "name":
        return {node.name}
    found = [free_names(arg) for arg in node.args]
    if node.op in BINDERS:
        found[0].discard(node.name)
    return set().union(*found)


def fresh(wanted: str, taken: Collection[str]) -> str:
    """`wanted`, with a number after it if it is taken."""
    candidate, count = wanted, 0
    while candidate in taken:
        count += 1
        candidate = f"{wanted}_{count}"
    return candidate


def substitute(node: Node, values: Mapping[str, Node]) -> Node:
    """Replace free names all at once, renaming a bound index that would capture one."""
    if node.op == "name":
        return values.get(node.name, node)
    if node.op not in BINDERS:
        return node._replace(args=tuple(substitute(arg, values) for arg in node.args)) if node.args else node
    term, low, high = node.args
    used = free_names(term) - {node.name}
    index = fresh(node.name, set().union(*(free_names(values[n]) if n in values else {n} for n in used)))
    term = substitute(term, {**values, node.name: name(index)})
    return Node(node.op, (term, substitute(low, values), substitute(high, values)), index)


def replace_states(node: Node, by: Callable[[str, tuple[Node, ...]], Node]) -> Node:
    """Put `by(family, arguments)` for each family applied in `node`."""
    if node.op == "state":
        return by(node.name, node.args)
    return node._replace(args=tuple(replace_states(arg, by) for arg in node.args)) if node.args else node


def branches(target: Node, condition: tuple[Node, ...] = ()) -> Iterator[tuple[Node, Node]]:
    """The (condition, state) pairs of a choice of states."""
    if target.op == "if":
        test, then, otherwise = target.args
        yield from branches(then, (*condition, test))
        yield from branches(otherwise, (*condition, apply("not", test)))
    else:
        yield apply("and", *condition), target


_LEVEL = {"if": 0, "or": 1, "and": 2, "not": 3, "+": 5, "neg": 6, "*": 6, "/": 6, "**": 8, "pow": 8}
_LEVEL |= dict.fromkeys(COMPARISONS, 4)


def state_text(family: str, indices: Iterable[object]) -> str:
    return f"{family}({', '.join(map(str, indices))})"


def text(node: Node, level: int = 0) -> str:
    """`node` in the model file's language; it parses back to the same value.

    >>> text(apply("*", apply("+", name("n"), number(-1)), name("mu")))
    '(n - 1)*mu'
    """
    op, args = node.op, node.args
    own = _LEVEL.get(op, 9)
    if op == "num":
        result, own = str(node.number), 9 if node.number >= 0 and node.number.denominator == 1 else 6
    elif op == "name":
        result = node.name
    elif op in ("oo", "true", "false"):
        result = "(0 == 1)" if op == "false" else op
    elif op == "if":
        result = f"{text(args[1], 1)} if {text(args[0], 1)} else {text(args[2])}"
    elif op == "+":
        parts = [text(arg, 6) for arg in args]
        result = parts[0] + "".join(f" - {p[1:]}" if p[0] == "-" else f" + {p}" for p in parts[1:])
    elif op in ("neg", "not"):
        result = ("-" if op == "neg" else "not ") + text(args[0], own)
    elif op in ("*", "/"):
        result = op.join([text(args[0], 6), *(text(arg, 7) for arg in args[1:])])
    elif op in ("**", "pow"):
        result = f"{text(args[0], 9)}**{text(args[1], 9)}"
    elif op in _LEVEL:
        result = f" {op} ".join(text(arg, own + 1) for arg in args)
    elif op in BINDERS:
        result = f"{op}({text(args[0])}, ({node.name}, {text(args[1])}, {text(args[2])}))"
    elif op == "call" and not args:
        result = node.name
    else:
        result = f"{node.name or op}({', '.join(map(text, args))})"
    return f"({result})" if own < level else result
