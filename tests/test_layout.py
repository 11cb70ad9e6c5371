"""Data flows one way through the package, and the kernel stands alone. docs/architecture.md is the map."""

import ast
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path
from typing import Protocol

import pytest

import symbolic

ROOT = Path(__file__).parents[1]
# A folder imports only from those before it. The modules directly under symbolic/ come first of all.
ORDER = [
    *("kernel/language", "kernel/cells", "kernel/exact", "kernel/algebra", "kernel/balance"),
    *("kernel/stationary", "model", "search", "wording", "equations", "explain", "proof"),
    *("solve", "formulas", "standalone", "numeric", "script", "latex", "markets", "paper", "cli"),
]
KERNEL_MAY_IMPORT = {"islpy", "flint", "symbolic.errors", "symbolic.limits", "symbolic.clock"}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "symbolic").rglob("*.py"))
    if path.name != "__main__.py"
}


def imports(module, walk=ast.walk):
    """Each module that `module` imports, inside functions and for type hints too."""
    path = MODULES[module]
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{a.name}" if f"{base}.{a.name}" in MODULES else base for a in node.names)


IMPORTS = {module: set(imports(module)) for module in MODULES}


def rank(module):
    path = module.removeprefix("symbolic.").replace(".", "/") + "/"
    return next((at for at, folder in enumerate(ORDER) if path.startswith(f"{folder}/")), -1)


def inside(folder):
    return {module for module in MODULES if f"{module}.".startswith(f"symbolic.{folder}.")}


def test_the_kernel_stands_alone_and_no_import_goes_up_or_round():
    used = set().union(*(IMPORTS[module] for module in inside("kernel"))) - inside("kernel")
    assert {name for name in used if name.split(".")[0] not in sys.stdlib_module_names} == KERNEL_MAY_IMPORT
    for module in KERNEL_MAY_IMPORT & MODULES.keys():
        assert {name.split(".")[0] for name in IMPORTS[module]} <= sys.stdlib_module_names
    assert [(m, i) for m in MODULES for i in IMPORTS[m] & MODULES.keys() if rank(i) > rank(m)] == []
    TopologicalSorter(IMPORTS).prepare()  # It raises a CycleError that names the circle.


def test_the_kernel_draws_nothing_at_random():
    assert [module for module in inside("kernel") if IMPORTS[module] & {"random", "secrets"}] == []


def test_others_take_from_the_kernel_only_what_it_lists_and_it_lists_no_more():
    taken = {
        (node.module, alias.name)
        for module in MODULES.keys() - inside("kernel")
        for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
        if (getattr(node, "module", "") or alias.name).startswith("symbolic.kernel")
    }
    folders = [f"symbolic.{folder.replace('/', '.')}" for folder in ORDER if folder.startswith("kernel/")]
    assert taken == {(folder, name) for folder in folders for name in import_module(folder).__all__}


def test_nothing_outside_the_kernel_subclasses_a_class_of_the_kernel():
    """A subclass could override what the kernel relies on. A protocol is there to be implemented."""
    for module in MODULES.keys() - inside("kernel"):
        import_module(module)
    offered = (value for module in inside("kernel") for value in vars(import_module(module)).values())
    bases = {value for value in offered if isinstance(value, type) and value.__module__ in inside("kernel")}
    heirs = {heir for base in bases if Protocol not in base.__bases__ for heir in type.__subclasses__(base)}
    assert [heir for heir in heirs if heir.__module__ in MODULES.keys() - inside("kernel")] == []


@pytest.mark.parametrize(
    ("lower", "upper"),
    [
        ("numeric.chain", "numeric.stationary"),
        ("script", "numeric"),
        ("solve.structure", "solve.methods"),
    ],
)
def test_a_part_does_without_another(lower, upper):
    assert [(m, i) for m in inside(lower) for i in IMPORTS[m] & inside(upper)] == []


def test_every_folder_has_a_place_in_the_order_and_on_the_map():
    assert {m for m, path in MODULES.items() if rank(m) < 0 and path.parent.name != "symbolic"} == {
        "symbolic.kernel"
    }
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `([\w/]+)/` \|", page, re.MULTILINE) == ORDER


def test_the_manual_gives_the_size_of_what_is_trusted():
    page = (ROOT / "docs" / "proofs.md").read_text(encoding="utf-8")
    stated = int(re.search(r"`symbolic/kernel/`, about ([\d,]+) lines", page)[1].replace(",", ""))
    lines = sum(len(MODULES[module].read_text(encoding="utf-8").splitlines()) for module in inside("kernel"))
    assert abs(stated - lines) < lines / 20


def test_importing_a_folder_hides_no_public_name():
    code = "import symbolic.equations.comparison, symbolic; assert callable(symbolic.equations)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_type_checkers_are_told_of_every_public_name():
    stub = ast.parse((ROOT / "symbolic" / "__init__.pyi").read_text(encoding="utf-8"))
    homes = {
        a.name: node.module for node in stub.body if isinstance(node, ast.ImportFrom) for a in node.names
    }
    assert homes == {name: getattr(symbolic, name).__module__ for name in symbolic.__all__}
    assert sorted(ast.literal_eval(stub.body[-1].value)) == symbolic.__all__


def test_all_that_the_package_imports_on_loading_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"(?:python-)?(\w+)", line)[1] for line in project["dependencies"]}
    used = {name.split(".")[0] for module in MODULES for name in imports(module, ast.iter_child_nodes)}
    assert used - sys.stdlib_module_names - {"symbolic"} <= declared
