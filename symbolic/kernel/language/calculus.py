"""The derivative of a tree. It serves to show that an equation has a solution."""

from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import ONE, Node, apply


class NoDerivative(Exception):
    """The name stands in a product over a range, or in an infinite sum."""


def derivative(node: Node, name: str) -> Node:
    """With respect to the real `name`. Wherever both are defined, `node` is smooth in it.

    Nothing is simplified, so the derivative is undefined wherever a divisor in `node`, or the argument of a
    root or logarithm, reaches 0 as `name` varies.
    """
    op, args = node.op, node.args
    if name not in tree.free_names(node):
        return tree.ZERO
    if op == "name":
        return ONE
    if op == "if":
        return Node(op, (args[0], *(derivative(arg, name) for arg in args[1:])))
    if op == "sum" and args[2].op != "oo":
        return node._replace(args=(derivative(args[0], name), *args[1:]))
    inner = [(at, derivative(arg, name)) for at, arg in enumerate(args) if name in tree.free_names(arg)]
    return apply("+", *(apply("*", _partial(node, at), slope) for at, slope in inner))


def _partial(node: Node, at: int) -> Node:
    """The derivative with respect to the operand number `at`."""
    first, last = node.args[0], node.args[-1]
    match node.op, at:
        case "+", _:
            return ONE
        case "neg", _:
            return tree.number(-1)
        case "*", _:
            return apply("*", *node.args[:at], *node.args[at + 1 :])
        case ("/", 0) | ("log", 0):
            return apply("/", ONE, last)
        case "/", 1:
            return apply("neg", apply("/", node, last))
        case "**", 0:
            lower = apply("*", last, apply("**", first, tree.minus(last, ONE)))
            return Node("if", (apply("==", last, tree.ZERO), tree.ZERO, lower))
        case "sqrt", 0:
            return apply("/", ONE, apply("*", tree.number(2), node))
        case "exp", 0:
            return node
        case "pow", _:
            return apply("*", node, apply("/", last, first) if at == 0 else apply("log", first))
    raise NoDerivative
