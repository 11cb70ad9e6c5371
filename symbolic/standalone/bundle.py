"""The definitions of a library that some code needs, as source that stands alone.

A library is some files that import only each other and installed packages, and of which no two define the
same name. So their definitions can stand in one file, in order. Those that the code never reaches stay out.
"""

import ast
import builtins
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from importlib import resources
from typing import NamedTuple

from symbolic.standalone.line_wrap import WIDTH, block


class Definition(NamedTuple):
    """A statement at the top of a file, or one part of a class."""

    name: str  # of the statement, or of the class
    method: str  # empty, unless it is a method that is needed only where some code names it
    heading: str  # the docstring of its file
    source: str  # with the comments and blank lines before it
    names: frozenset[str]  # the global names that it uses
    attributes: frozenset[str]

    @property
    def is_block(self) -> bool:
        return any(line.startswith(("def ", "class ")) for line in self.source.split("\n"))


class Import(NamedTuple):
    module: str
    member: str  # empty if it is the whole module


@cache
def file_text(package: str, name: str) -> str:
    return (resources.files(package) / f"{name}.py").read_text("utf-8")


def names_used(code: ast.AST) -> frozenset[str]:
    return frozenset(node.id for node in ast.walk(code) if isinstance(node, ast.Name))


class Library:
    """The files with these `texts`, each of which uses only those before it."""

    def __init__(self, texts: Iterable[str]) -> None:
        files = [_parsed(text) for text in texts]
        self.definitions = [definition for definitions, _ in files for definition in definitions]
        self.imports = {name: origin for _, imports in files for name, origin in imports.items()}

    @property
    def names(self) -> set[str]:
        """Those that it defines or imports."""
        return {*self.imports, *(definition.name for definition in self.definitions)}

    @property
    def builtins_used(self) -> set[str]:
        return {name for definition in self.definitions for name in definition.names} & {*dir(builtins)}

    def bundle(
        self, code: str, offered: Collection[str] | None = None, *, headings: bool = False
    ) -> tuple[str, str]:
        """The imports and the definitions that `code` needs, with `headings` for their files if asked.

        If only some names are `offered` to the code, it may take the others for its own functions. The
        library's then gain an underscore.
        """
        module = ast.parse(code)
        wanted = _global_names(module) if offered is None else names_used(module) & {*offered}
        definitions, needed = self._reached(wanted, _attributes(module))
        taken = {node.name for node in module.body if isinstance(node, ast.FunctionDef)}
        hidden = taken & needed & self.names
        imports = {name: origin for name, origin in self.imports.items() if name in needed}
        return _import_lines(imports, hidden), _renamed(_joined(definitions, headings), hidden)

    def _reached(self, names: Iterable[str], attributes: Iterable[str]) -> tuple[list[Definition], set[str]]:
        """The definitions that these names and attributes lead to, and all the names on the way."""
        names, methods, count = {*names}, {"", *attributes}, 0
        while True:
            reached = [d for d in self.definitions if d.name in names and d.method in methods]
            if len(reached) == count:
                return reached, names
            count = len(reached)
            names.update(*(definition.names for definition in reached))
            methods.update(*(definition.attributes for definition in reached))


@cache
def _parsed(text: str) -> tuple[list[Definition], dict[str, Import]]:
    """A file's definitions, and what it imports from outside this package."""
    module, lines, start = ast.parse(text), text.splitlines(keepends=True), 0
    heading, definitions, imports = ast.get_docstring(module) or "", [], dict[str, Import]()
    for node in module.body:
        if isinstance(node, ast.Import):
            imports |= {alias.asname or alias.name: Import(alias.name, "") for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            if node.module and not node.module.startswith("symbolic"):
                imports |= {alias.name: Import(node.module, alias.name) for alias in node.names}
        elif name := _name_of(node):
            for method, end, code in _parts(node):
                source, start = "".join(lines[start:end]), end
                definitions.append(
                    Definition(name, method, heading, source, _global_names(code), _attributes(code))
                )
        start = node.end_lineno or 0
    return definitions, imports


def _name_of(node: ast.stmt) -> str:
    if isinstance(node, ast.Assign):
        return ast.unparse(node.targets[0])
    if isinstance(node, ast.AnnAssign):
        return ast.unparse(node.target)
    return getattr(node, "name", "")


def _parts(node: ast.stmt) -> Iterator[tuple[str, int, ast.AST]]:
    """A statement, or each member of a class: its name if it can be left out, its last line and its code."""
    if not isinstance(node, ast.ClassDef):
        yield "", node.end_lineno or 0, node
        return
    for member in node.body:
        method = member.name if isinstance(member, ast.FunctionDef) else ""
        if method.startswith("_") or method == "eval":  # Python or SymPy calls it.
            method = ""
        yield method, member.end_lineno or 0, ast.Module([member, *map(ast.Expr, node.bases)], [])


def _global_names(code: ast.AST) -> frozenset[str]:
    """The names that it uses, less those of its functions' variables."""
    functions = [node for node in ast.walk(code) if isinstance(node, ast.FunctionDef)]
    nodes = [node for function in functions for node in ast.walk(function)]
    stored = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    return names_used(code) - stored - {node.arg for node in nodes if isinstance(node, ast.arg)}


def _attributes(code: ast.AST) -> frozenset[str]:
    return frozenset(node.attr for node in ast.walk(code) if isinstance(node, ast.Attribute))


def _joined(definitions: Sequence[Definition], headings: bool) -> str:
    text, first = "", None  # `first` opens the latest statement.
    for definition in definitions:
        if first and definition.name == first.name:
            text += definition.source
            continue
        if headings and (first is None or definition.heading != first.heading):
            text += f"\n\n# {definition.heading}\n\n\n"
        elif first is None or first.is_block or definition.is_block:
            text += "\n\n"
        text += definition.source.lstrip("\n")
        first = definition
    return text.strip()


def _renamed(source: str, names: Collection[str]) -> str:
    """`source` with an underscore before each of the global `names`."""
    if not names:
        return source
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


def _import_lines(imports: Mapping[str, Import], hidden: Collection[str]) -> str:
    """Python's own library comes first, and all is in the order that ruff asks for."""
    groups = []
    for is_standard in (True, False):
        whole, members = [], dict[str, list[str]]()
        for name in sorted(imports, key=lambda name: (name.islower(), name)):
            module, member = imports[name]
            if (module.split(".")[0] in sys.stdlib_module_names) != is_standard:
                continue
            spelled = f"_{name}" if name in hidden else name
            alias = "" if spelled == (member or module) else f" as {spelled}"
            if member:
                members.setdefault(module, []).append(member + alias)
            else:
                whole.append(f"import {module}{alias}")
        lines = sorted(whole)
        for module, names in sorted(members.items()):
            line = f"from {module} import {', '.join(names)}"
            lines += [line] if len(line) <= WIDTH else block(f"from {module} import (", names, ")", 0)
        groups.append("\n".join(lines))
    return "\n\n".join(groups)
