"""The code that exported modules carry, and the text of a module round it."""

from collections.abc import Collection, Iterable

from symbolic.numeric.codegen.lints import marked_for_ruff
from symbolic.standalone.bundle import Library, file_text
from symbolic.standalone.line_wrap import banner, block, literal

# The files of each folder. Each uses only those before it.
FILES = {
    "runtime": (
        *("results", "work", "numbers", "functions", "arrays", "polynomials", "blocks", "sequences"),
        *("convolutions", "sums", "irrational", "real_terms", "quick", "families", "accuracy", "parameters"),
        *("interface", "real_roots", "unknowns", "nonlinear", "callables"),
    ),
    "chain": (
        *("terms", "columns", "polyhedra", "points", "rules", "values", "instance", "finite", "growth"),
        *("elimination", "visits", "weights"),
    ),
    "stationary": ("drift", "scouts", "classes", "distribution", "kept", "truncation", "solver", "module"),
}
_FOR_SIGNATURES = "from numpy.typing import ArrayLike"


def _library(*folders: str) -> Library:
    texts = [file_text(f"symbolic.numeric.{folder}", name) for folder in folders for name in FILES[folder]]
    return Library([_FOR_SIGNATURES, *texts])


def summation_code() -> Library:
    return _library("runtime")


def linear_solve_code() -> Library:
    return _library("runtime", "chain", "stationary")


def module_text(
    library: Library,
    offered: Collection[str],
    *,
    header: str,
    public: Iterable[str],
    code: str,
    wiring: str,
    titles: tuple[str, str],
) -> str:
    """The model's `code`, what it needs of the library, and the `wiring`. The first two have `titles`."""
    imports, definitions = library.bundle(f"{code}\n{wiring}", offered)
    listed = block("__all__ = [", map(literal, sorted(public)), "]", 0, packed=True)
    code_title, library_title = titles
    parts = [
        header,
        "from __future__ import annotations",
        imports,
        "\n".join([banner(code_title), "# fmt: off", *listed]),
        f"\n{code}\n# fmt: on\n",
        banner(f"The {library_title}, which knows no model.") + "\n",
        definitions + "\n",
        "\n".join([banner(f"The model, joined to the {library_title}."), "# fmt: off", wiring, ""]),
    ]
    return marked_for_ruff("\n\n".join(parts), code)
