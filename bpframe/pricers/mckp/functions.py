"""The multiple-choice knapsack problem as plain functions on arrays."""

from __future__ import annotations

import copy
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bpframe.io import fields
from bpframe.io.limits import check_size
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.errors import InputError
from bpframe.model.indexes import by_index
from bpframe.pricers.knapsack._solver import KnapsackSolver
from bpframe.pricers.mckp._solver import MckpSolver
from bpframe.pricers.shared import checks
from bpframe.pricers.shared._forcing import ForcingTables
from bpframe.pricers.shared.results import ForcingCosts, KnapsackResult

_by_item = by_index(dict.fromkeys(("profits", "weights", "classes"), ("items",)))


@_by_item
def solve_mckp(
    profits: ArrayLike,
    weights: ArrayLike,
    classes: ArrayLike,
    capacity: float,
    *,
    required: ArrayLike = False,
    time_limit: float | None = None,
) -> KnapsackResult:
    """Choose at most one item of each class, for the greatest profit within the capacity.

    Parameters
    ----------
    profits
        Real numbers of any sign.
    weights, capacity
        Whole or decimal numbers from zero up.
    classes
        The class of each item, counted from 0, in any order.
    required
        Whether exactly one item must be chosen: one flag for all classes, or one for each.
    time_limit
        Seconds after which the best selection so far is returned, with a bound.

    Examples
    --------
    >>> solve_mckp([3.0, 5.0, 4.0], [2, 4, 3], [0, 0, 1], 5).items.tolist()
    [0, 2]
    """
    deadline = checks.deadline_after(time_limit)
    return _Classes(profits, weights, classes, capacity, required).solve(deadline)


@_by_item
def mckp_forcing_costs(
    profits: ArrayLike,
    weights: ArrayLike,
    classes: ArrayLike,
    capacity: float,
    *,
    required: ArrayLike = False,
    time_limit: float | None = None,
) -> ForcingCosts:
    """The profit lost by forcing each class to be used, and to be unused.

    The parameters are those of `solve_mckp`. Leaving a required class unused loses infinitely
    much, as does everything in a problem without a solution.
    """
    deadline = checks.deadline_after(time_limit)
    problem = _Classes(profits, weights, classes, capacity, required)
    best = problem.solve(deadline)
    count = len(problem.required)
    with_class, without_class = np.full(count, -np.inf), np.full(count, best.bound)
    if best.bound == -math.inf:
        return ForcingCosts(best.bound, -with_class, -without_class, True)
    proven = best.proven
    if len(problem.profits):
        exact = ForcingTables().fill_arrays(*problem.arrays(), with_class, without_class)
        if not exact:
            proven &= problem.tighten(best.items, with_class, without_class, deadline)
    force_in, force_out = (np.maximum(best.bound - each, 0) for each in (with_class, without_class))
    return ForcingCosts(best.bound, force_in, force_out, proven)


class _Classes:
    """A checked problem, with its items sorted by class."""

    def __init__(
        self,
        profits: ArrayLike,
        weights: ArrayLike,
        classes: ArrayLike,
        capacity: float,
        required: ArrayLike,
    ) -> None:
        gains = checks.reals("profits", profits)
        sizes, self.capacity = checks.whole_weights(weights, capacity, len(gains))
        self.labels = labels = fields.integers("classes", classes)
        if len(labels) != len(gains):
            raise InputError(f"classes must hold {len(gains)} numbers, not {len(labels)}")
        fields.refuse("classes", labels, labels < 0, "but must not be negative")
        if np.isscalar(required):
            count = int(labels.max(initial=-1)) + 1
            check_size(count, "classes")
            flags = np.full(count, float(fields.flag("required", required)))
        else:
            flags = checks.reals("required", required)
            fields.refuse("required", flags, (flags != 0) & (flags != 1), "not true or false")
            fields.refuse("classes", labels, labels >= len(flags), "beyond the end of required")
        self.required = flags.astype(np.uint8)
        self.order = np.argsort(labels, kind="stable")
        self.profits, self.weights = gains[self.order], sizes[self.order]
        self.starts = np.searchsorted(labels[self.order], range(len(flags) + 1)).astype(np.int32)

    def arrays(self) -> tuple[Indices, NDArray[np.uint8], Floats, Integers, int]:
        """The arguments of the kernels."""
        return self.starts, self.required, self.profits, self.weights, self.capacity

    def solve(self, deadline: Deadline) -> KnapsackResult:
        """The best selection, as indices of the caller's items."""
        if (np.diff(self.starts) == 1).all() and not self.required.any():
            taken = np.zeros(len(self.profits), np.uint8)
            bound, proven = KnapsackSolver().solve_arrays(*self.arrays()[2:], taken, deadline)
            chosen = np.flatnonzero(taken)
        elif len(self.profits):
            choice = np.zeros(len(self.required), np.int32)
            bound, proven = MckpSolver().solve_arrays(*self.arrays(), choice, deadline)
            chosen = choice[choice >= 0].astype(np.int64)
        else:
            chosen, bound, proven = self.order, -math.inf if self.required.any() else 0.0, True
        value = math.fsum(self.profits[chosen].tolist()) if bound > -math.inf else bound
        items = np.sort(self.order[chosen])
        return KnapsackResult(items, value, value if proven else max(value, bound), proven)

    def tighten(
        self, best: Integers, with_class: Floats, without_class: Floats, deadline: Deadline
    ) -> bool:
        """Replace bounds by optima, reversing one class of `best` at a time. True if all were."""
        used = set(self.labels[best].tolist())
        proven = True
        for group in np.flatnonzero(self.required == 0).tolist():
            if deadline.expired:
                return False
            bounds = without_class if group in used else with_class
            bound, exact = self._reverse(group, group in used, deadline)
            bounds[group] = min(bounds[group], bound)
            proven &= exact
        return proven

    def _reverse(self, group: int, is_used: bool, deadline: Deadline) -> tuple[float, bool]:
        """Bound the problem without a used class, or with each item of an unused one."""
        options = range(self.starts[group], self.starts[group + 1])
        rest = copy.copy(self)
        rest.profits = self.profits.copy()
        rest.profits[options.start : options.stop] = 0.0
        packed = [(self.profits[option], int(self.weights[option])) for option in options]
        bound, proven = -math.inf, True
        for profit, weight in [(0.0, 0)] if is_used else packed:
            rest.capacity = self.capacity - weight
            if rest.capacity >= 0:
                result = rest.solve(deadline)
                bound, proven = max(bound, profit + result.bound), proven and result.proven
        return bound, proven
