"""A model's tables with numbers or expressions put for some parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

from symbolic.errors import InputError, shorten
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.size_limits import constant
from symbolic.kernel.language.tree import Node
from symbolic.model import fields


def substituted(document: Mapping[str, Any], chain: Chain, given: Mapping[str, Any]) -> dict[str, Any]:
    """The tables with the values `given`. A name that is new in a value becomes a parameter."""
    place = f"{chain.origin}: subs"
    declared = (*chain.parameters, *chain.integers)
    values = {}
    for key, value in given.items():
        word = fields.declared_name(key, declared, "a parameter", f"{place}, {shorten(key)}")
        values[word] = _read(value, f"{place}, {word}")
        if (number := constant(values[word], place)) is not None:
            fields.check_value(number, word in chain.integers, f"{place}, {word}")
    used = set().union(*map(tree.free_names, values.values()))

    def put(text: Any, local: Iterable[str] = ()) -> Any:
        node = _read(text, place)
        wanted = {key: values[key] for key in tree.free_names(node) - {*local} if key in values}
        if hidden := set().union(*map(tree.free_names, wanted.values())) & {*local}:
            raise InputError(f"an index or argument hides '{min(hidden)}'. Rename it first.", place)
        return tree.text(tree.substitute(node, wanted)) if wanted else text

    def entries(table: dict[str, Any]) -> dict[str, Any]:
        return {key: put(text, [arg.name for arg in _read(key, place).args]) for key, text in table.items()}

    def row(table: dict[str, Any]) -> dict[str, Any]:
        local = tree.free_names(_read(table.get("from", 0), place)) | {*fields.listed(table.get("for", []))}
        return {k: v if k in ("name", "label", "from", "for") else put(v, local) for k, v in table.items()}

    new = dict(document)
    for key in ("define", "states", "solution"):
        new[key] = entries(document.get(key, {}))
    for key in ("transition", "equation", "identity"):
        new[key] = [row(table) for table in fields.listed(document.get(key, []))]
    new["derived"] = {key: put(text) for key, text in document.get("derived", {}).items()}
    new["measures"] = {key: entries(table) for key, table in document.get("measures", {}).items()}
    new["assume"] = [put(text) for text in fields.listed(document.get("assume", []))]

    gone, added = values.keys() - used, used - {*declared, *chain.shorthands}
    whole = added & set().union(*(tree.free_names(values[w]) for w in chain.integers if w in values))
    new["parameters"] = [word for word in chain.parameters if word not in gone] + sorted(added - whole)
    new["integers"] = [word for word in chain.integers if word not in gone] + sorted(whole)

    def is_gone(key: str) -> bool:
        return (
            fields.declared_name(key, (*declared, *chain.shorthands, *chain.states), "a name", place) in gone
        )

    for key in ("example", "notation", "describe"):
        new[key] = {word: v for word, v in document.get(key, {}).items() if not is_gone(word)}
    return new


def _read(value: object, place: str) -> Node:
    return _bracketed(fields.expression(value, place))


def _bracketed(node: Node) -> Node:
    """A `call` without arguments prints as a bare name, which `empty()` must not become."""
    op = "state" if node.op == "call" else node.op
    return node._replace(op=op, args=tuple(map(_bracketed, node.args)))
