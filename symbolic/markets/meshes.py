"""The first mesh for a market: how far in age it must reach, and where it must be fine."""

import numpy as np

from symbolic.errors import InputError
from symbolic.markets.nodes import Network
from symbolic.markets.panels import Mesh, roughness
from symbolic.markets.patience import Array

PANELS = 20_000
CELLS = 500_000  # panels times nodes, which bounds the memory
_NEGLIGIBLE = -90.0  # the log of a probability
_BEND = 4000.0  # the most that a log weight's slope, times a panel's width, may change in that panel


def log_survival(network: Network, ages: Array) -> Array:
    """For each type, the log of the chance that its patience exceeds each of `ages`."""
    logs = np.full((len(network.types), *ages.shape), -np.inf)
    for c, patience in network.patience.items():
        logs[c] = patience.log_survival(ages)
        if np.isnan(logs[c]).any():
            raise InputError(
                f"SciPy gives no survival function at time {ages[np.isnan(logs[c])][0]:g}. "
                "Choose other parameters or another distribution.",
                network.origin,
                f"{network.types[c].name}, patience",
            )
    return logs


def fits(network: Network, pieces: Array) -> bool:
    """Whether a mesh stays within the limits when its panels are split into `pieces`."""
    return np.ceil(np.maximum(pieces, 1)).sum() <= min(PANELS, CELLS / max(network.holds.shape))


def out_of_reach(network: Network) -> InputError:
    return InputError(
        "the performance measures cannot be computed to seven digits within the limits of memory and "
        "rounding. Bring the arrival rates nearer to the reneging rates, merge types, "
        "or use smoother patience.",
        network.origin,
    )


def first_mesh(network: Network, tolerance: float) -> Mesh:
    """A mesh that resolves each patience, and on which no peak of a weight can hide between points."""
    horizon, shortest = _horizon(network), 8 * network.instant
    steps = shortest * 2.0 ** np.arange(max(np.log2(horizon / shortest), 0))
    # Weights have layers as thin as the time between arrivals, at 0 and where a patience starts or ends.
    corners = {
        end for patience in network.patience.values() for end in patience.support if 0 < end <= horizon
    }
    layers = [c + side * steps[steps < c / 2][::2] for c in corners for side in (-1, 1)]
    mesh = Mesh(np.unique(np.clip(np.concatenate([[0, horizon, *corners], steps, *layers]), 0, horizon)))
    while True:
        survival = np.exp(log_survival(network, mesh.ages))
        bend = network.rates @ np.abs(survival[..., 0] - survival[..., -1]) * mesh.widths
        error = network.rates @ np.maximum(roughness(survival) - 1e-14, 0) * mesh.widths
        pieces = np.maximum(np.sqrt(bend / _BEND), np.where(error > tolerance, 2, 1))
        if not fits(network, pieces):
            raise out_of_reach(network)
        finer = mesh.split(pieces)
        if len(finer.edges) == len(mesh.edges):
            return mesh
        mesh = finer


def _horizon(network: Network) -> float:
    """An age that a waiting unit reaches with negligible probability."""
    total, patience = network.rates.sum(), network.patience
    load = sum(network.rates[c] * patience[c].mean for c in patience)
    last = 100 * (load - _NEGLIGIBLE) / network.taking[1:].min()
    ages = np.concatenate([[0], network.instant * 2 ** np.arange(0, np.log2(last / network.instant), 0.5)])
    logs = log_survival(network, ages)
    # Either no unit is so patient, or its partners would have come: the weight of the younger units
    # grows no faster than at the fastest node, apart from a factor for each arc that is not a loop.
    fastest = (network.looping[1:] @ np.exp(logs) - network.taking[1:, None]).max(axis=0)
    chances = np.log1p(total * ages[1:])
    younger = np.cumsum(fastest[:-1] * np.diff(ages)) + len(set(network.size)) * chances
    bound = logs[:, 1:].max(axis=0) + chances + np.minimum(younger, 0)
    horizon = min([*ages[1:][bound < _NEGLIGIBLE], ages[-1]])
    return min(horizon, max(each.support[1] for each in patience.values()))
