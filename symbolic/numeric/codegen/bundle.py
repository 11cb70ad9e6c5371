"""The runtime's definitions that a piece of code needs, as source that stands alone."""

import ast
import builtins
import sys
from functools import cache
from importlib import resources
from typing import NamedTuple

# Each uses only those before it.
_FILES = (
    "results",
    "scalars",
    "scaled_array",
    "polynomials",
    "sequences",
    "convolutions",
    "sums",
    "families",
    "parameters",
    "interface",
)
_ALSO = "from numpy.typing import ArrayLike"  # for the public functions


class _Definition(NamedTuple):
    source: str
    uses: frozenset[str]
    is_block: bool


def names_used(code: ast.AST) -> frozenset[str]:
    return frozenset(node.id for node in ast.walk(code) if isinstance(node, ast.Name))


@cache
def _runtime() -> tuple[dict[str, _Definition], dict[str, tuple[str, str]]]:
    """Each definition; and each imported name's module, with the `import` line if it is the whole module."""
    definitions: dict[str, _Definition] = {}
    imports: dict[str, tuple[str, str]] = {}
    folder = resources.files("symbolic.numeric.runtime")
    for text in (_ALSO, *((folder / f"{name}.py").read_text("utf-8") for name in _FILES)):
        lines, start = text.splitlines(), 0
        for node in ast.parse(text).body:
            if isinstance(node, ast.Import):
                imports |= {
                    alias.asname or alias.name: (alias.name, ast.unparse(node)) for alias in node.names
                }
            elif isinstance(node, ast.ImportFrom):
                if node.module and not node.module.startswith("symbolic"):
                    imports |= {alias.name: (node.module, "") for alias in node.names}
            elif not isinstance(node, ast.Expr):
                name = (
                    ast.unparse(node.targets[0])
                    if isinstance(node, ast.Assign)
                    else getattr(node, "name", "")
                )
                source = "\n".join(lines[start : node.end_lineno]).strip()
                definitions[name] = _Definition(source, names_used(node), not isinstance(node, ast.Assign))
            start = node.end_lineno or 0
    return definitions, imports


def reserved() -> set[str]:
    """The global names that the runtime relies on."""
    definitions, imports = _runtime()
    used = set().union(*(definition.uses for definition in definitions.values()))
    return {*definitions, *imports, *(used & {*dir(builtins)}), "abs", "min", "max", "float"}


def bundle(code: str) -> tuple[str, str]:
    """The imports and the definitions that `code` needs."""
    definitions, imports = _runtime()
    needed = set(names_used(ast.parse(code)))
    pending = list(needed)
    while pending:
        if (name := pending.pop()) in definitions:
            pending += definitions[name].uses - needed
            needed |= definitions[name].uses
    body, after_block = "", False
    for name, definition in definitions.items():
        if name in needed:
            body += ("\n\n\n" if definition.is_block or after_block else "\n") + definition.source
            after_block = definition.is_block
    groups = []
    for standard in (True, False):
        own = {
            n: at
            for n, at in imports.items()
            if n in needed and (at[0].split(".")[0] in sys.stdlib_module_names) == standard
        }
        lines = sorted(line for _, line in own.values() if line)
        for module in sorted({module for module, line in own.values() if not line}):
            members = sorted(
                (n for n, at in own.items() if at == (module, "")), key=lambda n: (n.islower(), n)
            )
            lines.append(f"from {module} import {', '.join(members)}")
        groups.append("\n".join(lines))
    return "\n\n".join(groups), body.strip()
