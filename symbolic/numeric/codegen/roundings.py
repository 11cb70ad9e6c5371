"""How many terms a model's sums may have in plain floats, if its formulas are fit for `runtime.quick`."""

import ast

from symbolic.numeric.runtime.results import TOLERANCE

_MOST = 4096  # terms; beyond them, plain floats mostly overflow


class _Unfit(Exception):
    """The code subtracts, or uses what the quick attempt lacks."""


def quick_terms(code: str) -> int:
    """The most terms that keep every measure within the tolerance; 0 if the functions in `code` are unfit."""
    known: dict[str | int, int] = {}  # for names and measures; the normaliser's key is 0
    try:
        for node in (node for function in ast.parse(code).body for node in ast.iter_child_nodes(function)):
            if isinstance(node, ast.Assign):
                known[ast.unparse(node.targets[0])] = _count(node.value, known)
            elif isinstance(node, ast.FunctionDef):
                if 0 in known or len(node.body) > 1:
                    raise _Unfit
                known[0] = _count(node.body[0], known)
            elif isinstance(node, ast.Return):
                table = next(inner for inner in ast.walk(node) if isinstance(inner, ast.Dict))
                for key, formula in zip(table.keys, table.values, strict=True):
                    known[f"figures[{key and ast.unparse(key)}]"] = _count(formula, known) + known[0] + 1
    except _Unfit:
        return 0
    return min(int(TOLERANCE / 2 / 1.2e-16 / max(known.values())), _MOST) if "Total(" in code else 0


def _count(node: ast.AST | None, known: dict[str | int, int]) -> int:
    """A bound on the roundings in a value, for each term of the sums."""
    match node:
        case ast.Constant() | ast.Name() | ast.Subscript():
            return known.get(ast.unparse(node), 1)
        case ast.Attribute(value=inner) | ast.Return(value=inner) | ast.Lambda(body=inner):
            return _count(inner, known)
        case ast.BinOp(left, ast.Pow(), ast.Constant(int(power))):
            return power * _count(left, known) + 1
        case ast.BinOp(left, ast.Add() | ast.Mult() | ast.Div(), right):
            return _count(left, known) + _count(right, known) + 1
        case ast.List(items) if len(items) <= 2 or all(isinstance(item, ast.List) for item in items):
            return sum(_count(item, known) + 2 for item in items)
        case ast.Call(ast.Name("Terms"), [_, _] as args) | ast.Call(
            ast.Name("Weighted" | "Times" | "Running" | "Total"), args
        ):
            return sum(_count(arg, known) + 4 for arg in args)
    raise _Unfit
