"""The Lagrangean warm start: compiled ascent beside the LP master, in assignment problems."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from bpframe.masters.ascent.climber import Climber, survives
from bpframe.masters.generation._priceout import KernelPriceout
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.loop import Generation
from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run

#: Subgradient steps whose columns seed the LP at a node, and that follow each LP solve.
SEEDING_STEPS, PRICING_STEPS = 20, 4
#: How far such steps reach, as a share of the mean dual: those that seed, and the others.
SEEDING_REACH, PRICING_REACH = 0.02, 0.002


class LagrangeanWarmStart:
    """Finds a node's starting duals and columns, adds columns after each LP solve, and fixes.

    Attributes
    ----------
    merit, multipliers, columns
        The bound that `start` has reached, where, and the columns that it met on the way.
    """

    def __init__(self, run: Run, kernel: PricingKernel) -> None:
        self._run, self._kernel = run, kernel
        self.climber = Climber(run, kernel)

    @cached_property
    def priceout(self) -> KernelPriceout | None:
        """Calls the kernel for the loop, unless the pricer has more to say about its columns."""
        is_exact = not self._run.pricers[-1].judges_columns
        return KernelPriceout(self._kernel, self._run.sign) if is_exact else None

    def start(
        self,
        domain: Domain,
        duals: Floats,
        climb: Callable[[Floats], float] | None,
        *,
        seeds: bool,
    ) -> None:
        """Move to a node, and go on from the LP's duals. At the root, `climb` improves those."""
        run, climber = self._run, self.climber
        self.multipliers = multipliers = self._multipliers(duals)
        self.merit, self.columns = math.inf, list[Column]()
        if not climber.load(domain):
            return
        if seeds:
            climber.ascent.begin()
        merit = -math.inf if climb is None else climb(multipliers)
        if seeds and merit <= run.cutoff:
            size = float(np.abs(multipliers[: len(domain.owner)]).sum()) / max(len(domain.owner), 1)
            size = size or run.problem.scale
            merit, self.columns = climber.sample(multipliers, SEEDING_REACH * size, SEEDING_STEPS)
        self.merit = max(merit, climber.function.value_at(multipliers))
        climber.charge()
        if climber.ran_away(self.merit):
            self.merit, self.columns = -math.inf, []

    def duals(self, multipliers: Floats, limits: NodeLimits) -> Floats:
        """The LP's duals that match the multipliers at which the function was last evaluated."""
        rows, values = limits.rows, self.climber.function.block_values()
        values[np.isinf(values)] = 0
        return limits.clip(np.concatenate([multipliers[rows], values, multipliers[rows.stop : -1]]))

    def cuts_off(self, relaxation: Relaxation, domain: Domain, duals: Floats) -> bool:
        """Fix at the best duals, and say whether the fractional solution is then out of date."""
        run, climber = self._run, self.climber
        if not run.options.fixing or run.prunes(relaxation.bound):
            return False
        if relaxation.selection is not None:
            return False
        changes = climber.fixer.fix(domain, self._multipliers(duals), run.cutoff)
        climber.charge()
        if changes < 0:
            relaxation.bound = run.sign * math.inf
            return False
        if climber.function.pricing.has_forcing_costs:
            relaxation.penalties = climber.fixer.penalties.copy()
        return changes > 0 and not survives(relaxation, domain)

    def more_columns(self, generation: Generation, point: Floats, duals: Floats) -> list[Column]:
        """Multiple pricing: the improving columns met on a few subgradient steps."""
        climber, limits = self.climber, generation.restricted.limits
        multipliers = self._multipliers(point)
        reach = PRICING_REACH * generation.mean_size(point)
        merit, columns = climber.sample(multipliers, reach, PRICING_STEPS)
        if merit > generation.merit:
            climber.function.value_at(multipliers)
            generation.suggest(self.duals(multipliers, limits), merit)
        climber.charge()
        table = ColumnTable.of(columns)
        earned = table.dots(duals) + limits.block_prices(duals)[table.blocks]
        reduced_costs = self._run.sign * table.costs - earned
        order = reduced_costs.argsort(kind="stable")[: len(duals)]
        improving = order[reduced_costs[order] < -generation.restricted.tolerance]
        return [columns[number] for number in improving.tolist()]

    def _multipliers(self, duals: Floats) -> Floats:
        rows, blocks = len(self._run.problem.rows), len(self._run.problem.blocks)
        return np.concatenate([duals[:rows], duals[rows + blocks :], [0.0]])
