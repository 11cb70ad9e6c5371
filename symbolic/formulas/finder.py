"""Finds the plainest proved formula for each measure. Where none is plainer, it is its defining sum."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any

from symbolic.clock import OutOfTime, time_limit
from symbolic.formulas import sums
from symbolic.formulas.closing import Closer, Judge
from symbolic.kernel.cells import Stuck
from symbolic.kernel.exact import NotDefined, OutOfReach, evaluate, exact
from symbolic.kernel.language import Chain, Formula, Node, tree
from symbolic.kernel.stationary import StationaryTheorem, supposing
from symbolic.wording.quotients import flattened, replaced, side_by_side

_SECONDS_EACH = 20.0  # after which one attempt is given up
LONG = 40  # characters, above which a normaliser is shown by name
_SUM_COST, _NESTED_COST = 40, 60  # in characters: what a reader would give to be rid of one


class Finder:
    """`conditions` are those of the theorem, and any without which a closed form would divide by zero."""

    def __init__(self, theorem: StationaryTheorem, given: Chain, timeout: float) -> None:
        self._chain, self._deadline = theorem.chain, monotonic() + timeout
        self._closer = closer = Closer(supposing(self._chain, theorem.conditions), given)
        self.conditions = [closer.in_known_names(node) for node in theorem.conditions]
        self.conditions += [closer.in_known_names(formula.written) for formula in closer.implicit]
        self.unbounded: list[str] = []  # the measures whose sums are not shown to converge
        self._summands = sums.of_measures(self._chain)
        self._sums = {name: closer.definition(summands) for name, summands in self._summands.items()}
        self._long: Node | None = None  # the normaliser, if it is too long to be read more than once
        defined = closer.definition(sums.of_normaliser(self._chain))
        self.normaliser = self._best(defined, partial(closer.closed, defined))
        is_series = tree.holds_any(self.normaliser.full, ["oo"]) and not self.is_nested
        if is_series and self._in_time(partial(closer.stays_open, defined)):
            self._adopt(Closer(closer.chain, given, with_series=True))
        if self.normaliser is defined and self._in_time(partial(closer.poles, defined)):
            by_sum = (
                self._in_time(partial(closer.poles, total)) or [] for total in (defined, *self._sums.values())
            )
            poles = list(dict.fromkeys(pole for conditions in by_sum for pole in conditions))
            if not _is_example_on(self._chain, poles) and self._adopt(
                Closer(supposing(closer.chain, poles), given)
            ):
                self.conditions += poles
        if tree.holds_any(self.normaliser.full, ["sum"]) or len(tree.text(self.normaliser.written)) > LONG:
            self._long = self.normaliser.written

    def _adopt(self, closer: Closer) -> bool:
        """Go on with `closer`, if that gives a plainer normaliser."""
        closed = self._best(self.normaliser, partial(closer.closed, self.normaliser))
        if self._cost(closed.written) >= self._cost(self.normaliser.written):
            return False
        self._closer, self.normaliser = closer, closed
        return True

    def probabilities(self) -> dict[str, Formula]:
        closer, probabilities = self._closer, {}
        one = closer.read(tree.ONE)
        share = self._share(one)
        if not self._long:
            share = self._in_time(partial(closer.quotient, one, self.normaliser, lambda _: True)) or share
        for family, entry in self._chain.solution.items():
            weight = entry.formula._replace(written=closer.in_known_names(entry.formula.written))
            probabilities[family] = self._share(weight)
            if not self._long:
                product = side_by_side(share.written, weight.written)
                is_shorter = len(tree.text(flattened(product))) < len(tree.text(product))
                written = flattened(product) if is_shorter else product
                probabilities[family] = Formula(written, side_by_side(share.full, weight.full), "")
            if not entry.indices:
                probabilities[family] = self._best(
                    probabilities[family], partial(closer.quotient, weight, self.normaliser)
                )
        return probabilities

    def measures(self, begin: Callable[[str], None]) -> dict[str, Formula]:
        closer, measures = self._closer, {}
        for name, total in self._sums.items():
            begin(name)
            if constant := sums.constant(self._chain, name):
                measures[name] = closer.read(closer.in_known_names(constant))
            elif self._in_time(partial(closer.converges, self._summands[name])):
                top = self._best(total, partial(closer.closed, total))
                measures[name] = self._best(self._share(top), partial(closer.quotient, top, self.normaliser))
            else:
                measures[name] = self._share(total)
                self.unbounded.append(name)
        for name, formula in self._chain.derived.items():
            begin(name)
            node = closer.in_known_names(formula.written)
            plain = closer.read(
                flattened(
                    tree.substitute(node, {k: measure.written for k, measure in measures.items()}), self._long
                )
            )
            measures[name] = self._best(plain, partial(closer.closed, plain))
        return measures

    @property
    def is_nested(self) -> bool:
        """Whether the normaliser is left as a multiple sum. The means then are too, as a rule."""
        sums = (node for node in tree.walk(self.normaliser.full) if node.op == "sum")
        return any(tree.holds_any(node.args[0], ["sum"]) for node in sums)

    def _share(self, top: Formula) -> Formula:
        written = flattened(tree.apply("/", top.written, self.normaliser.written), self._long)
        return Formula(written, tree.apply("/", top.full, self.normaliser.full), "")

    def _best(self, plain: Formula, attempt: Callable[[Judge], Formula | None]) -> Formula:
        return (
            self._in_time(
                lambda: attempt(lambda option: self._cost(option.written) <= self._cost(plain.written))
            )
            or plain
        )

    def _cost(self, node: Node) -> int:
        """A normaliser that holds a sum is read only once."""
        if self._long and tree.holds_any(self._long, ["sum"]):
            node = replaced(node, self._long, tree.name("normaliser"))
        all_sums = [part for part in tree.walk(node) if part.op == "sum"]
        nested = [
            part for part in all_sums if tree.holds_any(part.args[0], ["sum"]) or part.args[2].op == "oo"
        ]
        return len(tree.text(node)) + _SUM_COST * len(all_sums) + _NESTED_COST * len(nested)

    def _in_time(self, work: Callable[[], Any]) -> Any:
        with suppress(OutOfTime, Stuck), time_limit(min(_SECONDS_EACH, self._deadline - monotonic())):
            return work()
        return None


def _is_example_on(chain: Chain, poles: Sequence[Node]) -> bool:
    """A closed form that fails at the model's own example is of less use than the sum."""
    values = {name: exact(value) for name, value in chain.example.items()}
    with suppress(NotDefined, OutOfReach):
        return any(tree.free_names(p) <= values.keys() and not evaluate.holds(p, values) for p in poles)
    return False
