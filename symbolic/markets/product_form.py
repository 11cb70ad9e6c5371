"""A one-sided market -> an ordinary model on the paper's kind of state, with its conjectured solution.

All that is known of a waiting unit is which types have passed it over. That confines its type to a
*block*: the waiting types, less those that the passers accept. The state counts the units in each
block. The occupied blocks form a chain under inclusion, with the smaller ones nearer the head.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations
from string import ascii_lowercase
from typing import Any

from symbolic import limits
from symbolic.errors import InputError, shorten
from symbolic.markets.graph import Graph, Type
from symbolic.markets.patience import Exponential
from symbolic.model.model import Model, from_document

Block = frozenset[int]
_LETTER = {"supply": "lambda", "demand": "mu"}


def build(graph: Graph) -> Model:
    """The model of `graph`, with symbolic rates and the graph's numbers as its example."""
    return from_document(_Builder(graph).document(), f"the model of {graph.origin}")


def model_file(graph: Graph) -> str:
    """The model's file, under comments that say which type and block each name stands for."""
    comments = "".join(f"# {line}\n" for line in _Builder(graph).legend())
    return f"{comments}\n{build(graph).to_toml()}"


def _waiters_and_takers(graph: Graph) -> tuple[list[Type], list[Type], Fraction]:
    """The types that wait, those that do not, and the reneging rate."""

    def refuse(cause: str) -> InputError:
        return InputError(
            f"there is no product-form model, because {cause}. It needs one reneging rate for all of one "
            "side, and reneging = inf for all of the other. Its performance measures need neither.",
            graph.origin,
        )

    patient = [kind for kind in graph.types if kind.patience]
    if not patient:
        raise refuse("no type waits")
    first = patient[0]
    if first.side != patient[-1].side:
        raise refuse(f"both sides wait ('{shorten(first.name)}' and '{shorten(patient[-1].name)}')")
    if not isinstance(first.patience, Exponential):
        raise refuse(f"the patience of '{shorten(first.name)}' is not given by a reneging rate")
    for kind in graph.side(first.side):
        if kind.patience != first.patience:
            raise refuse(f"'{shorten(first.name)}' and '{shorten(kind.name)}' differ in patience")
    return patient, [kind for kind in graph.types if not kind.patience], first.patience.reneging


def _sum(terms: Iterable[str]) -> str:
    return " + ".join(terms) or "0"


def _factor(terms: Iterable[str]) -> str:
    """A sum that may stand in a product."""
    terms = list(terms)
    return f"({_sum(terms)})" if len(terms) > 1 else _sum(terms)


class _Builder:
    """Types are numbered from 1 on each side. A *taker* is a type of the side that does not wait."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.waiters, self.takers, self.reneging = _waiters_and_takers(graph)
        self.waiting_side, self.taking_side = self.waiters[0].side, self.takers[0].side
        number = {kind.name: c for c, kind in enumerate(self.waiters, 1)}
        self.accepts = {d: Block(map(number.__getitem__, k.partners)) for d, k in enumerate(self.takers, 1)}
        self.everyone = Block(number.values())
        self.blocks = self._blocks()
        # With ten types, n_12 would have two readings.
        self.label = {
            block: "".join(map(str, sorted(block))) if len(self.waiters) < 10 else letter
            for block, letter in zip(self.blocks, ascii_lowercase, strict=False)
        }
        self.count = {block: f"n_{label}" for block, label in self.label.items()}
        self.state = self.moved({})

    def _blocks(self) -> list[Block]:
        """Every block, the smaller first."""
        blocks = {self.everyone}
        for accepted in self.accepts.values():
            blocks |= {block - accepted for block in blocks if block - accepted}
            if len(blocks) > limits.INDICES:
                raise InputError(
                    f"its model would pass the limit of {limits.INDICES} indices in a state. "
                    "Use fewer types, or ask for the performance measures, which allow far larger graphs.",
                    self.graph.origin,
                )
        return sorted(blocks, key=lambda block: (len(block), sorted(block)))

    def arrivals(self, types: Iterable[int]) -> list[str]:
        return [f"{_LETTER[self.waiting_side]}_{c}" for c in sorted(types)]

    def taker_rates(self, takers: Iterable[int]) -> list[str]:
        return [f"{_LETTER[self.taking_side]}_{d}" for d in takers]

    def total(self, types: Block) -> str:
        """The arrival rate of `types`, by its shorthand if it has one."""
        if len(types) > 1 and types in self.label:
            return f"{_LETTER[self.waiting_side]}_{self.label[types]}"
        return _factor(self.arrivals(types))

    def share(self, types: Block, block: Block) -> str:
        """The chance that a unit of `block` has one of `types`."""
        return f"{self.total(types)}/{self.total(block)}"

    def moved(self, changes: dict[Block, str]) -> str:
        """The state with other counts in some blocks."""
        return f"pi({', '.join(changes.get(block, self.count[block]) for block in self.blocks)})"

    def rule(self, name: str, to: str, rate: str, when: Iterable[str] = (), each: str = "") -> dict[str, str]:
        keys = {"name": name, "from": self.state, "to": to, "for": each}
        keys |= {"when": " and ".join(when), "rate": rate}
        return {key: text for key, text in keys.items() if text}

    def rules(self) -> Iterator[dict[str, str]]:
        joined = self.moved({self.everyone: f"{self.count[self.everyone]} + 1"})
        yield self.rule(f"{self.waiting_side}_arrival", joined, _sum(self.arrivals(self.everyone)))
        for block, n in self.count.items():
            left = self.moved({block: f"{n} - 1"})
            yield self.rule(f"{self.waiting_side}_reneging", left, f"{n}*theta", [f"{n} >= 1"])
        for taker, accepted in self.accepts.items():
            for block in self.blocks:
                if block & accepted:
                    yield self.scan(taker, block)
            yield self.scan(taker, None)

    def scan(self, taker: int, stop: Block | None) -> dict[str, str]:
        """`taker` passes every unit ahead of the block `stop` and takes one there; or passes all."""
        accepted, rate = self.accepts[taker], self.taker_rates([taker])
        counts = {block: [n] for block, n in self.count.items()}
        when, each = [], ""
        for block, n in self.count.items():
            if not block & accepted or not (stop is None or block < stop):
                continue
            if rest := block - accepted:
                counts[rest].append(n)
                counts[block] = []
                rate.append(f"({self.share(rest, block)})**{n}")
            else:
                when.append(f"{n} == 0")
        if stop is not None:
            n = self.count[stop]
            if rest := stop - accepted:
                each, counts[stop] = "k", [f"{n} - k - 1"]
                counts[rest].append("k")
                when.append(f"0 <= k < {n}")
                rate += [f"({self.share(rest, stop)})**k", self.share(stop & accepted, stop)]
            else:
                counts[stop] = [f"{n} - 1"]
                when.append(f"{n} >= 1")
        name = f"{self.taking_side}_{taker}_{'lost' if stop is None else 'matched'}"
        target = self.moved({block: _sum(terms) for block, terms in counts.items()})
        return self.rule(name, target, " * ".join(rate), when, each)

    def departures(self, block: Block, count: str) -> str:
        """The rate of the takers that accept something in `block`, plus that of `count` renegings."""
        takers = (d for d, accepted in self.accepts.items() if accepted & block)
        return f"({_sum([*self.taker_rates(takers), f'{count}*theta'])})"

    def link_name(self, low: Block, high: Block) -> str:
        return f"f_{self.label[low]}_{self.label[high]}"

    def link(self, low: Block, high: Block) -> str:
        """The factor f(m) of an occupied block `low` that ends at place m, with `high` behind it.

        It is the chance that successive takers narrow `high` down to `low` before any of m units
        reneges. That equals the sum over low <= U <= high of Moebius(low, U) times
        departures(low)/departures(U), but has no terms that cancel.
        """
        terms = []
        for middle in self.blocks:
            takers = [d for d, accepted in self.accepts.items() if high - accepted == middle]
            if takers and low <= middle < high:
                rates = self.taker_rates(takers)
                terms += rates if middle == low else [f"{_factor(rates)}*{self.link_name(low, middle)}(m)"]
        return f"{_factor(terms)} / {self.departures(high, 'm')}"

    def weight(self) -> str:
        factors = []
        for block, n in self.count.items():
            ahead = [self.count[other] for other in self.blocks if other < block]
            last = _sum([*ahead, n])
            term = f"{self.total(block)}/{self.departures(block, 'i')}"
            factors.append(f"product({term}, (i, {_sum([*ahead, '1'])}, {last}))")
            if behind := [other for other in self.blocks if block < other]:
                links = [f"{self.link_name(block, other)}({last})" for other in behind]
                cases = [
                    f"{f} if {self.count[b]} >= 1 else " for f, b in zip(links, behind[:-1], strict=False)
                ]
                factors.append(f"(1 if {n} == 0 else {''.join(cases)}{links[-1]})")
        return "\n  * ".join(factors)

    def measures(self) -> dict[str, dict[str, str]]:
        measures = {"empty": f"1 if {_sum(self.count.values())} == 0 else 0"}
        for c in sorted(self.everyone):
            own = Block([c])
            terms = (n if b == own else f"{n}*{self.share(own, b)}" for b, n in self.count.items() if c in b)
            measures[f"{self.waiting_side}_{c}_waiting"] = _sum(terms)
        return {name: {self.state: text} for name, text in measures.items()}

    def document(self) -> dict[str, Any]:
        pairs = list(combinations(self.blocks, 2))
        nested = [(low, high) for low, high in pairs if low < high]
        apart = [f"({self.count[a]} == 0 or {self.count[b]} == 0)" for a, b in pairs if not a < b]
        names = [*self.arrivals(self.everyone), *self.taker_rates(self.accepts), "theta"]
        values = [*(kind.rate for kind in (*self.waiters, *self.takers)), self.reneging]
        sets = ", ".join("{" + ", ".join(map(str, sorted(a))) + "}" for a in self.accepts.values())
        return {
            "title": self.graph.title or f"One-sided matching in which {self.taking_side} accepts {sets}",
            "parameters": names,
            "define": {self.total(b): _sum(self.arrivals(b)) for b in self.blocks if len(b) > 1}
            | {f"{self.link_name(*pair)}(m)": self.link(*pair) for pair in nested},
            "notation": {self.link_name(a, b): f"f_{{{self.label[a]},{self.label[b]}}}" for a, b in nested},
            "states": {self.state: " and ".join([*(f"{n} >= 0" for n in self.count.values()), *apart])},
            "transition": list(self.rules()),
            "solution": {self.state: self.weight()},
            "measures": self.measures(),
            "example": {
                n: int(v) if v.denominator == 1 else str(v) for n, v in zip(names, values, strict=True)
            },
        }

    def legend(self) -> Iterator[str]:
        for kinds in (self.waiters, self.takers):
            for number, kind in enumerate(kinds, 1):
                accepts = f", accepts {', '.join(map(repr, kind.partners)) or 'nothing'}"
                name = f"{kind.side} {number}, at rate {_LETTER[kind.side]}_{number}: {kind.name!r}"
                yield name + ("" if kind.patience else accepts)
        for block, n in self.count.items():
            types = " or ".join(map(str, sorted(block)))
            known = "known only" if len(block) > 1 else "known"
            yield f"{n} counts the waiting units {known} to be of type {types}"
        if len(self.blocks) > 1:
            yield "f_S_T(m) is the chance that passers narrow block T down to S before any of m units reneges"
