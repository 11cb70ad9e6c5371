"""The balance equations of a model, as SymPy equations with their regions."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy

from symbolic import limits
from symbolic.clock import OutOfTime, time_limit
from symbolic.equations import comparison
from symbolic.equations.comparison import Comparison
from symbolic.equations.to_sympy import Expressions, unfolded
from symbolic.errors import InputError, printable
from symbolic.kernel.algebra import Normaliser, terms
from symbolic.kernel.balance import Flow, Flows, Region, doubts
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, domain, integer_sets
from symbolic.kernel.language import Claim, conjuncts, tree
from symbolic.model import sympy_bridge
from symbolic.model.model import Model, as_model
from symbolic.results import Lookup, Result, explained
from symbolic.search.proposals import Proposals
from symbolic.search.regions import Range, laid_out, regions
from symbolic.wording.faults import refuse_faults


class Inflow(NamedTuple):
    """The sum over `ranges`, where `constraints` hold, of `rate` times the probability of `source`."""

    source: Any
    rate: Any
    ranges: tuple[Range, ...]
    constraints: tuple[Affine, ...]
    flows: tuple[Flow, ...]  # those whose rates add up to `rate`


@dataclass(frozen=True, repr=False)
class Balance(Result):
    """Wherever `conditions` hold, the outflow of `state` equals its inflow: that is `equation`."""

    state: Any
    conditions: tuple[Any, ...]
    equation: Any
    _rate: Any = field(compare=False)  # the total rate out
    _inflows: tuple[Inflow, ...] = field(compare=False)
    _region: Region = field(compare=False)
    _expressions: Expressions = field(compare=False)
    _remark: str = field(default="", compare=False)  # a sentence for whoever looked it up by a label

    def _text(self, expression: Any) -> str:
        expression = sympy.S(expression).replace(
            lambda e: isinstance(e, sympy.Sum) and e.has(-sympy.oo), _upwards
        )
        return tree.text(sympy_bridge.from_sympy(expression, "an equation"))

    def to_json(self) -> dict[str, str]:
        """In the model file's language, with the keys of an `[[equation]]`."""
        show = self._expressions
        inflows = [show.summed(i.rate * i.source, i.ranges, i.constraints) for i in self._inflows]
        return {
            "family": self._region.family,
            "state": self._text(self.state),
            "when": " and ".join(map(self._text, self.conditions)) or "true",
            "claim": f"{self._text(self.equation.lhs)} == {' + '.join(map(self._text, inflows)) or 0}",
        }

    def __repr__(self) -> str:
        data = self.to_json()
        left, right = data["claim"].split(" == ", 1)
        where = f" for {data['when']}" if self.conditions else ""
        return f"{data['state']}{where}:\n    {left}\n    == {right}\n{self._remark}".rstrip()

    def _repr_markdown_(self) -> str:
        shown = super()._repr_markdown_()
        return f"{shown}\n{self._remark}\n" if self._remark else shown


def _upwards(total: Any) -> Any:
    """The same sum with no range from -oo, which the model file's language lacks."""
    term = total.function
    for index, low, high in total.limits:
        if low != -sympy.oo:
            term = unfolded(sympy.Sum, term, [(index, low, high)])
            continue
        whole = high == sympy.oo
        below = unfolded(
            sympy.Sum, term.xreplace({index: -index}), [(index, 1 if whole else -high, sympy.oo)]
        )
        term = below + (unfolded(sympy.Sum, term, [(index, 0, high)]) if whole else 0)
    return term


class Equations(Result, Sequence[Balance]):
    """One `Balance` for each region. `written` says how each `[[equation]]` compares with the rules.

    The label of an `[[equation]]` gives the balance of its states. That is always true to the rules.
    """

    def __init__(self, model: Model, normal: Normaliser, flows: Flows, cut: Sequence[Region]) -> None:
        self._model, self._normal, self._flows = model, normal, flows
        self._balances = tuple(balance_on(normal, flows, region) for region in cut)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, str):
            claims = Lookup({claim.label: claim for claim in self._model._chain.equations})
            return self._model._in_own_symbols(self._labelled(claims[at]))
        return self._model._in_own_symbols(self._balances[at])

    def _labelled(self, claim: Claim) -> Balance:
        """The derived equation, if one region is the claim's; else the written one, if that is the same."""
        met, is_whole_region = self._regions_of(claim)
        verdict = self._written[claim.label].verdict
        if verdict == "same":
            return met[0] if is_whole_region else _as_written(claim, met[0])
        doubt = "differs from the rules" if verdict == "differs" else "is not shown to agree with the rules"
        if len(met) > 1:
            numbers = ", ".join(str(self._balances.index(balance)) for balance in met)
            raise InputError(
                f"it {doubt}, which give several equations for its states. Take those by number: {numbers}.",
                claim.place,
            )
        return replace(met[0], _remark=f"This is what the rules give. The written equation {doubt}.")

    def _regions_of(self, claim: Claim) -> tuple[list[Balance], bool]:
        """The equations whose regions have states of the claim, and whether those are one whole region."""
        assert claim.state is not None
        chain, state = self._model._chain, claim.state.full
        indices = chain.states[state.name].indices
        apart = {name: tree.name(f"{name}''") for name in claim.indices}  # from the family's own indices
        args = tuple(tree.substitute(arg, apart) for arg in state.args)
        where = tree.apply(
            "and",
            tree.substitute(claim.when.full, apart),
            chain.contains(state.name, args),
            tree.equal(tuple(map(tree.name, indices)), args),
        )
        names = (*chain.integers, *indices)
        cells = domain(chain, (*indices, *(node.name for node in apart.values())), where)
        states = [cell.shadow(names) for cell in cells]
        met = [
            balance
            for balance in self._balances
            if balance._region.family == state.name
            and not all(integer_sets.is_empty(balance._region.cell.shadow(names) & own) for own in states)
        ]
        return met, len(met) == 1 and integer_sets.is_covered(met[0]._region.cell.shadow(names), states)

    def __len__(self) -> int:
        return len(self._balances)

    @explained
    def written(self) -> dict[str, Comparison]:
        return Lookup(self._model._in_own_symbols(self._written))

    @explained
    def _written(self) -> dict[str, Comparison]:
        claims = self._model._chain.equations
        return {claim.label: comparison.compare(self._normal, self._flows, claim) for claim in claims}

    def to_json(self) -> dict[str, Any]:
        """What `symbolic equations --json` prints."""
        return {
            "regions": [balance.to_json() for balance in self._balances],
            "written": {label: found.verdict for label, found in self.written.items()},
            "differences": {
                k: [d.to_json() for d in c.differences] for k, c in self.written.items() if c.differences
            },
            "factors": {k: c._factor_text for k, c in self._written.items() if c.factor != 1},
            "reasons": {label: found.reason for label, found in self.written.items() if found.reason},
        }

    def __repr__(self) -> str:
        written = "\n".join(map(repr, self.written.values()))
        return printable(
            "\n\n".join([self._model.title, *map(repr, self._balances), *filter(None, [written])])
        )


def _as_written(claim: Claim, derived: Balance) -> Balance:
    """A written equation that is the same as the rules', in the form of one that is `derived`."""
    assert claim.state is not None
    show = derived._expressions
    state, left, right = (show.node(formula.written) for formula in (claim.state, claim.left, claim.right))
    if (left / state).has(state.func) and not (right / state).has(state.func):
        left, right = right, left
    return replace(
        derived,
        state=state,
        conditions=tuple(show.node(node) for node in conjuncts(claim.when.full) if node != tree.TRUE),
        equation=sympy.Eq(left, right, evaluate=False),
        _rate=left / state,
        _inflows=tuple(Inflow(term, sympy.S.One, (), (), ()) for term in sympy.Add.make_args(right)),
    )


def equations(model: Model | str) -> Equations:
    """The balance equations that the model's rules give.

    >>> symbolic.equations("mm1")[-1].equation
    Eq(lambda*pi(0), mu*pi(1))
    """
    model = as_model(model)
    try:
        with time_limit(limits.SECONDS):
            normal, flows = Normaliser(model._chain, Proposals()), Flows(model._chain)
            refuse_faults(normal, doubts(normal, flows))
            return Equations(model, normal, flows, regions(flows))
    except (Stuck, OutOfTime) as cause:
        why = str(cause) or f"it takes over {limits.SECONDS:g} s"
        raise InputError(
            f"the equations cannot be derived, because {why}. Simplify the rules.", model._chain.origin
        ) from None


def balance_on(normal: Normaliser, flows: Flows, region: Region) -> Balance:
    """The equation on a region, or on any part of one."""
    family, cell = region
    indices = normal.chain.states[family].indices
    show = Expressions(normal, indices)
    state = show.state(family, [cell.reduce(Affine.of(index)) for index in indices])
    shown = {index for index in indices if index in cell.solved}
    conditions = tuple(
        c for c in show.conditions(cell) if not (isinstance(c, sympy.Eq) and str(c.lhs) in shown)
    )
    inflows: dict[object, Inflow] = {}
    for flow, ranges, rate in _terms(show, flows.inflows[family], cell):
        source = show.state(flow.rule.family, flow.source)
        old = inflows.get(
            key := (source, ranges, flow.constraints), Inflow(source, 0, ranges, flow.constraints, ())
        )
        inflows[key] = old._replace(rate=old.rate + rate, flows=(*old.flows, flow))
    ordered = tuple(
        sorted((i for i in inflows.values() if i.rate != 0), key=lambda inflow: len(inflow.ranges))
    )
    rate = _total_rate(show, flows.outflows[family], cell)
    right = sympy.Add(*(show.summed(i.rate * i.source, i.ranges, i.constraints) for i in ordered))
    return Balance(
        state, conditions, sympy.Eq(rate * state, right, evaluate=False), rate, ordered, region, show
    )


def _terms(
    show: Expressions, flows: Sequence[Flow], cell: Cell
) -> Iterator[tuple[Flow, tuple[Range, ...], Any]]:
    """Each flow that is present, with its ranges and its rate as written."""
    for flow, ranges in (
        part for flow in flows if (found := laid_out(flow, cell)) for part in _unrolled(*found)
    ):
        inner = cell.extended(*flow.names).where(
            *flow.constraints, *(form for r in ranges for form in r.constraints)
        )
        yield flow, tuple(ranges), show.formula(flow.rule.rate.written, flow.bound, inner)


def _unrolled(flow: Flow, ranges: list[Range]) -> Iterator[tuple[Flow, list[Range]]]:
    """A sum of a few terms, term by term."""
    if len(ranges) == 1 and not flow.constraints:
        name, low, high = ranges[0]
        if low and high and not (high - low).terms and (high - low).constant < 4:
            yield from ((flow.subs({name: low + at}, ()), []) for at in range((high - low).constant + 1))
            return
    yield flow, ranges


def _total_rate(show: Expressions, flows: Sequence[Flow], cell: Cell) -> Any:
    """The shortest of: all rates as written; those with sums or powers added up; all added up."""
    written, plain, values = [], [], {}
    for flow, ranges, rate in _terms(show, flows, cell):
        written.append(show.summed(rate, ranges, flow.constraints))
        with suppress(Split, Stuck):
            bounded = flow._replace(
                constraints=(*flow.constraints, *(f for r in ranges for f in r.constraints))
            )
            values[len(written) - 1] = value = bounded.total(show.normal, cell)
            plain += [len(written) - 1] if not ranges and value.rational() is not None else []
    options = [sympy.Add(*written)]
    for chosen in ([at for at in values if at not in plain], list(values)):
        with suppress(Stuck):
            if (
                chosen
                and (total := terms.total(show.ring, (values[at] for at in chosen)).rational()) is not None
            ):
                closed = (
                    show.poly(total.top)
                    if total.bottom.is_one() and len(total.top) < 4
                    else show.rational(total, fold=True)
                )
                options.append(
                    sympy.Add(closed, *(term for at, term in enumerate(written) if at not in chosen))
                )
    return min(options, key=lambda option: (option.has(sympy.Sum), sympy.count_ops(option)))
