"""The fate of each type in one component of a market, from the weights on a mesh refined until they settle.

A unit's *offered wait* is how long it would wait for a partner if its patience were unlimited. It
exceeds u with chance V(u), the sum of y_K(u) z_K'(u) / Z over the type's arcs from K to K'. It ends
with a partner d at the density a_d times the same sum over the arcs that add d.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symbolic.markets import meshes, weights
from symbolic.markets.nodes import Network
from symbolic.markets.panels import Mesh, roughness
from symbolic.markets.waiting import Offer
from symbolic.progress import progress

RARE = 1e-24  # a smaller share of a type's arrivals is reported as 0
_TOLERANCE = 5e-9  # on the estimated relative error from one panel
_ACCURACY = 5e-8  # on the flows that must be conserved
_PASSES = 40


class Fate(NamedTuple):
    """What becomes of an arriving unit, as chances."""

    at_once: float  # it takes a waiting partner
    not_at_once: float  # the complement, which may be tiny
    later: dict[str, float]  # it waits until this partner takes it
    offer: Offer | None  # None for a type that never waits


def solve(network: Network) -> tuple[float, dict[str, Fate]]:
    """The log of the chance that nobody waits, and each type's fate."""
    if len(network.types) == 1:
        (kind,) = network.types
        offer = Offer.never(kind.patience) if kind.patience else None
        # With no partner, the number waiting is Poisson.
        return -network.rates[0] * (offer.mean_wait if offer else 0), {kind.name: Fate(0.0, 1.0, {}, offer)}
    with np.errstate(all="ignore"), progress("Solving the market") as begin:
        attempt = _refine(network, begin)
    if not attempt.conserves_flow():
        raise meshes.out_of_reach(network)
    names = (kind.name for kind in network.types)
    return -attempt.log_normaliser, dict(zip(names, attempt.fates, strict=True))


def _refine(network: Network, begin: Callable[[str], None]) -> "_Attempt":
    attempt = _Attempt(network, meshes.first_mesh(network, _TOLERANCE))
    for number in range(1, _PASSES + 1):
        if attempt.excess.max() <= 0:
            return attempt
        # The error falls as a high power of the width, once a panel is nearly resolved.
        pieces = np.minimum(np.exp(attempt.excess / 12), 4)
        if not meshes.fits(network, pieces):
            break
        begin(f"refinement {number} of the mesh")
        coarse, attempt = attempt, _Attempt(network, attempt.mesh.split(pieces))
        # Rounding at the end of a patience's range can keep the estimates high; the results then decide.
        if np.allclose(coarse.results, attempt.results, _TOLERANCE / 10, _TOLERANCE * RARE):
            return attempt
    raise meshes.out_of_reach(network)


class _Attempt:
    """The fates on one mesh. `excess` is the log of each panel's error over what is allowed."""

    def __init__(self, network: Network, mesh: Mesh) -> None:
        self.network, self.mesh = network, mesh
        log_survival = meshes.log_survival(network, mesh.ages)
        self.older = weights.older(network, mesh, log_survival)
        self.younger = weights.younger(network, mesh, log_survival)
        at_zero = self.older.log[:, 0, 0]
        self.log_normaliser = float(np.logaddexp.reduce(at_zero))
        self.found = np.exp(at_zero - at_zero.max())  # the chance of each node, as an arrival finds it
        self.found /= self.found.sum()

        # Logs as large as these carry rounding errors that no mesh would lessen.
        self.allowed = _TOLERANCE + 2e-15 * (self.log_normaliser + network.rates.sum() * mesh.edges[1:])
        self.excess = np.full(len(mesh.widths), -np.inf)
        self.fates = [self._fate(c) for c in range(len(network.types))]
        self.results = [p for f in self.fates for p in (f.at_once, f.not_at_once, *f.later.values())]
        offers = [fate.offer for fate in self.fates if fate.offer]
        self.results += [x for offer in offers for x in (offer.abandoned, offer.mean_wait / network.instant)]
        self._judge_weights()

    def _fate(self, c: int) -> Fate:
        network, mesh = self.network, self.mesh
        holds, partners = network.holds, network.partners[c]
        at_once, not_at_once = float(self.found @ holds[:, c]), float(self.found @ ~holds[:, c])
        if c not in network.patience:
            return Fate(at_once, not_at_once, {}, None)
        arcs = network.arcs.where(network.arcs.kind == c)
        log_chance = self.older.log[arcs.tail] + self.younger.log[arcs.head] - self.log_normaliser
        chance = np.exp(np.minimum(log_chance, 1))  # Only a mesh that is still too coarse meets the cap.
        densities = np.tensordot((~holds[arcs.tail][:, partners] * network.rates[partners]).T, chance, 1)
        offer = Offer(network.patience[c], mesh, densities.sum(axis=0), float(chance[:, -1, -1].sum()))

        integrands = np.stack(
            [*(densities * offer.willing), offer.density * offer.gone, offer.exceeds * offer.willing]
        )
        totals = mesh.integral(integrands)
        floors = RARE * np.array([*[1] * len(partners), 1, network.instant])
        errors = roughness(integrands) * mesh.widths / np.maximum(totals, floors)[:, None]
        self.excess = np.maximum(self.excess, np.log(errors.max(axis=0) / self.allowed))
        later = {network.types[d].name: float(total) for d, total in zip(partners, totals, strict=False)}
        return Fate(at_once, not_at_once, later, offer)

    def _judge_weights(self) -> None:
        """An error is allowed if it is small beside its weight, or moves the rarest outcome little."""
        rarest = np.log(max(min(p for p in self.results if p > 0), RARE)) + self.log_normaliser
        # An offered wait also uses z at the head of an arc that no unit is patient enough to take.
        reaching, arcs = self.older.log.copy(), self.network.arcs
        for tail, head, _ in zip(*arcs.where(arcs.tail != arcs.head), strict=True):
            np.maximum(reaching[head], self.older.log[tail], out=reaching[head])
        for weight, other in ((self.older, self.younger.log), (self.younger, reaching)):
            excess = np.fmax.reduce(weight.error - np.maximum(weight.log, rarest - other), axis=0)
            self.excess = np.fmax(self.excess, np.fmax.reduce(excess, axis=1) - np.log(self.allowed))

    def conserves_flow(self) -> bool:
        """Whether units that wait are matched or abandon, and those matched at once are someone's partner.

        Neither holds by construction: one side of each comes from y(0) alone, and the other from z too.
        """
        rates, sides = self.network.rates, []
        for c, (kind, fate) in enumerate(zip(self.network.types, self.fates, strict=True)):
            taken = sum(rates[d] * self.fates[d].later.get(kind.name, 0) for d in self.network.partners[c])
            sides.append((fate.at_once, taken / rates[c]))
            if fate.offer:
                sides.append((fate.not_at_once, sum(fate.later.values()) + fate.offer.abandoned))
        return all(abs(one - other) <= _ACCURACY * max(one, RARE) for one, other in sides)
