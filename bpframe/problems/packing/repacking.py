"""The search for a packing into a cheaper set of bins than the incumbent's.

A *profile* lists, for each bin in rising order, the first position that it may hold. It fixes
what the bins cost at most, which leaves only the question whether the items fit.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterator
from typing import Any

import numpy as np

from bpframe.bounds.prefix import prefix_limits
from bpframe.model import numerics
from bpframe.model.arrays import Floats, Integers
from bpframe.model.budget import Budget
from bpframe.model.context import NodeContext
from bpframe.model.parts import Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.problems.packing._repack import Repacker
from bpframe.problems.packing.branching import ESTIMATE_ERROR
from bpframe.problems.packing.items import Items, steps_of
from bpframe.problems.packing.levels import beam_starts_well

#: The work of one attempt for each item: before the root, where it grows with the items, and after.
FIRST_EFFORT, NODE_EFFORT = 100.0, 1e5
#: No attempt gets more, so that one that must fail does not hold up a large instance.
MOST_EFFORT = 3e8
#: Repacking may take this share of all other work, which trades packings against the proof.
SHARE = 0.25
#: The approach to a target ends at this share of the way, where a success would gain little.
SMALLEST_STRIDE = 0.1
#: The work charged for setting an attempt up, so that quick ones use up the budget too.
CALL_WORK = 2e5


class Repacking(Heuristic):
    """Takes a profile from the bounds on the counts of bins, and packs it by local search."""

    def __init__(self, items: Items, needed: Integers) -> None:
        self._items, self._needed = items, needed
        self._budget = Budget(SHARE, NODE_EFFORT * len(items))
        self._whole_budget = Budget(SHARE, 10 * NODE_EFFORT * len(items))

    def first_solutions(self, run: Run) -> Iterator[Any]:
        if beam_starts_well(run, self._items):
            return iter(())
        effort = min(FIRST_EFFORT * len(self._items) ** 2, MOST_EFFORT)
        return self._approach(run, self._needed, None, effort)

    def is_due(self, node: NodeContext) -> bool:
        return self._budget_for(node.relaxation).has_room(node.run)

    def run(self, node: NodeContext) -> None:
        items, run, relaxation = self._items, node.run, node.relaxation
        counts = np.cumsum(relaxation.block_uses) - ESTIMATE_ERROR * (not relaxation.converged)
        counts = np.maximum(counts, prefix_limits(node.domain)[0])[items.tier_ends - 1]
        profile = self._profile(items.tier_starts[steps_of(counts)])
        duals, effort = relaxation.duals, min(NODE_EFFORT * len(items), MOST_EFFORT)
        with self._budget_for(relaxation).spending(run):
            if self._improves(run, profile):
                bins = self._rounded(relaxation) if relaxation.columns else self._incumbent(run)
                if (solution := self._pack(run, bins, profile, duals, effort)) is not None:
                    node.submit(solution)
            if node.number == 1 or not relaxation.converged:
                for solution in self._approach(run, profile, duals, effort / 5):
                    node.submit(solution)

    def _budget_for(self, relaxation: Relaxation) -> Budget:
        """Nodes with whole counts, which a packing would close, have a budget of their own."""
        counts = np.cumsum(relaxation.block_uses)[self._items.tier_ends - 1]
        is_whole = relaxation.converged and numerics.is_whole(counts)
        return self._whole_budget if is_whole else self._budget

    def _approach(
        self, run: Run, target: Integers, duals: Floats | None, effort: float
    ) -> Iterator[Any]:
        """Move the incumbent's profile toward a target, in strides that halve on each failure."""
        items, stride, failed = self._items, 1.0, None
        while stride > SMALLEST_STRIDE and run.incumbent.solution is not None:
            bins = self._incumbent(run)
            ends = np.full((2, max(len(target), bins.max() + 1)), len(items))
            leaders = items.leaders(bins)
            ends[0, : len(leaders)], ends[1, : len(target)] = leaders, target
            count = len(leaders) - int(np.ceil(stride * (len(leaders) - len(target))))
            between = np.ceil(ends[0] + stride * (ends[1] - ends[0])).astype(np.int64)[:count]
            profile = self._profile(np.minimum(between, len(items) - 1))
            if run.deadline.expired or not self._improves(run, profile):
                return
            repeated = failed is not None and np.array_equal(profile, failed)
            solution = None if repeated else self._pack(run, bins, profile, duals, effort)
            if solution is None:
                stride, failed = stride / 2, profile
            else:
                yield solution

    def _profile(self, leaders: Integers) -> Integers:
        """The most generous profile whose bins cost no more than those of these leaders."""
        costs = self._items.costs
        return np.searchsorted(-costs, -costs[leaders]).astype(np.int64)

    def _improves(self, run: Run, profile: Integers) -> bool:
        return bool(len(profile) and self._items.costs[profile].sum() <= run.incumbent.cutoff)

    def _incumbent(self, run: Run) -> Integers:
        solution = run.incumbent.solution
        return np.full(len(self._items), -1) if solution is None else self._items.bins(solution)

    def _rounded(self, relaxation: Relaxation) -> Integers:
        """A partial packing from disjoint columns, those most in use first."""
        bins = np.full(len(self._items), -1)
        for number, index in enumerate(np.argsort(-relaxation.weights, kind="stable").tolist()):
            rows = relaxation.columns[index].rows
            if bins[rows].max() < 0:
                bins[rows] = number
        return bins

    def _pack(
        self, run: Run, start: Integers, profile: Integers, duals: Floats | None, effort: float
    ) -> Any:
        """A solution within the profile, or None."""
        items, bins, random = self._items, _fitted(start, profile), run.random
        prices = items.prices(duals, random.uniform(0.4, 0.99))
        repacker = Repacker(items.weights, items.capacity, items.open_end, run.deadline)
        growth, seed = 0.03 * 8 ** random.random(), int(random.integers(2**63))
        packed = repacker.pack(bins, profile, prices, growth, effort, seed)
        run.work += repacker.work + CALL_WORK
        return self._items.solution(bins) if packed else None


def _fitted(bins: Integers, profile: Integers) -> Integers:
    """Renumber bins so that each gets the last free place of the profile that admits its leader.

    A bin that none admits takes the first free one, and will shed what does not belong there.
    """
    labels, leaders = np.unique(bins, return_index=True)
    order = np.argsort(leaders)
    admitting = np.searchsorted(profile, leaders[order], "right")
    places, free = np.full(bins.max() + 2, -1), list(range(len(profile)))
    for label, limit in zip(labels[order].tolist(), admitting.tolist(), strict=True):
        if label >= 0 and free:
            places[label] = free.pop(max(0, bisect.bisect_left(free, limit) - 1))
    return places[bins]
