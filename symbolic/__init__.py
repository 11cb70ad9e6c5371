"""From a queue's transition rules to its solution, a checked proof, LaTeX and numeric code.

The names in `__all__` are the public interface; docs/python.md describes them. The folders of
the package are private. Each name is imported on first use, which keeps the command quick.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

from symbolic.locks import importing as _importing
from symbolic.results import Result as _Result

_NAMES = {
    "errors": ["InputError"],
    "model.model": ["Model", "Transition", "load"],
    "equations.equations": ["Balance", "Equations", "equations"],
    "equations.comparison": ["Comparison", "Difference"],
    "equations.weights": ["weights"],
    "proof.prove": ["prove"],
    "proof.results": ["Proof", "Stationary"],
    "explain.steps": ["Step", "Steps"],
    "explain.summations": ["Summation"],
    "search.witness": ["Witness"],
    "solve.driver": ["solve"],
    "formulas.formulas": ["Formulas", "formulas"],
    "numeric.export": ["export", "lambdify"],
    "script.program": ["to_script"],
    "latex.document": ["to_latex"],
    "latex.diagram.draw": ["Diagram", "diagram"],
    "markets.market": ["Market", "load_market"],
    "markets.figures": ["Figures"],
    "markets.simulation": ["Estimate"],
    "markets.waiting": ["WaitingTime"],
    "paper.report": ["Report", "check_paper"],
    "paper.sections": ["Section"],
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names}
__all__ = sorted(_HOMES)


def _module(name: str) -> ModuleType:
    with _importing:
        return import_module(f"symbolic.{name}")


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'symbolic' has no attribute {name!r}")
        return getattr(_module(_HOMES[name]), name)

    def __setattr__(self, name: str, value: Any) -> None:
        """Importing the folder `equations` must not hide the function of that name."""
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return __all__


def _render(result: _Result) -> str:
    in_paper = type(result).__module__.startswith("symbolic.paper")
    return _module("paper.rendering" if in_paper else "latex.display").show(result)


sys.modules[__name__].__class__ = _Package
_Result._renderer = _render
