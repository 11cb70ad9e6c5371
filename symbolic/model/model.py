"""The public `Model`: built from a file or from SymPy objects, and seen as SymPy expressions."""

import os
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from symbolic import files
from symbolic.errors import InputError, suggest
from symbolic.model import catalogue, reader, tree, writer
from symbolic.model.chain import Chain, Entry
from symbolic.model.parser import identifier, parse
from symbolic.model.tree import Node

_LISTS = {"transitions": "transition", "equations": "equation", "identities": "identity"}


class Transition(NamedTuple):
    """One rule: from `source` to `target` at `rate`, for each value of the names `each` that `when` admits.

    Each part is a SymPy object, or text in the model file's language.
    """

    source: Any
    target: Any
    rate: Any
    when: Any = None
    each: Any = ()
    name: str | None = None


class Model:
    """A continuous-time Markov chain given by its transition rules, with a conjectured solution.

    The keywords are the keys of the model file, with `transitions`, `equations` and `identities`
    for its three lists. Wherever the file has text, a SymPy object serves too. A model never
    changes: `replace`, `with_solution`, `with_transition` and `subs` give new ones.
    """

    _chain: Chain
    _document: dict[str, Any]

    def __init__(self, **keys: Any) -> None:
        self._read(_tables(keys), "Model")

    def _read(self, document: dict[str, Any], origin: str) -> "Model":
        self.__dict__.update(_document=document, _chain=reader.read(document, origin))
        return self

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A model never changes. Use replace() to make another.")

    def __reduce__(self) -> tuple[Any, ...]:
        return from_document, (self._document, self._chain.origin)

    def replace(self, **keys: Any) -> "Model":
        """This model with other values for some keys."""
        return from_document({**self._document, **_tables(keys)}, self._derived_origin())

    def with_solution(self, solution: Mapping[Any, Any]) -> "Model":
        """This model with another weight for the families that `solution` names."""
        new = _plain(solution, "solution")
        named = {parse(key, "solution").name for key in new}
        old = self._document.get("solution", {})
        return self.replace(solution={k: v for k, v in old.items() if parse(k, "").name not in named} | new)

    def with_transition(self, *transitions: Transition | Mapping[str, Any]) -> "Model":
        """This model with more rules."""
        return self.replace(transitions=[*_listed(self._document.get("transition", [])), *transitions])

    def subs(self, values: Mapping[Any, Any] | None = None, /, **more: Any) -> "Model":
        """This model with parameters replaced by numbers or expressions, as in `subs(theta_s=0)`."""
        chain, nodes = self._chain, {}
        declared = (*chain.parameters, *chain.integers)
        for key, value in _plain({**(values or {}), **more}, "subs").items():
            word = identifier(key) or key
            word = word if word in declared else word.removesuffix("_")
            if word not in declared:
                raise InputError(
                    f"'{key}' is not a parameter. {suggest(key, declared)}", chain.origin, "subs"
                )
            nodes[word] = parse(str(value), f"{chain.origin}: subs, {key}")
        return from_document(_substituted(self._document, chain, nodes), self._derived_origin())

    def _derived_origin(self) -> str:
        return self._chain.origin.removesuffix(" (changed)") + " (changed)"

    def to_toml(self) -> str:
        """The text of a model file for this model."""
        return writer.to_toml(self._document)

    @property
    def title(self) -> str:
        return self._chain.title

    @cached_property
    def symbols(self) -> dict[str, Any]:
        """The SymPy object for each name: parameters, indices, shorthands and families."""
        import sympy

        from symbolic.model.bridge import symbol

        chain = self._chain
        indices = [i for entry in chain.states.values() for i in entry.indices]
        indices += [i for rule in chain.rules for i in (*rule.indices, *rule.extra)]
        return {
            **{word: sympy.Function(word) for word in chain.states},
            **{w: (sympy.Function if e.indices else sympy.Symbol)(w) for w, e in chain.shorthands.items()},
            **{word: symbol(chain, word) for word in (*indices, *chain.parameters, *chain.integers)},
        }

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The real parameters, then the integer ones."""
        return tuple(self.symbols[word] for word in (*self._chain.parameters, *self._chain.integers))

    @property
    def assumptions(self) -> tuple[Any, ...]:
        return tuple(self._sympy(formula.written) for formula in self._chain.assume)

    @property
    def definitions(self) -> dict[Any, Any]:
        """Each shorthand and what it stands for."""
        return self._view(self._chain.shorthands.values(), "call")

    @property
    def states(self) -> dict[Any, Any]:
        """Each family, applied to its indices, and its range."""
        return self._view(self._chain.states.values(), "state")

    @property
    def solution(self) -> dict[Any, Any]:
        """Each family's weight, in the model's shorthands."""
        return self._view(self._chain.solution.values(), "state")

    @property
    def transitions(self) -> tuple[Transition, ...]:
        return tuple(
            Transition(
                self._sympy(Node("state", tuple(map(tree.name, rule.indices)), rule.family)),
                *(self._sympy(part.written) for part in (rule.target, rule.rate, rule.when)),
                tuple(self._sympy(tree.name(word)) for word in rule.extra),
                rule.name,
            )
            for rule in self._chain.rules
        )

    @property
    def example(self) -> dict[str, Fraction]:
        return dict(self._chain.example)

    def expand(self, expression: Any, solution: bool = False) -> Any:
        """`expression` with the shorthands written out, and with `solution=True` the weights too.

        A range that may run backwards gets a `Max`, since SymPy would not read it as empty.
        """
        from symbolic.model.expansion import expand

        return expand(self._chain, parse(str(_plain(expression, "expand")), "expand"), solution)

    def _sympy(self, node: Node) -> Any:
        from symbolic.model.bridge import to_sympy

        return to_sympy(node, self._chain)

    def _view(self, entries: Iterable[Entry], op: str) -> dict[Any, Any]:
        import sympy

        view = {}
        for entry in entries:
            args = [self._sympy(tree.name(index)) for index in entry.indices]
            head = sympy.Function(entry.name)(*args) if args or op == "state" else sympy.Symbol(entry.name)
            view[head] = self._sympy(entry.formula.written)
        return view

    def __repr__(self) -> str:
        chain = self._chain
        return f"<Model {chain.title!r}: families {', '.join(chain.states)}; {len(chain.rules)} rules>"

    def _repr_markdown_(self) -> str:
        from symbolic.latex.display import show_model

        return show_model(self)


def load(name_or_path: str | os.PathLike[str]) -> Model:
    """The model in a file, or the catalogue's model of that name."""
    path = catalogue.locate(name_or_path)
    document = files.read_toml(path)
    return from_document({"title": Path(path).stem, **document}, os.fspath(name_or_path))


def from_document(document: dict[str, Any], origin: str) -> Model:
    """The model whose file would hold the tables `document`."""
    return Model.__new__(Model)._read(document, origin)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _tables(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {_LISTS.get(key, key): _plain(value, f"Model: {key}") for key, value in keys.items()}


def _plain(value: Any, place: str) -> Any:
    """Python and SymPy objects as the text, lists and tables of a model file."""
    if isinstance(value, Transition):
        keys = {"name": value.name, "from": value.source, "to": value.target, "for": value.each}
        keys |= {"when": value.when, "rate": value.rate}
        value = {key: part for key, part in keys.items() if part is not None and part != ()}
    if isinstance(value, bool):
        raise InputError(
            f"the Python bool {value} is not a condition: Python has already evaluated `==` or `!=`. "
            'Use sympy.Eq(m, 0) or sympy.Ne(m, 0), sympy.true, or text such as "m == 0".',
            place,
        )
    if isinstance(value, str | int | Decimal):
        return value
    if isinstance(value, Mapping):
        return {str(_plain(key, place)): _plain(item, f"{place}, {key}") for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, f"{place} {count}") for count, item in enumerate(value, 1)]
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, float | Fraction):
        return str(value)
    from symbolic.model.bridge import from_sympy

    return tree.text(from_sympy(value, place))


def _substituted(document: dict[str, Any], chain: Chain, values: dict[str, Node]) -> dict[str, Any]:
    """The tables with `values` put for parameters in every expression."""
    used = set().union(*map(tree.free_names, values.values()))

    def put(text: Any, local: Iterable[str] = ()) -> Any:
        node = parse(str(text), chain.origin)
        wanted = {key: value for key, value in values.items() if key in tree.free_names(node) - {*local}}
        if wanted and (hidden := used & {*local}):
            raise InputError(
                f"an index or argument hides '{min(hidden)}'. Rename it first.", chain.origin, "subs"
            )
        return tree.text(tree.substitute(node, wanted)) if wanted else text

    def entries(table: dict[str, Any]) -> dict[str, Any]:
        return {key: put(text, [arg.name for arg in parse(key, "").args]) for key, text in table.items()}

    new = dict(document)
    for key in ("define", "states", "solution"):
        new[key] = entries(document.get(key, {}))
    new["derived"] = {key: put(text) for key, text in document.get("derived", {}).items()}
    new["measures"] = {key: entries(table) for key, table in document.get("measures", {}).items()}
    new["assume"] = [put(text) for text in _listed(document.get("assume", []))]
    for key in _LISTS.values():
        new[key] = [
            {k: put(v) if k in ("to", "when", "rate", "state", "claim") else v for k, v in table.items()}
            for table in _listed(document.get(key, []))
        ]
    gone = values.keys() - used
    for key, names in (("parameters", chain.parameters), ("integers", chain.integers)):
        new[key] = [word for word in names if word not in gone]
    for key in ("example", "notation"):
        new[key] = {word: v for word, v in document.get(key, {}).items() if identifier(word) not in gone}
    return new
