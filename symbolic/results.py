"""What the objects that users get have in common: they display themselves, and they pickle."""

import copyreg
import io
import pickle
import sys
from collections.abc import Callable
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, TypeVar

from symbolic.errors import shorten, suggest
from symbolic.locks import explaining

V = TypeVar("V")


class explained(cached_property[V]):
    """An attribute that is worked out under `explaining`. That comes before any lock of Python's own."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        with explaining:
            return super().__get__(instance, owner)


class Result:
    # The package hands this over, so that no stage imports the later one that typesets it.
    _renderer: ClassVar[Callable[[Any], str]]

    def _repr_markdown_(self) -> str:
        original = vars(self).get("_original", self)  # as it was before the user's symbols went in
        with explaining:
            return Result._renderer(original)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (dumps(self),)


def dumps(item: Any) -> bytes:
    """As `pickle.dumps`, for all that a result may hold."""
    stream = io.BytesIO()
    with explaining:
        _Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(item)
    return stream.getvalue()


class Lookup(dict[str, V]):
    """A dict whose KeyError lists the keys that it has."""

    def __missing__(self, key: object) -> V:
        raise missing(key, self)


def missing(key: object, known: Any) -> KeyError:
    names = shorten(", ".join(map(repr, known)), 1000) or "none"
    near = suggest(str(key), map(str, known), otherwise=" ").strip()
    return KeyError(f"{shorten(repr(key))} is not a key. The keys are: {names}. {near}".rstrip())


class _Pickler(pickle.Pickler):
    """Also takes FLINT's polynomials, and keeps SymPy from evaluating an expression as it is loaded."""

    def reducer_override(self, item: Any) -> Any:
        kind = type(item)
        basic = getattr(sys.modules.get("sympy"), "Basic", ())  # Another thread may be importing it.
        if isinstance(item, Result):
            arguments = (kind, tuple(item)) if isinstance(item, tuple) else (kind,)
            return copyreg.__newobj__, arguments, vars(item)  # type: ignore[attr-defined]
        if kind is MappingProxyType:
            return _read_only, (dict(item),)
        if kind.__name__ == "arb":
            return _ball, (item.mid().man_exp(), item.rad().man_exp())
        if kind.__name__ == "fmpz_mpoly_ctx":
            return _polynomials, (item.nvars(),)
        if kind.__name__ == "fmpz_mpoly":
            return _polynomial, (item.context(), item.to_dict())
        if isinstance(item, basic) and item.args:
            return verbatim, (item.func, item.args)
        return NotImplemented


def _read_only(items: dict) -> MappingProxyType:
    return MappingProxyType(items)


def _ball(centre: tuple, radius: tuple) -> Any:
    import flint

    return flint.arb(centre, radius)


def _polynomials(count: int) -> Any:
    import flint

    return flint.fmpz_mpoly_ctx.get(("v", count), "lex")


def _polynomial(context: Any, terms: dict) -> Any:
    return context.from_dict(terms)


def verbatim(kind: Any, args: tuple[Any, ...]) -> Any:
    """SymPy's `kind(*args)`, with nothing evaluated, reordered or moved into a choice."""
    import sympy

    if issubclass(kind, sympy.And | sympy.Or | sympy.Min | sympy.Max):  # Their arguments are a set.
        return kind(*args, evaluate=False)
    result = sympy.Basic.__new__(kind, *args)
    if issubclass(kind, sympy.Add | sympy.Mul | sympy.Pow | sympy.Sum | sympy.Product):
        result.is_commutative = True
    return result
