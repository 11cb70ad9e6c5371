"""In which order the equations of `satisfy` are best used."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product

from symbolic.kernel.algebra import Poly, Ring
from symbolic.kernel.language import Chain

_LARGE_SYSTEM = 10  # terms of nonlinear equations, from which formulas for the unknowns are too long
_LANDMARKS = (0, 1, -1)  # A ratio of neighbouring weights is compared with these.


def eliminations(
    ring: Ring, chain: Chain, zeros: Sequence[Poly], fixed: Collection[str]
) -> Iterator[tuple[int, list[str]]]:
    """An unknown whose coefficient holds none.

    In a large nonlinear system, such as the traffic equations of signals, a lone parameter may come first.
    """
    unknowns, parameters = chain.unknowns, chain.parameters

    def partners(zero: Poly, name: str) -> set[str]:
        return {*ring.names(zero.derivative(ring.slot(name)))}

    coupled = [zero for zero in zeros if any(partners(zero, x) & {*unknowns} - {x} for x in unknowns)]
    is_large = len(coupled) > 1 and sum(map(len, coupled)) >= _LARGE_SYSTEM
    # Which names are tried, and what must not multiply them.
    ways = [(unknowns, ring.reals), (unknowns, frozenset(unknowns))]
    if is_large or (coupled and {*fixed} & {*parameters}):
        ways.insert(1, (parameters, ring.reals))
    for (names, barred), (at, zero) in product(ways, enumerate(zeros) if unknowns else ()):
        yield at, [name for name in names if not partners(zero, name) & barred]


def landmarks(chain: Chain) -> Iterator[tuple[str, int]]:
    return product(chain.unknowns, _LANDMARKS)
