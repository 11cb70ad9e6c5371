"""Formulas for several states or cells, as one formula that chooses among them by the indices."""

from collections.abc import Sequence
from itertools import groupby

from symbolic.kernel.cells import Cell
from symbolic.kernel.language import Node, tree
from symbolic.wording.algebra import comparison

_IN_A_ROW = 16  # choices


def table(indices: Sequence[str], entries: Sequence[tuple[tuple[int, ...], Node]]) -> Node:
    """A choice among the sorted `entries`, by one index after another."""
    if not indices or not entries:
        return entries[0][1] if entries else tree.ZERO
    rows = [
        (value, table(indices[1:], [(at[1:], node) for at, node in group]))
        for value, group in groupby(entries, key=lambda entry: entry[0][0])
    ]
    runs = [(node, [value for value, _ in group]) for node, group in groupby(rows, key=lambda row: row[1])]
    return _choice(tree.name(indices[0]), runs)


def _choice(index: Node, runs: Sequence[tuple[Node, list[int]]]) -> Node:
    """One after another; but halved while they are many, since choices may nest only so deep."""
    if len(runs) == 1:
        return runs[0][0]
    count = len(runs) // 2 if len(runs) > _IN_A_ROW else 1
    values = [value for _, run in runs[:count] for value in run]
    test = Node("<=" if values[1:] else "==", (index, tree.number(values[-1])))
    return Node("if", (test, _choice(index, runs[:count]), _choice(index, runs[count:])))


def choice(branches: Sequence[tuple[Cell, Node]], sizes: set[str]) -> Node:
    """`a if ... else b if ... else c`, where each condition says only what tells its cell from later ones."""
    (cell, node), *later = branches
    others = [other for other, formula in later if formula != node]
    if not others:
        return node
    forms = sorted(dict.fromkeys(cell.unsolved()), key=lambda form: -len(form.terms))
    for form in list(forms):
        rest = [other for other in forms if other != form]
        if all(other.where(*rest).is_empty for other in others):
            forms = rest
    tests = (comparison("==" if cell.holds(-form) else ">=", form, sizes) for form in forms)
    return Node("if", (tree.apply("and", *dict.fromkeys(tests)), node, choice(later, sizes)))
