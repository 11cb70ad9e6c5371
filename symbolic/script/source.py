"""The text of a program: what it checks and trusts, the method, the model, and the claims."""

import ast
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import groupby
from textwrap import dedent

import sympy

from symbolic.errors import printable
from symbolic.kernel.language import Chain, Claim, Entry, Node, Rule, conjuncts, is_integer_condition, tree
from symbolic.model import sympy_bridge
from symbolic.script.balance import Balance, Box, Equation
from symbolic.script.checker.series import Series
from symbolic.script.checker.sums import Recurrence, Telescope
from symbolic.script.checker.zero import Certificate
from symbolic.script.methods import GENERAL, PLAIN, Method, library
from symbolic.script.printer import Printer
from symbolic.standalone.bundle import names_used
from symbolic.standalone.line_wrap import INDENT, WIDTH, block, literal, prose, statement, wrapped

_GLOBALS = (
    *("model", "states", "solution", "rules", "equations", "identities", "window", "checks"),
    *("equation", "identity", "difference", "residual", "label"),
)
_LINE = "# " + "-" * (WIDTH - 2)
_CHECKS_BALANCE = (
    "The regions hold each state exactly once.",
    "On a window of states that meets every region, the equations are those that the rules give.",
    "With the solution substituted, each region's equation simplifies to 0, at all its states.",
)
_CHECKS_IDENTITIES = "The sides of each identity are equal wherever its condition holds."
_TRUSTS_BALANCE = (
    "Beyond the window, too, the equations are those of the rules.",
    "No rate is negative and no rule leaves the states. Nothing here says that the weights have a finite "
    "sum, or that they are the only solution.",
)
_TRUSTS_DISCRETE = "The rates are probabilities, and those out of each state add up to at most 1."
_TRUSTS_UNKNOWNS = (
    "`satisfy` has a solution, and the weights are not all zero there. The checks cover each one."
)
_TRUSTS_DOMAINS = "No radicand and no base of a real power is negative, and each argument of log is positive."
_TRUSTS_DEFINED = "Each formula is defined where it is used, and some parameter values meet the assumptions."
_TRUSTS_METHOD = {
    PLAIN: ("SymPy's arithmetic with its `cancel`, and part 2 of this file.",),
    GENERAL: (
        "A step may divide by what is zero only at special real values, such as a difference of two rates: "
        "continuity covers those.",
        "SymPy's exact arithmetic and factoring of polynomials, and part 2 of this file.",
    ),
}
_HEART = {PLAIN: "Its heart is `cases`.", GENERAL: "Its heart is `show_zero`, and `Case.value`."}
_CANCEL_EQUATIONS = """for equation in equations:
    label = f"Balance at {equation.state} for {equation.when}"
    difference = equation.inflow - equation.rate * equation.state
    for residual in residuals(model, difference, equation.when):  # one for each case
        yield is_zero(label, residual, sp.cancel(residual))"""
_CANCEL_IDENTITIES = """for identity in identities:
    for residual in residuals(model, identity.left - identity.right, identity.when):
        yield is_zero(identity.label, residual, sp.cancel(residual))"""
Certificates = Mapping[int, Sequence[Certificate]]  # by the place of the claim: equations, then identities


class Source:
    """`balance` is None if only the identities are checked."""

    def __init__(self, chain: Chain, balance: Balance | None, method: Method = GENERAL) -> None:
        self.chain, self.balance, self.method = chain, balance, method
        self.printer = Printer(chain, _GLOBALS)
        self.rules = chain.rules if balance else ()
        sides = [formula for claim in chain.identities for formula in (claim.when, claim.left, claim.right)]
        named = {part.name for side in sides for part in tree.walk(side.full) if part.op == "state"}
        self.families = [family for family in chain.states if balance or family in named]
        self.formulas = [
            *(table[family].formula for table in (chain.states, chain.solution) for family in self.families),
            *(formula for rule in self.rules for formula in (rule.when, rule.target, rule.rate)),
            *sides,
        ]

    def has_sums(self) -> bool:
        names = names_used(ast.parse(dedent(self.statements({}))))
        return "summation" in names or any(rule.extra for rule in self.rules)

    def program(
        self, certificates: Certificates, notes: Sequence[str], command: str, entered: Collection[str] | None
    ) -> str:
        """It carries the steps that were `entered`; or, for a trial run, all of them."""
        checks = "\n".join(INDENT + line for line in self._checks())
        code = f"def checks():\n{self.statements(certificates)}\n\n{INDENT}# The checks.\n{checks}"
        main = f'if __name__ == "__main__":\n{INDENT}report(checks())\n'
        imports, method = library(self.method, entered).bundle(f"{code}\n{main}", headings=True)
        body = "\n\n\n".join(
            [
                f"{imports}\n\n{_heading('Part 1. The model, and what is claimed of it.')}",
                f"# fmt: off\n{code}\n# fmt: on",
                _heading(f"Part 2. The method, which knows no model. {_HEART[self.method]}"),
                method,
                main,
            ]
        )
        docstring = self._docstring(notes, command)
        lints = ["E741", "E743", "SIM300"]  # The user's names and comparisons stay as they were written.
        if any(len(line.encode()) > WIDTH for line in f"{docstring}\n{body}".split("\n")):
            lints.insert(0, "E501")
        return f"{docstring}\n\n# ruff: noqa: {', '.join(lints)}\n{body}"

    def statements(self, certificates: Certificates) -> str:
        """The lines, indented once, that define `model`, `rules`, `equations`, `window` and `identities`."""
        rest = "\n".join([*self._shorthands(), *self._model(), *self._claims(certificates)])
        return "\n".join([*self._symbols(names_used(ast.parse(dedent(rest)))), rest])

    def _docstring(self, notes: Sequence[str], command: str) -> str:
        chain = self.chain
        checks = [
            *(_CHECKS_BALANCE if self.balance else ()),
            *([_CHECKS_IDENTITIES] if chain.identities else []),
        ]
        formulas = (*self.formulas, *chain.assume, *chain.satisfy)
        operations = {part.op for formula in formulas for part in tree.walk(formula.full)}
        trusts = [
            *(_TRUSTS_BALANCE if self.balance else ()),
            *([_TRUSTS_DISCRETE] if self.balance and chain.is_discrete else []),
            *([_TRUSTS_UNKNOWNS] if chain.unknowns else []),
            _TRUSTS_DEFINED,
            *([_TRUSTS_DOMAINS] if operations & {"sqrt", "pow", "log"} else []),
            *_TRUSTS_METHOD[self.method],
        ]
        paragraphs = [
            prose(f"A second check, in SymPy alone: {chain.title}", '"""', ""),
            *(prose(text, "", "") for text in (chain.source, *notes) if text.strip()),
            [
                "For all admitted values of the parameters at once, it checks:",
                *(line for text in checks for line in prose(text, "- ", "  ")),
            ],
            ["It takes on trust:", *(line for text in trusts for line in prose(text, "- ", "  "))],
            prose(
                f"Its exit status is 0 only if every check passes. Written by `{command}`.",
                "",
                "",
            ),
        ]
        return "\n\n".join("\n".join(lines) for lines in paragraphs) + '\n"""'

    def _symbols(self, used: Collection[str]) -> Iterable[str]:
        chain, name = self.chain, self.printer.name
        entries = (table[family] for table in (chain.states, chain.solution) for family in self.families)
        indices = [
            *(index for entry in entries for index in entry.indices),
            *(index for rule in self.rules for index in (*rule.indices, *rule.extra)),
            *(index for claim in chain.identities for index in claim.indices),
        ]
        for words, op, kind in (
            (chain.parameters, "name", "positive=True"),
            (chain.unknowns, "name", "real=True"),
            (list(chain.functions), "function", "cls=sp.Function, positive=True"),
            (list(dict.fromkeys([*chain.integers, *indices])), "name", "integer=True"),
            (self.families, "state", "cls=sp.Function"),
        ):
            needed = [word for word in words if name(word, op) in used]
            for start in range(0, len(needed), 6):
                some = needed[start : start + 6]
                head = f"{', '.join(name(word, op) for word in some)} = sp.symbols("
                yield from block(head, [literal(" ".join(some)), kind], ")", 1)

    def _shorthands(self) -> Iterable[str]:
        """Those that the claims depend on."""
        printer = self.printer
        used = {part.name for f in self.formulas for part in tree.walk(f.written) if part.op == "call"}
        for entry in reversed(list(self.chain.shorthands.values())):
            if entry.name in used:
                used |= {part.name for part in tree.walk(entry.formula.written) if part.op == "call"}
        for entry in (entry for entry in self.chain.shorthands.values() if entry.name in used):
            name, value = printer.name(entry.name, "call"), printer.exact(entry.formula.written)
            if entry.indices:
                yield f"\n{INDENT}def {name}({', '.join(map(printer.name, entry.indices))}):"
                yield from statement("return ", value, 2)
            else:
                yield from statement(f"{name} = ", value, 1)

    def _model(self) -> Iterable[str]:
        chain, printer = self.chain, self.printer
        parts = [part for formula in (*chain.assume, *chain.satisfy) for part in conjuncts(formula.full)]
        integers = [Node(">=", (tree.name(name), tree.ZERO)) for name in chain.integers]
        integers += [part for part in parts if is_integer_condition(part, chain.reals)]
        reals = [part for part in parts if part not in integers]
        states = [
            (chain.states[f], printer.condition(chain.states[f].formula.written)) for f in self.families
        ]
        weights = [
            (chain.solution[f], printer.source(chain.solution[f].formula.written)) for f in self.families
        ]
        yield ""
        for table, entries in (("states", states), ("solution", weights)):
            yield from block(f"{table} = {{", (f"{self._key(e)}: {value}" for e, value in entries), "}", 1)
        assumed = [f"integers={printer.condition(tree.apply('and', *integers))}"]
        assumed += self._assumed_of_reals(reals)
        yield from block("model = Model(", ["states", "solution", *assumed], ")", 1)
        if self.rules:
            yield f"{INDENT}rules = ["
            for name, rules in groupby(self.rules, lambda rule: rule.name):
                yield from prose(name or "", f"{INDENT * 2}# ", f"{INDENT * 2}# ")
                yield from (line for rule in rules for line in self._rule(rule))
            yield f"{INDENT}]"

    def _assumed_of_reals(self, conditions: Sequence[Node]) -> list[str]:
        """The argument of `Model`, if any. The plain method uses only the equations."""
        equations = [self.printer.condition(part) for part in conditions if part.op == "=="]
        if self.method == PLAIN:
            return [f"values=solved({', '.join(equations)})"] if equations else []
        listed = ", ".join(map(self.printer.condition, conditions))
        if equations:
            return [f"reals=given({listed})"]
        return [f"reals=Case(assumptions=[{listed}])" if conditions else "reals=Case()"]

    def _key(self, entry: Entry) -> str:
        return self._state(entry.name, entry.indices)

    def _state(self, family: str, indices: Sequence[str]) -> str:
        return self.printer.source(Node("state", tuple(map(tree.name, indices)), family))

    def _rule(self, rule: Rule) -> list[str]:
        printer = self.printer
        items = [self._state(rule.family, rule.indices), printer.source(rule.target.written)]
        items.append(f"rate={printer.source(rule.rate.written)}")
        if rule.when.written != tree.TRUE:
            items.append(f"when={printer.condition(rule.when.written)}")
        if rule.extra:
            items.append(f"each=[{', '.join(map(printer.name, rule.extra))}]")
        return block("Rule(", items, "),", 2)

    def _claims(self, certificates: Certificates) -> Iterable[str]:
        equations = self.balance.equations if self.balance else []
        if self.balance:
            yield f"\n{INDENT}equations = ["
            for at, equation in enumerate(equations):
                yield from self._claim("Equation", self._equation(equation), certificates.get(at, ()))
            yield f"{INDENT}]"
            yield f"{INDENT}# Values of the integer parameters, each with the values of the indices."
            yield from block("window = [", map(self._box, self.balance.window), "]", 1)
        if self.chain.identities:
            yield f"\n{INDENT}identities = ["
            for at, claim in enumerate(self.chain.identities, len(equations)):
                yield from self._claim("Identity", self._identity(claim), certificates.get(at, ()))
            yield f"{INDENT}]"

    def _claim(self, kind: str, items: list[str], certificates: Sequence[Certificate]) -> Iterable[str]:
        if not certificates and len(line := f"{INDENT * 2}{kind}({', '.join(items)}),") <= WIDTH:
            yield line
            return
        yield f"{INDENT * 2}{kind}("
        for item in items:
            yield from wrapped(f"{item},", 3)
        if certificates:
            yield from block("certificates=[", map(self._certificate, certificates), "],", 3)
        yield f"{INDENT * 2}),"

    def _equation(self, equation: Equation) -> list[str]:
        printer = self.printer
        return [
            printer.source(equation.state),
            f"when={printer.condition(equation.when)}",
            f"rate={printer.source(equation.rate)}",
            f"inflow={printer.source(tree.apply('+', *equation.inflows))}",
        ]

    def _identity(self, claim: Claim) -> list[str]:
        printer = self.printer
        return [
            literal(printable(" ".join(claim.label.split()))),
            f"when={printer.condition(claim.when.written)}",
            f"left={printer.source(claim.left.written)}",
            f"right={printer.source(claim.right.written)}",
        ]

    def _certificate(self, certificate: Certificate) -> str:
        if isinstance(certificate, Recurrence):
            inner = ", ".join(map(self._certificate, certificate.certificates))
            n, ratio = self._expression(certificate.n), self._expression(certificate.ratio)
            return f"Recurrence({n}, step={certificate.step}, ratio={ratio}, certificates=[{inner}])"
        if isinstance(certificate, Series):
            rest = f", rest={self._certificate(certificate.rest)}" if certificate.rest else ""
            return f"Series({self._function(certificate.share, 1)}{rest})"
        if isinstance(certificate, Telescope):
            nested = f", indices={certificate.indices}" if certificate.indices > 1 else ""
            return f"Telescope({self._function(certificate.rational, certificate.indices)}{nested})"
        return f"{type(certificate).__name__}()"

    def _function(self, function: Callable[..., sympy.Expr], count: int) -> str:
        """A `lambda` of `count` indices."""
        names: list[str] = []
        taken = {symbol.name for symbol in sympy.S(function).free_symbols}
        for _ in range(count):
            names.append(tree.fresh("k", {*taken, *names}))
        value = function(*(sympy.Symbol(name, integer=True) for name in names))
        return f"lambda {', '.join(map(self.printer.name, names))}: {self._expression(value)}"

    def _expression(self, expr: sympy.Expr) -> str:
        return self.printer.source(sympy_bridge.from_sympy(expr, "a certificate"))

    def _box(self, box: Box) -> str:
        def listed(values: Sequence[int]) -> str:
            is_range = len(values) > 2 and values[-1] - values[0] == len(values) - 1
            return f"range({values[0]}, {values[-1] + 1})" if is_range else str(list(values))

        integers = ", ".join(f"{self.printer.name(name)}: {at}" for name, at in box.integers.items())
        indices = ", ".join(f"{self.printer.name(name)}: {listed(at)}" for name, at in box.indices.items())
        return f"({{{integers}}}, {{{indices}}})"

    def _checks(self) -> Iterable[str]:
        if self.balance:
            yield "yield check_regions(model, equations)"
        if self.balance and self.method == PLAIN:
            yield "yield check_window(model, rules, equations, window)"
            yield from _CANCEL_EQUATIONS.splitlines()
        elif self.balance:
            yield f"yield check_window(model, rules, equations, window, reach={self.balance.reach})"
            yield "yield from (check_claim(model, equation) for equation in equations)"
        if self.chain.identities and self.method == PLAIN:
            yield from _CANCEL_IDENTITIES.splitlines()
        elif self.chain.identities:
            yield "yield from (check_claim(model, identity) for identity in identities)"


def _heading(text: str) -> str:
    return f"{_LINE}\n# {text}\n{_LINE}"
