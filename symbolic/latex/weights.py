"""What the proof uses of the weights and the rates: their signs, and the products in them."""

from collections.abc import Sequence
from typing import Any

from symbolic.explain import products
from symbolic.explain.products import Fact
from symbolic.explain.side_conditions import Sign, signs_needed
from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.balance import Checker
from symbolic.kernel.language import Node, tree
from symbolic.latex.pages import Page, listed


def side_conditions(page: Page, checker: Checker) -> None:
    """No divisor is zero, and no rate is negative."""
    every = signs_needed(checker)
    found, unsigned = [s for s in every if s.relation], [page.math(s.part) for s in every if not s.relation]
    page.paragraph(page.strong("Side conditions."))
    if differences := [_signed(page, sign) for sign in found if not sign.is_divisor]:
        page.then(f"Of the differences in the rates and the weights, we have {listed(differences)}.")
    if divisors := [_signed(page, sign) for sign in found if sign.is_divisor]:
        page.then(f"Of the divisors, we have {listed(divisors)}.")
    if found:
        page.then(
            "Each sign holds wherever the expression is used, by the hypotheses and the ranges of indices."
        )
    if unsigned:
        page.then(
            f"No sign is claimed for {listed(unsigned)}. From the whole expressions, the checker finds that"
        )
    else:
        page.then("So" if found else "By the hypotheses,")
    page.then("the rates and the weights are defined, and no rate is negative.")


def _signed(page: Page, sign: Sign) -> str:
    assert sign.relation is not None
    last = page.printer.node(sign.part if sign.value is None else sign.value)
    relation = Node(sign.relation, (last, tree.ZERO))
    return page.math(relation) if sign.value is None else page.math(sign.part, relation)


class Products:
    """The shorthands that are products. A regrouped one is tagged P1, P2, ... where it is first needed."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self._tags: dict[Fact, str] = {}

    def recurrences(self, normal: Normaliser) -> None:
        entries = products.running_products(normal.chain)
        if facts := [fact for entry in entries for fact in products.recurrence(normal, entry)]:
            page = self.page
            page.paragraph(page.strong("The products."), "Each quotient of two weights below comes from")
            for fact in facts:
                self._display(fact, end="." if fact is facts[-1] else ",")

    def cite(self, normal: Normaliser, expressions: Sequence[Any]) -> list[str]:
        """The tags of the regrouped products that stand in `expressions` with an argument that varies."""
        nodes = (node for e in expressions for node in tree.walk(self.page.printer.node(e)))
        called = {node.name for node in nodes if node.op == "call" and tree.free_names(node)}
        entries = (entry for entry in products.running_products(normal.chain) if entry.name in called)
        facts = [fact for entry in entries for fact in products.regrouped(normal, entry)]
        for fact in facts:
            if fact not in self._tags:
                self._tags[fact] = f"P{len(self._tags) + 1}"
                self.page.then("With its factors regrouped,")
                self._display(fact, end=".", tag=self._tags[fact])
        return [f"({self._tags[fact]})" for fact in facts]

    def _display(self, fact: Fact, end: str, tag: str = "") -> None:
        where = self.page.clause("for ", fact.conditions)
        self.page.equation(fact.left, fact.right, where=where, end=end, tag=tag)
