"""Finding where a sequence has its mass, at a cost of the square root of its length.

The range is cut into blocks, whose `edges` are squares. A sequence's *ceiling* is a height at each edge,
such that the log of no term is above the straight lines between them. Terms are then computed, a chunk at a
time, only under the highest blocks, and the ceiling bounds all the others.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from symbolic.numeric.runtime.work import WORK

CHUNK = 8192  # Each chunk starts afresh from a value in many digits, so rounding errors do not build up.
MAX_EDGES = 300_000  # around one centre


def edges_up_to(n: int, ends: Iterable[float], roots: Iterable[int]) -> Any:
    """Edges from 0 to n, with the `ends` among them. They crowd at 0 and at `roots`, where logs bend most."""
    step = max(2, math.isqrt(n) // MAX_EDGES)
    near = np.concatenate([np.arange(4), np.arange(0, math.isqrt(n) + step, step) ** 2])
    edges = [near, np.array([n, *(min(end, n) for end in ends)], np.int64)]
    for centre in {min(root, n) for root in roots if 0 < root < 2 * n}:
        edges += [centre - near, centre + near]
    found = np.sort(np.concatenate(edges).clip(0, n))
    return found[np.diff(found, prepend=-1) > 0]


def at_edges(blocks: Any) -> Any:
    """For each edge, the greater of the values of the blocks beside it."""
    return np.maximum(np.append(blocks[:1], blocks), np.append(blocks, blocks[-1:]))


def log_rising(x: Any, log_x: Any, n: Any) -> Any:
    """The log of x (x + 1)...(x + n - 1), for x > 0, to within 0.1. No large logs cancel in it."""
    x, m = x + 1, np.maximum(n - 1, 0)
    return np.where(n > 0, log_x + m * np.log(x) + ((x + m - 0.5) * np.log1p(m / x) - m), 0)


def heavy_chunks(
    edges: Any, ceiling: Any, log_mass: Callable[[int], float], log_share: float
) -> tuple[list[int], float]:
    """The starts of chunks that hold all but a share of a sum, and the log of a bound on what they leave out.

    `log_mass(start)` is the log of a chunk's true sum, which may be far below what the ceiling suggests.
    """
    masses = np.maximum(ceiling[:-1], ceiling[1:]) + np.log(np.diff(edges) + 1)
    masses[np.isnan(masses)] = math.inf
    level, margin = masses.max(), log_share - math.log(len(masses))
    found: dict[int, float] = {}
    while True:
        (heavy,) = np.nonzero((masses >= level + margin) & (masses > -math.inf))
        WORK.allow(np.diff(edges)[heavy].sum())
        for low, high in zip(edges[heavy] // CHUNK, edges[heavy + 1] // CHUNK, strict=True):
            for start in range(low * CHUNK, high * CHUNK + 1, CHUNK):
                if start not in found:
                    found[start] = log_mass(start)
        masses[heavy] = -math.inf
        total, rest = np.logaddexp.reduce([-math.inf, *found.values()]), masses.max()
        if not total < math.inf:
            raise ZeroDivisionError
        if rest <= total + margin:
            return sorted(found), float(rest + math.log(len(masses)))
        level = max(total, rest)
