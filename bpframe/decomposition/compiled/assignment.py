"""The parts of the built-in assignment and location problems, for models of the same form."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from bpframe.bounds.cardinality import RegionBound
from bpframe.bounds.cover import CapacityCoverBound
from bpframe.branching.listed_pairs import ListedPairBranching
from bpframe.branching.plunging import PlungingBranching
from bpframe.branching.sites import SiteBranching
from bpframe.decomposition.compiled.knapsacks import Knapsacks
from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.heuristics.local_search.places import Places
from bpframe.heuristics.local_search.sites import SiteHeuristic
from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.masters.lp import LpMaster
from bpframe.model.arrays import Floats, Integers
from bpframe.model.decisions import BlockSum
from bpframe.model.master import Master
from bpframe.model.run import Run


def assignment_parts(
    given: Knapsacks, costs: Floats, setups: Floats, sign: float, build: Callable[..., Any]
) -> dict[str, Any]:
    """Arguments of `Problem`, for knapsacks that are used once and partition the items.

    `build` makes a solution of each item's block and level, and the blocks that are open.
    """
    costs, setups = sign * costs, sign * setups
    worst = costs.max(axis=(0, 2)).sum() + np.maximum(setups, 0).sum()
    parts: dict[str, Any] = {"worst_objective": sign * float(worst)}
    if given.conflicts is not None or given.weights.shape[1] > 1:
        return parts
    weights, capacities, demands = given.weights[:, 0], given.capacities[:, 0], _demands(given)
    rule = PlungingBranching(weights.max(axis=2) if demands is None else demands)
    parts["branching"] = [ListedPairBranching(), SiteBranching(), rule]
    if (given.switches < 0).all():
        # The search compares its costs with the incumbent's, so one item carries the constant.
        costs[:, 0] += setups.sum()
        places = Places(costs, weights, capacities, given.copies > 0)
        return parts | {"heuristics": AssignmentHeuristic(places, build)}
    parts["bound"] = RegionBound()
    if not costs.any() and not np.ptp(setups):
        parts["master"] = _counting_master
    if demands is None or (given.switches < 0).any():
        return parts
    counts = [each for each in given.sums if not _is_implied(each, given, demands)]
    if setups.max() > 0 and np.ptp(capacities) and all(e.lower < e.upper for e in counts):
        parts["bound"] = CapacityCoverBound(demands, capacities)
    is_free = (given.uses == (0, 1)).all()
    if sign > 0 and is_free and all(each.weights is None for each in counts):
        parts["heuristics"] = SiteHeuristic(
            *(costs[..., 0], demands, capacities, given.allowed, setups, given.required, counts),
            lambda blocks, opened: build(blocks, 0, opened),
        )
    return parts


def _counting_master(run: Run) -> Master:
    """Where only the blocks are counted, ascent is too rough a guide to good solutions."""
    return LagrangeanMaster(run) if run.options.method == "lagrangean" else LpMaster(run)


def _demands(given: Knapsacks) -> Integers | None:
    """The weight of each item, if that is the same in every block, and their sum is safe."""
    weights = given.weights[:, 0, :, 0] * given.allowed
    demands: Integers = weights.max(axis=0)
    is_shared = given.variables.shape[2] == 1 and (weights == demands)[given.allowed].all()
    is_safe = max(demands.sum(dtype=float), given.capacities.sum(dtype=float)) < 2**60
    return demands if is_shared and is_safe else None


def _is_implied(row: BlockSum, given: Knapsacks, demands: Integers) -> bool:
    """Whether a row only asks that the open capacity meet the demand."""
    sign = 1 if row.upper == np.inf else -1
    lower, upper = sorted([sign * row.lower, sign * row.upper])
    usable = np.minimum(given.capacities[:, 0], given.allowed @ demands)
    covers = (sign * row.dense(len(usable)) >= usable).all()
    return bool(covers and lower <= demands.sum() and upper == np.inf)
