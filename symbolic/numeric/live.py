"""An exported module's source -> its public functions, as objects that pickle.

A pickle holds the source, so the process that loads it neither proves nor plans anything.
"""

import linecache
from collections.abc import Callable
from functools import cache, lru_cache, partial, update_wrapper, wraps
from types import ModuleType
from typing import Any

from symbolic.errors import InputError
from symbolic.locks import importing
from symbolic.numeric.runtime.results import AccuracyWarning, Figures, TooLong

# These replace the module's own classes, which another process could not import.
_SHARED = {
    "ParameterError": InputError,
    "NoDistribution": InputError,
    "AccuracyWarning": AccuracyWarning,
    "Figures": Figures,
}


@lru_cache(maxsize=32)
def _namespace(source: str) -> dict[str, Any]:
    filename = f"<symbolic.lambdify {hash(source):x}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    namespace: dict[str, Any] = {"__name__": "lambdified"}
    exec(compile(source, filename, "exec"), namespace)
    namespace.update(_SHARED)
    return namespace


WayOut = (
    Callable[[], str] | None
)  # gives the source of a linear solve, for values past a closed form's limits


def linear_source(document: dict[str, Any], origin: str) -> str:
    """A way out, for the model with these tables. Nothing is imported until it is taken."""
    from symbolic.model.model import from_document

    with importing:
        from symbolic.numeric.codegen.linear_module import LinearModule

    return LinearModule(from_document(document, origin)).source("")


def is_past_limit(error: InputError) -> bool:
    """Whether a closed form was refused for a limit of its summation. Each module has its own `TooLong`."""
    return type(error.__context__).__name__ == TooLong.__name__


def both_refused(closed_form: InputError) -> InputError:
    return InputError(
        f"{closed_form} The linear solve gives no figures either; force that method to see why."
    )


def _with_way_out(namespace: dict[str, Any], name: str, way_out: Callable[[], str]) -> Any:
    """The closed form's function, with the linear solve's in its place wherever it passes a limit."""
    inner, spare = namespace[name].__wrapped__, cache(way_out)
    solution = next(value for value in namespace.values() if type(value).__name__ == "Solution")

    @wraps(inner)
    def either(*args: Any, **given: Any) -> Any:
        try:
            return inner(*args, **given)
        except InputError as first:
            if not is_past_limit(first):
                raise
            try:
                return _namespace(spare())[name](*args, **given)
            except InputError:
                raise both_refused(first) from None

    return solution.public(either)


class Function(partial[Any]):
    """One public function. A `partial` adds no frame, so a warning still points at the caller's line."""

    _origin: tuple[str, str, WayOut]

    def __reduce__(self) -> tuple[Any, ...]:
        return _function, self._origin

    def __repr__(self) -> str:
        return f"<numeric function {self._origin[1]}>"


def _function(source: str, name: str, way_out: WayOut = None) -> Function:
    plain = _namespace(source)[name]
    if way_out and name != "unknowns":  # A linear solve has none.
        plain = _with_way_out(_namespace(source), name, way_out)
    function = Function(plain)
    update_wrapper(function, plain)
    function._origin = source, name, way_out
    return function


class Functions(ModuleType):
    """What `lambdify` returns."""

    __slots__ = ("__origin",)

    def __init__(self, source: str, way_out: WayOut = None) -> None:
        namespace = _namespace(source)
        super().__init__("lambdified", namespace["__doc__"])
        self.__origin = source, way_out
        vars(self).update({name: _function(source, name, way_out) for name in namespace["__all__"]})

    def __reduce__(self) -> tuple[Any, ...]:
        return Functions, self.__origin

    def __getattr__(self, name: str) -> Any:
        known = [key for key, value in vars(self).items() if isinstance(value, Function)]
        raise AttributeError(f"the model has no function {name!r}. Use one of: {', '.join(known)}.")

    def __repr__(self) -> str:
        return str(self.__doc__).rstrip()
