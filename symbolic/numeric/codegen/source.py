"""A model -> the part of its module that is its own: the sums, the weights and the public functions."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any

import sympy

from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain, Formula
from symbolic.kernel.language.tree import Node
from symbolic.numeric.closed_form import convergence, lookups
from symbolic.numeric.closed_form.factorise import Call, Part, T
from symbolic.numeric.closed_form.plan import Function, Planner
from symbolic.numeric.codegen import bundle
from symbolic.numeric.codegen.line_wrap import INDENT, block, escaped, literal, prose, statement
from symbolic.numeric.codegen.python_printer import Names, Printer, to_tree

_OWN = ("SOLUTION", "measures", "log_normaliser", "parameters", "figures")
_INLINE = 50  # a longer constant gets a name


def _docstring(text: str) -> str:
    return f'{INDENT}"""{escaped(text)}"""'


class _Body:
    """The statements of one function. Each sequence or sum is named once, and shared by all that use it."""

    def __init__(self, printer: Printer, depth: int = 1) -> None:
        self.printer, self.depth = printer, depth
        self.lines: list[str] = []
        self.named: dict[str, str] = {}

    def fresh(self, hint: str) -> str:
        names = self.printer.names
        return names.new(next(name for k in count(1) if (name := f"{hint}_{k}") not in names.used))

    def call(self, call: Call) -> str:
        if call.function == "raised":
            return f"raised({self.printer.typed(to_tree(call.args[0]))}, {self.argument(call.args[1])})"
        arguments = [self.argument(arg) for arg in call.args]
        if (text := f"{call.function}({', '.join(arguments)})") not in self.named:
            self.named[text] = name = self.fresh(call.function.lower())
            if call.note is not None:
                ratio, margin = tree.text(to_tree(call.note)).replace(T.name, "t"), INDENT * self.depth + "# "
                self.lines += prose(f"Ratio: {ratio}", margin, margin + INDENT)
            self.lines += block(f"{name} = {call.function}(", arguments, ")", self.depth)
        return self.named[text]

    def argument(self, value: Any) -> str:
        if isinstance(value, Call):
            return self.call(value)
        if isinstance(value, Function):
            inner, name = _Body(self.printer, self.depth + 1), self.fresh("step")
            result = block("return [", map(inner.part, value.parts), "]", inner.depth)
            head = f"def {name}({self.printer.names[value.variable]}: Decimal) -> list[Part]:"
            self.lines += ["", INDENT * self.depth + head, *inner.lines, *result, ""]
            return name
        if isinstance(value, Node):
            return self.printer(value)
        if isinstance(value, tuple):
            return f"[{', '.join(map(self.argument, value))}]"
        text = self.printer(to_tree(sympy.sympify(value)))
        if len(text) > _INLINE and text not in self.named:
            self.named[text] = self.fresh("constant")
            self.lines += statement(f"{self.named[text]} = ", text, self.depth)
        return self.named.get(text, text)

    def part(self, part: Part) -> str:
        return f"[{', '.join(map(self.argument, part or (1,)))}]"

    def piece(self, piece: lookups.Piece) -> str:
        places = ", ".join(f"({self.call(call)}, {self.printer(place)})" for call, place in piece.sequences)
        return f"({self.printer(piece.inside)}, {self.part(piece.constant)}, [{places}])"


class Writer:
    """Writes `code`, for a model that is stable under the conditions `stable`."""

    def __init__(self, chain: Chain, stable: Sequence[Formula]) -> None:
        self.chain, self.planner = chain, Planner(chain)
        self.declared = (*chain.parameters, *chain.integers)
        spelling = Names((), self.declared)
        self.keywords = {spelling[word]: word for word in self.declared}
        self.figures = [*chain.measures, *dict.fromkeys(rule.name for rule in chain.rules if rule.name)]
        public = Names({*bundle.reserved(), *_OWN}, chain.states)
        self.families = {family: public[family] for family in chain.states}
        self.logs = {family: public.new(f"log_{family}") for family in chain.states}
        indices = [index for entry in chain.states.values() for index in entry.indices]
        self.names = Names({*bundle.reserved(), *_OWN}, (*self.declared, *indices))
        self.names.used |= public.used
        self.printer, self._sections = Printer(self.names), list[list[str]]()

        sums, needed = self._sums()
        stated = {tree.text(formula.written): formula.full for formula in stable}
        self.converges = {text: node for text, node in needed.items() if text not in stated}
        tables = {family: self._family(family) for family in chain.states}
        conditions = {
            "assumed": {tree.text(formula.written): formula.full for formula in chain.assume},
            "stable": stated,
            "converges": self.converges,
        }
        self._solution(sums, {role: self._tests(role, own) for role, own in conditions.items() if own})
        self._interface(tables)
        self.code = "\n\n\n".join("\n".join(lines) for lines in self._sections).replace("\n\n\n ", "\n\n ")

    def _define(
        self, hint: str, first: Iterable[str], result: str, body: list[str], kind: str = "Decimal"
    ) -> str:
        """Add a function of the arguments `first` and then the parameters. Gives its name."""
        name = self.names.new(hint)
        arguments = [*first, *(f"{self.names[word]}: {kind}" for word in self.declared)]
        self._sections.append([*block(f"def {name}(", arguments, f") -> {result}:", 0, packed=True), *body])
        return name

    def _sum(
        self,
        family: str,
        indices: Sequence[str],
        value: Node,
        when: Node = tree.TRUE,
        extra: Sequence[str] = (),
    ) -> list[Part]:
        """The sum of `value` times the weight, over the family's states and the names `extra`."""
        args = tuple(map(tree.name, indices))
        condition = tree.apply("and", self.chain.contains(family, args), when)
        summand = Node("*", (value, self.chain.solution[family].at(args)))
        return self.planner.parts((*indices, *extra), condition, summand)

    def _sums(self) -> tuple[str, dict[str, Node]]:
        """The function that builds every sum, and the conditions that the normaliser needs."""
        chain, body = self.chain, _Body(self.printer)
        weights = [part for e in chain.states.values() for part in self._sum(e.name, e.indices, tree.ONE)]
        converges = convergence.conditions(self.planner.rays, chain.parameters, self.declared)
        sums: dict[str, list[Part]] = {name: [] for name in self.figures}
        for name, entries in chain.measures.items():
            sums[name] = [p for e in entries.values() for p in self._sum(e.name, e.indices, e.formula.full)]
        for rule in chain.rules:
            if rule.name:
                sums[rule.name] += self._sum(
                    rule.family, rule.indices, rule.rate.full, rule.when.full, rule.extra
                )
        normaliser = self.names.new("normaliser")
        result = block(f"{normaliser}: list[Part] = [", map(body.part, weights), "]", 1)
        result.append(f"{INDENT}return {normaliser}, {{")
        for name, parts in sums.items():
            result += block(f"{literal(name)}: [", map(body.part, parts), "],", 2)
        summary = "The sum of the weights, and that of each figure times the weights, as sums of products."
        lines = [_docstring(summary), *body.lines, *result, INDENT + "}"]
        return self._define("model_sums", (), "Sums", lines), converges

    def _family(self, family: str) -> str:
        """Add the functions of a family. Gives the name of the table that holds them."""
        chain, indices = self.chain, self.chain.states[family].indices
        args, single = tuple(map(tree.name, indices)), [f"{self.names[index]}: Decimal" for index in indices]
        contains, weight = chain.contains(family, args), chain.solution[family].at(args)
        functions = [
            self._define(f"{role}_{family}", single, result, statement("return ", self.printer(node), 1))
            for role, node, result in (("contains", contains, "bool"), ("weight", weight, "Any"))
        ]
        body = _Body(self.printer)
        if indices and (pieces := lookups.pieces(chain, family)) is not None:
            pieces = [p._replace(constant=tuple(map(self.planner.planned, p.constant))) for p in pieces]
            lines = block("return [", map(body.piece, pieces), "]", 1)
            arrays = [f"{self.names[index]}: Array" for index in indices]
            functions.append(self._define(f"pieces_{family}", arrays, "list[Piece]", [*body.lines, *lines]))
        elif any(node.op == "sum" for node in tree.walk(weight)):
            planner = Planner(chain, held=indices)
            lines = block("return [", map(body.part, planner.parts((), contains, weight)), "]", 1)
            name = self._define(f"parts_{family}", single, "list[Part]", [*body.lines, *lines])
            functions.append(f"parts={name}")
            self.planner.estimated |= planner.estimated
        table = self.names.new(f"states_{family}")
        self._sections.append(block(f"{table} = Family(", functions, ")", 0))
        return table

    def _tests(self, role: str, conditions: Mapping[str, Node]) -> str:
        exact = Printer(self.names, "Fraction")
        items = (
            f"{literal(text)}: lambda: {exact(self._tolerant(node))}" for text, node in conditions.items()
        )
        return self._define(f"model_{role}", (), "Tests", block("return {", items, "}", 1), "Fraction")

    def _tolerant(self, node: Node) -> Node:
        """The condition with room for rounding in each equation between real parameters."""
        if node.op in ("and", "or"):
            return node._replace(args=tuple(map(self._tolerant, node.args)))
        if node.op != "==" or not tree.free_names(node) & {*self.chain.parameters}:
            return node
        left, right = ([*side.args] if side.op == "+" else [side] for side in node.args)
        return Node("add_to_zero", (*left, *(Node("neg", (term,)) for term in right if term != tree.ZERO)))

    def _solution(self, sums: str, tests: Mapping[str, str]) -> None:
        functions, lines, keys = [sums], [], [*self.figures]
        for name, formula in self.chain.derived.items():
            value = Printer(self.names, figures={*keys} - {*self.declared}).typed(formula.full)
            lines += statement(f"figures[{literal(name)}] = ", value, 1)
            keys.append(name)
        if lines:
            functions.append(self._define("model_derived", ["figures: Figures"], "None", lines))
        nodes = (node for formula in self.chain.derived.values() for node in tree.walk(formula.full))
        if any(n.op in ("+", "sum", "rf", "binomial") and tree.free_names(n) & {*keys} for n in nodes):
            functions.append("may_cancel=True")
        names = (f"{literal(key)}: {literal(word)}" for key, word in self.keywords.items())
        integers = [literal(key) for key, word in self.keywords.items() if word in self.chain.integers]
        self._sections.append(
            [
                "SOLUTION = Solution(",
                INDENT + "Parameters(",
                *block("{", names, "},", 2, packed=True),
                *(block("integers=[", integers, "],", 2, packed=True) if integers else []),
                *(f"{INDENT * 2}{role}={function}," for role, function in tests.items()),
                INDENT + "),",
                *block("[", map(literal, keys), "],", 1, packed=True),
                *(f"{INDENT}{function}," for function in functions),
                ")",
            ]
        )

    def _interface(self, tables: Mapping[str, str]) -> None:
        def add(
            name: str, indices: Sequence[str], result: str, summary: str, method: str, *given: str
        ) -> None:
            arguments = [*(f"{index}: ArrayLike" for index in indices), "**parameters: ArrayLike"]
            head = block(f"def {name}(", arguments, f") -> {result}:", 0, packed=True)
            self._sections.append(
                [*head, _docstring(summary), *block(f"return SOLUTION.{method}(", given, ")", 1)]
            )

        add(
            "measures",
            (),
            "Figures",
            "Every measure, flow and derived figure, by name.",
            "measures",
            "parameters",
        )
        add("log_normaliser", (), "Any", "The log of the sum of the weights.", "log_normaliser", "parameters")
        for family, entry in self.chain.states.items():
            own = Names({*_OWN, *self.keywords, *tables.values()}, entry.indices)
            indices = [own[index] for index in entry.indices]
            state = f"{family}({', '.join(entry.indices)})"
            for name, log, summary in (
                (self.families[family], False, f"The probability of {state}; 0 if it is no state."),
                (self.logs[family], True, f"The log of the probability of {state}; -inf if it is no state."),
            ):
                given = (tables[family], f"[{', '.join(indices)}]", "parameters", f"log={log}")
                add(name, indices, "Any", summary, "probability", *given)
