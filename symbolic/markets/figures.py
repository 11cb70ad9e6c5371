"""A market's performance measures, exact or simulated."""

import html
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

from symbolic.errors import InputError, printable, shorten, suggest
from symbolic.markets import nodes, solver
from symbolic.markets.graph import Graph
from symbolic.markets.waiting import WaitingTime, observed
from symbolic.results import Lookup

Number = TypeVar("Number")
Table = tuple[list[str], list[list[str]]]
OUTCOMES = ("matched", "abandoned")
BY_TYPE = (
    *("waiting", "mean_wait", "matched", "abandoned", "lost"),
    *("share_matched", "share_abandoned", "share_lost"),
)


@dataclass(frozen=True, repr=False, eq=False)
class Figures(Generic[Number]):
    """The long-run performance of a market. Each dict is by type; `matches` is by supply, then demand.

    A share or a mean wait is NaN for a type that never arrives.
    """

    empty: Number  # the chance that nobody waits
    waiting: dict[str, Number]  # the mean number
    mean_wait: dict[str, Number]  # over all arrivals, whatever becomes of them
    matched: dict[str, Number]  # a rate, as are the next two
    abandoned: dict[str, Number]  # left after waiting
    lost: dict[str, Number]  # left at once, being of a type that never waits
    share_matched: dict[str, Number]
    share_abandoned: dict[str, Number]
    share_lost: dict[str, Number]
    matches: dict[str, dict[str, Number]]  # a rate for each compatible pair
    match_rate: Number  # of all pairs together
    _waits: dict[tuple[str, str], Callable[[], WaitingTime]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        matches = {supply: Lookup(row) for supply, row in self.matches.items()}
        vars(self).update({key: Lookup(getattr(self, key)) for key in BY_TYPE}, matches=Lookup(matches))

    def wait(self, name: str, outcome: str = "matched") -> WaitingTime:
        """How long the type `name` waits, among those "matched" (at once or later) or "abandoned"."""
        name = str(name)
        if name not in self.waiting:
            raise InputError(f"'{shorten(name)}' is not a type. {suggest(name, self.waiting)}", "wait")
        if outcome not in OUTCOMES:
            raise InputError(f"'{shorten(str(outcome))}' is not an outcome. {suggest('', OUTCOMES)}", "wait")
        if (name, outcome) not in self._waits:
            raise InputError(
                f"the share {outcome} of '{shorten(name)}' is 0, so there is no such wait. "
                f"Look at share_{outcome} first.",
                "wait",
            )
        return self._waits[name, outcome]()

    def _tables(self) -> Iterator[Table]:
        """The measures as text: by type, then by pair."""
        columns = ("waiting", "mean_wait", "share_matched", "share_abandoned", "share_lost")
        yield (
            ["type", *(column.replace("_", " ") for column in columns)],
            [[name, *(shown(getattr(self, column)[name]) for column in columns)] for name in self.waiting],
        )
        pairs = [[s, d, shown(rate)] for s, row in self.matches.items() for d, rate in row.items()]
        yield ["supply", "demand", "match rate"], [*pairs, ["(all)", "(all)", shown(self.match_rate)]]

    def _summary(self) -> str:
        return f"Nobody waits with probability {shown(self.empty)}."

    def __repr__(self) -> str:
        blocks = []
        for header, rows in self._tables():
            widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
            blocks.append("\n".join("  ".join(map(str.ljust, r, widths)).rstrip() for r in (header, *rows)))
        return printable("\n\n".join([*blocks, self._summary()]))

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        tables = (row("th", head) + "".join(row("td", r) for r in rows) for head, rows in self._tables())
        body = "".join(f"<table>{table}</table>" for table in tables)
        # The classes keep MathJax from reading a name's dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}<p>{self._summary()}</p></div>'


def shown(number: Any) -> str:
    if not isinstance(number, float):
        return str(number)
    return "-" if math.isnan(number) else f"{number:.6g}"


def solve(graph: Graph) -> Figures[float]:
    """The exact performance measures of `graph`."""
    log_empty = 0.0
    fates: dict[str, solver.Fate] = {}
    for network in list(nodes.components(graph)):  # One that is too large is refused before any is solved.
        log_chance, found = solver.solve(network)
        log_empty += log_chance
        fates |= found

    by_type: dict[str, Any] = {key: {} for key in BY_TYPE}
    matches = {kind.name: dict.fromkeys(kind.partners, 0.0) for kind in graph.side("supply")}
    waits: dict[tuple[str, str], Callable[[], WaitingTime]] = {}
    for kind in graph.types:
        name, rate = kind.name, float(kind.rate)
        at_once, not_at_once, later, offer = fates.get(name, solver.Fate(0.0, 0.0, {}, None))
        for partner, chance in later.items():
            supply, demand = (name, partner) if kind.side == "supply" else (partner, name)
            matches[supply][demand] += rate * _share(chance)
        shares = {
            "matched": _share(at_once + sum(later.values())),
            "abandoned": _share(offer.abandoned) if offer else 0.0,
            "lost": 0.0 if offer else _share(not_at_once),
        }
        for outcome, share in shares.items():
            by_type[outcome][name] = rate * share
            by_type[f"share_{outcome}"][name] = share if rate else math.nan
        mean_wait = offer.mean_wait if offer and _share(not_at_once) else 0.0
        by_type["waiting"][name] = rate * mean_wait
        by_type["mean_wait"][name] = mean_wait if rate else math.nan
        if offer and _share(sum(later.values())):
            waits[name, "matched"] = partial(offer.until_matched, at_once)
        elif shares["matched"]:
            waits[name, "matched"] = partial(observed, [0.0])
        if offer and shares["abandoned"]:
            waits[name, "abandoned"] = offer.until_abandoning
    total = math.fsum(rate for row in matches.values() for rate in row.values())
    return Figures(math.exp(log_empty), **by_type, matches=matches, match_rate=total, _waits=waits)


def _share(chance: float) -> float:
    return 0.0 if chance < solver.RARE else min(chance, 1.0)
