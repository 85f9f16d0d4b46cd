"""Blocks of one inequality over bounded integers, which go to the compiled knapsack kernel."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bpframe.model import numerics
from bpframe.model.arrays import Flags, Integers
from bpframe.model.errors import InputError
from bpframe.model.scaling import scale_weights
from bpframe.pricers.knapsack._patterned import PatternedKnapsack
from bpframe.pricers.knapsack.pricer import MOST_COLUMNS
from bpframe.pricers.mip.blocks import LinearBlock
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.linear_model import LinearModel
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
    if math.isfinite(row.lower) == math.isfinite(row.upper):
        return None
    sign, side = (1.0, row.upper) if math.isfinite(row.upper) else (-1.0, -row.lower)
    given = sign * np.array([row.terms[index] for index in range(len(model.variables))])
    try:
        sizes, limit = scale_weights(np.abs(given), np.array([abs(side)]), round_up=side < 0)
    except InputError:
        return None
    weights, capacity = np.sign(given) * sizes, math.copysign(float(limit[0]), side)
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


class KnapsackBlock(LinearBlock):
    """Leaves to the other solvers only the nodes at which some row is forbidden.

    Parameters
    ----------
    rising_rows
        The master rows in which no column of any block has a negative entry.
    """

    def __init__(
        self, columns: ColumnMap, model: LinearModel, knapsack: Knapsack, rising_rows: Flags
    ) -> None:
        super().__init__(columns, model)
        self._knapsack, self._limiting = knapsack, np.flatnonzero(rising_rows[columns.rows])

    @property
    def solver_name(self) -> str:
        return "knapsack"

    def maximize(self, task: Task) -> Answer:
        profits, patterns, request, block, price, _ = task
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
        bound, packings = solver.solve(
            profits, weights, lower, upper, capacity, patterns, request.deadline, int(most), price
        )
        return Answer(bound, packings, solver.work + 1e5)
