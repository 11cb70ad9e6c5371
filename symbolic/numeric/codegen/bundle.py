"""The runtime's definitions that a piece of code needs, as source that stands alone."""

import ast
import builtins
import sys
from collections.abc import Collection, Iterator
from functools import cache
from importlib import resources
from typing import NamedTuple

from symbolic.standalone.line_wrap import WIDTH, block

# Each uses only those before it.
_FILES = (
    *("results", "work", "numbers", "functions", "arrays", "polynomials", "blocks", "sequences"),
    *("convolutions", "sums", "irrational", "real_terms", "quick", "families", "accuracy", "parameters"),
    *("interface", "real_roots", "unknowns", "nonlinear", "callables"),
)
_ALSO = "from numpy.typing import ArrayLike"  # for the public functions


class _Definition(NamedTuple):
    """A statement at the top of a file, or one method of a class."""

    name: str  # of the statement, or of the method's class
    method: str
    source: str  # with the comments and blank lines before it
    names: frozenset[str]  # the global names that it may use
    attributes: frozenset[str]


class _Import(NamedTuple):
    module: str
    member: str  # empty if it is the whole module


def names_used(code: ast.AST) -> frozenset[str]:
    return frozenset(node.id for node in ast.walk(code) if isinstance(node, ast.Name))


def _attributes(code: ast.AST) -> frozenset[str]:
    return frozenset(node.attr for node in ast.walk(code) if isinstance(node, ast.Attribute))


def _pieces(node: ast.stmt) -> Iterator[tuple[str, int, ast.AST]]:
    """Each method that can be left out, or stretch between such: its name, its last line and its code."""
    if not isinstance(node, ast.ClassDef):
        yield "", node.end_lineno or 0, node
        return
    for member in node.body:
        is_optional = isinstance(member, ast.FunctionDef) and not member.name.startswith("__")
        code = ast.Module([member, *map(ast.Expr, node.bases)], [])
        yield getattr(member, "name", "") if is_optional else "", member.end_lineno or 0, code


def _name_of(node: ast.stmt) -> str:
    if isinstance(node, ast.Assign | ast.AnnAssign):
        return ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
    return getattr(node, "name", "")


@cache
def _runtime(more: tuple[str, ...]) -> tuple[list[_Definition], dict[str, _Import]]:
    definitions: list[_Definition] = []
    imports: dict[str, _Import] = {}
    folder, files = resources.files("symbolic.numeric"), (*(f"runtime/{name}" for name in _FILES), *more)
    for text in (_ALSO, *((folder / f"{name}.py").read_text("utf-8") for name in files)):
        lines, start = text.splitlines(keepends=True), 0
        for node in ast.parse(text).body:
            if isinstance(node, ast.Import):
                imports |= {alias.asname or alias.name: _Import(alias.name, "") for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                if node.module and not node.module.startswith("symbolic"):
                    imports |= {alias.name: _Import(node.module, alias.name) for alias in node.names}
            elif not isinstance(node, ast.Expr):
                name = _name_of(node)
                for method, end, code in _pieces(node):
                    source, start = "".join(lines[start:end]), end
                    definitions.append(_Definition(name, method, source, names_used(code), _attributes(code)))
            start = node.end_lineno or 0
    return definitions, imports


@cache
def builtins_used(more: tuple[str, ...] = ()) -> frozenset[str]:
    """The built-in names that a module must not hide."""
    used = frozenset().union(*(definition.names for definition in _runtime(more)[0]))
    return used & {*dir(builtins)}


def _needed(
    code: ast.AST, offered: Collection[str], known: list[_Definition]
) -> tuple[list[_Definition], set[str]]:
    """The definitions that `code` reaches, and all the names that they and it use."""
    names, attributes = {*names_used(code)} & {*offered}, {*_attributes(code)}
    found: list[_Definition] = []
    while True:
        reached = [d for d in known if d.name in names and (not d.method or d.method in attributes)]
        if len(reached) == len(found):
            return found, names
        found = reached
        names.update(*(definition.names for definition in found))
        attributes.update(*(definition.attributes for definition in found))


def _renamed(source: str, names: Collection[str]) -> str:
    """`source` with an underscore before each of the global `names`."""
    module, lines = ast.parse(source), source.split("\n")
    places = [
        (node.lineno, node.col_offset)
        for node in ast.walk(module)
        if (isinstance(node, ast.Name) and node.id in names)
        or (isinstance(node, ast.arg) and node.arg in names)
    ]
    for node in module.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name in names:
            places.append((node.lineno, lines[node.lineno - 1].index(" ") + 1))
    for line, column in sorted(places, reverse=True):
        lines[line - 1] = f"{lines[line - 1][:column]}_{lines[line - 1][column:]}"
    return "\n".join(lines)


def _import_lines(imports: dict[str, _Import], needed: Collection[str], hidden: Collection[str]) -> str:
    groups = []
    for is_standard in (True, False):
        whole, members = [], dict[str, list[str]]()
        for name, (module, member) in sorted(imports.items(), key=lambda item: (item[0].islower(), item[0])):
            if name in needed and (module.split(".")[0] in sys.stdlib_module_names) == is_standard:
                spelled = f"_{name}" if name in hidden else name
                alias = "" if spelled == (member or module) else f" as {spelled}"
                if member:
                    members.setdefault(module, []).append(member + alias)
                else:
                    whole.append(f"import {module}{alias}")
        lines = []
        for module, names in sorted(members.items()):
            line = f"from {module} import {', '.join(names)}"
            lines += [line] if len(line) <= WIDTH else block(f"from {module} import (", names, ")", 0)
        groups.append("\n".join([*sorted(whole), *lines]))
    return "\n\n".join(["from __future__ import annotations", *groups])


def bundle(code: str, offered: Collection[str], more: tuple[str, ...] = ()) -> tuple[str, str]:
    """The imports and the definitions that `code` needs, which may name only those `offered`.

    A definition whose name `code` takes for a function of its own gets another. `more` lists further
    files of definitions, by their paths in `numeric/`.
    """
    module = ast.parse(code)
    own = {node.name for node in module.body if isinstance(node, ast.FunctionDef)}
    known, imports = _runtime(more)
    definitions, needed = _needed(module, offered, known)
    body, before = "", None
    for definition in definitions:
        if before and definition.name == before.name:
            body += definition.source
        else:
            are_assignments = before and not any(map(_is_block, (before, definition)))
            body += ("" if are_assignments else "\n\n") + definition.source.lstrip("\n")
            before = definition
    hidden = own & needed & {*imports, *(definition.name for definition in definitions)}
    return _import_lines(imports, needed, hidden), (_renamed(body, hidden) if hidden else body).strip()


def _is_block(definition: _Definition) -> bool:
    return any(line.startswith(("def ", "class ")) for line in definition.source.split("\n"))
