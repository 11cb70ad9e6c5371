"""A model -> the part of its module that is its own: the sums, the weights and the public functions."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from symbolic.model import tree
from symbolic.model.chain import Chain, Formula
from symbolic.model.tree import Node
from symbolic.numeric import bundle, convergence, lookups
from symbolic.numeric.forms import Call, Part, T
from symbolic.numeric.plan import Function, Planner
from symbolic.numeric.printer import Names, Printer, escaped, literal, to_tree

WIDTH = 110
_OWN = ("SOLUTION", "model_sums", "measures", "log_normaliser", "parameters", "figures")
_INLINE = 50  # a longer constant gets a name


def wrapped(line: str, depth: int) -> list[str]:
    """A statement on lines that fit. All its spaces, but those of `name = `, stand inside brackets."""
    indent = "    " * depth
    return textwrap.wrap(
        line.replace(" = ", "\0=\0", 1),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "    ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def comment(text: str, depth: int) -> list[str]:
    indent = "    " * depth + "# "
    return textwrap.wrap(escaped(text), WIDTH, initial_indent=indent, subsequent_indent=indent)


def block(head: str, items: Iterable[str], tail: str, depth: int) -> list[str]:
    """Brackets around `items`: on one line if that fits, and else with one item a line."""
    items = list(items)
    if len(line := "    " * depth + head + ", ".join(items) + tail) <= WIDTH:
        return [line]
    inside = [line for item in items for line in wrapped(item + ",", depth + 1)]
    return ["    " * depth + head, *inside, "    " * depth + tail]


def _tuple(items: Sequence[str]) -> str:
    return f"({', '.join(items)}{',' * (len(items) == 1)})"


class _Body:
    """The statements of one function. Each sequence or sum is named once, and shared by all that use it."""

    def __init__(self, printer: Printer, depth: int = 1) -> None:
        self.printer, self.depth = printer, depth
        self.lines: list[str] = []
        self.named: dict[str, str] = {}

    def name(self, hint: str, text: str, note: str = "") -> str:
        if text not in self.named:
            self.named[text] = self.fresh(hint)
            self.lines += comment(note, self.depth) + wrapped(f"{self.named[text]} = {text}", self.depth)
        return self.named[text]

    def fresh(self, hint: str) -> str:
        names = self.printer.names
        return names.new(
            next(f"{hint}_{k}" for k in range(1, len(names.used) + 2) if f"{hint}_{k}" not in names.used)
        )

    def argument(self, value: Any) -> str:
        if isinstance(value, Call):
            text = f"{value.function}({', '.join(map(self.argument, value.args))})"
            if value.function == "raised":
                return f"raised({self.printer.typed(to_tree(value.args[0]))}, {self.argument(value.args[1])})"
            note = value.note is not None and f"a(t + 1)/a(t) = {tree.text(to_tree(value.note))}"
            return self.name(value.function.lower(), text, (note or "").replace(T.name, "t"))
        if isinstance(value, Function):
            inner, name = _Body(self.printer, self.depth + 1), self.fresh("step")
            result = block("return [", map(inner.part, value.parts), "]", inner.depth)
            head = f"def {name}({self.printer.names[value.variable]}: Decimal) -> list[Part]:"
            self.lines += ["", "    " * self.depth + head, *inner.lines, *result, ""]
            return name
        if isinstance(value, Node):
            return self.printer(value)
        if isinstance(value, tuple):
            return f"[{', '.join(map(self.argument, value))}]"
        text = self.printer(to_tree(sympy.sympify(value)))
        return (
            text if len(text) <= _INLINE else self.name("constant", text if len(text) < 80 else f"({text})")
        )

    def part(self, part: Part) -> str:
        return _tuple([self.argument(factor) for factor in part])


class Writer:
    """`stable` holds the prover's conditions."""

    def __init__(self, chain: Chain, stable: Sequence[Formula]) -> None:
        self.chain, self.stable = chain, stable
        self.declared = (*chain.parameters, *chain.integers)
        spelling = Names((), self.declared)
        self.keywords = {spelling[word]: word for word in self.declared}
        public = Names({*bundle.reserved(), *_OWN})
        self.families = {family: public.new(family) for family in chain.states}
        self.logs = {family: public.new(f"log_{family}") for family in chain.states}
        indices = [index for entry in chain.states.values() for index in entry.indices]
        self.names = Names(
            public.used - {*self.families.values(), *self.logs.values()}, (*self.declared, *indices)
        )
        self.names.used |= public.used
        self.printer, self.planner = Printer(self.names), Planner(chain)
        self.figures = [*chain.measures, *dict.fromkeys(rule.name for rule in chain.rules if rule.name)]

    def code(self) -> str:
        sums, solution = self._sums()
        own = [sums, *(lines for family in self.chain.states for lines in self._family(family)), solution]
        public = [
            self._public("measures", (), "dict[str, Any]", "Every measure, flow and derived figure, by its name.", "measures(parameters)"),
            self._public("log_normaliser", (), "Any", "The logarithm of the sum of the weights.", "log_normaliser(parameters)"),
        ]  # fmt: skip
        for family, entry in self.chain.states.items():
            indices = [self.names[index] for index in entry.indices]
            state = f"the state {family}({', '.join(entry.indices)})"
            for name, log, summary in (
                (self.families[family], False, f"The probability of {state}; 0 if there is no such state."),
                (self.logs[family], True, f"The log of the probability of {state}; -inf if there is none."),
            ):
                call = f"probability({self._table(family)}, [{', '.join(indices)}], parameters, log={log})"
                public.append(self._public(name, indices, "Any", summary, call))
        return (
            "\n\n\n".join("\n".join(lines) for lines in (*own, *public))
            .replace("\0", " ")
            .replace("\n\n\n    ", "\n\n    ")
        )

    def _table(self, family: str) -> str:
        return self.names[f"states_{family}'"]

    def _public(self, name: str, indices: Sequence[str], result: str, summary: str, call: str) -> list[str]:
        arguments = [
            *(f"{index}: ArrayLike" for index in indices),
            *["/"] * bool(indices),
            "**parameters: ArrayLike",
        ]
        head = block(f"def {name}(", arguments, f") -> {result}:", 0)
        return [*head, *wrapped(f'"""{escaped(summary)}"""', 1), *wrapped(f"return\0SOLUTION.{call}", 1)]

    def _head(self, name: str, indices: Sequence[str], kind: str, result: str) -> list[str]:
        arguments = [f"{self.names[index]}: {kind}" for index in indices]
        arguments += [f"{self.names[word]}: Decimal" for word in self.declared]
        return wrapped(
            f"def\0{name}({', '.join(a.replace(' ', chr(0)) for a in arguments)})\0->\0{result}:", 0
        )

    def _sums(self) -> tuple[list[str], list[str]]:
        """The function that builds every sum, and the table that holds it with the conditions."""
        chain, planner, body = self.chain, self.planner, _Body(self.printer)

        def mean(
            family: str,
            indices: Sequence[str],
            value: Node,
            when: Node = tree.TRUE,
            extra: Sequence[str] = (),
        ) -> list[Part]:
            args = tuple(map(tree.name, indices))
            condition = tree.apply("and", chain.contains(family, args), when)
            return planner.parts(
                (*indices, *extra), condition, Node("*", (value, chain.solution[family].at(args)))
            )

        weights = [
            part for family, entry in chain.states.items() for part in mean(family, entry.indices, tree.ONE)
        ]
        converges = convergence.conditions(planner.rays, chain.parameters, self.declared)
        sums: dict[str, list[Part]] = {name: [] for name in self.figures}
        for name, entries in chain.measures.items():
            sums[name] = [part for e in entries.values() for part in mean(e.name, e.indices, e.formula.full)]
        for rule in chain.rules:
            if rule.name:
                sums[rule.name] += mean(rule.family, rule.indices, rule.rate.full, rule.when.full, rule.extra)
        normaliser = self.names.new("normaliser")
        result = [
            *block(f"{normaliser}: list[Part] = [", map(body.part, weights), "]", 1),
            f"    return {normaliser}, {{",
        ]
        for name, parts in sums.items():
            result += block(f"{literal(name)}: [", map(body.part, parts), "],", 2)
        head = self._head("model_sums", (), "", "tuple[list[Part],\0dict[str,\0list[Part]]]")
        summary = '    """The sum of the weights, and that of each figure times the weights, as sums of products."""'
        return [*head, summary, *body.lines, *result, "    }"], self._solution(converges)

    def _solution(self, converges: Mapping[str, Node]) -> list[str]:
        chain, exact = self.chain, Printer(self.names, "Fraction")
        arguments = [self.names[word] for word in self.declared]

        def table(key: str, entries: Iterable[tuple[str, str]], first: Sequence[str] = ()) -> list[str]:
            head = f"lambda {', '.join([*first, *arguments])}".rstrip()
            return block(f"{key}={{", (f"{literal(text)}: {head}: {code}" for text, code in entries), "},", 1)

        derived, figures = [], [*self.figures]
        for name, formula in chain.derived.items():
            derived.append((name, Printer(self.names, figures={*figures} - {*self.declared})(formula.full)))
            figures.append(name)
        return [
            "SOLUTION = Solution(",
            *block(
                "names={",
                (f"{literal(key)}: {literal(word)}" for key, word in self.keywords.items()),
                "},",
                1,
            ),
            *block(
                "integers=[",
                (literal(k) for k, word in self.keywords.items() if word in chain.integers),
                "],",
                1,
            ),
            *table("assumed", {tree.text(f.written): exact(f.full) for f in chain.assume}.items()),
            *table("stable", {tree.text(f.written): exact(f.full) for f in self.stable}.items()),
            *table("converges", ((text, exact(node)) for text, node in converges.items())),
            "    sums=model_sums,",
            *table("derived", derived, ["figures"]),
            ")",
        ]

    def _family(self, family: str) -> list[list[str]]:
        chain, functions = self.chain, {}
        indices = chain.states[family].indices
        args = tuple(map(tree.name, indices))
        for role, node, result in (
            ("contains", chain.contains(family, args), "bool"),
            ("weight", chain.solution[family].at(args), "Any"),
        ):
            name, text = self.names.new(f"{role}_{family}"), self.printer(node)
            value = (
                [f"    return {text}"]
                if len(text) < WIDTH - 11
                else ["    return (", *wrapped(text, 2), "    )"]
            )
            functions[name] = [*self._head(name, indices, "Decimal", result), *value]
        if indices and (pieces := lookups.pieces(chain, family)) is not None:
            name, body, items = self.names.new(f"pieces_{family}"), _Body(self.printer), []
            for inside, constant, sequences in pieces:
                places = ", ".join(
                    f"({body.argument(call)}, {self.printer(place)})" for call, place in sequences
                )
                items.append(f"({self.printer(inside)}, {body.part(constant)}, [{places}])")
            head = self._head(name, indices, "Array", "list[Piece]")
            functions[name] = [*head, *body.lines, *block("return [", items, "]", 1)]
        return [*functions.values(), wrapped(f"{self._table(family)} = Family({', '.join(functions)})", 0)]
