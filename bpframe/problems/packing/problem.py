"""The master that both packing problems use: a row, and a block of bins to lead, for each item."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from bpframe.bounds.prefix import PrefixBound, PrefixCount
from bpframe.branching.scored import StrongBranching
from bpframe.masters.dense.master import DenseMaster
from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.masters.lp import LpMaster
from bpframe.model.arrays import Integers
from bpframe.model.column import Column
from bpframe.model.context import Run
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.instance import Instance
from bpframe.model.parts import BranchingRule, Heuristic, Master
from bpframe.model.problem import Problem
from bpframe.model.scaling import cost_step
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row
from bpframe.pricers.leaders.pricer import LeaderPricer
from bpframe.problems.openend.solution import OpenEndSolution
from bpframe.problems.packing.best_fit import BestFit
from bpframe.problems.packing.branching import (
    TIER_CANDIDATES,
    CountBranching,
    FollowerBranching,
    LeaderBranching,
    TierBranching,
)
from bpframe.problems.packing.counting import least_bins
from bpframe.problems.packing.filling import SequentialFilling
from bpframe.problems.packing.items import Items, steps_of
from bpframe.problems.packing.repacking import Repacking
from bpframe.problems.strip.solution import StripSolution

SolutionT = TypeVar("SolutionT", StripSolution, OpenEndSolution)
MOST_DENSE_ITEMS, LEAST_FILLED_ITEMS = 300, 150


class PackingProblem(Problem[SolutionT]):
    """Rows and blocks go by position in `items`; `items.order` gives the instance's indices."""

    def __init__(
        self, instance: Instance[SolutionT], items: Items, solution_type: type[SolutionT]
    ) -> None:
        self.instance: Instance[SolutionT] = instance
        self.items: Items = items
        self._new_solution: Callable[[Integers], SolutionT] = solution_type
        pricer = LeaderPricer(np.arange(len(items)), items.weights, items.rooms, items.costs)
        counts = least_bins(items)
        #: The k-th bin needs a leader at `needed[k]` or before.
        self.needed: Integers = steps_of(counts)
        ends = items.tier_ends[np.searchsorted(items.tier_ends, self.needed, "right")]
        is_large = len(items) >= LEAST_FILLED_ITEMS and not items.open_end
        filling: list[Heuristic] = [SequentialFilling(self)] if is_large else []
        super().__init__(
            [Row.equal(1)] * len(items),
            pricer,
            [Block(1, 1)] + [Block(0, 1)] * (len(items) - 1),
            cost_step=cost_step(items.costs),
            block_sums=[PrefixCount(end, counts[end - 1]) for end in np.unique(ends).tolist()],
            allowed=pricer.allowed(),
            worst_objective=float(items.costs.sum()),
            scale=float(items.costs.mean()),
            branching=_rules(items),
            heuristics=[BestFit(self), *filling, Repacking(self)],
            bound=PrefixBound(),
            master=_master,
        )

    def solution(self, bins: Integers) -> SolutionT:
        """A packing in the instance's terms, its bins numbered by their leaders."""
        _, leaders, labels = np.unique(bins, return_index=True, return_inverse=True)
        ranks = np.argsort(np.argsort(-leaders if self.items.open_end else leaders))
        assignment = np.empty(len(bins), np.int64)
        assignment[self.items.order] = ranks[labels]
        return self._new_solution(assignment)

    def bins(self, solution: SolutionT) -> Integers:
        """The bin at each position."""
        return solution.assignment[self.items.order]

    def decode(self, selection: Selection) -> SolutionT:
        bins = np.full(len(self.items), -1)
        for number, column in enumerate(selection):
            bins[column.rows] = number
        if (bins < 0).any():
            raise InvalidSolutionError(f"item {self.items.order[bins.argmin()]} is not packed")
        return self.solution(bins)

    def encode(self, solution: SolutionT) -> Selection:
        bins = self.bins(solution)
        return Selection(
            Column(self.items.costs[leader], np.flatnonzero(bins == bins[leader]), block=leader)
            for leader in self.items.leaders(bins).tolist()
        )

    def evaluate(self, solution: SolutionT) -> float:
        return self.instance.evaluate(solution)


def _master(run: Run) -> Master:
    method = run.options.method
    if method == "auto" and len(run.problem.rows) <= MOST_DENSE_ITEMS:
        return DenseMaster(run)
    return LpMaster(run) if method == "lp" else LagrangeanMaster(run)


def _rules(items: Items) -> list[BranchingRule]:
    rules: list[BranchingRule] = [CountBranching(items)]
    if not items.open_end:
        rules.append(StrongBranching(TierBranching(items), TIER_CANDIDATES, iterations=None))
    return [*rules, LeaderBranching(items), FollowerBranching(items)]
