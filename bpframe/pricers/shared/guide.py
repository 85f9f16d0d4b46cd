"""Where ascent starts on an assignment to knapsacks: at the duals of its linear relaxation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bpframe.heuristics.local_search.places import balanced, with_spare_agent
from bpframe.model.arrays import Floats
from bpframe.model.run import Run
from bpframe.pricers.shared.compiled import second_best_costs
from bpframe.pricers.shared.listing import KnapsackArrays


class Guide(NamedTuple):
    """Each row's dual, in the problem's own sense, and the capacity that it is likely to take."""

    duals: Floats
    sizes: Floats


def guide_for(knapsacks: KnapsackArrays, run: Run) -> Guide | None:
    """None unless the problem is an assignment in which using a block costs nothing."""
    problem = run.problem
    if knapsacks.costs.shape[:2] != (len(problem.blocks), len(problem.rows)):
        return None
    if not run.form.is_assignment or problem.block_sums or len(problem.blocks) < 2:
        return None
    blocks = zip(knapsacks.setup_costs, problem.blocks, strict=True)
    if any(cost and not each.lower for cost, each in blocks):
        return None
    usable = knapsacks.usable & (knapsacks.weights <= knapsacks.capacities[:, None, None])
    if problem.allowed is not None:
        usable &= problem.allowed[..., None]
    costs = np.where(usable, run.sign * knapsacks.costs, np.inf)
    weights, capacities = knapsacks.weights, knapsacks.capacities
    if run.form.has_optional_rows:
        costs, weights, capacities = with_spare_agent(
            costs, weights, capacities, run.form.penalties
        )
    balance = balanced(costs, weights, capacities)
    if balance is None:
        return None
    charged = (costs + balance.prices[:, None, None] * weights).min(axis=2)
    # Halfway to the second best, so that the knapsacks do not start out full of ties.
    second = second_best_costs(np.where(charged < np.inf, charged, np.nan), maximize=False)
    duals = np.minimum((second + charged.min(axis=0)) / 2, run.form.penalties)
    return Guide(run.sign * duals, balance.sizes)
