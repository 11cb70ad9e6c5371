"""The parts of `checker/` that a program uses, as source that stands alone."""

import ast
import builtins
import keyword
from collections.abc import Collection, Iterator
from functools import cache
from importlib import resources
from typing import NamedTuple

from symbolic.numeric.codegen.bundle import names_used

# A method is its files, in the order of a program.
Method = tuple[str, ...]
PLAIN = ("verdict", "inequalities", "tables", "plain")
GENERAL = (
    *("verdict", "inequalities", "algebra", "radicals", "cases", "powers", "zero", "products", "assumptions"),
    *("sums", "series", "reindex", "unknowns", "tables", "claims"),
)
ENTERED = "steps_entered"  # the set to which a trial program adds each marked step that it enters
_OPTIONAL, _ON_DEMAND = "# Optional.", "# On demand."
_LEFT_OUT = 'raise Failure("the proof needs a step that this program does not carry")'


class _Piece(NamedTuple):
    """A statement at the top of a file, or one method of a class."""

    name: str  # of the statement, or of the method's class
    member: str  # the method's own name, if it is needed only when some code names it
    heading: str  # the docstring of its file
    source: str  # with the comments and blank lines before it
    code: ast.AST


@cache
def _text(file: str) -> str:
    return (resources.files("symbolic.script.checker") / f"{file}.py").read_text("utf-8")


def _with_steps(file: str, entered: Collection[str] | None) -> str:
    """The file with only those of its marked steps that were `entered`; or with all, each with a probe."""
    lines = _text(file).split("\n")
    for node in ast.walk(ast.parse(_text(file))):
        if not isinstance(node, ast.If):
            continue
        if (mark := lines[node.lineno - 2].strip()) not in (_OPTIONAL, _ON_DEMAND):
            continue
        step, first, end = f"{file}:{node.lineno}", node.body[0].lineno - 1, node.end_lineno or 0
        indent = " " * node.body[0].col_offset
        lines[node.lineno - 2] = "\0"  # A line to delete; the others keep their numbers until the end.
        if entered is None:
            lines[first] = f"{indent}{ENTERED}.add({step!r})\n{lines[first]}"
        elif step not in entered and mark == _OPTIONAL:
            lines[node.lineno - 1 : end] = ["\0"] * (end - node.lineno + 1)
        elif step not in entered:
            is_in_handler = lines[node.lineno - 3].strip().startswith("except ")
            failure = f"{_LEFT_OUT} from None" if is_in_handler else _LEFT_OUT
            lines[first:end] = [indent + failure, *["\0"] * (end - first - 1)]
    return "\n".join(line for line in lines if line != "\0")


def _pieces(text: str) -> Iterator[_Piece]:
    module, lines, start = ast.parse(text), text.split("\n"), 0
    heading = ast.get_docstring(module) or ""
    for node in module.body:
        if not isinstance(node, ast.Assign | ast.FunctionDef | ast.ClassDef):
            start = node.end_lineno or 0
            continue
        name = ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) else node.name
        bases = node.bases if isinstance(node, ast.ClassDef) else []
        for part in node.body if isinstance(node, ast.ClassDef) else [node]:
            member = part.name if part is not node and isinstance(part, ast.FunctionDef) else ""
            if member.startswith("_") or member == "eval":  # Python or SymPy calls it.
                member = ""
            code = ast.Module([part, *map(ast.Expr, bases)], [])
            yield _Piece(name, member, heading, "\n".join(lines[start : part.end_lineno]), code)
            start = part.end_lineno or 0


@cache
def _imports() -> dict[str, str]:
    """The module of each name that a method takes from a library ("" if it is the module)."""
    imports: dict[str, str] = {}
    for node in (node for file in (*GENERAL, *PLAIN) for node in ast.parse(_text(file)).body):
        if isinstance(node, ast.Import):
            imports |= {alias.name: "" for alias in node.names if alias.name != "sympy"}
        elif isinstance(node, ast.ImportFrom) and node.module and "symbolic" not in node.module:
            imports |= {alias.name: node.module for alias in node.names}
    return imports


@cache
def reserved() -> frozenset[str]:
    """The names that none of the user's may hide."""
    defined = (piece.name for file in (*GENERAL, *PLAIN) for piece in _pieces(_text(file)))
    return frozenset({"sp", ENTERED, *defined, *_imports(), *dir(builtins), *keyword.kwlist})


def bundle(code: str, method: Method, entered: Collection[str] | None) -> tuple[str, str]:
    """The imports and the definitions that `code` needs. With `entered` None, they are a trial program's."""
    pieces = [piece for file in method for piece in _pieces(_with_steps(file, entered))]
    names: set[str] = set()
    needed: set[_Piece] = set()
    new: list[ast.AST] = [ast.parse(code)]
    members = {""}
    while new:
        names.update(*map(_global_names, new))
        members |= {node.attr for tree in new for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        found = {piece for piece in pieces if piece.name in names and piece.member in members} - needed
        needed, new = needed | found, [piece.code for piece in found]
    return _import_lines(names), _joined([piece for piece in pieces if piece in needed])


def _global_names(code: ast.AST) -> frozenset[str]:
    """The names that it uses, less those of a function's own variables."""
    functions = [node for node in ast.walk(code) if isinstance(node, ast.FunctionDef)]
    nodes = [node for function in functions for node in ast.walk(function)]
    stored = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    return names_used(code) - stored - {node.arg for node in nodes if isinstance(node, ast.arg)}


def _joined(pieces: list[_Piece]) -> str:
    text = ""
    for before, piece in zip([None, *pieces], pieces, strict=False):
        if before is None or before.heading != piece.heading:
            text += f"\n\n\n# {piece.heading}\n\n\n{piece.source.strip()}"
        else:
            text += f"\n{piece.source}"
    return text.strip()


def _import_lines(names: Collection[str]) -> str:
    imports = _imports()
    used = sorted(imports.keys() & names, key=lambda name: (name.islower(), name))
    python, sympy = [f"import {name}" for name in used if not imports[name]], ["import sympy as sp"]
    for module in sorted({imports[name] for name in used} - {""}):
        line = f"from {module} import {', '.join(name for name in used if imports[name] == module)}"
        (sympy if module.startswith("sympy") else python).append(line)
    return "\n".join([*python, "", *sympy])
