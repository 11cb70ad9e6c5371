"""The public `Model`: built from a file or from SymPy objects, and seen as SymPy expressions."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from symbolic import files, limits
from symbolic.errors import InputError, printable
from symbolic.kernel.language import Chain, Entry, Node, fields, parse, tree
from symbolic.locks import importing
from symbolic.model import catalogue, writer
from symbolic.model.annotations import read
from symbolic.model.substitution import still_derived, substituted
from symbolic.results import Lookup, Result

_LISTS = {"transitions": "transition", "equations": "equation", "identities": "identity"}


class _Rule(NamedTuple):
    source: Any
    target: Any
    rate: Any = None
    when: Any = None
    each: Any = ()
    name: str | None = None


class Transition(_Rule):
    """One rule: from `source` to `target` at `rate`, for each value of the names `each` that `when` admits.

    Each part is a SymPy object, or text in the model file's language. In discrete time the third part is a
    probability, and may be given as `probability`.
    """

    _is_probability = False

    def __new__(
        cls,
        source: Any,
        target: Any,
        rate: Any = None,
        when: Any = None,
        each: Any = (),
        name: str | None = None,
        *,
        probability: Any = None,
    ) -> "Transition":
        if (rate is None) == (probability is None):
            raise InputError(
                "it needs one rate, or in discrete time one probability. Give one.", "Transition"
            )
        result = super().__new__(cls, source, target, probability if rate is None else rate, when, each, name)
        result._is_probability = probability is not None
        return result

    @property
    def probability(self) -> Any:
        return self.rate


class Model(Result):
    """A Markov chain given by its transition rules, with a conjectured solution.

    The keywords are the keys of the model file, with `transitions`, `equations` and `identities`
    for its three lists. Wherever the file has text, a SymPy object serves too. A model never
    changes: `replace`, `with_solution`, `with_transition` and `subs` give new ones.
    """

    _chain: Chain
    _document: dict[str, Any]
    _own: Mapping[tuple[str, bool], Any]  # the user's symbols; see `own_symbols`
    _rates: Any = None  # a `matrix.Rates`, in place of the rules of a large matrix

    def __init__(self, **keys: Any) -> None:
        given: list[Any] = []
        self._read(_updated({}, keys, given), "Model")._adopt({}, given)

    @classmethod
    def from_matrix(cls, matrix: Any, **keys: Any) -> "Model":
        """The chain with this generator or transition matrix. Its states are pi(0), pi(1), ... in row order.

        It is a NumPy array, a SciPy sparse or SymPy matrix, a list of rows, or a pandas DataFrame, whose
        columns are matched to its rows by their labels. `keys` are as for `replace`.

        >>> Model.from_matrix([[-2, 2], [3, -3]]).time
        'continuous'
        """
        with importing:
            from symbolic.model import matrix as matrices

        given: list[Any] = []

        def read(entry: Any, place: str) -> Node:
            return matrices.entry(_plain(entry, place, given), place)

        document, rates, assumed = matrices.from_python(matrix, read, "the matrix")
        _warn(assumed)
        return from_document(_updated(document, keys, given), "the matrix", rates)._adopt({}, given)

    def _read(self, document: dict[str, Any], origin: str) -> "Model":
        self.__dict__.update(_document=document, _chain=read(document, origin), _own={})
        return self

    def _adopt(self, earlier: Mapping[tuple[str, bool], Any], given: list[Any]) -> "Model":
        """Take the symbols in the SymPy objects `given`, for the names that have no `earlier` one."""
        self.__dict__["_own"] = {**_own_symbols().collected(given), **earlier} if given else earlier
        return self

    def _changed(self, document: dict[str, Any], given: list[Any]) -> "Model":
        """A name keeps its symbol, so that one substitution serves the results of both models."""
        origin = self._chain.origin.removesuffix(" (changed)") + " (changed)"
        if any(document.get(key) != self._document.get(key) for key in ("states", "transition")):
            as_model(self)  # A large matrix keeps its states and its rates.
        return from_document(document, origin, self._rates)._adopt(
            self._known_symbols() if given else self._own, given
        )

    def _known_symbols(self) -> dict[tuple[str, bool], Any]:
        return {**{_own_symbols().key(item): item for item in self.symbols.values()}, **self._own}

    def _in_own_symbols(self, result: Any) -> Any:
        return _own_symbols().converted(result, self._own) if self._own else result

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A model never changes. Use replace() to make another.")

    def replace(self, **keys: Any) -> "Model":
        """This model with other values for some keys; None removes a key.

        Unless `derived` is among them, a derived measure goes when a name that it uses goes.
        """
        given: list[Any] = []
        document = _updated(self._document, keys, given)
        if "derived" not in keys and self._chain.derived:
            document["derived"] = still_derived(document, self._chain)
        return self._changed(document, given)

    def with_solution(self, solution: Mapping[Any, Any]) -> "Model":
        """This model with another weight for the families that `solution` names."""
        given: list[Any] = []
        new = fields.table(_plain(solution, "solution", given), "solution")
        named = {parse(key, "solution").name for key in new}
        kept = {k: v for k, v in self._document.get("solution", {}).items() if parse(k, "").name not in named}
        return self._changed({**self._document, "solution": kept | new}, given)

    def with_transition(self, *transitions: Transition | Mapping[str, Any]) -> "Model":
        """This model with more rules."""
        old = fields.listed(self._document.get("transition", []))
        return self.replace(transitions=[*old, *transitions])

    def subs(self, values: Mapping[Any, Any] | None = None, /, **more: Any) -> "Model":
        """This model with parameters replaced by numbers or expressions, as in `subs(theta_s=0)`.

        A name that is new in such an expression becomes a parameter. An unspecified function is replaced
        as in `subs({"mu(n)": "min(n, 3)"})`.
        """
        if not isinstance(values, Mapping | None):
            message = f"a {type(values).__name__} gives no values. Give a dict or keywords, as in subs(mu=2)."
            raise InputError(message, "subs")
        given: list[Any] = []
        plain = _plain({**(values or {}), **more}, "subs", given)
        return self._changed(substituted(self._document, self._chain, plain), given)

    def to_toml(self) -> str:
        """The text of a model file for this model."""
        return writer.to_toml(as_model(self)._document)

    @property
    def title(self) -> str:
        return self._chain.title

    @property
    def symbols(self) -> dict[str, Any]:
        """The SymPy object for each name: parameters, indices, shorthands and families."""
        import sympy

        from symbolic.model.sympy_bridge import symbol

        chain = self._chain
        indices = [i for entry in chain.states.values() for i in entry.indices]
        indices += [i for rule in chain.rules for i in (*rule.indices, *rule.extra)]
        found = {
            **{word: sympy.Function(word) for word in (*chain.states, *chain.functions)},
            **{w: (sympy.Function if e.indices else sympy.Symbol)(w) for w, e in chain.shorthands.items()},
            **{word: symbol(chain, word) for word in (*indices, *chain.constants)},
        }
        return Lookup(self._in_own_symbols(found))

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The real parameters, then the integer ones."""
        return tuple(
            self._sympy(tree.name(word)) for word in (*self._chain.parameters, *self._chain.integers)
        )

    @property
    def assumptions(self) -> tuple[Any, ...]:
        return tuple(self._sympy(formula.written) for formula in self._chain.assume)

    @property
    def unknowns(self) -> tuple[Any, ...]:
        return tuple(self._sympy(tree.name(word)) for word in self._chain.unknowns)

    @property
    def satisfy(self) -> tuple[Any, ...]:
        """The equations and inequalities that fix the unknowns."""
        return tuple(self._sympy(formula.written) for formula in self._chain.satisfy)

    @property
    def functions(self) -> tuple[Any, ...]:
        """Each unspecified function, applied to its arguments."""
        heads = self._chain.functions.items()
        return tuple(self._sympy(Node("function", tuple(map(tree.name, args)), word)) for word, args in heads)

    @property
    def time(self) -> str:
        return "discrete" if self._chain.is_discrete else "continuous"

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
                self._sympy(rule.target.written),
                self._sympy(rule.rate.written),
                self._sympy(rule.when.written),
                tuple(self._sympy(tree.name(word)) for word in rule.extra),
                rule.name,
            )
            for rule in self._chain.rules
        )

    @property
    def example(self) -> dict[str, Fraction]:
        return Lookup(self._chain.example)

    def expand(self, expression: Any, solution: bool = False) -> Any:
        """`expression` with the shorthands written out, and with `solution=True` the weights too.

        A range that may run backwards gets a `Max`, since SymPy would not read it as empty.
        """
        from symbolic.model.expansion import expand

        given: list[Any] = []
        found = expand(
            self._chain, fields.expression(_plain(expression, "expand", given), "expand"), solution
        )
        own = {**_own_symbols().collected(given), **self._known_symbols()}
        return _own_symbols().converted(found, own)

    def _sympy(self, node: Node) -> Any:
        from symbolic.model.sympy_bridge import to_sympy

        return self._in_own_symbols(to_sympy(node, self._chain))

    def _view(self, entries: Iterable[Entry], op: str) -> dict[Any, Any]:
        view: dict[Any, Any] = Lookup()
        for entry in entries:
            name = self.symbols[entry.name] if op == "call" and not entry.indices else None
            head = Node("state", tuple(map(tree.name, entry.indices)), entry.name)
            view[self._sympy(head) if name is None else name] = self._sympy(entry.formula.written)
        return view

    def __repr__(self) -> str:
        chain = self._chain
        return f"<Model {chain.title!r}: families {', '.join(chain.states)}; {len(chain.rules)} rules>"


def load(name_or_path: str | os.PathLike[str]) -> Model:
    """The model in a file, or the catalogue's model of that name.

    >>> symbolic.load("mm1").parameters
    (lambda, mu)
    """
    path = catalogue.locate(name_or_path)
    if path.suffix.lower() in (".csv", ".tsv"):
        with importing:
            from symbolic.model import spreadsheet

        document, rates, assumed = spreadsheet.read(path, os.fspath(name_or_path))
        _warn(assumed)
    else:
        document, rates = files.read_toml(path), None
    return from_document({"title": Path(path).stem, **document}, os.fspath(name_or_path), rates)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(printable(message), stacklevel=3)


def as_model(model: "Model | str | os.PathLike[str]", *, for_numbers: bool = False) -> Model:
    """`model`, or the one that it names."""
    model = model if isinstance(model, Model) else load(model)
    if model._rates and not for_numbers:
        message = f"with over {limits.RULES:,} entries off its diagonal, a matrix gives only numbers."
        raise InputError(
            f"{message} Use `eval` or `lambdify`, or write its rules in a model file.", model._chain.origin
        )
    return model


def from_document(document: dict[str, Any], origin: str, rates: Any = None) -> Model:
    """The model whose file would hold the tables `document`."""
    model = Model.__new__(Model)._read(document, origin)
    vars(model)["_rates"] = rates
    return model


def _updated(document: Mapping[str, Any], keys: Mapping[str, Any], given: list[Any]) -> dict[str, Any]:
    new = dict(document)
    for key, value in keys.items():
        if value is None:
            new.pop(_LISTS.get(key, key), None)
        else:
            if key == "transitions" and keys.get("time", new.get("time")) == "discrete":
                value = _as_probabilities(value)
            new[_LISTS.get(key, key)] = _plain(value, f"Model: {key}", given)
    return new


def _as_probabilities(rules: Any) -> Any:
    if isinstance(rules, Transition):
        return Transition(*rules._replace(rate=None), probability=rules.rate)
    return (
        [_as_probabilities(rule) for rule in rules] if isinstance(rules, list | tuple | Iterator) else rules
    )


def _plain(value: Any, place: str, given: list[Any]) -> Any:
    """Python and SymPy objects as the text, lists and tables of a model file. The latter join `given`."""
    if isinstance(value, Transition):
        keys = {"name": value.name, "from": value.source, "to": value.target, "for": value.each}
        keys |= {"when": value.when, "probability" if value._is_probability else "rate": value.rate}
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
        return {
            str(_plain(key, place, given)): _plain(item, f"{place}, {key}", given)
            for key, item in value.items()
        }
    if isinstance(value, set | frozenset):
        raise InputError("a set has no order. Give a list.", place)
    if isinstance(value, Iterable):
        return [_plain(item, f"{place} {count}", given) for count, item in enumerate(value, 1)]
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, float | Fraction) or (isinstance(value, Real) and hasattr(value, "dtype")):
        return str(value)
    from symbolic.model.sympy_bridge import from_sympy

    text = tree.text(from_sympy(value, place))
    given.append(value)
    return text


def _own_symbols() -> Any:
    """Loaded on first use, since it imports SymPy, which a proof does not need."""
    from symbolic.model import own_symbols

    return own_symbols
