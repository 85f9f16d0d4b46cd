"""From an inequality on a face of the knapsack polytope to one on the whole of it."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bpframe.cuts._lifting import lift
from bpframe.cuts.row import Core, Cut, KnapsackRow
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers
from bpframe.model.errors import InputError

LiftingOrder = Literal["down-first", "up-first", "mixed"]
Roles = NDArray[np.int8]
#: The roles of an item before lifting, as the kernel numbers them.
AT_ZERO, AT_ONE, IN_CUT = 0, 1, 2
_RANK_OF_ONES = {"down-first": -1, "up-first": 1, "mixed": 0}


class Lifting:
    """A choice of lifting order for one row."""

    def __init__(
        self,
        row: KnapsackRow,
        order: LiftingOrder,
        priorities: ArrayLike | None,
        deadline: Deadline | None,
    ) -> None:
        if order not in _RANK_OF_ONES:
            raise InputError(f"order must be one of {', '.join(_RANK_OF_ONES)}, not {order!r}")
        self._rank_of_ones = _RANK_OF_ONES[order]
        self._priorities = np.asarray(-row.weights if priorities is None else priorities, float)
        if self._priorities.shape != row.weights.shape:
            raise InputError(f"priorities has shape {self._priorities.shape}, not ({len(row)},)")
        self.deadline = deadline or Deadline()

    def lift(self, core: Core, values: Floats, roles: Roles, coefficients: Integers) -> Cut | None:
        """Lift the items outside the cut. Those of positive value that are not held go first."""
        ranks = np.where(roles == AT_ONE, self._rank_of_ones, np.where(values > 0, -2, 0))
        priorities = self._priorities[core.variables]
        if len(core.starts) <= len(roles):
            ranks = np.add.reduceat(ranks, core.starts[:-1])
            priorities = np.minimum.reduceat(priorities, core.starts[:-1])
        order = np.lexsort((priorities, ranks))
        bound = lift(
            core.weights, core.starts, core.capacity, roles, coefficients, order, self.deadline
        )
        return None if bound is None else Cut(coefficients, bound)
