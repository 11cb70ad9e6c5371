"""The parts of `checker/` that a program uses, as source that stands alone."""

import ast
import builtins
import keyword
from functools import cache
from importlib import resources
from typing import NamedTuple

from symbolic.numeric.codegen.bundle import names_used

_FILES = ("cases", "zero", "products", "assumptions", "sums", "claims")


class _Definition(NamedTuple):
    heading: str  # the docstring of its file
    source: str
    uses: frozenset[str]


@cache
def _checker() -> tuple[dict[str, _Definition], dict[str, str]]:
    """Each definition, and the module of each name from Python's library ("" if it is the module)."""
    definitions: dict[str, _Definition] = {}
    imports: dict[str, str] = {}
    for file in _FILES:
        text = (resources.files("symbolic.script.checker") / f"{file}.py").read_text("utf-8")
        module, lines, start = ast.parse(text), text.splitlines(), 0
        for node in module.body:
            if isinstance(node, ast.Import):
                imports |= {alias.name: "" for alias in node.names if alias.name != "sympy"}
            elif isinstance(node, ast.ImportFrom) and node.module and "symbolic" not in node.module:
                imports |= {alias.name: node.module for alias in node.names}
            elif isinstance(node, ast.Assign | ast.FunctionDef | ast.ClassDef):
                name = ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) else node.name
                source = "\n".join(lines[start : node.end_lineno]).strip()
                definitions[name] = _Definition(ast.get_docstring(module) or "", source, names_used(node))
            start = node.end_lineno or 0
    return definitions, imports


def reserved() -> set[str]:
    """The names that none of the user's may hide."""
    definitions, imports = _checker()
    return {"sp", *definitions, *imports, *dir(builtins), *keyword.kwlist}


def bundle(code: str) -> tuple[str, str]:
    """The imports and the definitions that `code` needs."""
    definitions, imports = _checker()
    needed = set(names_used(ast.parse(code)))
    while missing := set().union(*(definitions[name].uses for name in needed & definitions.keys())) - needed:
        needed |= missing
    blocks, heading = [], ""
    for name, definition in definitions.items():
        if name in needed:
            blocks += [f"# {definition.heading}"] if definition.heading != heading else []
            blocks.append(definition.source)
            heading = definition.heading
    used = sorted(needed & imports.keys(), key=lambda name: (name.islower(), name))
    lines = [f"import {name}" for name in used if not imports[name]]
    for module in sorted({imports[name] for name in used} - {""}):
        lines.append(f"from {module} import {', '.join(name for name in used if imports[name] == module)}")
    return "\n".join([*lines, "", "import sympy as sp"]), "\n\n\n".join(blocks)
