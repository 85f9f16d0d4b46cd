"""The master that both packing problems use: a row, and a block of bins to lead, for each item."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar, cast

import numpy as np

from bpframe.bounds.prefix import PrefixBound, PrefixCount
from bpframe.branching.scored import StrongBranching
from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.masters.lp import LpMaster
from bpframe.masters.solvers.choice import MOST_DENSE_ROWS
from bpframe.model.built import BuiltProblem
from bpframe.model.column import Column
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.instance import Instance
from bpframe.model.master import Master
from bpframe.model.parts import BranchingRule, Heuristic
from bpframe.model.run import Run
from bpframe.model.scaling import cost_step
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row
from bpframe.pricers.leaders.pricer import LeaderPricer
from bpframe.problems.packing.best_fit import BestFit
from bpframe.problems.packing.branching import (
    TIER_CANDIDATES,
    CountBranching,
    FollowerBranching,
    LeaderBranching,
    TierBranching,
)
from bpframe.problems.packing.counting import least_bins
from bpframe.problems.packing.diving import BinDiving
from bpframe.problems.packing.filling import SequentialFilling
from bpframe.problems.packing.items import Items, steps_of
from bpframe.problems.packing.levels import BeamMaster, LevelMaster, has_beam
from bpframe.problems.packing.repacking import Repacking

SolutionT = TypeVar("SolutionT")
#: Sequential filling joins from so many items on; smaller instances are left to the other parts.
LEAST_FILLED_ITEMS = 150


class PackingProblem(BuiltProblem[SolutionT]):
    """Rows and blocks go by position in `items`; `items.order` gives the instance's indices."""

    def __init__(self, instance: Instance[SolutionT], items: Items) -> None:
        self.instance, self.items = instance, items
        # Copies, since an edit of the pricer must not reach the parts that pack the items.
        arrays = items.weights.copy(), items.rooms.copy(), items.costs.copy()
        pricer = LeaderPricer(np.arange(len(items)), *arrays)
        counts = least_bins(items)
        # The k-th bin needs a leader at `needed[k]` or before.
        needed = steps_of(counts)
        ends = items.tier_ends[np.searchsorted(items.tier_ends, needed, "right")]
        is_large = len(items) >= LEAST_FILLED_ITEMS and not items.open_end
        filling: list[Heuristic] = [SequentialFilling(items)] if is_large else []
        diving: list[Heuristic] = [BinDiving(items)] if items.open_end else []
        own = getattr(instance, "item_names", None)
        names = [own[at] if own else f"item {at}" for at in items.order.tolist()]
        led = [f"led by {name}" for name in names]
        super().__init__(
            Row.equal(1).for_each(names),
            pricer,
            Block(1, 1).for_each(led[:1]) + Block(0, 1).for_each(led[1:]),
            cost_step=cost_step(items.costs),
            block_sums=[PrefixCount(end, counts[end - 1]) for end in np.unique(ends).tolist()],
            allowed=pricer.allowed(),
            worst_objective=float(items.costs.sum()),
            scale=float(items.costs.mean()),
            branching=_rules(items),
            heuristics=[BestFit(items, needed), *filling, Repacking(items, needed), *diving],
            bound=PrefixBound(),
            master=_master,
        )

    def decode(self, selection: Selection) -> SolutionT:
        bins = np.full(len(self.items), -1)
        for number, column in enumerate(selection):
            bins[column.rows] = number
        if (bins < 0).any():
            raise InvalidSolutionError(f"item {self.items.order[bins.argmin()]} is not packed")
        return cast(SolutionT, self.items.solution(bins))

    def encode(self, solution: SolutionT) -> Selection:
        bins = self.items.bins(solution)
        members: dict[int, list[int]] = {}
        for item, number in enumerate(bins.tolist()):
            members.setdefault(number, []).append(item)
        costs, ones = self.items.costs.tolist(), np.ones(len(bins))
        ones.flags.writeable = False
        return Selection(
            Column._trusted(costs[rows[0]], np.array(rows, np.int32), ones[: len(rows)], rows[0])
            for rows in members.values()
        )

    def evaluate(self, solution: SolutionT) -> float:
        return self.instance.evaluate(solution)

    def heuristics_after_edits(self, own: Sequence[Heuristic]) -> Sequence[Heuristic]:
        return own[:1]


def _master(run: Run) -> Master:
    method, items = run.options.method, cast("PackingProblem[object]", run.problem).items
    if method == "auto" and len(items) <= MOST_DENSE_ROWS:
        kind = BeamMaster if items.open_end else LevelMaster
        return kind(run, items) if has_beam(run, items) else LpMaster(run)
    return LpMaster(run) if method == "lp" else LagrangeanMaster(run)


def _rules(items: Items) -> list[BranchingRule]:
    rules: list[BranchingRule] = [CountBranching(items)]
    if not items.open_end:
        rules.append(StrongBranching(TierBranching(items), TIER_CANDIDATES, iterations=None))
    return [*rules, LeaderBranching(items), FollowerBranching(items)]
