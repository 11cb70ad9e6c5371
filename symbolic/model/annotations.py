"""The tables of a model file that no verdict rests on: [example], [notation] and [describe]."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from types import MappingProxyType
from typing import Any, TypeVar

from symbolic import limits
from symbolic.errors import InputError, shorten
from symbolic.kernel.language import (
    Chain,
    Entry,
    Notation,
    Scope,
    exact_number,
    fields,
    identifier,
    read_chain,
    scope_of,
    table_of,
    tree,
)

T = TypeVar("T")
_SCRIPT = r"(?:\\?[^\W_]+|\{[\\, ]*[^\W_](?:[^\W_]|[\\, ])*\})"
_NOTATION = re.compile(rf"\\?([^\W\d_]+)(?:_({_SCRIPT}))?(?:\^({_SCRIPT}))?(?:_({_SCRIPT}))?")
# In double quotation marks, "\theta" is a tab and then "heta".
_UNESCAPE = str.maketrans({"\t": r"\t", "\b": r"\b", "\n": r"\n", "\r": r"\r", "\f": r"\f"})


def read(document: Mapping[str, Any], origin: str) -> Chain:
    """Validate the whole of `document`; errors name `origin`."""
    chain = read_chain(document, origin)
    example = table_of(document, "example", origin)
    formulas = {
        key: value
        for key, value in example.items()
        if chain.functions and ("(" in key or identifier(key) in chain.functions)
    }
    return replace(
        chain,
        example=_example(chain, {key: value for key, value in example.items() if key not in formulas}),
        example_functions=_example_functions(chain, formulas),
        notation=_by_name(chain, document, "notation", _notation),
        descriptions=_by_name(chain, document, "describe", fields.text),
    )


def check_value(value: Fraction, whole: bool, place: str) -> None:
    """Refuse what no parameter can be. 0 passes, as the limit of positive values."""
    if value < 0 or (whole and value.denominator != 1):
        wanted = "a whole number, 0 or more" if whole else "a positive number"
        raise InputError(f"cannot be {shorten(str(value))}. Give {wanted}.", place)


def function_value(scope: Scope, key: str, value: object, place: str, unknowns: Collection[str]) -> Entry:
    """The entry `"mu(n)" = "min(n, 3)"`: a formula in the arguments and the parameters."""
    head = fields.expression(key, place)
    word = fields.declared_name(head.name, scope.functions, "one of `functions`", place)
    count = scope.functions[word]
    if len(head.args) != count or any(arg.op != "name" for arg in head.args):
        raise InputError(f"'{word}' takes {count} argument(s). Give each a name, as in \"{word}(n)\".", place)
    taken = (*scope.parameters, *scope.integers)
    args = fields.new_names([arg.name for arg in head.args], place, taken, limits.INDICES)
    formula = scope.formula(fields.expression(value, place), place, "number", args)
    if tree.holds_any(formula.full, ["function"]) or tree.free_names(formula.full) & {*unknowns}:
        raise InputError(
            "it holds a function or an unknown. Write it in its arguments and the parameters.", place
        )
    return Entry(word, args, formula)


def _example(chain: Chain, table: Mapping[str, Any]) -> Mapping[str, Fraction]:
    values = {}
    for key, value in table.items():
        place = f"{chain.origin}: [example] {shorten(key)}"
        if identifier(key) in chain.unknowns:
            raise InputError("is an unknown, which `satisfy` fixes. Leave it out.", place)
        word = fields.declared_name(key, (*chain.parameters, *chain.integers), "a parameter", place)
        if word in values:
            raise InputError(f"'{word}' has two values. Keep one.", place)
        values[word] = exact_number(value, place)
        check_value(values[word], word in chain.integers, place)
    return MappingProxyType(values)


def _example_functions(chain: Chain, table: Mapping[str, Any]) -> Mapping[str, Entry]:
    entries: dict[str, Entry] = {}
    for key, value in table.items():
        place = f'{chain.origin}: [example] "{shorten(key)}"'
        entry = function_value(scope_of(chain), key, value, place, chain.unknowns)
        if entries.setdefault(entry.name, entry) is not entry:
            raise InputError(f"'{entry.name}' has two values. Keep one.", place)
    return MappingProxyType(entries)


def _by_name(
    chain: Chain, document: Mapping[str, Any], table: str, read_value: Callable[[object, str], T]
) -> Mapping[str, T]:
    """A table that says something of parameters, shorthands and families."""
    known, result = (*chain.constants, *chain.functions, *chain.shorthands, *chain.states), {}
    for key, value in table_of(document, table, chain.origin).items():
        place = f"{chain.origin}: [{table}] {shorten(key)}"
        result[fields.declared_name(key, known, "a parameter, shorthand or family", place)] = read_value(
            value, place
        )
    return MappingProxyType(result)


def _notation(value: object, place: str) -> Notation:
    source = fields.text(value.translate(_UNESCAPE) if isinstance(value, str) else value, place)
    source = unicodedata.normalize("NFKC", source)
    found = _NOTATION.fullmatch(source) if len(source) <= limits.NAME_LENGTH else None
    if not found or (found[2] and found[4]):
        raise InputError('must be a letter or word with scripts. Write it as in "pi^L" or "pi_{0,0}".', place)
    parts = (found[1], found[2] or found[4] or "", found[3] or "")
    return Notation(*(re.sub(r"[\\{} ]", "", part) for part in parts))
