"""Single values of a TOML file, checked: text, numbers, names, lists and tables."""

from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any

from symbolic import limits
from symbolic.errors import InputError, shorten, suggest
from symbolic.kernel.language.parser import identifier, parse
from symbolic.kernel.language.size_limits import constant
from symbolic.kernel.language.tree import Node


def table(value: object, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError("must be a table. Write entries of the form key = value.", place)
    _check_length(value, limits.RULES, place)
    return value


def listed(value: object, place: str = "", limit: int = limits.RULES) -> list[Any]:
    """A list; a single value is a list of one."""
    items = value if isinstance(value, list) else [value]
    _check_length(items, limit, place)
    return items


def _check_length(items: Collection[object], limit: int, place: str) -> None:
    if len(items) > limit:
        raise InputError(f"{len(items):,} entries pass the limit of {limit:,}. Use fewer.", place)


def text(value: object, place: str) -> str:
    """Text without the space around it; a number stands for its digits."""
    if isinstance(value, bool):
        raise InputError('a bool is not text. Write "true" in quotation marks, or a comparison.', place)
    if not isinstance(value, str | int | Decimal):
        raise InputError("must be text or a number. Put one value in quotation marks.", place)
    if isinstance(value, int) and value.bit_length() > limits.BITS:
        raise InputError(f"the number passes the limit of {limits.DIGITS} digits. Shorten it.", place)
    if isinstance(value, Decimal) and not value.is_finite():
        raise InputError(f"{value} is not a finite number. Write one.", place)
    # A file's name, which is the default title, may hold bytes that are no characters.
    return str(value).strip().encode(errors="replace").decode()


def expression(value: object, place: str) -> Node:
    return parse(text(value, place), place)


def exact_number(value: object, place: str) -> Fraction:
    """A number, or text that holds an exact one, such as "5/2"."""
    result = constant(expression(value, place), place)
    if result is None:
        message = f"'{shorten(str(value))}' is not a number. Write one, such as 2.5 or \"5/2\"."
        raise InputError(message, place)
    return result


def new_names(value: object, place: str, taken: Collection[str], limit: int) -> tuple[str, ...]:
    names: list[str] = []
    for word in listed(value, place, limit):
        spelled = identifier(text(word, place))
        if spelled is None:
            raise InputError(
                f"'{shorten(str(word))}' cannot be a name. Give each name its own quotation marks, and up to "
                f'{limits.NAME_LENGTH} letters, digits and underscores, as in ["lambda", "mu_1"].',
                place,
            )
        if spelled in taken or spelled in names:
            raise InputError(f"the name '{spelled}' is already in use. Choose another.", place)
        names.append(spelled)
    return tuple(names)


def declared_name(key: str, known: Collection[str], role: str, place: str) -> str:
    """The known name that `key` spells. Python's keywords make `lambda_` a spelling of `lambda`."""
    word = identifier(key) or key
    for spelling in (word, word.removesuffix("_")):
        if spelling in known:
            return spelling
    raise InputError(f"is not {role}. {suggest(word, known)}", place)
