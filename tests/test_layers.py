"""Data flows one way through the package, and what checks a proof is apart from what searches for one."""

import ast
import re
import sys
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A folder imports only from those before it. The modules directly under symbolic/ come first of all.
LAYERS = [
    *("model", "exact", "algebra", "search", "balance", "proof", "derive"),
    *("numeric", "latex", "markets", "paper", "cli"),
]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "symbolic").rglob("*.py"))
    if path.name != "__main__.py"
}
TRUSTED = [m for m in MODULES if m.startswith("symbolic.algebra")]
TRUSTED += ["symbolic.balance.flows", "symbolic.proof.checker"]


def imports(module):
    """Each module that `module` imports, and the function that does it (None at the top level)."""
    path = MODULES[module]
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    pending = [(ast.parse(path.read_text(encoding="utf-8")), None)]
    while pending:
        node, function = pending.pop()
        if isinstance(node, ast.Import):
            yield from ((alias.name, function) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in MODULES else base, function
        elif not (isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)):
            inner = node.name if isinstance(node, ast.FunctionDef) else function
            pending += [(child, inner) for child in ast.iter_child_nodes(node)]


def layer(module):
    folder = [*module.split("."), ""][1]
    return LAYERS.index(folder) if folder in LAYERS else -1


def test_every_folder_has_a_place_in_the_order():
    assert {path.parent.name for path in ROOT.glob("symbolic/*/*.py")} == set(LAYERS)


def test_a_folder_imports_only_from_those_before_it():
    upward = [
        (module, imported)
        for module in MODULES
        for imported, function in imports(module)
        if imported in MODULES and layer(imported) > layer(module)
        # An object that displays or typesets itself asks latex/ at that moment.
        if not (function and imported.startswith("symbolic.latex"))
    ]
    assert upward == []


def reached(module):
    """All that `module` imports, however indirectly."""
    found, pending = set(), [module]
    while pending:
        if (current := pending.pop()) not in found:
            found.add(current)
            pending += [name for name, _ in imports(current)] if current in MODULES else []
    return found


@pytest.mark.parametrize("module", TRUSTED)
def test_the_checker_reaches_neither_the_search_nor_sympy(module):
    assert module in MODULES
    assert not [name for name in reached(module) if name.startswith(("symbolic.search", "sympy"))]


@pytest.mark.parametrize("module", [m for m in MODULES if m.startswith("symbolic.exact")])
def test_the_exact_evaluator_shares_no_algebra_with_the_prover(module):
    assert not [name for name in reached(module) if name.startswith(("symbolic.algebra", "sympy"))]


def test_all_that_the_package_imports_on_loading_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"(?:python-)?(\w+)", line)[1] for line in project["dependencies"]}
    used = {name.split(".")[0] for module in MODULES for name, function in imports(module) if not function}
    assert used - sys.stdlib_module_names - {"symbolic"} <= declared
