"""Blocks of one inequality over bounded integers and perhaps conflicts, for the kernel."""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bpframe.decomposition.compiled.block_rows import LONGEST_CLIQUE
from bpframe.model import numerics
from bpframe.model.arrays import Flags, Integers
from bpframe.model.scaling import scale_inequality
from bpframe.pricers.knapsack._patterned import PatternedKnapsack
from bpframe.pricers.knapsack.pricer import MOST_COLUMNS
from bpframe.pricers.mip.blocks import LinearBlock
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.linear_model import LinearModel, LinearRow
from bpframe.pricers.mip.task import Answer, Task


class Knapsack(NamedTuple):
    """`weights @ x <= capacity` for whole `lower <= x <= upper`. Weights have any sign."""

    weights: Integers
    lower: Integers
    upper: Integers
    capacity: int


def as_knapsack(model: LinearModel) -> Knapsack | None:
    """The block in this form, if it has it."""
    if len(model.rows) != 1 or not all(each.integer for each in model.variables):
        return None
    row = model.rows[0]
    sign, side = _one_sided(row)
    if not math.isfinite(side):
        return None
    given = sign * np.array([row.terms[index] for index in range(len(model.variables))])
    if (row_form := scale_inequality(given, side)) is None:
        return None
    weights, capacity = row_form
    lower, upper = np.array([(each.lower, each.upper) for each in model.variables]).T
    lightest = np.where(weights < 0, upper, lower)
    if not np.isfinite(lightest).all() or not weights.all() or abs(capacity) >= 2**52:
        return None
    if np.abs(weights) @ np.abs(lightest) >= 2**52:
        return None
    reach = max(capacity - weights @ lightest, 0) // np.abs(weights)
    lower, upper = np.maximum(lower, lightest - reach), np.minimum(upper, lightest + reach)
    if np.abs(weights) @ (np.abs(lower) + np.abs(upper)) >= 2**60:
        return None
    whole = [each.astype(np.int64) for each in (weights, lower, upper)]
    return Knapsack(whole[0], whole[1], whole[2], int(capacity))


def split_conflicts(model: LinearModel) -> tuple[LinearModel, Integers]:
    """A block's one capacity and its conflicts, or the block as it is.

    A row that allows one of some binaries gives conflicts. So does one that allows as many as a
    switch, if the capacity already holds them at zero without that switch.
    """
    unsplit = model, np.zeros((0, 2), np.int64)
    if len(model.rows) == 1 or not all(each.integer and not each.lower for each in model.variables):
        return unsplit
    data, others = model.arrays, [row for row in model.rows if _clique(row) is None]
    if len(others) != 1:
        return unsplit
    (capacity,), pairs = others, list[tuple[int, int]]()
    sign, side = _one_sided(capacity)
    weights = [sign * capacity.terms.get(at, 0.0) for at in range(len(data.costs))]
    negative = [at for at, weight in enumerate(weights) if weight < 0]
    for members, switch in filter(None, map(_clique, model.rows)):
        is_closed = side == 0 and negative == switch and data.upper[switch].max(initial=0) == 1
        is_plain = all(weights[at] > 0 and data.upper[at] <= 1 for at in members)
        if not all(weights) or not is_plain or (switch and not is_closed):
            return unsplit
        pairs += combinations(members, 2)
    return LinearModel(model.variables, others), np.array(pairs, np.int64).reshape(-1, 2)


def _clique(row: LinearRow) -> tuple[list[int], list[int]] | None:
    """The variables of which a row allows one, and its switch if it has one."""
    sign, side = _one_sided(row)
    members, switch = ([at for at, v in row.terms.items() if v == unit] for unit in (sign, -sign))
    is_unit = len(members) + len(switch) == len(row.terms) <= LONGEST_CLIQUE
    return (members, switch) if is_unit and len(switch) <= 1 and side == 1 - len(switch) else None


def _one_sided(row: LinearRow) -> tuple[float, float]:
    """The row reads `sign * activity <= side`. The side is not finite unless it has exactly one."""
    if row.lower == -math.inf:
        return 1.0, row.upper
    return -1.0, -row.lower if row.upper == math.inf else math.nan


class KnapsackBlock(LinearBlock):
    """Leaves to the other solvers only the nodes at which some row is forbidden.

    Parameters
    ----------
    rising_rows
        The master rows in which no column of any block has a negative entry.
    """

    def __init__(
        self,
        columns: ColumnMap,
        model: LinearModel,
        knapsack: Knapsack,
        conflicts: Integers,
        rising_rows: Flags,
    ) -> None:
        super().__init__(columns, model)
        self._conflicts = conflicts
        self._knapsack, self._limiting = knapsack, np.flatnonzero(rising_rows[columns.rows])

    @property
    def solver_name(self) -> str:
        return "knapsack with conflicts" if len(self._conflicts) else "knapsack"

    def maximize(self, task: Task) -> Answer:
        profits, patterns, request, block, price = task[:5]
        if request.domain.filters or not request.allowed[block].all():
            return super().maximize(task)
        weights, lower, upper, capacity = self._knapsack
        if request.row_upper is not None:
            columns, at, upper = self.columns, self._limiting, upper.copy()
            room = request.row_upper[columns.rows[at]] / columns.entries[at]
            np.minimum.at(
                upper,
                columns.variables[at],
                np.clip(numerics.floor(room), 0, 2**60).astype(np.int64),
            )
        solver, most = PatternedKnapsack(), min(request.domain.block_upper[block], MOST_COLUMNS)
        problem = profits, weights, lower, upper, capacity, patterns, request.deadline
        bound, packings = solver.solve(*problem, int(most), price, self._conflicts)
        return Answer(bound, packings, solver.work + 1e5)
