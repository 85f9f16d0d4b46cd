"""Ever wider beams, along the best of ever more orders."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import count

from bpframe.masters.loads.loading import Loading
from bpframe.masters.loads.placement import Placement
from bpframe.masters.loads.pooling import Pool, Pooling
from bpframe.model.arrays import Integers
from bpframe.model.run import Run

#: Beams start narrow and widen by this factor, so that the last one takes most of the work.
FIRST_WIDTH, GROWTH = 256, 4
#: Orders are compared by beams that are this many times narrower than the next full one.
PROBE_RATIO = 32
#: Each step probes up to so many new orders against the best few so far; every probe costs a beam.
MOST_NEW_ORDERS, KEPT_SETUPS = 6, 2
#: So many steps go without pools, and without asking whether a proof is within reach.
PLAIN_STEPS = 2
#: Each widening is hoped to multiply the proven part of the gap by this.
HOPE = 1.5
#: After so many placements that cannot be shared out, pools are given up.
MOST_MISSES = 8


@dataclass(frozen=True)
class BeamSetup:
    """An order for a loading whose knapsacks are these pools."""

    loading: Loading
    pools: list[Pool]
    order: Integers


class Widening:
    """Tries to show that a node holds nothing within the cutoff but what it finds on the way."""

    def __init__(self, run: Run, placement: Placement, merit: float) -> None:
        self._run, self._placement, self._merit = run, placement, merit
        self._gap = max(run.cutoff - merit, math.ulp(merit), math.ulp(1.0))
        placement.balance(self._gap)
        self._singles: list[Pool] = [(each,) for each in range(len(placement.rooms))]
        self._pooling = Pooling(run, placement, self._gap)
        self._pools = self._singles
        self._loading: Loading = placement
        self._reached, self._misses = merit, 0

    def settle(self) -> bool:
        """Widen while a proof looks within reach; True if there is one."""
        run, width, setups = self._run, FIRST_WIDTH, list[BeamSetup]()
        widest = self._placement.widest
        for step in count():
            if step >= PLAIN_STEPS:
                self._choose_pools()
            setups += self._new_setups(min(step + 1, MOST_NEW_ORDERS))
            probe = max(FIRST_WIDTH, width // PROBE_RATIO)
            setups = self._best(setups, probe)
            if setups and width > probe:
                setups = setups if self._best(setups[:1], width) else []
            run.pause()
            if self._is_over:
                break
            if not setups:  # Other pools get the same width.
                continue
            hope = (self._reached - self._merit) * HOPE ** math.log(widest / width, GROWTH)
            if width >= widest or (step >= PLAIN_STEPS and self._merit + hope < run.cutoff):
                break
            width = min(GROWTH * width, widest)
        return max(self._reached, run.floor) > run.cutoff

    @property
    def _is_over(self) -> bool:
        """A solution at the floor needs no further proof."""
        run = self._run
        return max(self._reached, run.floor) > run.cutoff or run.deadline.expired

    def _choose_pools(self) -> None:
        pools = self._pooling.pools() if self._misses < MOST_MISSES else self._singles
        if pools == self._pools:
            return
        loading = self._pooling.relaxed(pools)
        if pools != self._singles and loading.fits:
            loading.balance(self._gap)
            self._pools, self._loading = pools, loading
        else:
            self._pools, self._loading = self._singles, self._placement

    def _new_setups(self, number: int) -> list[BeamSetup]:
        loading = self._loading
        orders = [loading.order(self._gap) for _ in range(number)]
        return [
            BeamSetup(loading, self._pools, order[::way]) for order in orders for way in (1, -1)
        ]

    def _best(self, setups: list[BeamSetup], width: int) -> list[BeamSetup]:
        """Run a beam for each setup, and keep those that prove most; none if pools are at fault."""
        tried = []
        for setup in setups:
            if self._is_over:
                break
            reached, places = setup.loading.search(setup.order, self._run.cutoff, width)
            self._reached = max(self._reached, reached)
            if places is not None and not self._take(setup, places):
                self._misses += 1
                return []
            tried.append((reached, setup))
        return [setup for _, setup in sorted(tried, key=lambda each: -each[0])[:KEPT_SETUPS]]

    def _take(self, setup: BeamSetup, places: Integers) -> bool:
        """Offer a beam's placement; False if it stays in the way of a proof with these pools."""
        placement, pooling = self._placement, self._pooling
        if setup.loading is placement:
            placement.offer(placement.chosen(places))
            return True
        cutoff, refused = self._run.cutoff, len(pooling.refused)
        chosen = pooling.realised(setup.pools, places)
        if chosen is not None:
            placement.offer(chosen)
        return self._run.cutoff < cutoff and len(pooling.refused) == refused
