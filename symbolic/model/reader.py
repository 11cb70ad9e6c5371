"""The tables of a model file -> a validated `Chain`."""

import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import Any

from symbolic import limits
from symbolic.errors import InputError, shorten, suggest
from symbolic.model import tree
from symbolic.model.chain import Chain, Claim, Entry, Formula, Notation, Rule
from symbolic.model.parser import identifier, parse
from symbolic.model.scope import FUNCTIONS, Kind, Scope, constant
from symbolic.model.tree import Node

FORMAT = 1
KEYS = (
    *("format", "title", "source", "parameters", "integers", "assume", "define", "notation", "states"),
    *("transition", "solution", "measures", "derived", "example", "equation", "identity"),
)
_SCRIPT = r"(?:\\?[^\W_]+|\{[\\, ]*[^\W_](?:[^\W_]|[\\, ])*\})"
_NOTATION = re.compile(rf"\\?([^\W\d_]+)(?:_({_SCRIPT}))?(?:\^({_SCRIPT}))?(?:_({_SCRIPT}))?")


def read(document: Mapping[str, Any], origin: str) -> Chain:
    """Validate `document`; errors name `origin`."""
    return _Reader(document, origin).chain()


def check_keys(table: object, known: Collection[str], needed: Collection[str], place: str) -> dict[str, Any]:
    """`table`, if it is one with all `needed` keys and only `known` ones."""
    table = _table(table, place)
    for key in table:
        if key not in known:
            remedy = suggest(key, known)
            if key in KEYS and known is not KEYS:
                remedy = "It belongs to the whole model: move it above the first [table]."
            raise InputError(f"unknown key '{shorten(key)}'. {remedy}", place)
    for key in needed:
        if key not in table:
            raise InputError(f"the key '{key}' is missing. Add it.", place)
    return table


def exact_number(value: object, place: str) -> Fraction:
    """A number, or text that holds an exact one, such as "5/2"."""
    result = constant(_parse(value, place), place)
    if result is None:
        raise InputError(
            f"'{shorten(str(value))}' is not a number. Write one, such as 2.5 or \"5/2\".", place
        )
    return result


def _table(value: object, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError("must be a table. Write entries of the form key = value.", place)
    return value


def _list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(value: object, place: str) -> str:
    if isinstance(value, bool):
        raise InputError('a bool is not text. Write "true" in quotation marks, or a comparison.', place)
    if not isinstance(value, str | int | Decimal):
        raise InputError("must be text or a number. Put one expression in quotation marks.", place)
    if isinstance(value, int) and value.bit_length() > 4 * limits.DIGITS:
        raise InputError(f"the number has more than {limits.DIGITS} digits. Shorten it.", place)
    if isinstance(value, Decimal) and not value.is_finite():
        raise InputError(f"{value} is not a finite number. Write one.", place)
    return str(value)


def _parse(value: object, place: str) -> Node:
    return parse(_text(value, place), place)


def _names(value: object, place: str, taken: Collection[str], limit: int) -> tuple[str, ...]:
    words = _list(value)
    if len(words) > limit:
        raise InputError(f"{len(words)} names pass the limit of {limit}. Use fewer.", place)
    names: list[str] = []
    for word in words:
        spelled = identifier(_text(word, place))
        if spelled is None:
            message = f"'{shorten(str(word))}' cannot be a name. List names such as \"mu_1\", each in its own quotes."
            raise InputError(message, place)
        if spelled in taken or spelled in names:
            raise InputError(f"the name '{spelled}' is already in use. Choose another.", place)
        names.append(spelled)
    return tuple(names)


class _Reader:
    def __init__(self, document: Mapping[str, Any], origin: str) -> None:
        self.document, self.origin = dict(document), origin
        version = document.get("format", FORMAT)
        if _text(version, self.place("format")) not in ("1", "1.0"):
            message = f"format {shorten(str(version))} is unknown here. Write format = 1, or upgrade symbolic-queues."
            raise InputError(message, origin)
        if "supply" in document and "demand" in document:
            raise InputError("this is a market file. Run `symbolic market` on it.", origin)
        check_keys(self.document, KEYS, (), origin)
        self.parameters = _names(document.get("parameters", []), self.place("parameters"), (), limits.NAMES)
        self.integers = _names(
            document.get("integers", []), self.place("integers"), self.parameters, limits.NAMES
        )
        self.declared = (*self.parameters, *self.integers)
        self.scope = Scope(self.parameters, self.integers)

    def place(self, where: str) -> str:
        return f"{self.origin}: {where}"

    def table(self, key: str) -> dict[str, Any]:
        table = _table(self.document.get(key, {}), self.place(f"[{key}]"))
        for word in ("parameters", "integers", "assume"):
            if isinstance(table.get(word), list):
                raise InputError(f"move '{word}' above the first [table].", self.place(f"[{key}]"))
        return table

    def tables(self, key: str) -> list[tuple[Any, str]]:
        found = _list(self.document.get(key, []))
        if len(found) > limits.RULES:
            raise InputError(
                f"over {limits.RULES} of them pass the limit. Use fewer.", self.place(f"[[{key}]]")
            )
        return [(table, self.place(f"{key} {count}")) for count, table in enumerate(found, 1)]

    def formula(self, value: object, place: str, kind: Kind, indices: Collection[str] = ()) -> Formula:
        return self.scope.formula(_parse(value, place), place, kind, indices)

    def head(
        self, key: object, place: str, taken: Collection[str], bare: bool = False
    ) -> tuple[str, tuple[str, ...]]:
        """The name and the arguments in `"pi(m, n)"`."""
        node = _parse(key, place)
        if node.op != "call" and not (bare and node.op == "name") or any(a.op != "name" for a in node.args):
            raise InputError(
                f"'{shorten(str(key))}' must be a name applied to plain names, as in pi(m, n) or empty(). "
                "Put any restriction into a condition.",
                place,
            )
        return node.name, _names([arg.name for arg in node.args], place, taken, limits.INDICES)

    def family_head(self, key: object, place: str) -> tuple[str, tuple[str, ...]]:
        family, indices = self.head(key, place, self.declared)
        if family not in self.scope.families:
            raise InputError(f"unknown family '{family}'. {suggest(family, self.scope.families)}", place)
        if len(indices) != (count := self.scope.families[family]):
            raise InputError(
                f"'{family}' has {count} indices in [states], not {len(indices)}. Give {count}.", place
            )
        return family, indices

    def entries(self, table: object, where: str, kind: Kind) -> Mapping[str, Entry]:
        """One formula for each family that `table` names."""
        entries: dict[str, Entry] = {}
        for key, value in _table(table, self.place(where)).items():
            place = self.place(f'{where} "{shorten(key)}"')
            family, indices = self.family_head(key, place)
            if family in entries:
                raise InputError(f"'{family}' has two entries. Join them with `or`, or `if ... else`.", place)
            entries[family] = Entry(family, indices, self.formula(value, place, kind, indices))
        return MappingProxyType(entries)

    def chain(self) -> Chain:
        self.declare()
        assume = _list(self.document.get("assume", []))
        states = self.entries(self.table("states"), "[states]", "condition")
        rules = tuple(self.rule(table, place) for table, place in self.tables("transition"))
        solution = self.entries(self.table("solution"), "[solution]", "number")
        if solution and (missing := [family for family in states if family not in solution]):
            raise InputError(f"family '{missing[0]}' has no entry. Add one.", self.place("[solution]"))
        flows = {rule.name for rule in rules if rule.name}
        measures = {}
        for key, table in self.table("measures").items():
            if key in flows:
                raise InputError(
                    f"'{key}' is also a transition's name. Rename one.", self.place("[measures]")
                )
            measures[key] = self.entries(table, f"[measures] {shorten(key)}", "number")
        return Chain(
            origin=self.origin,
            title=_text(self.document.get("title", "Untitled model"), self.place("title")),
            source=_text(self.document.get("source", ""), self.place("source")),
            parameters=self.parameters,
            integers=self.integers,
            assume=tuple(
                self.formula(a, self.place(f"assume {i}"), "assumption") for i, a in enumerate(assume, 1)
            ),
            shorthands=MappingProxyType(self.scope.shorthands),
            states=states,
            rules=rules,
            solution=solution,
            measures=MappingProxyType(measures),
            derived=self.derived([*measures, *sorted(flows)]),
            example=self.example(),
            equations=self.claims("equation"),
            identities=self.claims("identity"),
            notation=self.notation(),
        )

    def declare(self) -> None:
        """Put the families and the shorthands into scope."""
        if not self.table("states"):
            raise InputError('the model has no [states]. Add them, as in "pi(n)" = "n >= 0".', self.origin)
        for key in self.table("states"):
            place = self.place(f'[states] "{shorten(key)}"')
            family, indices = self.head(key, place, self.declared)
            _names(family, place, FUNCTIONS, 1)
            self.scope.families[family] = len(indices)
        places = {key: self.place(f'[define] "{shorten(key)}"') for key in self.table("define")}
        heads = {key: self.head(key, place, (), bare=True) for key, place in places.items()}
        self.scope.later = {word for word, _ in heads.values()}
        for key, value in self.table("define").items():
            word, args = heads[key]
            _names(word, places[key], self.scope.shorthands, 1)
            _names(
                word, places[key], (*self.declared, *((*FUNCTIONS, *self.scope.families) if args else ())), 1
            )
            self.scope.shorthands[word] = Entry(word, args, self.formula(value, places[key], "any", args))

    def rule(self, table: Any, place: str) -> Rule:
        name = None
        if "name" in _table(table, place):
            name = _text(table["name"], place)
            place += f" ('{shorten(name)}')"
        check_keys(table, ("name", "from", "to", "for", "when", "rate"), ("from", "to", "rate"), place)
        family, indices = self.family_head(table["from"], f"{place}, from")
        extra = _names(table.get("for", []), f"{place}, for", (*self.declared, *indices), limits.INDICES)
        local = (*indices, *extra)
        when = self.formula(table.get("when", "true"), f"{place}, when", "condition", local)
        target = self.formula(table["to"], f"{place}, to", "target", local)
        rate = self.formula(table["rate"], f"{place}, rate", "number", local)
        return Rule(name, family, indices, extra, when, target, rate, place)

    def claims(self, key: str) -> tuple[Claim, ...]:
        claims: dict[str, Claim] = {}
        own = "state" if key == "equation" else "for"
        for table, place in self.tables(key):
            check_keys(
                table, ("label", own, "when", "claim"), sorted({"label", "claim", own} - {"for"}), place
            )
            label = _text(table["label"], f"{place}, label")
            place = self.place(f"{key} '{shorten(label)}'")
            if label in claims:
                raise InputError("the label is used twice. Give each its own.", place)
            state = None
            if key == "equation":
                node = _parse(table["state"], f"{place}, state")
                found = (part.name for part in tree.walk(node) if part.op == "name")
                known = (*self.declared, *self.scope.shorthands)
                indices = tuple(dict.fromkeys(word for word in found if word not in known))
                state = self.scope.formula(node, f"{place}, state", "target", indices)
                if state.full.op != "state":
                    raise InputError("must be a single state. Move the condition to `when`.", state.place)
            else:
                indices = _names(table.get("for", []), f"{place}, for", self.declared, limits.INDICES)
            claim = _parse(table["claim"], f"{place}, claim")
            if claim.op != "==":
                message = "must read `left == right`. Use one '==', and parentheses around `a if c else b`."
                raise InputError(message, f"{place}, claim")
            left, right = (
                self.scope.formula(side, f"{place}, claim", "claim", indices) for side in claim.args
            )
            when = self.formula(table.get("when", "true"), f"{place}, when", "condition", indices)
            claims[label] = Claim(label, indices, when, left, right, place, state)
        return tuple(claims.values())

    def derived(self, figures: list[str]) -> Mapping[str, Formula]:
        derived: dict[str, Formula] = {}
        for key, value in self.table("derived").items():
            place = self.place(f"[derived] {shorten(key)}")
            if key in figures:
                raise InputError("a measure or transition has the same name. Rename one.", place)
            formula = self.scope.formula(_parse(value, place), place, "number", reals=[*figures, *derived])
            for word in sorted(tree.free_names(formula.full) & {*figures, *derived} & {*self.declared}):
                raise InputError(f"'{word}' is both a parameter and a measure. Rename one.", place)
            derived[key] = formula
        return MappingProxyType(derived)

    def example(self) -> Mapping[str, Fraction]:
        values = {}
        for key, value in self.table("example").items():
            place = self.place(f"[example] {shorten(key)}")
            word = identifier(key) or key
            if word not in self.declared:
                raise InputError(f"is not a parameter. {suggest(word, self.declared)}", place)
            values[word] = exact_number(value, place)
            if values[word] < 0 or (word in self.integers and values[word].denominator != 1):
                wanted = "a whole number, 0 or more" if word in self.integers else "a positive number"
                raise InputError(f"cannot be {values[word]}. Give {wanted}.", place)
        return MappingProxyType(values)

    def notation(self) -> Mapping[str, Notation]:
        known = (*self.declared, *self.scope.shorthands, *self.scope.families)
        result = {}
        for key, value in self.table("notation").items():
            place = self.place(f"[notation] {shorten(key)}")
            word = identifier(key) or key
            if word not in known:
                raise InputError(f"is not a parameter, shorthand or family. {suggest(word, known)}", place)
            found = _NOTATION.fullmatch(_text(value, place).strip()[:200])
            if not found or (found[2] and found[4]):
                raise InputError('must be a letter or word with scripts, as in "pi^L" or "pi_{0,0}".', place)
            parts = (found[1], found[2] or found[4] or "", found[3] or "")
            result[word] = Notation(*(re.sub(r"[\\{} ]", "", part) for part in parts))
        return MappingProxyType(result)
