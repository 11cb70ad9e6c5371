"""The states that are kept: all of a small chain, or those that its modes have called for so far."""

from __future__ import annotations

import functools
import math
from contextlib import suppress
from typing import Any

import numpy as np

from symbolic.numeric.chain.finite import FiniteChain
from symbolic.numeric.chain.growth import corridor, grown
from symbolic.numeric.chain.instance import MAX_STATES, Instance
from symbolic.numeric.chain.points import Points, distances, united
from symbolic.numeric.chain.rules import BeyondLimit, NoResult
from symbolic.numeric.stationary.classes import classes_text, closed_classes
from symbolic.numeric.stationary.distribution import Distribution
from symbolic.numeric.stationary.scouts import Scouts

WHOLE = 300_000  # A finite chain of at most so many states is not truncated: its solve takes seconds.
WHOLE_SOLID = 20_000  # the same, where it is not thin, for then its factors fill in
THIN_LAYERS = 40  # A thin chain has fewer states than so many squares on its longest range.
WHOLE_IF_SHARE = 3  # A finite chain of which a third is needed is solved whole, which bounds its error.
WIDE_LOOK = 50_000  # states that are examined before a class is called closed, or transient
FIRST_SIZE = 2000  # So many states cost next to nothing, and are added whatever the need.
FIRST_GROWTH = 20  # of the seeds, before the first solve
FIRST_GROWTH_WITH_FOR = 4  # A `for` rule gives each state many jumps.
MOST_GROWTH = 6  # of one round, so that a wrong forecast wastes little
MEAN_DEGREE = 40  # Growth with no aim stops where the jumps outnumber the wanted states by this.
LEAST_STEPS = 4  # beyond each exit, in growth with no aim
LOG_BETTER_MODE = 2  # A mode is moved only to a state that is this much likelier, so that it stays put.
TOO_MANY = f"the chain needs more than the limit of {MAX_STATES:,} states"


class SeveralClasses(NoResult):
    """The chain has no unique stationary distribution."""


class KeptStates:
    """`modes` are the states near which the mass may gather; the first is the likeliest that is known.

    `seeds` are the first states, round that mode. `chain` is the finite chain on all that are kept.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.modes = self.seeds = instance.placed(0, [], 0)
        self.is_whole = self.has_looked = self.has_sought_modes = False
        self.doubts: list[str] = []
        points = self.all_states_if_few()
        first = (instance.corners if points is None else points)[:, :1]
        if not first.size:
            raise NoResult("no state meets the conditions in [states]", "Mend them, or choose other values.")
        self.for_limit = instance.for_limit = instance.least_for_limit(first)
        if points is not None:
            self.take_all(points)
            return
        self.modes = self.origin = self.scouts.first_mode()
        self.seeds = self.scouts.small.states(self.modes)[1]
        self.for_limit = max(self.for_limit, instance.least_for_limit(self.modes))
        self.take(self.seeds)
        growth = FIRST_GROWTH_WITH_FOR if instance.has_for else FIRST_GROWTH
        self.widen(min(self.chain.size * growth, FIRST_SIZE), most_steps=2)

    def all_states_if_few(self) -> Points | None:
        """None if the chain is to be truncated. One that came as a matrix never is."""
        if self.instance.rules.matrix:
            if (points := self.instance.all_states(MAX_STATES)) is None:
                raise BeyondLimit(TOO_MANY)
            return points
        points = self.instance.all_states(WHOLE)
        if points is None or points.shape[1] <= WHOLE_SOLID or self.is_thin(points):
            return points
        return None

    def is_thin(self, points: Points) -> bool:
        """Whether the states extend in little more than two directions."""
        low, high = self.instance.bounding_box
        return points.shape[1] < THIN_LAYERS * (high - low + 1.0).max() ** 2

    @functools.cached_property
    def scouts(self) -> Scouts:
        return Scouts(self.instance)

    def take_all(self, points: Points) -> None:
        self.is_whole, self.origin = True, points[:, :1]
        with suppress(BeyondLimit):  # as it is where a `for` name has no bound
            self.chain = FiniteChain(self.instance, points, math.inf)
            return
        self.take(points)

    def take(self, points: Points) -> None:
        """Make the finite chain, with a `for` limit that holds nearly all the rate of each rule."""
        while (chain := FiniteChain(self.instance, points, self.for_limit)).exits.is_open.any():
            self.for_limit *= 2
        self.chain = chain

    def add(self, points: Points) -> None:
        points = united(self.chain.points, points)
        if points.shape[1] > MAX_STATES:
            raise BeyondLimit(TOO_MANY)
        everything = self.instance.all_states(min(WHOLE_IF_SHARE * points.shape[1], MAX_STATES))
        if everything is not None:
            self.take_all(everything)
        else:
            self.take(points)

    def grow(self, exits: Any, budgets: Any, costs: Any = None, solved: Points = None) -> None:
        room = min(MOST_GROWTH * self.chain.size + FIRST_SIZE, MAX_STATES - self.chain.size)
        if len(exits) and not room:
            raise BeyondLimit(TOO_MANY)
        self.add(grown(self.chain, exits, budgets, room, costs, solved))

    def widen(self, size: int, most_steps: int = 12) -> None:
        """Grow on every side, whatever the probabilities, to about `size` states."""
        for _ in range(most_steps):
            chain = self.chain
            exits = np.flatnonzero(~chain.exits.is_tail)
            if chain.size >= size or not len(exits) or len(chain.edges.sources) > MEAN_DEGREE * size:
                return
            steps = max(size // len(exits), LEAST_STEPS)
            self.add(grown(chain, exits, np.full(len(exits), steps), min(size, MAX_STATES) - chain.size))

    def join(self, modes: Points) -> None:
        """Take in further modes, and a way to each."""
        main = self.modes[:, :1]
        if distances(modes, main).max() > MAX_STATES:
            far = self.instance.text(modes[:, distances(modes, main).argmax()])
            raise BeyondLimit(
                f"{TOO_MANY}, to weigh its mode at {self.instance.text(main[:, 0])} against one at {far}"
            )
        self.modes = np.hstack([self.modes, modes])
        for mode in modes.T:
            self.add(
                np.hstack(
                    [corridor(self.instance, main, mode[:, None]), self.scouts.small.states(mode[:, None])[1]]
                )
            )
        exits = np.flatnonzero(~self.chain.exits.is_tail)
        self.grow(exits, np.full(len(exits), LEAST_STEPS))

    def look_wide(self) -> None:
        """Classes that seem apart may meet further out, above all where the rules change."""
        self.has_looked = True
        if (everything := self.instance.all_states(MAX_STATES)) is not None:
            self.take_all(everything)
            return
        main, corners = self.modes[:, :1], self.instance.corners
        corners = corners[:, distances(corners, main).argsort()]
        near = corners[:, distances(corners, main).cumsum() <= MAX_STATES // 2]
        self.add(np.hstack([main, *(corridor(self.instance, main, corner[:, None]) for corner in near.T)]))
        self.widen(max(WIDE_LOOK, 3 * self.chain.size))

    def anchors(self) -> Any:
        """The place of a state in each closed class."""
        while True:
            find = self.chain.lookup.find
            classes = closed_classes(self.chain, find(self.modes), find(self.seeds))
            if self.is_whole or self.has_looked or (len(classes.anchors) == 1 and not classes.has_left):
                return classes.anchors
            self.look_wide()

    def anchor(self) -> int:
        """The place of a state in the only closed class."""
        anchors = self.anchors()
        if len(anchors) > 1:
            self.refuse_escape()
            remedy = "Keep one of them in [states], or add a rule that joins them."
            raise SeveralClasses(self.several_text(anchors), remedy)
        return int(anchors[0])

    def several_text(self, anchors: Any) -> str:
        seen = "" if self.is_whole else f" among the {self.chain.size:,} states that were examined"
        return (
            f"there is no unique stationary distribution: the chain has {len(anchors):,} closed classes"
            f"{seen}, {classes_text(self.chain, anchors)}"
        )

    def solve(self, *, deep: bool) -> Distribution:
        anchor = self.anchor()  # It may change the chain.
        pi = Distribution(self.chain, anchor, self.chain.lookup.find(self.modes), deep=deep)
        self.modes = pi.points[:, pi.modes]
        return pi

    def refuse_escape(self) -> None:
        if not self.is_whole and (escape := self.scouts.escape) is not None:
            raise NoResult(
                "unstable: the chain drifts outward as far as it was followed, "
                f"which is to {self.instance.text(escape[:, 0])}",
                "Choose a less loaded system.",
            )

    def escape_text(self, escape: Points) -> str:
        return (
            "these are the values of the one closed class that was found, but the chain may never "
            f"enter it: it drifts outward at {self.instance.text(escape[:, 0])}"
        )

    def is_settled(self, pi: Distribution, *, is_converged: bool) -> bool:
        """Whether the solve stands. If not, the modes or the states have changed."""
        if self.is_whole:
            return True
        if not self.has_sought_modes and (is_converged or pi.size > WIDE_LOOK // 2):
            self.has_sought_modes = True
            modes = self.scouts.other_modes(self.modes[:, :1], pi.is_in_bulk)
            if modes.size and (self.scouts.escape is None or not len(pi.exits)):
                self.join(modes)
                return False
        if self.scouts.escape is not None:
            if not len(pi.exits):
                self.doubts = [self.escape_text(self.scouts.escape)]
            elif self.has_looked:
                self.refuse_escape()
            else:  # The class may yet be finite, and never get there.
                self.has_looked = True
                self.widen(WIDE_LOOK // 5)
                return False
        return True

    def move_anchor(self, pi: Distribution) -> bool:
        """Put the first mode at the likeliest state near it. Tells whether that shows it to be transient."""
        if self.is_whole:
            return False
        labels = self.chain.components[pi.members]
        is_beyond = labels != labels[pi.modes[0]]
        is_transient = pi.chances.as_floats()[is_beyond].sum() > 0.5
        logs = np.where((pi.homes == 0) & (is_beyond == is_transient), pi.logs, -math.inf)
        if is_transient or (len(pi.modes) == 1 and logs.max() > pi.logs[pi.modes[0]] + LOG_BETTER_MODE):
            self.modes = np.hstack([pi.points[:, [logs.argmax()]], self.modes[:, 1:]])
        return bool(is_transient)
