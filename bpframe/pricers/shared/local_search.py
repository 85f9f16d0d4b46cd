"""The local search of the built-in problems, for any knapsacks that share out the rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.heuristics.local_search.lessons import Lessons
from bpframe.heuristics.local_search.places import Places, with_spare_agent
from bpframe.heuristics.local_search.repair import ColumnMaker
from bpframe.heuristics.local_search.sides import SharedResources
from bpframe.heuristics.local_search.sites import SiteHeuristic
from bpframe.model.arrays import Flags, Integers
from bpframe.model.domain import Domain
from bpframe.model.form import Form
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.pricers.shared.listing import KnapsackArrays


def local_search(given: KnapsackArrays, run: Run, column: ColumnMaker) -> Heuristic | None:
    """Tabu search on assignments or on sites, if the problem is one of those."""
    problem, form, domain = run.problem, run.form, Domain(run.problem)
    if not form.is_assignment or not given.costs.size or not domain.block_upper.all():
        return None
    if domain.allowed.shape != given.costs.shape[:2] or given.weights.sum(dtype=float) >= 2**60:
        return None
    costs, setups = run.sign * given.costs, run.sign * given.setup_costs
    allowed, is_needed = given.usable & domain.allowed[..., None], domain.block_lower > 0
    weights, capacities, own_rows = given.weights, given.capacities, given.required_rows
    build = _Builder(column, form, is_needed)
    if not problem.block_sums and (own_rows < 0).all() and not setups[~is_needed].any():
        costs = np.where(allowed, costs, np.inf)
        if form.has_optional_rows:
            costs, weights, capacities = with_spare_agent(
                costs, weights, capacities, form.penalties
            )
        # The search compares its costs with the incumbent's, so one row carries the constant.
        costs[:, 0] += setups.sum()
        places = Places(costs, weights, capacities, costs < np.inf)
        tabu = AssignmentHeuristic(places, build.assigned)
        tabu.resources = SharedResources.of(run, places)
        tabu.lessons = Lessons.of(run, places, column, own_rows)
        return tabu
    is_counted = all(each.weights is None for each in problem.block_sums)
    if is_needed.any() or not is_counted or costs.shape[2] > 1 or np.ptp(weights, 0).any():
        return None
    if form.has_optional_rows and not problem.constraints:
        # A row may be left out wherever that is cheaper. It still takes its room in the search.
        is_own = np.arange(len(form.penalties)) == own_rows[:, None]
        build.is_left = (costs[..., 0] > form.penalties) & ~is_own
        costs = np.where(build.is_left, form.penalties, costs[..., 0])[..., None]
    search = SiteHeuristic(
        *(costs[..., 0], weights[0, :, 0], capacities, allowed[..., 0], setups),
        *(own_rows.astype(np.int64), problem.block_sums, build.opened),
    )
    search.resources = SharedResources.of(run, search.places)
    search.lessons = Lessons.of(run, search.places, column, own_rows)
    return search


@dataclass
class _Builder:
    """Turns a search's result into a solution. `is_left[block, row]` leaves a row out after all."""

    column: ColumnMaker
    form: Form
    is_needed: Flags
    is_left: Flags | None = None

    def assigned(self, blocks: Integers, levels: Integers) -> Selection:
        used = np.union1d(blocks[blocks < len(self.is_needed)], self.is_needed.nonzero()[0])
        return self.form.completed(self.column(b, blocks == b, levels) for b in used.tolist())

    def opened(self, blocks: Integers, opened: Integers) -> Selection:
        if self.is_left is not None:
            blocks = np.where(self.is_left[blocks, np.arange(len(blocks))], -1, blocks)
        levels = np.zeros_like(blocks)
        return self.form.completed(self.column(b, blocks == b, levels) for b in opened.tolist())
