"""A first plan for identical bins with several capacities."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bpframe.model.arrays import Integers
from bpframe.model.column import Column
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.pricers.knapsack.first_fit import FirstFit

#: Each piece takes a look at all rows, so with more pairs of the two the plan is left to the LP.
MOST_PAIRS = 2e7


class VectorFit(FirstFit):
    """Fills one bin after another, each time with the piece whose sizes best match the room left.

    The match is the dot product of Panigrahy et al. (2011).
    """

    def first_solutions(self, run: Run) -> Iterator[Selection]:
        pricer, left, counts = self._pricer, self._demands.copy(), Counter[Column]()
        side = pricer.side_constraints
        if side is None or len(pricer.capacities) > 1:
            return
        if left.sum(dtype=float) * len(left) > MOST_PAIRS:
            return
        weights = np.vstack([pricer.weights, side.weights[0]])
        capacities = np.append(pricer.capacities, side.capacities[0])
        while left.any():
            most = np.minimum(left, pricer.copies)
            amounts = _fill(weights, capacities, most, side.conflicts)
            rows = np.flatnonzero(amounts).astype(np.int32)
            if not len(rows) or run.deadline.expired:
                return
            times = int((left[rows] // amounts[rows]).min())
            cost = float(pricer.setup_costs[0])
            counts[Column._trusted(cost, rows, amounts[rows].astype(float), 0)] += times
            left -= times * amounts
        if counts.total() <= run.problem.blocks[0].upper:
            yield Selection(counts)


def _fill(weights: Integers, capacities: Integers, most: Integers, conflicts: Integers) -> Integers:
    """The amount of each row in one bin, given `weights[resource, row]`."""
    amounts, rooms, rows = np.zeros_like(most), capacities.copy(), np.flatnonzero(most)
    scales = np.maximum(capacities, 1.0) ** -2
    while len(rows := rows[(weights[:, rows] <= rooms[:, None]).all(axis=0)]):
        row = rows[(rooms * scales @ weights[:, rows]).argmax()]
        amounts[row] += 1
        rooms -= weights[:, row]
        rows = rows[amounts[rows] < most[rows]]
        if len(conflicts):
            rows = np.setdiff1d(rows, conflicts[:, ::-1][conflicts == row])
    return amounts
