"""The master that bounds nodes by Lagrangean ascent alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bpframe.masters.ascent.climber import FROM_AFAR, RELATIVE_PRECISION, Climber, Pace
from bpframe.masters.backed import BackedMaster
from bpframe.masters.pricing import Pricing
from bpframe.masters.takeover import Takeover
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.domain import Domain
from bpframe.model.errors import InputError
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run

#: A round has this many steps, and one more for so many rows.
ROUND_STEPS, ROWS_PER_STEP = 20, 30
#: After so many rounds a node is split, however much the last one gained.
MOST_ROUNDS = 6
#: Another round follows one that gained this share of the remaining distance to the cutoff.
WORTHWHILE_GAIN = 0.4
#: The first share of the Polyak step, the share of the last direction that is kept against zigzag,
#: and how many steps without a gain shrink the step.
FACTOR, DEFLECTION, STEPS_BEFORE_SHRINKING = 0.4, 0.8, 4
#: Steps aim this many cost steps beyond the cutoff.
OVERSHOOT = 0.3
#: The pace from a linear relaxation.
FROM_NEARBY = Pace(first_reach=0.001)
#: The paces under `auto`, where the passes, which fix, do the fine work.
HURRIED = Pace(last_reach=0.1, round_steps=20, patience=5)
HURRIED_NEARBY = HURRIED._replace(first_reach=0.001, last_reach=0.3)


class LagrangeanMaster(BackedMaster):
    """Alternates subgradient steps with fixing. For assignment problems.

    A node that ascent cannot express, or on which no rule can branch, goes to an LP master.
    """

    prefers_passes = gives_estimates = True

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        if not run.form.is_assignment:
            raise InputError(
                "the Lagrangean master needs rows that equal 1 or may be left out, and blocks used "
                f"at most once, but {run.form.not_an_assignment}; use method='lp'"
            )
        self._pricing = Pricing(run)
        kernel = self._pricing.compiled_kernel()
        self._climber = self._python_climber if kernel is None else Climber(run, kernel)
        self._takeover = Takeover(run)

    @cached_property
    def _python_climber(self) -> Climber:
        return Climber(self.run, self._pricing.python_kernel())

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        if self._takeover.is_due:
            return self._lp_master.solve(domain, start, iterations)
        run, climber = self.run, self._climber
        if not climber.suits(domain) and not (climber := self._python_climber).suits(domain):
            return self._lp_master.solve(domain, start, iterations)
        multipliers = self._start_from(start, domain)
        if run.deadline.expired:  # On millions of pairs, each of these steps takes a while.
            inherited = -math.inf if start is None else run.sign * start.bound
            return climber.relaxation(inherited, multipliers)
        if not climber.load(domain):
            return climber.relaxation(math.inf, multipliers)
        climber.ascent.begin()
        if start is None:
            merit = climber.climb_cold(multipliers, self._cold_pace, domain)
        else:
            merit = run.sign * start.bound
        if merit <= climber.cutoff:
            merit = self._climb_and_fix(climber, domain, multipliers, merit, iterations)
        climber.charge()
        run.pause()
        if climber.ran_away(merit):
            return self._lp_master.solve(domain, None, iterations)
        relaxation = climber.relaxation(merit, multipliers)
        if (solution := climber.solution()) is not None:
            relaxation.selection = run.form.solution(solution)
        if merit <= run.cutoff:
            relaxation.estimate = climber.ascent.estimate()
            if run.options.fixing and climber.function.pricing.has_forcing_costs:
                relaxation.penalties = climber.fixer.penalties.copy()
            self._takeover.note_climb(climber, multipliers)
        return relaxation

    def refine(self, domain: Domain, relaxation: Relaxation) -> Relaxation:
        self._takeover.note_refinement()
        return super().refine(domain, relaxation)

    def columns(self) -> Sequence[Column]:
        return self._lp_master.columns() if "_lp_master" in vars(self) else ()

    @property
    def _cold_pace(self) -> Pace:
        is_auto = self.run.options.method == "auto"
        afar, nearby = (HURRIED, HURRIED_NEARBY) if is_auto else (FROM_AFAR, FROM_NEARBY)
        return nearby if self._pricing.guesses_closely else afar

    def _start_from(self, start: Relaxation | None, domain: Domain) -> Floats:
        rows, sums = len(domain.owner), len(domain.constraints)
        multipliers = np.zeros(rows + sums + 1)
        if start is None:
            multipliers[:rows] = self._pricing.initial_duals()
        else:
            multipliers[:rows] = start.duals
            if sums:
                inherited = start.constraint_duals[:sums]
                multipliers[rows : rows + len(inherited)] = inherited
            multipliers *= self.run.sign
        return multipliers

    def _climb_and_fix(
        self,
        climber: Climber,
        domain: Domain,
        multipliers: Floats,
        merit: float,
        iterations: int | None,
    ) -> float:
        run, ascent = self.run, climber.ascent
        cutoff = climber.cutoff
        # Far from the cutoff, aiming at it would throw the inherited multipliers away.
        reach = 0.02 * float(np.abs(multipliers).sum()) or run.problem.scale
        distance = min(cutoff - merit, reach)
        target = cutoff + max(
            OVERSHOOT * run.problem.cost_step, 0.2 * distance, RELATIVE_PRECISION * reach
        )
        ascent.factor, ascent.deflection, ascent.patience = (
            FACTOR,
            DEFLECTION,
            STEPS_BEFORE_SHRINKING,
        )
        steps = ROUND_STEPS + len(multipliers) // ROWS_PER_STEP
        for _ in range(MOST_ROUNDS if iterations is None else 1):
            reached = ascent.climb(multipliers, cutoff, target, reach, max(iterations or steps, 1))
            gain, merit = reached - merit, max(merit, reached)
            if merit > cutoff or merit == math.inf or ascent.stationary or run.deadline.expired:
                break
            if run.options.fixing and not climber.fix(domain, multipliers):
                return math.inf
            if gain < WORTHWHILE_GAIN * (cutoff - merit) and gain >= 0:
                break
        return merit
