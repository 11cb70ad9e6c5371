"""Planned sums -> the statements and the formulas of one function."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import IRRATIONAL, Node, tree
from symbolic.numeric.closed_form.factorise import Call, Product, T
from symbolic.numeric.closed_form.lookups import Piece
from symbolic.numeric.closed_form.plan import Planner, Step
from symbolic.numeric.codegen.python_printer import Names, Printer
from symbolic.standalone.line_wrap import INDENT, block, prose, statement

SUMS = ("Total", "Geometric", "PowerLaw", "RealPowerLaw", "Loop", "EndlessLoop", "ProbedLoop")
SEQUENCES = (
    "Terms",
    "RealTerms",
    "Weighted",
    "Times",
    "Running",
    "Spread",
    "Convolution",
    "BinomialConvolution",
)
LOOKUPS = ("Powers", "Quotient")
_FEW = 1000  # terms of a sum in a condition that are added as exact fractions


class Body:
    """Collects `lines` that name each sum once, for the formulas that it returns to share.

    The names begin with `subject`, which says what is being added up.
    """

    def __init__(self, names: Names, planner: Planner, depth: int = 1, outer: "Body | None" = None) -> None:
        self.names, self.planner, self.depth, self.outer = names, planner, depth, outer
        figures = {*planner.reals} - {*planner.chain.reals}
        self.printer = Printer(names, figures, (outer or self).planned, (outer or self).constant)
        self.subject: str = outer.subject if outer else ""
        self.lines: list[str] = []
        self.is_condition = False  # whether the formulas are compared, so that exact values matter
        self._named: dict[Call, str] = {}
        self._uses: Counter[Call] = Counter()
        self._constants: dict[Node, str] = {}
        self._planning: set[Node] = set()

    def expect(self, values: Iterable[Any]) -> None:
        """Note the calls that will be printed. A sequence that several of them use gets a name."""
        for value in values:
            if isinstance(value, Call):
                self._uses[value] += 1
                if self._uses[value] == 1:
                    self.expect(value.args)
            elif isinstance(value, Product):
                self.expect(value.factors)

    def constant(self, node: Node) -> str:
        """The name of a constant that is no rational function."""
        if node not in self._constants:
            source = self.printer(node) if node.op in IRRATIONAL else f"number({self.printer(node)})"
            self._constants[node] = name = self.names.numbered(
                node.op if node.op in IRRATIONAL else "constant"
            )
            self.lines += statement(f"{name} = ", source, self.depth)
        return self._constants[node]

    def planned(self, binder: Node) -> str | None:
        """The source of a sum or a product inside a formula, if it depends on no index."""
        known = {*self.planner.reals, *self.planner.chain.integers}
        if binder in self._planning or tree.free_names(binder) - known:
            return None
        self._planning.add(binder)
        try:
            source = self.formula(self.planner.products((), tree.TRUE, binder))
        except Stuck:
            source = None
        _, low, high = binder.args
        if source and self.is_condition and all(node.op != "oo" for node in tree.walk(binder)):
            many = self.printer(Node(">", (high, Node("+", (low, tree.number(_FEW))))))
            source = f"{source} if {many} else {self.printer.as_written(binder)}"
        self._planning.remove(binder)
        return source and f"number({source})"

    def formula(self, products: Sequence[Product]) -> str:
        """The source of a sum of products."""
        text = ""
        for product in products:
            term = self._product(product)
            if product.guards:
                term = f"{term} if {self.printer(tree.apply('and', *product.guards))} else 0"
                term = f"({term})" if len(products) > 1 or self.is_condition else term
            if not text:
                text = term
            else:
                text += f" - {term[1:]}" if term.startswith("-") else f" + {term}"
        return text or "0"

    def piece(self, piece: Piece) -> str:
        places = ", ".join(f"({self._call(call)}, {self.printer(place)})" for call, place in piece.sequences)
        return f"({self.printer(piece.inside)}, lambda: {self.formula([piece.constant])}, [{places}])"

    def _product(self, product: Product) -> str:
        text = ""
        for factor in product.factors:
            if factor is sympy.S.One:
                continue
            if not isinstance(factor, Call):
                text += f" * {self.printer.factor(factor)}"
            elif factor.function == "power" and isinstance(factor.args[0], Call) and factor.args[1] == -1:
                text = f"{text or '1'} / {self._call(factor.args[0])}"
            elif factor.function in SUMS and not text:
                text = f"{self._call(factor)}.value"
            else:
                text += f" * {self._call(factor)}"
        return text.removeprefix(" * ") or "1"

    def _call(self, call: Call) -> str:
        if call in self._named:
            return self._named[call]
        if call.function == "power":
            base, exponent = call.args
            return self.printer.power(
                sympy.Dummy(self._call(base)) if isinstance(base, Call) else base, exponent
            )
        arguments = [self._argument(arg) for arg in call.args]
        if call.function in SUMS:
            name = self.names.numbered(f"{self.subject}_sum")
        elif call.function in ("Terms", "RealTerms") or (call.function in SEQUENCES and self._uses[call] > 1):
            name = self.names.numbered(f"{self.subject}_terms")
        else:
            return f"{call.function}({', '.join(arguments)})"
        if call.note is not None:
            ratio, margin = (
                self.printer(call.note.xreplace({T: sympy.Dummy("t")})),
                INDENT * self.depth + "# ",
            )
            self.lines += prose(f"Term t + 1 over term t: {ratio}", margin, margin + INDENT)
        self.lines += block(f"{name} = {call.function}(", arguments, ")", self.depth)
        self._named[call] = name
        return name

    def _argument(self, value: Any) -> str:
        if isinstance(value, Call):
            return self._call(value)
        if isinstance(value, Step):
            inner = Body(self.names, self.planner, self.depth + 1, self.outer or self)
            inner.subject = self.subject
            inner.expect(value.products)
            result = statement("return ", inner.formula(value.products), inner.depth)
            name = self.names.numbered(f"{self.subject}_term")
            head = f"{INDENT * self.depth}def {name}({self.names[value.variable]}: Real) -> Real:"
            self.lines += ["", head, *inner.lines, *result, ""]
            return name
        if isinstance(value, tuple):
            return f"[{', '.join(map(self._argument, value))}]"
        return self.printer(value)
