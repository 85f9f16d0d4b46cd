"""Compiled ascent beside the LP master, in assignment problems."""

from __future__ import annotations

import math

import numpy as np

from bpframe.masters.ascent.climber import Climber, survives
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.loop import Generation
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run

#: Subgradient steps whose columns seed the LP at a node, and that follow each LP solve.
SEEDING_STEPS, PRICING_STEPS = 20, 4
#: The box's first half-width, as a share of the mean dual.
NARROW_BOX = 0.002


class LagrangeanWarmStart:
    """Finds a node's starting duals and columns, adds columns after each LP solve, and fixes."""

    def __init__(
        self, run: Run, climber: Climber, generation: Generation, limits: NodeLimits
    ) -> None:
        self._run, self._climber, self._generation, self._limits = run, climber, generation, limits

    def climb(self, centre: Floats, cold: bool) -> None:
        """Start the generation again from where ascent gets to."""
        climber, generation, multipliers = (
            self._climber,
            self._generation,
            self._multipliers(centre),
        )
        climber.ascent.begin()
        if cold:
            climber.climb_cold(multipliers)
        width = NARROW_BOX * generation.mean_size(multipliers)
        level, columns = climber.sample(multipliers, 10 * width, SEEDING_STEPS)
        climber.charge()
        if climber.ran_away(level):
            return
        duals = self._duals(multipliers)
        generation.start(self._limits, duals, width, generation.level)
        generation.suggest(duals, level)
        generation.more_columns = self._step_from
        if generation.is_open:
            generation.restricted.add(columns)

    def cuts_off(self, relaxation: Relaxation) -> bool:
        """Fix at the best duals, and say whether the fractional solution is then out of date."""
        run, climber, domain = self._run, self._climber, self._limits.domain
        if not run.options.fixing or run.prunes(relaxation.bound):
            return False
        if relaxation.selection is not None:
            return False
        multipliers = self._multipliers(self._generation.best_duals)
        changes = climber.fixer.fix(domain, multipliers, run.cutoff)
        climber.charge()
        if changes < 0:
            relaxation.bound = run.sign * math.inf
            return False
        if climber.function.pricing.has_forcing_costs:
            relaxation.penalties = climber.fixer.penalties.copy()
        return changes > 0 and not survives(relaxation, domain)

    def _multipliers(self, duals: Floats) -> Floats:
        return np.concatenate([duals[self._limits.rows], duals[self._limits.constraints], [0.0]])

    def _duals(self, multipliers: Floats) -> Floats:
        """The LP's duals that match multipliers of the ascent."""
        rows, function = self._limits.rows, self._climber.function
        function.value_at(multipliers)
        values = np.nan_to_num(function.block_values(), posinf=0, neginf=0)
        duals = np.concatenate([multipliers[rows], values, multipliers[rows.stop : -1]])
        return self._limits.clip(duals)

    def _step_from(self, point: Floats, duals: Floats) -> list[Column]:
        """Multiple pricing: the improving columns met on a few subgradient steps."""
        climber, generation, multipliers = self._climber, self._generation, self._multipliers(point)
        reach = NARROW_BOX * generation.mean_size(point)
        level, columns = climber.sample(multipliers, reach, PRICING_STEPS)
        climber.charge()
        if level > generation.level:
            generation.suggest(self._duals(multipliers), level)
        table = ColumnTable.of(columns)
        earned = table.dots(duals) + self._limits.block_prices(duals)[table.blocks]
        reduced_costs = self._run.sign * table.costs - earned
        order = reduced_costs.argsort(kind="stable")[: len(duals)]
        improving = order[reduced_costs[order] < -generation.restricted.tolerance]
        return [columns[number] for number in improving.tolist()]
