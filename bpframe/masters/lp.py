"""The master that bounds nodes by column generation on an LP solver."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from bpframe.masters.ascent.climber import Climber
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.loop import Generation
from bpframe.masters.pricing import Pricing
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.context import Run
from bpframe.model.decisions import BlockSum
from bpframe.model.domain import Domain
from bpframe.model.numerics import INTEGRALITY_TOLERANCE, round_up
from bpframe.model.parts import Master
from bpframe.model.relaxation import Relaxation

#: Subgradient steps whose columns seed the LP at a node, and that follow each LP solve.
SEEDING_STEPS, PRICING_STEPS = 20, 4
#: The box's first half-width as a share of the mean dual: after ascent, and otherwise.
NARROW_BOX, WIDE_BOX = 0.002, 0.5


class LpMaster(Master):
    """Stabilised column generation, on the LP solver that the options name.

    In an assignment problem with a compiled pricer, ascent finds the starting duals and columns,
    subgradient steps add columns after each LP solve, and the final duals fix what they can.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        problem = run.problem
        self._pricing = Pricing(run)
        self._generation = Generation(run, self._pricing)
        self._row_limits = np.array([(row.lower, row.upper) for row in problem.rows], float)
        self._row_limits = self._row_limits.reshape(-1, 2).T
        kernel = self._pricing.compiled_kernel() if problem.is_assignment else None
        self._climber = None if kernel is None else Climber(run, kernel)
        self._node_climber: Climber | None = None
        self._waiting = list(problem.columns)

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        self.begin(domain, start)
        while True:
            converged = self._generate(iterations)
            relaxation = self.relaxation(converged)
            if not converged or not self._fixing_cuts_off(relaxation):
                return relaxation
            self.begin(domain, relaxation)

    def begin(self, domain: Domain, start: Relaxation | None) -> None:
        """Move to a node, ready for `step`."""
        run, generation = self.run, self._generation
        plain = all(isinstance(each, BlockSum) for each in domain.constraints)
        climber = self._climber if plain and not domain.fixed and not domain.filters else None
        feasible = climber is None or climber.load(domain)
        self._node_climber = climber
        self._limits = limits = NodeLimits(run.problem, domain, self._row_limits)
        centre = self._inherited_duals(start)
        level = -math.inf if start is None else run.sign * start.bound
        width = self._mean_size(centre) * (WIDE_BOX if climber is None else NARROW_BOX)
        generation.start(limits, centre, width, level if feasible else math.inf)
        generation.more_columns = None if climber is None else self._step_from
        if generation.finished or not feasible:
            return
        generation.restricted.add(filter(domain.allows, self._waiting))
        self._waiting = []
        if climber is not None:
            self._warm_start(climber, limits.clip(centre), cold=start is None)

    def step(self) -> bool:
        """Solve the LP and price once. False when there is no more to do."""
        generation = self._generation
        if self._is_open:
            generation.solve_lp()
        if self._is_open:
            generation.price()
        return self._is_open

    def relaxation(self, converged: bool) -> Relaxation:
        """The present state of the node."""
        relaxation = self._generation.relaxation(converged)
        if relaxation.value is not None:
            relaxation.selection = self.run.problem.extract(relaxation)
            if relaxation.selection is None and (mixed := self._pricing.blended(relaxation)):
                relaxation.selection = self.run.problem.extract(mixed)
        return relaxation

    def add_columns(self, columns: Iterable[Column]) -> None:
        self._waiting += columns

    def columns(self) -> Sequence[Column]:
        return self._generation.restricted.pool.columns

    def trim(self) -> None:
        self._generation.restricted.trim()

    @property
    def _is_open(self) -> bool:
        generation = self._generation
        return not generation.finished and not self.run.prunes(self.run.sign * generation.level)

    def _generate(self, iterations: int | None) -> bool:
        """Step until pricing can no longer lift the rounded bound; False if stopped before."""
        generation, step = self._generation, self.run.problem.cost_step
        rounds = 0
        while self._is_open:
            generation.solve_lp()
            if generation.value is not None:
                if round_up(generation.level, step) >= round_up(generation.value, step):
                    return True
                if iterations is not None and rounds >= iterations:
                    return False
            if self._is_open:
                generation.price()
            rounds += 1
        return generation.finished and not self.run.deadline.expired

    def _fixing_cuts_off(self, relaxation: Relaxation) -> bool:
        """Fix at the best duals, and say whether the fractional solution is then out of date."""
        climber, domain, run = self._node_climber, self._limits.domain, self.run
        if climber is None or not run.options.fixing or run.prunes(relaxation.bound):
            return False
        if relaxation.selection is not None:
            return False
        changes = climber.fixer.fix(
            domain, self._multipliers(self._generation.best_duals), run.cutoff
        )
        climber.charge()
        if changes < 0:
            relaxation.bound = run.sign * math.inf
            return False
        if climber.function.pricing.has_forcing_costs:
            relaxation.penalties = climber.fixer.penalties.copy()
        return changes > 0 and bool(
            (relaxation.block_uses < domain.block_lower - INTEGRALITY_TOLERANCE).any()
            or (relaxation.block_uses > domain.block_upper + INTEGRALITY_TOLERANCE).any()
            or not all(map(domain.allows, relaxation.columns))
        )

    def _inherited_duals(self, start: Relaxation | None) -> Floats:
        limits = self._limits
        duals = np.zeros(len(limits.lower))
        if start is None:
            duals[limits.rows] = self._pricing.initial_duals()
            return duals
        known = np.concatenate([start.duals, start.block_duals, start.constraint_duals])
        duals[: len(known)] = self.run.sign * known[: len(duals)]
        return duals

    def _mean_size(self, duals: Floats) -> float:
        sizes = np.abs(duals[self._limits.rows])
        return float(sizes.mean()) if sizes.any() else 2 * self.run.problem.scale

    def _multipliers(self, duals: Floats) -> Floats:
        return np.concatenate([duals[self._limits.rows], duals[self._limits.constraints], [0.0]])

    def _duals(self, climber: Climber, multipliers: Floats) -> Floats:
        """The LP's duals that match multipliers of the ascent."""
        rows = self._limits.rows
        climber.function.value_at(multipliers)
        values = climber.function.block_values()
        duals = np.concatenate([multipliers[rows], values, multipliers[rows.stop : -1]])
        return self._limits.clip(duals)

    def _warm_start(self, climber: Climber, centre: Floats, cold: bool) -> None:
        generation, multipliers = self._generation, self._multipliers(centre)
        climber.ascent.begin()
        if cold:
            climber.climb_cold(multipliers)
        width = NARROW_BOX * self._mean_size(multipliers)
        level, columns = climber.sample(multipliers, 10 * width, SEEDING_STEPS)
        climber.charge()
        if climber.ran_away(level):
            generation.more_columns = None
            return
        duals = self._duals(climber, multipliers)
        generation.start(self._limits, duals, width, generation.level)
        generation.suggest(duals, level)
        if self._is_open:
            generation.restricted.add(columns)

    def _step_from(self, duals: Floats) -> list[Column]:
        """Multiple pricing: the columns met on a few subgradient steps."""
        climber, generation = self._node_climber, self._generation
        assert climber is not None
        multipliers = self._multipliers(duals)
        reach = NARROW_BOX * self._mean_size(duals)
        level, columns = climber.sample(multipliers, reach, PRICING_STEPS)
        climber.charge()
        if level > generation.level:
            generation.suggest(self._duals(climber, multipliers), level)
        return columns
