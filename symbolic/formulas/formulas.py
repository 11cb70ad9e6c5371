"""`formulas`: the driver, and its result."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from time import monotonic
from typing import Any

from symbolic import limits
from symbolic.clock import OutOfTime, limit_with_grace, time_limit
from symbolic.equations.weights import faithful
from symbolic.errors import InputError, printable
from symbolic.formulas.finder import LONG, Finder
from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import Formula, Node, tree
from symbolic.kernel.stationary import StationaryTheorem
from symbolic.model.model import Model, as_model
from symbolic.progress import progress
from symbolic.proof.prove import check_timeout, prove
from symbolic.proof.results import Proof
from symbolic.results import Lookup, Result
from symbolic.solve.driver import solve
from symbolic.solve.results import Solved
from symbolic.wording.quotients import flattened, replaced


class NoFormulas(InputError):
    """There is no proved stationary distribution. The `verdict` is "refuted", or else "undecided"."""

    def __init__(self, message: str, *place: str, verdict: str = "undecided") -> None:
        super().__init__(message, *place)
        self.verdict = verdict


class _ByState(Lookup[Any]):
    """Keyed by a state such as pi(n), whose text serves too."""

    def __missing__(self, key: object) -> Any:
        texts = Lookup({str(state): value for state, value in self.items()})
        return texts[str(key)]


class Formulas(Result):
    """The `normaliser`, the `probabilities` and the `measures`, wherever the `conditions` hold."""

    def __init__(
        self,
        model: Model,
        normaliser: Formula,
        probabilities: Mapping[str, Formula],
        measures: Mapping[str, Formula],
        conditions: Sequence[Node],
        in_words: Sequence[str],
    ) -> None:
        self._model, self._normaliser = model, normaliser
        self._probabilities, self._measures = dict(probabilities), dict(measures)
        self._conditions, self._in_words = tuple(conditions), tuple(in_words)

    @property
    def conditions(self) -> tuple[str, ...]:
        """Those for stability, and any under which a closed form is defined."""
        return (*map(tree.text, self._conditions), *self._in_words)

    @cached_property
    def normaliser(self) -> Any:
        """The sum of the weights."""
        return self._sympy(self._normaliser)

    @cached_property
    def probabilities(self) -> dict[Any, Any]:
        states = zip(self._model.solution, self._probabilities.items(), strict=True)
        return _ByState({state: self._sympy(formula, family) for state, (family, formula) in states})

    @cached_property
    def measures(self) -> dict[str, Any]:
        """Each performance measure: those of [measures], the flows, and those of [derived]."""
        return Lookup({name: self._sympy(formula) for name, formula in self._measures.items()})

    def _sympy(self, formula: Formula, family: str | None = None) -> Any:
        return self._model._in_own_symbols(faithful(self._model._chain, formula.full, family))

    def to_json(self) -> dict[str, Any]:
        """What `symbolic formulas --json` prints."""
        solution = self._model._chain.solution
        return {
            "normaliser": tree.text(self._normaliser.written),
            "probabilities": {
                tree.state_text(family, solution[family].indices): tree.text(formula.written)
                for family, formula in self._probabilities.items()
            },
            "measures": {name: tree.text(formula.written) for name, formula in self._measures.items()},
            "conditions": list(self.conditions),
        }

    def _named(self, name: Node) -> list[Node]:
        """`name`, and then each probability and measure, with `name` for a long normaliser."""
        whole = self._normaliser.written
        is_long = tree.holds_any(whole, ["sum"]) or len(tree.text(whole)) > LONG
        results = (*self._probabilities.values(), *self._measures.values())
        return [
            name,
            *(flattened(replaced(one.written, whole, name)) if is_long else one.written for one in results),
        ]

    def __repr__(self) -> str:
        data = self.to_json()
        scope = f"If {' and '.join(f'({c})' if ' or ' in c else c for c in self.conditions)}:"
        lines = [self._model.title, scope if self.conditions else "For all admitted values:"]
        named = self._named(tree.name(tree.fresh("normaliser", [*self._model.symbols, *self._measures])))
        lines.append(f"    {named[0].name} = {data['normaliser']}")
        names = (*data["probabilities"], *data["measures"])
        lines += [f"    {name} = {tree.text(node)}" for name, node in zip(names, named[1:], strict=True)]
        return printable("\n".join(lines))


def formulas(model: Model | Proof | str, timeout: float = limits.SECONDS) -> Formulas:
    """The model's stationary measures as proved formulas. With no [solution], one is sought first.

    >>> symbolic.formulas("mminf").normaliser
    exp(lambda/mu)
    """
    check_timeout(timeout)
    with limit_with_grace(timeout):
        if isinstance(model, Proof):
            return of_proof(model, model.model, timeout)
        model, deadline = as_model(model), monotonic() + timeout
        bare = model.replace(identities=None) if model._chain.identities else model
        proof = prove(bare, timeout) if model._chain.solution else solve(bare, timeout=timeout)
        return of_proof(proof, model, deadline - monotonic())


def of_proof(proof: Proof, given: Model, timeout: float, *, briefly: bool = False) -> Formulas:
    """The formulas name only what the model `given` does, as far as can be.

    `briefly`, there are no measures if the normaliser is left as a multiple sum.
    """
    theorem, origin = proof._stationary, given._chain.origin
    if proof.balance == "refuted":
        raise NoFormulas(
            f"the solution is refuted. {proof._balance.witness} Mend it.", origin, verdict="refuted"
        )
    if not isinstance(theorem, StationaryTheorem):
        why = proof.stationary.reason if proof.balance == "proved" else proof._balance.reason
        cause = (
            f"the solution is not proved stationary, because {why}" if proof.model._chain.solution else why
        )
        message = f"{cause}. `symbolic eval` may give values."
        raise NoFormulas(message, origin, verdict=proof.stationary.verdict)
    try:
        with progress("Closing the sums") as begin, time_limit(max(timeout, 0) + limits.SECONDS):
            finder = Finder(theorem, given._chain, timeout)
            probabilities = finder.probabilities()
            measures = {} if briefly and finder.is_nested else finder.measures(begin)
    except OutOfTime:
        message = "the time limit has passed before its sums were written. Give a longer one."
        raise NoFormulas(message, origin) from None
    except InputError:
        raise NoFormulas(
            "its formulas are too long to be of use. `symbolic eval` gives values.", origin
        ) from None
    except Stuck as stuck:
        raise NoFormulas(
            f"its sums cannot be laid out, because {stuck}. Simplify the states.", origin
        ) from None
    provided = proof._proposal.provided if isinstance(proof, Solved) else ()
    conditions = [*provided, *finder.conditions]
    words = [
        *proof.stationary._in_words,
        *(f"the sum for {name} converges absolutely" for name in finder.unbounded),
    ]
    return Formulas(proof.model, finder.normaliser, probabilities, measures, conditions, words)
