"""Ascent over the pool: a proximal bundle method (Kiwiel, 1990), which needs no LP.

It only supplies duals and columns. The bounds that prune come from pricing at those duals.
"""

from __future__ import annotations

import math

import numpy as np

from bpframe.masters.generation.bundle import Bundle
from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.model.arrays import Floats, Indices
from bpframe.model.numerics import NEGLIGIBLE
from bpframe.model.run import Run

#: The shares of its promise that a step must keep for the reach to grow: at first, and later.
SEARCHING_SUCCESS, SUCCESS = 0.9, 0.5
#: What multiplies the reach: at first, until a step has failed, after that, and on a failure.
SEARCHING_GROWTH, EARLY_GROWTH, GROWTH, SHRINKAGE = 8.0, 4.0, 2.0, 0.8
#: The reach that suits most problems, and the least, as shares of the mean dual.
USUAL_REACH, LEAST_REACH = 0.3, 0.1
#: A round may visit every entry so many times. It stops at this share of the last promise.
VISITS, ACCURACY = 300, 0.0001
#: It ends at this share of the bound or of a cost step, with rows missed by at most so much.
PRECISION, STEP_PRECISION, MISS = 0.00001, 0.3, 0.05
#: An LP ends sooner once only this share of the blocks has a new column, and this much is left.
DRY_SHARE, DRY_PRECISION = 0.2, 0.001
#: Where a block is used many times, it ends once no row is missed by more.
REPEATED_MISS = 0.003
#: A patient one then also waits until this share of the bound is left, if its columns are so long.
PATIENT_PRECISION, LONG_COLUMN = 0.0003, 8
#: It gives up after so many rounds without a new column: before the first, and later.
MOST_BLIND_ROUNDS, MOST_IDLE_ROUNDS = 14, 8


class Proximal:
    """Moves to the duals that are best for the columns so far, less a penalty on the distance.

    The *reach* is how far a dual moves if its row is missed entirely. It adapts to how well the
    steps keep their promise, which finds the size of the duals.

    Attributes
    ----------
    centre
        The best duals so far, with the blocks' own left at 0.
    is_over, has_failed
        Whether an LP should take over, and whether the centre is of no use to it.
    """

    def __init__(
        self, run: Run, restricted: RestrictedMaster, centre: Floats, is_patient: bool
    ) -> None:
        self._run, self._restricted, self._is_patient = run, restricted, is_patient
        self.bundle = bundle = Bundle(restricted, run.sign)
        self.centre = centre.copy()
        self.centre[restricted.limits.blocks] = 0
        pool = restricted.pool
        scores = pool.full_reduced_costs(restricted.limits, centre, 1.0, with_members=True)
        usable = pool.best_allowed(scores, math.inf, bundle.room // 2)
        bundle.add(usable, self.centre)
        self._reach = USUAL_REACH * self.mean_size() or run.problem.scale / 2
        self._is_searching, self._has_overshot = not (self.centre.any() and len(usable)), False
        self.is_over = self.has_failed = False
        self._idle, self._promised = 0, 0.0

    def mean_size(self) -> float:
        """That of the rows' duals at the centre which are not 0, for a unit of the row."""
        sizes = np.abs(self.centre * self._restricted.program.units)[self._restricted.limits.rows]
        return float(sizes.sum() / max(np.count_nonzero(sizes), 1))

    def point(self) -> Floats:
        """Where to price next."""
        run, bundle, units = self._run, self.bundle, self._restricted.program.units
        sides = np.array([bundle.lower, bundle.upper])
        sizes = np.maximum(np.where(np.isfinite(sides), np.abs(sides), 0).max(axis=0), units)
        stiffness, entries = self._reach / (units * sizes), len(bundle.table.rows)
        with run.statistics.timing("ascent"):
            descent = bundle.descent(self.centre)
            descent.run(
                self.centre, stiffness, ACCURACY * self._promised, VISITS * (entries + 1000)
            )
        run.work += descent.work + 50.0 * entries
        self._point = duals = descent.duals
        misses = (duals - self.centre) / stiffness
        self._miss = float(np.abs(misses / sizes).max(initial=0))
        self._promise = bundle.constant + float(
            bundle.table.costs @ bundle.weights + duals @ misses
        )
        return self._with_block_duals(duals)

    def update(self, numbers: Indices) -> None:
        """Take the columns of the pool that were found at the last point."""
        bundle = self.bundle
        new = bundle.add(numbers, self._point)
        self._idle = 0 if new else self._idle + 1
        is_blind = self._is_lacking or bundle.numbers.max(initial=-1) < 0
        self.has_failed = self._idle >= (MOST_BLIND_ROUNDS if is_blind else MOST_IDLE_ROUNDS)
        self.is_over = self.has_failed = self.has_failed or not math.isfinite(self._promise)
        if self.has_failed or self._is_lacking:
            return
        merit = bundle.score(self.centre)
        self._promised = promised = self._promise - merit
        kept = (bundle.score(self._point) - merit) / promised if promised > 0 else 0.0
        # The score of a block that is used many times is too gloomy to hold the centre back.
        # At its limit, though, the score is the true bound, and without it the duals run away.
        limits, uses = self._restricted.limits, bundle.uses()[: bundle.block_count]
        is_repeated = bool(((uses > 2) & (uses < limits.upper[limits.blocks] - 1)).any())
        if kept > 0 or (is_repeated and not self._is_searching):
            self.centre = self._point
        self._adapt(kept, USUAL_REACH if is_repeated else LEAST_REACH)
        precision = DRY_PRECISION if 0 < new < DRY_SHARE * bundle.block_count else PRECISION
        enough = max(STEP_PRECISION * self._run.problem.cost_step, precision * abs(merit))
        self.is_over = promised <= enough and self._miss <= MISS
        is_long = len(bundle.table.rows) >= LONG_COLUMN * len(bundle.table)
        waits = self._is_patient and is_long and promised > PATIENT_PRECISION * abs(merit)
        self.is_over |= is_repeated and self._miss <= REPEATED_MISS and not waits

    def _adapt(self, kept: float, least: float) -> None:
        if self._is_searching:
            self._is_searching = kept > SEARCHING_SUCCESS
            usual = USUAL_REACH * (self.mean_size() or self._cost_per_entry()) or self._reach
            self._reach = SEARCHING_GROWTH * self._reach if kept > SUCCESS else usual
        elif kept > SUCCESS:
            self._reach *= GROWTH if self._has_overshot else EARLY_GROWTH
        elif kept < 0:
            self._has_overshot = True
            self._reach = max(SHRINKAGE * self._reach, least * self.mean_size())

    def _cost_per_entry(self) -> float:
        table = self.bundle.table
        entries = np.abs(table.coefficients) / self._restricted.program.units[table.rows]
        return (
            float(np.median(np.abs(table.costs)) * len(table) / entries.sum())
            if entries.any()
            else 0.0
        )

    def _with_block_duals(self, duals: Floats) -> Floats:
        """A block that is at a limit asks for columns that beat its best one."""
        bundle, limits = self.bundle, self._restricted.limits
        lower, upper = limits.lower[limits.blocks], limits.upper[limits.blocks]
        values, uses = bundle.values(duals)[: len(lower)], bundle.uses()[: len(lower)]
        is_held = np.where(values < 0, uses >= upper - NEGLIGIBLE, uses <= lower + NEGLIGIBLE)
        prices = np.where(is_held & (uses > 0), values, 0.0)
        # One that must be used, and has no column yet, takes any.
        is_lacking = (uses == 0) & (lower > 0)
        total = float(np.abs(duals * self._restricted.program.units).sum()) + self._reach
        prices[is_lacking], self._is_lacking = (
            SEARCHING_GROWTH**self._idle * total,
            is_lacking.any(),
        )
        point = duals.copy()
        point[limits.blocks] = prices
        return limits.clip(point)
