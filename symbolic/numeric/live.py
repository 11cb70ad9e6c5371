"""An exported module's source -> its public functions, as objects that pickle.

A pickle holds the source, so the process that loads it neither proves nor plans anything.
"""

import inspect
import linecache
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial, update_wrapper
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from symbolic.errors import InputError
from symbolic.locks import importing
from symbolic.numeric.runtime.results import AccuracyWarning, Figures, FormulaDoubt, Quiet, with_warnings

if TYPE_CHECKING:
    from symbolic.numeric.class_check import ClassCheck

Result = TypeVar("Result")
WayOut = Callable[[], str] | None  # gives the source of a linear solve, for where a closed form fails


class FormulaFails(InputError):
    """The closed form has no result at these values, but the linear solve may have."""


class PastLimit(FormulaFails):
    """A limit on its sums is the cause."""


# These replace the module's own classes, which another process could not import.
_SHARED = {
    **{"ParameterError": InputError, "NoDistribution": InputError},
    **{kind.__name__: kind for kind in (FormulaFails, PastLimit, FormulaDoubt, AccuracyWarning, Figures)},
}


@lru_cache(maxsize=32)
def _namespace(source: str) -> dict[str, Any]:
    filename = f"<symbolic.lambdify {hash(source):x}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    namespace: dict[str, Any] = {"__name__": "lambdified"}
    exec(compile(source, filename, "exec"), namespace)
    namespace.update(_SHARED)
    return namespace


def linear_source(document: dict[str, Any], origin: str) -> str:
    """A way out, for the model with these tables. Nothing is imported until it is taken."""
    from symbolic.model.model import from_document

    with importing:
        from symbolic.numeric.codegen.linear_module import LinearModule

    return LinearModule(from_document(document, origin)).source("")


def by_either(
    closed_form: Callable[[], tuple[Result, list[str]]], linear_solve: Callable[[], tuple[Result, list[str]]]
) -> tuple[Result, list[str]]:
    """A result and its warnings: the closed form's, unless that fails or the linear solve is surer."""
    try:
        result, doubts = closed_form()
    except PastLimit as limit:
        try:
            return linear_solve()
        except InputError:
            message = f"{limit} The linear solve gives no values either; force that method to see why."
            raise InputError(message) from None
    except FormulaFails:
        pass
    else:
        if any(isinstance(doubt, FormulaDoubt) for doubt in doubts):
            with suppress(InputError):
                other, other_doubts = linear_solve()
                if not other_doubts:
                    return other, []
        return result, doubts
    return linear_solve()  # Outside the handler, so that a refusal does not cite the closed form.


def _is_single(value: Any) -> bool:
    return not (isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0)


def _point_by_point(quiet: Quiet, args: Sequence[Any], given: Mapping[str, Any], indices: set[str]) -> Any:
    """`quiet` at each point to which the parameters broadcast, with the results put together."""
    import numpy as np  # `eval` may do without it.

    parameters = {key: value for key, value in given.items() if key not in indices}
    shape = np.broadcast_shapes(*map(np.shape, parameters.values()))
    whole = np.broadcast_shapes(*map(np.shape, (*args, *given.values())))
    numbers = np.broadcast_to(np.arange(np.prod(shape)).reshape(shape), whole)
    columns, doubts = dict[str | None, Any](), []
    for number in range(np.prod(shape)):
        here = numbers == number
        point = {key: np.broadcast_to(value, shape).flat[number] for key, value in parameters.items()}
        named = {key: np.broadcast_to(given[key], whole)[here] for key in indices & given.keys()}
        result, more = quiet(*(np.broadcast_to(index, whole)[here] for index in args), **named, **point)
        for key, value in result.items() if isinstance(result, dict) else [(None, result)]:
            columns.setdefault(key, np.empty(whole))[here] = value
        doubts += more
    return columns[None] if None in columns else Figures({str(k): v for k, v in columns.items()}), doubts


def _indices(function: Any) -> set[str]:
    signature = inspect.signature(function).parameters
    return {key for key, argument in signature.items() if argument.kind != argument.KEYWORD_ONLY}


def _with_class_check(closed_form: Any, check: "ClassCheck", parameters: Any) -> Any:
    indices = _indices(closed_form)

    def quiet(*args: Any, **given: Any) -> tuple[Any, list[str]]:
        result, doubts = closed_form._quiet(*args, **given)
        keywords = {key: value for key, value in given.items() if key not in indices}
        return result, doubts + check.of_call(keywords, parameters)

    return with_warnings(closed_form, quiet)


def _with_way_out(closed_form: Any, name: str, way_out: Callable[[], str]) -> Any:
    """The closed form's function, with the linear solve's in its place at each point that needs it."""
    linear_module = cache(lambda: _namespace(way_out()))
    indices = _indices(closed_form)

    def at_point(*args: Any, **given: Any) -> tuple[Any, list[str]]:
        return by_either(
            lambda: closed_form._quiet(*args, **given), lambda: linear_module()[name]._quiet(*args, **given)
        )

    def quiet(*args: Any, **given: Any) -> tuple[Any, list[str]]:
        if all(_is_single(value) for key, value in given.items() if key not in indices):
            return at_point(*args, **given)
        with suppress(FormulaFails):
            result, doubts = closed_form._quiet(*args, **given)
            if not any(isinstance(doubt, FormulaDoubt) for doubt in doubts):
                return result, doubts
        return _point_by_point(at_point, args, given, indices)

    return with_warnings(closed_form, quiet)


class Function(partial[Any]):
    """One public function. A `partial` adds no frame, so a warning still points at the caller's line."""

    _origin: tuple[str, str, WayOut, "ClassCheck | None"]

    def __reduce__(self) -> tuple[Any, ...]:
        return _function, self._origin

    def __repr__(self) -> str:
        return f"<numeric function {self._origin[1]}>"


def _function(source: str, name: str, way_out: WayOut = None, check: "ClassCheck | None" = None) -> Function:
    namespace = _namespace(source)
    plain = namespace[name]
    if (way_out or check) and name != "unknowns":  # A linear solve has no unknowns.
        solution = next(value for value in namespace.values() if isinstance(value, namespace["Solution"]))
        if check:
            plain = _with_class_check(plain, check, solution.parameters)
        # Only the user's weights give a linear solve a normaliser.
        if way_out and not (name == "log_normaliser" and solution.is_found):
            plain = _with_way_out(plain, name, way_out)
    function = Function(plain)
    update_wrapper(function, plain)
    function._origin = source, name, way_out, check
    return function


class Functions(ModuleType):
    """What `lambdify` returns."""

    __slots__ = ("__origin",)

    def __init__(self, source: str, way_out: WayOut = None, check: "ClassCheck | None" = None) -> None:
        namespace = _namespace(source)
        super().__init__("lambdified", namespace["__doc__"])
        self.__origin = source, way_out, check
        vars(self).update({name: _function(source, name, way_out, check) for name in namespace["__all__"]})

    def __reduce__(self) -> tuple[Any, ...]:
        return Functions, self.__origin

    def __getattr__(self, name: str) -> Any:
        known = [key for key, value in vars(self).items() if isinstance(value, Function)]
        raise AttributeError(f"the model has no function {name!r}. Use one of: {', '.join(known)}.")

    def __repr__(self) -> str:
        return str(self.__doc__).rstrip()
