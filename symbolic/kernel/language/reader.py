"""The tables of a model file -> a validated `Chain`."""

from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import Any

from symbolic import limits
from symbolic.errors import InputError, shorten, suggest
from symbolic.kernel.language import fields, tree
from symbolic.kernel.language.chain import Chain, Claim, Entry, Formula, Rule
from symbolic.kernel.language.functions import FUNCTIONS, IRRATIONAL
from symbolic.kernel.language.kinds import Kind
from symbolic.kernel.language.parser import identifier
from symbolic.kernel.language.scope import Scope
from symbolic.kernel.language.tree import Node, conjuncts

FORMAT = 1
_AMOUNTS = {"continuous": "rate", "discrete": "probability"}  # what a rule gives, in each kind of time
_RESERVED = (*(FUNCTIONS.keys() - {*IRRATIONAL}), *tree.BINDERS)
_BEFORE_TABLES = ("time", "parameters", "integers", "functions", "assume", "unknowns", "satisfy")
KEYS = (
    *("format", "title", "source", *_BEFORE_TABLES, "define", "describe", "notation", "states"),
    *("transition", "solution", "measures", "derived", "example", "equation", "identity"),
)


def read_chain(document: Mapping[str, Any], origin: str) -> Chain:
    """Validate all that a verdict may rest on; errors name `origin`."""
    return _Reader(document, origin).chain()


def check_keys(table: object, known: Collection[str], needed: Collection[str], place: str) -> dict[str, Any]:
    """`table`, if it is one with all `needed` keys and only `known` ones."""
    table = fields.table(table, place)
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


def table_of(document: Mapping[str, Any], key: str, origin: str) -> dict[str, Any]:
    table = fields.table(document.get(key, {}), place := f"{origin}: [{key}]")
    for word in _BEFORE_TABLES:
        value = table.get(word)
        if isinstance(value, list) or (key, word, value) == ("states", "time", "discrete"):
            raise InputError(f"move '{word}' above the first [table].", place)
    return table


def _as_spelled(node: Node, measures: Collection[str], others: Collection[str]) -> Node:
    """The parser takes the micro sign for mu, and so on. This names each measure as its key does."""
    keys = {identifier(key): key for key in measures} | {key: key for key in (*measures, *others)}
    names = {word: tree.name(keys[word]) for word in tree.free_names(node) if keys.get(word, word) != word}
    return tree.substitute(node, names)


class _Reader:
    def __init__(self, document: Mapping[str, Any], origin: str) -> None:
        self.document, self.origin = dict(document), origin
        version = document.get("format", FORMAT)
        if fields.text(version, self.place("format")) not in ("1", "1.0"):
            message = f"format {shorten(str(version))} is unknown here."
            raise InputError(f"{message} Write format = 1, or upgrade symbolic-queues.", origin)
        if "supply" in document and "demand" in document:
            raise InputError("this is a market file. Run `symbolic market` on it.", origin)
        check_keys(self.document, KEYS, (), origin)
        self.parameters = self.names("parameters", (), limits.NAMES)
        self.integers = self.names("integers", self.parameters, limits.NAMES)
        self.given = (*self.parameters, *self.integers)
        self.unknowns = self.names("unknowns", self.given, limits.UNKNOWNS)
        self.declared = (*self.given, *self.unknowns)
        self.scope = Scope((*self.parameters, *self.unknowns), self.integers)
        self.functions: dict[str, tuple[str, ...]] = {}
        self.time = fields.text(document.get("time", "continuous"), self.place("time"))
        if self.time not in _AMOUNTS:
            message = f"'{shorten(self.time)}' is no kind of time. {suggest(self.time, _AMOUNTS)}"
            raise InputError(message, self.place("time"))

    def place(self, where: str) -> str:
        return f"{self.origin}: {where}"

    def names(self, key: str, taken: Collection[str], limit: int) -> tuple[str, ...]:
        return fields.new_names(self.document.get(key, []), self.place(key), taken, limit)

    def table(self, key: str) -> dict[str, Any]:
        return table_of(self.document, key, self.origin)

    def tables(self, key: str) -> list[tuple[Any, str]]:
        found = fields.listed(self.document.get(key, []), self.place(f"[[{key}]]"))
        return [(table, self.place(f"{key} {count}")) for count, table in enumerate(found, 1)]

    def formula(self, value: object, place: str, kind: Kind, indices: Collection[str] = ()) -> Formula:
        return self.scope.formula(fields.expression(value, place), place, kind, indices)

    def head(
        self, key: object, place: str, taken: Collection[str], bare: bool = False
    ) -> tuple[str, tuple[str, ...]]:
        """The name and the arguments in `"pi(m, n)"`."""
        node = fields.expression(key, place)
        if node.op != "call" and not (bare and node.op == "name") or any(a.op != "name" for a in node.args):
            raise InputError(
                f"'{shorten(str(key))}' must be a name applied to plain names, as in pi(m, n) or empty(). "
                "Put any restriction into a condition.",
                place,
            )
        return node.name, fields.new_names([arg.name for arg in node.args], place, taken, limits.INDICES)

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
        for key, value in fields.table(table, self.place(where)).items():
            place = self.place(f'{where} "{shorten(key)}"')
            family, indices = self.family_head(key, place)
            if family in entries:
                raise InputError(f"'{family}' has two entries. Join them with `or`, or `if ... else`.", place)
            entries[family] = Entry(family, indices, self.formula(value, place, kind, indices))
        return MappingProxyType(entries)

    def chain(self) -> Chain:
        self.declare()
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
            if not isinstance(table, dict):
                first = next(iter(self.table("states")))
                message = f'must say which states it is for. Write {shorten(key)} = {{ "{first}" = "..." }}.'
                raise InputError(message, self.place(f"[measures] {shorten(key)}"))
            measures[key] = self.entries(table, f"[measures] {shorten(key)}", "number")
        return Chain(
            origin=self.origin,
            title=fields.text(self.document.get("title", ""), self.place("title")) or "Untitled model",
            source=fields.text(self.document.get("source", ""), self.place("source")),
            parameters=self.parameters,
            integers=self.integers,
            assume=self.hypotheses("assume"),
            unknowns=self.unknowns,
            satisfy=self.hypotheses("satisfy"),
            functions=MappingProxyType(self.functions),
            is_discrete=self.time == "discrete",
            shorthands=MappingProxyType(self.scope.shorthands),
            states=states,
            rules=rules,
            solution=solution,
            measures=MappingProxyType(measures),
            derived=self.derived([*measures, *sorted(flows)]),
            equations=self.claims("equation"),
            identities=self.claims("identity"),
        )

    def hypotheses(self, key: str) -> tuple[Formula, ...]:
        listed = enumerate(fields.listed(self.document.get(key, []), self.place(key)), 1)
        formulas = tuple(self.formula(text, self.place(f"{key} {at}"), "assumption") for at, text in listed)
        if key == "satisfy":
            self.require_equations(formulas)
        for formula in formulas:
            if key == "assume" and (used := tree.free_names(formula.full) & {*self.unknowns}):
                message = f"'{min(used)}' is an unknown. Move this condition to `satisfy`."
                raise InputError(message, formula.place)
        return formulas

    def require_equations(self, satisfy: Collection[Formula]) -> None:
        if satisfy and not self.unknowns:
            raise InputError("there are no `unknowns`. Declare them, or use `assume`.", self.place("satisfy"))
        parts = (part for formula in satisfy for part in conjuncts(formula.full))
        fixed = [tree.free_names(part) & {*self.unknowns} for part in parts if tree.holds_any(part, ["=="])]
        loose = [word for word in self.unknowns if not any(word in names for names in fixed)]
        if loose or len([*filter(None, fixed)]) < len(self.unknowns):
            cause = f"no equation fixes '{loose[0]}'" if loose else "there are fewer equations than unknowns"
            remedy = 'Add one to `satisfy`, as in "r**2 == r + 1", or make the name a parameter.'
            raise InputError(f"{cause}. {remedy}", self.place("unknowns"))

    def declare(self) -> None:
        """Put the functions, the families and the shorthands into scope."""
        for key in fields.listed(self.document.get("functions", []), self.place("functions"), limits.NAMES):
            place = self.place(f'functions, "{shorten(str(key))}"')
            word, args = self.head(key, place, self.declared, bare=True)
            if not args:
                raise InputError(
                    f'a function needs an argument. Write "{word}(n)", or make it a parameter.', place
                )
            fields.new_names(word, place, (*_RESERVED, *self.declared, *self.functions), 1)
            self.functions[word], self.scope.functions[word] = args, len(args)
        if not self.table("states"):
            raise InputError('the model has no [states]. Add them, as in "pi(n)" = "n >= 0".', self.origin)
        for key in self.table("states"):
            place = self.place(f'[states] "{shorten(key)}"')
            family, indices = self.head(key, place, self.declared)
            fields.new_names(family, place, (*_RESERVED, *self.functions), 1)
            self.scope.families[family] = len(indices)
        places = {key: self.place(f'[define] "{shorten(key)}"') for key in self.table("define")}
        heads = {key: self.head(key, place, (), bare=True) for key, place in places.items()}
        self.scope.later = {word for word, _ in heads.values()}
        for key, value in self.table("define").items():
            word, args = heads[key]
            called = (*_RESERVED, *self.scope.families) if args else ()
            fields.new_names(
                word, places[key], (*self.declared, *self.functions, *self.scope.shorthands, *called), 1
            )
            self.scope.define(word, args, fields.expression(value, places[key]), places[key])

    def rule(self, table: Any, place: str) -> Rule:
        name = None
        if "name" in fields.table(table, place):
            name = fields.text(table["name"], place)
            place += f" ('{shorten(name)}')"
        amount = _AMOUNTS[self.time]
        for time, other in _AMOUNTS.items():
            if other in table and other != amount:
                remedy = f'Write `{amount}`, or set time = "{time}" above the first [table].'
                raise InputError(f"a rule in {self.time} time has no `{other}`. {remedy}", place)
        check_keys(table, ("name", "from", "to", "for", "when", amount), ("from", "to", amount), place)
        family, indices = self.family_head(table["from"], f"{place}, from")
        extra = fields.new_names(
            table.get("for", []), f"{place}, for", (*self.declared, *indices), limits.INDICES
        )
        local = (*indices, *extra)
        when = self.formula(table.get("when", "true"), f"{place}, when", "condition", local)
        target = self.formula(table["to"], f"{place}, to", "target", local)
        rate = self.formula(table[amount], f"{place}, {amount}", "number", local)
        return Rule(name or None, family, indices, extra, when, target, rate, place)

    def claims(self, key: str) -> tuple[Claim, ...]:
        claims: dict[str, Claim] = {}
        own = "state" if key == "equation" else "for"
        for table, place in self.tables(key):
            check_keys(
                table, ("label", own, "when", "claim"), sorted({"label", "claim", own} - {"for"}), place
            )
            label = fields.text(table["label"], f"{place}, label")
            place = self.place(f"{key} '{shorten(label)}'")
            if label in claims:
                raise InputError("the label is used twice. Give each its own.", place)
            state = None
            if key == "equation":
                node = fields.expression(table["state"], f"{place}, state")
                found = (part.name for part in tree.walk(node) if part.op == "name")
                known = (*self.declared, *self.scope.shorthands)
                names = list(dict.fromkeys(word for word in found if word not in known))
                indices = fields.new_names(names, f"{place}, state", (), limits.INDICES)
                state = self.scope.formula(node, f"{place}, state", "target", indices)
                if state.full.op != "state":
                    raise InputError("must be a single state. Move the condition to `when`.", state.place)
            else:
                indices = fields.new_names(
                    table.get("for", []), f"{place}, for", self.declared, limits.INDICES
                )
            claim = fields.expression(table["claim"], f"{place}, claim")
            if claim.op != "==":
                message = "must read `left == right`. Use one '==', and parentheses around `a if c else b`."
                raise InputError(message, f"{place}, claim")
            left, right = (
                self.scope.formula(side, f"{place}, claim", "claim", indices) for side in claim.args
            )
            when = self.formula(table.get("when", "true"), f"{place}, when", "condition", indices)
            claims[label] = Claim(label, indices, when, left, right, place, state)
        return tuple(claims.values())

    def derived(self, measures: list[str]) -> Mapping[str, Formula]:
        derived: dict[str, Formula] = {}
        for key, value in self.table("derived").items():
            place = self.place(f"[derived] {shorten(key)}")
            if key in measures:
                raise InputError("a measure or transition has the same name. Rename one.", place)
            known = [*measures, *derived]
            node = _as_spelled(
                fields.expression(value, place), known, (*self.declared, *self.scope.shorthands)
            )
            formula = self.scope.formula(node, place, "number", reals=known)
            if both := tree.free_names(formula.full) & {*known} & {*self.declared}:
                raise InputError(f"'{min(both)}' is both a parameter and a measure. Rename one.", place)
            derived[key] = formula
        return MappingProxyType(derived)
