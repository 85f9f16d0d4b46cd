"""The local search of the built-in problems, for any knapsacks that share out the rows."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.heuristics.local_search.places import Places
from bpframe.heuristics.local_search.sites import SiteHeuristic
from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.domain import Domain
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run
from bpframe.model.selection import Selection


class Knapsacks(Protocol):
    """The arrays of a `KnapsackPricer`."""

    weights: Integers
    capacities: Integers
    costs: Floats
    setup_costs: Floats
    required_rows: Indices
    copies: Integers


def local_search(
    given: Knapsacks, run: Run, column: Callable[[int, Integers], Column]
) -> Heuristic | None:
    """Tabu search on assignments or on sites, if the problem is one of those."""
    problem, domain = run.problem, Domain(run.problem)
    if not problem.is_assignment or not domain.allowed.size or not domain.block_upper.all():
        return None
    if domain.allowed.shape != given.weights.shape or given.weights.sum(dtype=float) >= 2**60:
        return None
    costs, setups = run.sign * given.costs, run.sign * given.setup_costs
    allowed, is_needed = domain.allowed & (given.copies > 0), domain.block_lower > 0
    build = partial(_selection, column, is_needed)
    is_plain = not problem.block_sums and (given.required_rows < 0).all()
    if is_plain and not setups[~is_needed].any():
        # The search compares its costs with the incumbent's, so one row carries the constant.
        costs[:, 0] += setups.sum()
        places = Places(costs, given.weights, given.capacities, allowed)
        return AssignmentHeuristic(places, lambda blocks, _: build(blocks, blocks))
    is_counted = all(each.weights is None for each in problem.block_sums)
    if is_needed.any() or not is_counted or np.ptp(given.weights, 0).any():
        return None
    own_rows, sums = given.required_rows.astype(np.int64), problem.block_sums
    return SiteHeuristic(
        costs, given.weights[0], given.capacities, allowed, setups, own_rows, sums, build
    )


def _selection(
    column: Callable[[int, Integers], Column], is_needed: Flags, blocks: Integers, opened: Integers
) -> Selection:
    used = np.union1d(opened, is_needed.nonzero()[0]).tolist()
    return Selection(column(block, (blocks == block).astype(np.int64)) for block in used)
