"""From a queue's transition rules to balance equations, a checked proof, LaTeX and numeric code.

The names in `__all__` are the public interface; docs/python.md describes them. The folders of
the package are private. Each name is imported on first use, which keeps the command quick.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "InputError": "errors",
    "Model": "model.model",
    "Transition": "model.model",
    "load": "model.model",
    "Market": "markets.market",
    "load_market": "markets.market",
    "check_paper": "paper.report",
    "equations": "equations.equations",
    "prove": "proof.prove",
    "diagram": "latex.diagram.draw",
    "to_latex": "latex.document",
    "lambdify": "numeric.export",
    "export": "numeric.export",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symbolic' has no attribute {name!r}")
    return getattr(import_module(f"symbolic.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
