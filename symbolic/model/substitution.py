"""A model's tables with numbers or expressions put for some parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

from symbolic.errors import InputError, shorten
from symbolic.kernel.language import Chain, Node, constant, fields, scope_of, tree
from symbolic.model.annotations import check_value, function_value, read


def substituted(document: Mapping[str, Any], chain: Chain, given: Mapping[str, Any]) -> dict[str, Any]:
    """The tables with the values `given`. A name that is new in a value becomes a parameter."""
    place = f"{chain.origin}: subs"
    if functions := {key: value for key, value in given.items() if "(" in key}:
        document = _with_functions(document, chain, functions, place)
        rest = {key: value for key, value in given.items() if key not in functions}
        return substituted(document, read(document, chain.origin), rest)
    declared = (*chain.parameters, *chain.integers)
    values = {}
    for key, value in given.items():
        word = fields.declared_name(key, declared, "a parameter", f"{place}, {shorten(key)}")
        values[word] = _read(value, f"{place}, {word}")
        if (number := constant(values[word], place)) is not None:
            check_value(number, word in chain.integers, f"{place}, {word}")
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
    for key in ("assume", "satisfy"):
        new[key] = [put(text) for text in fields.listed(document.get(key, []))]

    gone, added = values.keys() - used, used - {*chain.constants, *chain.shorthands}
    whole = added & set().union(*(tree.free_names(values[w]) for w in chain.integers if w in values))
    new["parameters"] = [word for word in chain.parameters if word not in gone] + sorted(added - whole)
    new["integers"] = [word for word in chain.integers if word not in gone] + sorted(whole)

    def is_gone(key: str) -> bool:
        names = (*chain.constants, *chain.functions, *chain.shorthands, *chain.states)
        return "(" not in key and fields.declared_name(key, names, "a name", place) in gone

    for key in ("example", "notation", "describe"):
        new[key] = {word: v for word, v in document.get(key, {}).items() if not is_gone(word)}
    new["example"] |= entries({key: text for key, text in new["example"].items() if "(" in key})
    return new


def still_derived(document: Mapping[str, Any], old: Chain) -> dict[str, Any]:
    """The entries of [derived], which `old` has read, that the changed `document` has all the names for."""
    chain = read({**document, "derived": {}}, old.origin)
    known = {*chain.constants, *chain.shorthands, *chain.measures, *(rule.name for rule in chain.rules)}
    kept = {}
    for key, formula in old.derived.items():
        used = tree.free_names(formula.written) | {
            n.name for n in tree.walk(formula.written) if n.op == "call"
        }
        if key not in known and used <= known:
            kept[key] = document["derived"][key]
            known.add(key)
    return kept


def _with_functions(
    document: Mapping[str, Any], chain: Chain, given: Mapping[str, Any], place: str
) -> dict[str, Any]:
    """Each function in `given` becomes a shorthand, which comes before all others."""
    shorthands, added = {}, set[str]()
    for key, value in given.items():
        head, node = fields.expression(key, place), _read(value, f"{place}, {shorten(key)}")
        word = fields.declared_name(
            head.name, chain.functions, "one of `functions`", f"{place}, {shorten(key)}"
        )
        new = tree.free_names(node) - tree.free_names(head) - {*chain.constants, *chain.shorthands}
        scope = scope_of(chain)
        scope.parameters = (*chain.reals, *new)
        entry = function_value(scope, key, value, f"{place}, {shorten(key)}", chain.unknowns)
        shorthands[word] = {tree.state_text(word, entry.indices): tree.text(entry.formula.full)}
        added |= new

    def stays(key: str) -> bool:
        return fields.expression(key, place).name not in shorthands

    return {
        **document,
        "parameters": [*chain.parameters, *sorted(added)],
        "functions": list(filter(stays, fields.listed(document["functions"]))),
        "define": {
            k: v for one in (*shorthands.values(), document.get("define", {})) for k, v in one.items()
        },
        "example": {key: value for key, value in document.get("example", {}).items() if stays(key)},
    }


def _read(value: object, place: str) -> Node:
    return _bracketed(fields.expression(value, place))


def _bracketed(node: Node) -> Node:
    """A `call` without arguments prints as a bare name, which `empty()` must not become."""
    op = "state" if node.op == "call" else node.op
    return node._replace(op=op, args=tuple(map(_bracketed, node.args)))
