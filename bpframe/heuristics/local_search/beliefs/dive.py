"""A dive that fixes the first choices of one beam after another."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bpframe.heuristics.local_search.beliefs._beam import BeliefBeam
from bpframe.heuristics.local_search.beliefs._propagation import Propagation
from bpframe.heuristics.local_search.beliefs.options import Options
from bpframe.model.arrays import Floats, Integers
from bpframe.model.numerics import TINY
from bpframe.model.run import Run

#: The rounds of propagation at the first step, and at a later one, which starts from its odds.
FIRST_ROUNDS, ROUNDS = 25, 10
#: Shared resources get new prices after so many rounds, which move no regret by more than this.
ROUNDS_PER_PRICE, MOST_REPRICING = 3, 2.0
#: A step fixes this share of the free items. A beam's later choices rest on stale beliefs.
FIXED_SHARE = 0.25
#: The dive ends with so few free items, since the last beam has tried most ways to place them.
FEW_ITEMS = 20
#: A beam leaves out the options whose belief is lower.
LEAST_BELIEF = 1e-5
#: The links between agents are multiplied by up to this, so that each order is another.
LINK_NOISE = 3.0
#: The work of a step's array operations, and of each option in them, in rough nanoseconds.
STEP_WORK, OPTION_WORK = 1e6, 500.0


class Supply(NamedTuple):
    """The room at each agent and of each shared resource, with their prices in temperatures."""

    rooms: Integers
    prices: Floats
    limits: Floats
    shared_prices: Floats


class BeliefDive:
    """Propagates beliefs, runs a beam over all free items, fixes the first of them, and repeats.

    Attributes
    ----------
    best
        An option for each item: the cheapest assignment that a beam has completed, if any.
    is_over
        Whether no step is left.
    """

    def __init__(self, run: Run, options: Options, supply: Supply, width: int) -> None:
        self._run, self._supply, self._width = run, supply, width
        self._free, self._fixed = options, options[:0]
        self._odds, self._work = np.exp(-options.regrets), 0.0
        self.best: Options | None = None
        self.is_over = False

    def step(self) -> float:
        """Take the next step, and return its work."""
        self._work = STEP_WORK + OPTION_WORK * len(self._free)
        items = np.unique(self._free.items, return_inverse=True)[1]
        self._propagate(items)
        chosen, count = self._beam(items), items[-1] + 1
        if len(chosen) == count and (chosen.uses.sum(axis=0) <= self._supply.limits).all():
            found = self._fixed + chosen
            if self.best is None or found.costs.sum() < self.best.costs.sum():
                self.best = found
        self._fix(chosen[: int(FIXED_SHARE * count) + 1])
        self.is_over = not len(chosen) or (1 - FIXED_SHARE) * count < FEW_ITEMS
        return self._work

    def _propagate(self, items: Integers) -> None:
        rounds = ROUNDS if len(self._fixed) else FIRST_ROUNDS
        stretch = ROUNDS_PER_PRICE if len(self._supply.limits) else rounds
        for done in range(0, rounds, stretch):
            if done:
                self._reprice(items)
            propagation = self._propagation(items, self._free, self._odds)
            self._odds = propagation.run(stretch, self._run.deadline)
            self._work += propagation.work

    def _reprice(self, items: Integers) -> None:
        """A Newton step towards the prices at which the believed use keeps to the limits."""
        free, supply = self._free, self._supply
        means, deviations, variances = _moments(items, free.uses, self._odds)
        spreads = variances.sum(axis=0) + TINY
        rises = (means.sum(axis=0) - supply.limits) / spreads
        most = MOST_REPRICING / (np.abs(deviations).max(axis=0) + TINY)
        rises = np.maximum(rises.clip(-most, most), -supply.shared_prices)
        self._supply = supply._replace(shared_prices=supply.shared_prices + rises)
        self._free = replace(free, regrets=free.regrets + deviations @ rises)
        self._odds = self._odds * np.exp(-deviations @ rises)

    def _beam(self, items: Integers) -> Options:
        """The best options for the first items of a new order; for all, unless it gets stuck."""
        beliefs = _beliefs(items, self._odds)
        turns = _turns(items, self._free.agents, beliefs, self._run.random)[items]
        likely = np.flatnonzero(beliefs >= LEAST_BELIEF)
        likely = likely[turns[likely].argsort(kind="stable")]
        turns, options, odds = turns[likely], self._free[likely], self._odds[likely]
        means, deviations, variances = _moments(turns, options.uses, odds)
        to_come = np.pad(variances[::-1].cumsum(axis=0)[::-1], [(0, 1), (0, 0)])
        shared = means.sum(axis=0) - self._supply.limits, self._supply.shared_prices
        beam = BeliefBeam(self._propagation(turns, options, odds), deviations, to_come, *shared)
        chosen = options[beam.search(self._width, self._run.deadline)]
        self._work += beam.work
        return chosen

    def _propagation(self, items: Integers, options: Options, odds: Floats) -> Propagation:
        given = options.agents, options.weights, options.regrets
        return Propagation(items, *given, self._supply.rooms, self._supply.prices, odds)

    def _fix(self, chosen: Options) -> None:
        self._fixed += chosen
        rooms, limits = self._supply.rooms.copy(), self._supply.limits - chosen.uses.sum(axis=0)
        np.subtract.at(rooms, chosen.agents, chosen.weights)
        self._supply = self._supply._replace(rooms=rooms, limits=limits)
        is_free = ~np.isin(self._free.items, chosen.items)
        self._free, self._odds = self._free[is_free], self._odds[is_free]


def _beliefs(items: Integers, odds: Floats) -> Floats:
    return np.asarray(odds / np.bincount(items, odds)[items])


def _moments(items: Integers, uses: Floats, odds: Floats) -> tuple[Floats, Floats, Floats]:
    """By resource: each item's believed use, each option's deviation, and each item's variance."""
    beliefs, starts = _beliefs(items, odds)[:, None], np.flatnonzero(np.diff(items, prepend=-1))
    means = np.add.reduceat(beliefs * uses, starts)
    deviations = uses - means[items]
    return means, deviations, np.add.reduceat(beliefs * deviations**2, starts)


def _turns(
    items: Integers, agents: Integers, beliefs: Floats, random: np.random.Generator
) -> Integers:
    """Each item's place in an order in which few agents are partly filled at any time.

    The agents line up by the Fiedler vector of the items that they compete for.
    """
    agents = np.unique(agents, return_inverse=True)[1]
    shares = np.zeros((agents.max() + 1, items[-1] + 1))
    np.add.at(shares, (agents, items), beliefs)
    links = shares @ shares.T * random.uniform(1, LINK_NOISE, (len(shares), len(shares)))
    links += links.T + LEAST_BELIEF
    np.fill_diagonal(links, 0)
    scales = (links.sum(axis=1) + LEAST_BELIEF) ** -0.5
    vectors = np.linalg.eigh(scales[:, None] * links * scales)[1]
    line = random.choice([-1, 1]) * scales * vectors[:, max(len(shares) - 2, 0)]
    return np.argsort(line.argsort().argsort() @ shares, kind="stable").argsort()
