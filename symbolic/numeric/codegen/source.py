"""A model -> the parts of its module that are its own: the weights, the public functions and the sums."""

import ast
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from symbolic.kernel.language import Chain, Formula, Node, tree
from symbolic.numeric.closed_form import convergence, lookups, satisfy
from symbolic.numeric.closed_form.factorise import Product
from symbolic.numeric.closed_form.plan import Planner
from symbolic.numeric.closed_form.poles import with_poles
from symbolic.numeric.codegen import unknowns
from symbolic.numeric.codegen.body import LOOKUPS, SEQUENCES, SUMS, Body
from symbolic.numeric.codegen.libraries import summation_code
from symbolic.numeric.codegen.python_printer import FUNCTIONS, Names, Printer
from symbolic.numeric.codegen.roundings import quick_terms
from symbolic.standalone.bundle import names_used
from symbolic.standalone.line_wrap import INDENT, block, escaped, literal, statement

# What the model's own code may name. The rest of the runtime gives way to the model's names.
RESERVED = {
    *(*SUMS, *SEQUENCES, *LOOKUPS, *FUNCTIONS.values(), "polynomial_product", "estimated_sum", "add_to_zero"),
    *("Exact", "UNDEFINED", "number", "Real", "Any", "ArrayLike", "Piece", "Sums", "Formulas", "Conditions"),
    *(
        "Point",
        "Family",
        "Parameters",
        "Stability",
        "Solution",
        "Figures",
        "ParameterError",
        "AccuracyWarning",
    ),
    *("measures", "log_normaliser", "figures", "annotations", "sum_of", "product_of", "nudge", "Quick"),
    *("raised_size", "FormulaFails", "PastLimit", "FormulaDoubt", "NoDistribution"),
}
_FOR_FUNCTIONS = ("function_of", "ProbedLoop", "OpenSolution")
_SUBJECT = 40  # the most letters of a measure's key that go into a name


class Verdict(NamedTuple):
    """What is proved of the weights. They are stationary, if at all, under the `conditions`."""

    balances: bool
    is_stationary: bool
    conditions: Sequence[Formula]
    is_necessary: bool = False  # whether the weights' sum is infinite where the conditions fail
    supposed: Sequence[str] = ()  # further conditions, in words
    is_found: bool = False  # whether they were found for the model, and not given with it
    provided: Sequence[Formula] = ()  # what was added to `assume` as they were found


def _docstring(text: str) -> str:
    return f'{INDENT}"""{escaped(text)}"""'


def _joined(sections: Iterable[list[str]]) -> str:
    return "\n\n\n".join("\n".join(lines) for lines in sections).replace("\n\n\n ", "\n\n ")


class Writer:
    """Writes `code`, which comes before the runtime, and `wiring`, which comes after it."""

    def __init__(self, chain: Chain, verdict: Verdict) -> None:
        self.chain, self.planner = chain, Planner(chain)
        self.declared = (*chain.parameters, *chain.integers)
        spelling = Names((), (*self.declared, *chain.functions))
        self.function_keywords = {spelling[word]: word for word in chain.functions}
        self.keywords = {spelling[word]: word for word in self.declared}
        self.figures = [*chain.measures, *dict.fromkeys(rule.name for rule in chain.rules if rule.name)]
        # A model that has no use for these may give their names to its families.
        self.offered = {
            *RESERVED,
            *(unknowns.NAMES if chain.unknowns else ()),
            *(_FOR_FUNCTIONS if chain.functions else ()),
        }
        reserved = self.offered | summation_code().builtins_used
        public = Names(reserved, chain.states)
        self.families = {family: public[family] for family in chain.states}
        self.logs = {family: public.new(f"log_{family}") for family in chain.states}
        self.public = ["measures", "log_normaliser", *self.families.values(), *self.logs.values()]
        self.public += ["unknowns"] if chain.unknowns else []
        indices = [index for entry in chain.states.values() for index in entry.indices]
        self.names = Names(reserved, (*self.declared, *chain.unknowns, *indices))
        for word in chain.functions:  # The key differs from that of an index with the same name.
            self.names.given[f"{word}()"] = self.names.new(word)
        self.names.used |= public.used | {*self.keywords, *self.function_keywords}
        self.solution = self.names.new("SOLUTION")
        self._unused = self.names.new("_") if chain.unknowns or chain.functions else ""
        self._sections: list[list[str]] = []
        self._functions: dict[str, list[str]] = {}  # the latest section with each hint
        self._lookups: list[tuple[list[str], str]] = []  # names, and the call that gives their values
        special = self._unspecified(verdict)
        solved = self._unknowns()

        written = {family: self._weights(family) for family in chain.states}
        tables = {family: self.names.new(f"states_{family}") for family in chain.states}
        self._interface(tables, solved)
        planned_from = len(self._sections)
        arguments = [self._parameters(), self._list("", self.figures), self._sums()]
        arguments += [self._stability(verdict), *self._assumed(verdict.provided), *self._derived()]
        formulas = [
            self._functions[name] for name in ("model_sums", "model_derived") if name in self._functions
        ]
        if not self._lookups and (terms := quick_terms(_joined(formulas))):
            arguments.append(f"quick=lambda: Quick({terms})")
        wiring = []
        for family, table in tables.items():
            wiring += block(f"{table} = Family(", [*written[family], *self._faster(family)], ")", 0)
        used = names_used(ast.parse(_joined(self._sections[planned_from:])))
        # Whether an infinite sum has no bound. With callables, each call says so for itself.
        self.is_estimated = bool(used & {"EndlessLoop", "estimated_sum"}) and not chain.functions
        if self.is_estimated:
            arguments.append("is_estimated=True")
        if poles := with_poles(chain):
            arguments.append(self._list("poles=", poles))
        self.is_found = verdict.is_found
        if self.is_found:
            arguments.append("is_found=True")
        kind = "OpenSolution" if chain.functions else "Solution"
        wiring += block(f"{self.solution} = {kind}(", [*arguments, *special], ")", 0)
        wiring += [f"{name} = {self.solution}.public({name})" for name in self.public]
        self.code, self.wiring = _joined(self._sections), "\n".join(wiring)

    def _define(self, hint: str, first: Iterable[str], result: str, body: list[str]) -> str:
        """Add a function of the arguments `first` and then the parameters. Gives its name."""
        name = self.names.new(hint)
        arguments = [*first, *(f"{self.names[word]}: Real" for word in self.declared)]
        self._sections.append([*block(f"def {name}(", arguments, f") -> {result}:", 0, packed=True), *body])
        self._functions[hint] = self._sections[-1]
        return name

    def _looked_up(self, lines: Sequence[str], depth: int = 1) -> list[str]:
        """`lines`, after those that get the unknowns and the unspecified functions, if they use any."""
        used = {*re.findall(r"\w+", re.sub(r'"(?:\\.|[^"\\])*"', "", "\n".join(lines)))}
        first = [
            line
            for names, call in self._lookups
            if used & {*names}
            for line in block(
                f"[{', '.join(name if name in used else self._unused for name in names)}] = {call}(",
                (self.names[word] for word in self.declared),
                ")",
                depth,
                packed=True,
            )
        ]
        return [*first, *lines]

    def _unspecified(self, verdict: Verdict) -> list[str]:
        """Add the function that gets the unspecified ones, if any. Gives arguments for the solution."""
        if not (chain := self.chain).functions:
            return []
        items = []
        for word in chain.functions:
            arguments = [literal(word)]
            if example := chain.example_functions.get(word):
                indices = ", ".join(self.names[index] for index in example.indices)
                arguments.append(f"lambda {indices}: {Printer(self.names)(example.formula.full)}")
            items.append(f"function_of({', '.join(arguments)})")
        name = self._define("model_functions", (), "list[Any]", block("return [", items, "]", 1))
        self._lookups.append(([self.names[f"{word}()"] for word in chain.functions], name))
        pairs = ", ".join(f"{literal(key)}: {literal(word)}" for key, word in self.function_keywords.items())
        return [f"functions={{{pairs}}}", f"supposed={literal(' and '.join(verdict.supposed))}"]

    def _unknowns(self) -> list[str]:
        """Add the function that solves `satisfy`, if there are unknowns. Gives it, and their names."""
        if not (blocks := satisfy.blocks(self.chain)):
            return []
        order = [word for own in blocks for word in own.names]
        lines = self._looked_up(unknowns.solving_lines(blocks, self.names))
        name = self._define(
            "model_unknowns", (), "Vector", [_docstring("The one solution of `satisfy`."), *lines]
        )
        self._lookups.append(([self.names[word] for word in order], name))
        return [name, self._list("", order)]

    def _indices(self, family: str, kind: str = "Real") -> list[str]:
        return [f"{self.names[index]}: {kind}" for index in self.chain.states[family].indices]

    def _state(self, family: str) -> tuple[Node, Node]:
        """The condition that the family's indices give a state, and its weight."""
        args = tuple(map(tree.name, self.chain.states[family].indices))
        return self.chain.contains(family, args), self.chain.solution[family].at(args)

    def _weights(self, family: str) -> list[str]:
        """Add the family's states and weight, as they were written."""
        contains, weight = (
            statement("return ", Printer(self.names)(node), 1) for node in self._state(family)
        )
        return [
            self._define(f"contains_{family}", self._indices(family), "bool", contains),
            self._define(f"weight_{family}", self._indices(family), "Real", self._looked_up(weight)),
        ]

    def _faster(self, family: str) -> list[str]:
        """Add a faster way to the family's weights, if there is one."""
        chain, indices = self.chain, self.chain.states[family].indices
        body, (contains, weight) = Body(self.names, self.planner), self._state(family)
        body.subject = family[:_SUBJECT]
        if indices and (pieces := lookups.pieces(chain, family)) is not None:
            lines = block("return [", map(body.piece, pieces), "]", 1)
            summary = _docstring(
                "For arrays of states: where each piece counts, its constant, and its factors."
            )
            return [
                self._define(
                    f"pieces_{family}",
                    self._indices(family, "Any"),
                    "list[Piece]",
                    [summary, *self._looked_up([*body.lines, *lines])],
                )
            ]
        if all(node.op not in tree.BINDERS for node in tree.walk(weight)):
            return []
        lines = statement(
            "return ", body.formula(Planner(chain, held=indices).products((), contains, weight)), 1
        )
        return [
            "summed="
            + self._define(
                f"summed_{family}", self._indices(family), "Real", self._looked_up([*body.lines, *lines])
            )
        ]

    def _sum(
        self,
        family: str,
        indices: Sequence[str],
        value: Node,
        when: Node = tree.TRUE,
        extra: Sequence[str] = (),
    ) -> list[Product]:
        """The sum of `value` times the weight, over the family's states and the names `extra`."""
        args = tuple(map(tree.name, indices))
        condition = tree.apply("and", self.chain.contains(family, args), when)
        summand = Node("*", (value, self.chain.solution[family].at(args)))
        return self.planner.products((*indices, *extra), condition, summand)

    def _sums(self) -> str:
        """Add the function that builds the normaliser and each measure's sum."""
        chain, body = self.chain, Body(self.names, self.planner)
        weights = {e.name: self._sum(e.name, e.indices, tree.ONE) for e in chain.states.values()}
        self.ratio_tests = convergence.conditions(self.planner.rays, chain.parameters, self.declared)
        sums: dict[str, list[Product]] = {name: [] for name in self.figures}
        for name, entries in chain.measures.items():
            sums[name] = [p for e in entries.values() for p in self._sum(e.name, e.indices, e.formula.full)]
        for rule in chain.rules:
            if rule.name:
                sums[rule.name] += self._sum(
                    rule.family, rule.indices, rule.rate.full, rule.when.full, rule.extra
                )
        body.expect(product for products in (*weights.values(), *sums.values()) for product in products)
        for family, products in weights.items():  # This names each family's sums after it.
            body.subject = family[:_SUBJECT]
            body.formula(products)
        total = body.formula([product for products in weights.values() for product in products])
        formulas = []
        for name, products in sums.items():
            body.subject = name[:_SUBJECT]
            formulas.append(f"{literal(name)}: lambda: {body.formula(products)}")
        normaliser = self.names.new("normaliser")
        lines = [
            *body.lines,
            *("", f"{INDENT}def {normaliser}() -> Real:", *statement("return ", total, 2), ""),
            *block(f"return {normaliser}, {{", formulas, "}", 1),
        ]
        summary = _docstring("The sum of the weights, and that of each measure or flow times the weights.")
        return self._define("model_sums", (), "Sums", [summary, *self._looked_up(lines)])

    def _table(self, formulas: Mapping[str, Node], planner: Planner, kind: str) -> list[str]:
        """Lines that return a function for each formula. Its sums are set up only when it is called."""
        lines, items = [], []
        for key, node in formulas.items():
            body = Body(self.names, planner, depth=2)
            body.subject, body.is_condition = (
                "condition" if kind == "bool" else key[:_SUBJECT],
                kind == "bool",
            )
            source = body.printer(node)
            body.lines = self._looked_up([*body.lines, source], body.depth)[:-1]
            if body.lines:
                name = self.names.numbered(body.subject)
                lines += [
                    f"{INDENT}def {name}() -> {kind}:",
                    *body.lines,
                    *statement("return ", source, 2),
                    "",
                ]
            items.append(f"{literal(key)}: {name if body.lines else f'lambda: {source}'}")
        return [*lines, *block("return {", items, "}", 1)]

    def _conditions(self, role: str, conditions: Mapping[str, Node]) -> list[str]:
        """Add a function that tests the conditions, if there are any. Gives the argument that passes it."""
        if not conditions:
            return []
        tolerant = {text: self._tolerant(node) for text, node in conditions.items()}
        function = self._define(
            f"model_{role}", (), "Conditions", self._table(tolerant, self.planner, "bool")
        )
        return [f"{role}={function}"]

    def _tolerant(self, node: Node) -> Node:
        """The condition with room for rounding in each equation between real parameters."""
        if node.op in ("and", "or"):
            return node._replace(args=tuple(map(self._tolerant, node.args)))
        if node.op != "==" or not tree.free_names(node) & {*self.chain.parameters}:
            return node
        left, right = ([*side.args] if side.op == "+" else [side] for side in node.args)
        return Node("add_to_zero", (*left, *(Node("neg", (term,)) for term in right if term != tree.ZERO)))

    def _assumed(self, provided: Sequence[Formula]) -> list[str]:
        assumed = [formula for formula in self.chain.assume if formula not in provided]
        return [
            *self._conditions("assumed", {tree.text(f.written): f.full for f in assumed}),
            *self._conditions("provided", {tree.text(f.written): f.full for f in provided}),
        ]

    def _stability(self, verdict: Verdict) -> str:
        sufficient = {tree.text(formula.written): formula.full for formula in verdict.conditions}
        self.ratio_tests = {text: node for text, node in self.ratio_tests.items() if text not in sufficient}
        arguments = [f"balances={verdict.balances}", f"is_stationary={verdict.is_stationary}"]
        arguments += ["is_necessary=True"] if verdict.is_necessary else []
        arguments += self._conditions("sufficient", sufficient) + self._conditions(
            "ratio_tests", self.ratio_tests
        )
        return f"Stability({', '.join(arguments)})"

    def _derived(self) -> list[str]:
        if not (derived := self.chain.derived):
            return []
        figures = [name for name in (*self.figures, *derived) if name not in self.declared]
        formulas = {name: formula.full for name, formula in derived.items()}
        lines = self._table(formulas, Planner(self.chain, figures=figures), "Real")
        function = self._define("model_derived", ["figures: Point"], "Formulas", lines)
        return [f"derived={function}", self._list("derived_keys=", derived)]

    def _list(self, head: str, words: Iterable[str]) -> str:
        return f"{head}[{', '.join(map(literal, words))}]"

    def _parameters(self) -> str:
        names = ", ".join(f"{literal(key)}: {literal(word)}" for key, word in self.keywords.items())
        integers = [key for key, word in self.keywords.items() if word in self.chain.integers]
        return f"Parameters({{{names}}}{self._list(', integers=', integers) if integers else ''})"

    def _interface(self, tables: Mapping[str, str], solved: Sequence[str]) -> None:
        """Add the public functions."""
        keywords = [f"{key}: ArrayLike" for key in self.keywords]
        keywords += [f"{key}: Any = None" for key in self.function_keywords]
        keywords = ["*", *keywords] if keywords else []
        solution = (
            f"{self.solution}.given({', '.join(self.function_keywords)})"
            if self.function_keywords
            else self.solution
        )
        values = f"[{', '.join(self.keywords)}]"

        def add(name: str, indices: Sequence[str], summary: str, function: str, *given: str) -> None:
            arguments = [*(f"{index}: ArrayLike" for index in indices), *keywords]
            result = "Figures" if function.endswith(("measures", "unknown_values")) else "Any"
            head = block(f"def {name}(", arguments, f") -> {result}:", 0, packed=True)
            self._sections.append([*head, _docstring(summary), *block(f"return {function}(", given, ")", 1)])

        add("measures", (), "Every measure, flow and derived value, by name.", f"{solution}.measures", values)
        add("log_normaliser", (), "The log of the sum of the weights.", f"{solution}.log_normaliser", values)
        if solved:
            add(
                "unknowns",
                (),
                "The solution of `satisfy`, by name.",
                "unknown_values",
                solution,
                *solved,
                values,
            )
        for family, entry in self.chain.states.items():
            own = Names(
                {
                    self.solution,
                    "measures",
                    "log_normaliser",
                    "parameters",
                    "figures",
                    *self.keywords,
                    *self.function_keywords,
                    *tables.values(),
                },
                entry.indices,
            )
            indices = [own[index] for index in entry.indices]
            state = f"{family}({', '.join(entry.indices)})"
            given = (tables[family], f"[{', '.join(indices)}]", values)
            summary = f"The probability of {state}; 0 if it is no state."
            add(self.families[family], indices, summary, f"{solution}.probability", *given, "log=False")
            summary = f"The log of the probability of {state}; -inf if it is no state."
            add(self.logs[family], indices, summary, f"{solution}.probability", *given, "log=True")
