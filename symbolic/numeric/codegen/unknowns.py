"""`satisfy` -> the lines of the function that solves it."""

from collections.abc import Sequence

from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import Node, NoDerivative, derivative, tree
from symbolic.numeric.closed_form import satisfy
from symbolic.numeric.closed_form.satisfy import Block
from symbolic.numeric.codegen.python_printer import Names, Printer
from symbolic.standalone.line_wrap import block, literal

NAMES = ("the_solution", "Roots", "Linear", "Nonlinear", "agree", "Vector", "unknown_values", "unknowns")


def solving_lines(blocks: Sequence[Block], names: Names) -> list[str]:
    printer, known, items = Printer(names), list[str](), []
    for own in blocks:
        conditions = ", ".join(f"lambda: {printer(_with_agreement(part))}" for part in own.conditions)
        items.append(
            f"({_solver(own, known, printer)}, {_function([*known, *own.names], f'[{conditions}]', names)})"
        )
        known += own.names
    return block(f"return the_solution([{', '.join(map(literal, known))}], [", items, "])", 1)


def _function(arguments: Sequence[str], source: str, names: Names) -> str:
    return f"lambda {', '.join(names[word] for word in arguments)}: {source}"


def _with_agreement(condition: Node) -> Node:
    if condition.op in ("and", "or"):
        return condition._replace(args=tuple(map(_with_agreement, condition.args)))
    return condition._replace(op="agree") if condition.op == "==" else condition


def _solver(own: Block, known: Sequence[str], printer: Printer) -> str:
    def listed(nodes: Sequence[Node]) -> str:
        return f"[{', '.join(map(printer, nodes))}]"

    def roots(name: str, zero: Node) -> str:
        positive = ", positive=True" if own.is_never_negative(name) else ""
        return f"Roots({_function([*known, name], printer(zero), printer.names)}{positive})"

    every, size = [*known, *own.names], len(own.names)
    equations = _function(every, listed(own.zeros), printer.names)
    if size == 1 and satisfy.is_rational_in(own.zeros[0], own.names):
        candidates = [roots(own.names[0], own.zeros[0])]
        if not satisfy.has_long_powers(own.zeros[0], own.names[0]):
            return candidates[0]
    elif all(satisfy.degree_in(zero, own.names) <= 1 for zero in own.zeros):
        return f"Linear({size}, {equations})"
    else:
        candidates = list(map(roots, own.names, satisfy.eliminants(own)))
    try:
        rows = [listed([derivative(zero, name) for name in own.names]) for zero in own.zeros]
    except NoDerivative:
        if size == 1 and candidates:
            return candidates[0]
        raise Stuck("an unknown of `satisfy` stands in a product over a range, or an infinite sum") from None
    bounds = [
        bound for _, bound, _ in own.bounds() if bound != tree.ZERO and not tree.free_names(bound) & {*known}
    ]
    jacobian = _function(every, f"[{', '.join(rows)}]", printer.names)
    parts = [str(size), equations, jacobian, f"[{', '.join(candidates)}]", listed([*dict.fromkeys(bounds)])]
    return f"Nonlinear({', '.join(parts)})"
