"""Products and quotients of trees, written with one line of factors above and one below."""

from symbolic.kernel.language import Node, tree


def flattened(node: Node, last: Node | None = None) -> Node:
    """The same value wherever `node` is defined. A divisor `last` comes after the others."""
    if node == last:
        return node
    if not _is_product(node):
        args = [flattened(arg, last) for arg in node.args]
        if node.op == "+":
            return tree.apply("+", *(arg for arg in args if arg != tree.ZERO))
        return node._replace(args=tuple(args))
    above: list[Node] = []
    below: list[Node] = []
    _collect(node, above, below, last)
    for factor in list(below):
        if factor in above:
            above.remove(factor)
            below.remove(factor)
    result = tree.apply("*", *above)
    if others := [factor for factor in below if factor != last]:
        result = tree.apply("/", result, tree.apply("*", *others))
    for factor in below:
        result = tree.apply("/", result, factor) if factor == last else result
    return result


def replaced(node: Node, old: Node, new: Node) -> Node:
    return new if node == old else node._replace(args=tuple(replaced(arg, old, new) for arg in node.args))


def _is_product(node: Node) -> bool:
    return node.op in ("*", "/") or (node.op == "**" and node.args[1].op == "num" and node.args[1].number < 0)


def _collect(node: Node, above: list[Node], below: list[Node], last: Node | None) -> None:
    if node.op == "num" and node.number.denominator > 1:
        _collect(tree.apply("/", *map(tree.number, node.number.as_integer_ratio())), above, below, last)
    elif node == last or not _is_product(node):
        above += [flattened(node, last)] if node != tree.ONE else []
    elif node.op == "*":
        for arg in node.args:
            _collect(arg, above, below, last)
    elif node.op == "/":
        _collect(node.args[0], above, below, last)
        _collect(node.args[1], below, above, last)
    else:
        base, count = flattened(node.args[0], last), -node.args[1].number
        below.append(base if count == 1 else tree.apply("**", base, tree.number(count)))


def side_by_side(left: Node, right: Node) -> Node:
    """The product, with each factor as it stands, and no factor 1."""
    factors = (part for node in (left, right) for part in (node.args if node.op == "*" else [node]))
    return tree.apply("*", *(factor for factor in factors if factor != tree.ONE))
