"""The weights of the units older and younger than each age, at each node.

Type c arrives at rate a_c and is still willing at age u with chance G_c(u). Let A(u)[K', K] be the
sum of a_c G_c(u) over the arcs from K to K', less the arrival rate of K where K' = K. Then

    y' = -A y,  from 1 at the empty node and u = infinity, weighs the units older than u;
    z' = transpose(A) z,  from 1 at every node and u = 0, weighs the younger ones;

and y . z is the same normaliser Z at every age. A is triangular, so each node is one scalar equation.
"""

from typing import NamedTuple

import numpy as np

from symbolic.markets.nodes import Arcs, Indices, Network
from symbolic.markets.panels import INTEGRAL, POINTS, Mesh, apply
from symbolic.markets.patience import Array
from symbolic.markets.stiff_ode import grow, log_add


class Weight(NamedTuple):
    """By node, panel and point: the log of a weight, and of the error that the panel adds to it."""

    log: Array
    error: Array


def older(network: Network, mesh: Mesh, log_survival: Array) -> Weight:
    start = np.where(network.size == 0, 0, -np.inf)
    weight = _sweep(
        network, network.arcs, network.size, start, mesh.widths[::-1], log_survival[:, ::-1, ::-1]
    )
    return Weight(weight.log[:, ::-1, ::-1], weight.error[:, ::-1, ::-1])


def younger(network: Network, mesh: Mesh, log_survival: Array) -> Weight:
    backward = Arcs(network.arcs.head, network.arcs.tail, network.arcs.kind)
    return _sweep(network, backward, -network.size, np.zeros(len(network.size)), mesh.widths, log_survival)


def _sweep(
    network: Network, arcs: Arcs, level: Indices, start: Array, widths: Array, log_survival: Array
) -> Weight:
    """Solve the nodes one level at a time. Each of `arcs` but the loops leads to a higher level."""
    willing = apply(INTEGRAL, np.exp(log_survival)) * widths[:, None]
    log_rate = log_survival + np.log(network.rates)[:, None, None]
    arcs = arcs.where(arcs.tail != arcs.head)
    arcs = arcs.where(np.argsort(arcs.head, kind="stable"))
    turn = np.arange(len(arcs.head)) - np.searchsorted(arcs.head, arcs.head)  # among the arcs into one node
    weight = Weight(*np.empty((2, len(level), *willing.shape[1:])))
    for current in np.unique(level):
        nodes = np.flatnonzero(level == current)
        exponent = np.tensordot(network.looping[nodes], willing, 1)
        exponent -= network.taking[nodes, None, None] * np.outer(widths, POINTS)
        source = np.full(exponent.shape, -np.inf)
        here = level[arcs.head] == current
        for number in range(turn[here].max(initial=-1) + 1):
            tail, head, kind = arcs.where(here & (turn == number))
            rows, term = np.searchsorted(nodes, head), weight.log[tail] + log_rate[kind]
            source[rows] = log_add(source[rows], term) if number else term
        weight.log[nodes], weight.error[nodes] = grow(start[nodes], exponent, source, widths)
    return weight
