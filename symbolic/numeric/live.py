"""An exported module's source -> its public functions, as objects that pickle.

A pickle holds the source, so the process that loads it neither proves nor plans anything.
"""

import linecache
from functools import lru_cache, partial, update_wrapper
from types import ModuleType
from typing import Any

from symbolic.errors import InputError
from symbolic.numeric.runtime.results import AccuracyWarning, Figures

# These replace the module's own classes, which another process could not import.
_SHARED = {"ParameterError": InputError, "AccuracyWarning": AccuracyWarning, "Figures": Figures}


@lru_cache(maxsize=32)
def _namespace(source: str) -> dict[str, Any]:
    filename = f"<symbolic.lambdify {hash(source):x}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    namespace: dict[str, Any] = {"__name__": "lambdified"}
    exec(compile(source, filename, "exec"), namespace)
    namespace.update(_SHARED)
    return namespace


class Function(partial[Any]):
    """One public function. A `partial` adds no frame, so a warning still points at the caller's line."""

    _origin: tuple[str, str]

    def __reduce__(self) -> tuple[Any, ...]:
        return _function, self._origin

    def __repr__(self) -> str:
        return f"<numeric function {self._origin[1]}>"


def _function(source: str, name: str) -> Function:
    plain = _namespace(source)[name]
    function = Function(plain)
    update_wrapper(function, plain)
    function._origin = source, name
    return function


class Functions(ModuleType):
    """What `lambdify` returns."""

    __slots__ = ("__source",)

    def __init__(self, source: str) -> None:
        namespace = _namespace(source)
        super().__init__("lambdified", namespace["__doc__"])
        self.__source = source
        vars(self).update({name: _function(source, name) for name in namespace["__all__"]})

    def __reduce__(self) -> tuple[Any, ...]:
        return Functions, (self.__source,)

    def __getattr__(self, name: str) -> Any:
        known = [key for key, value in vars(self).items() if isinstance(value, Function)]
        raise AttributeError(f"the model has no function {name!r}. Use one of: {', '.join(known)}.")

    def __repr__(self) -> str:
        return str(self.__doc__).rstrip()
