"""Ascent and fixing at one node, as both masters use them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bpframe.masters._adapters import PythonPricing
from bpframe.masters.ascent._ascent import Ascent
from bpframe.masters.ascent._fixing import Fixer
from bpframe.masters.ascent._function import DualFunction
from bpframe.masters.pricing import bound_kernel
from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.decisions import BlockSum
from bpframe.model.domain import Domain
from bpframe.model.numerics import CANCELLATION_TOLERANCE, INTEGRALITY_TOLERANCE, round_up
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.side_rows import AssignmentSum

#: A climb ends after so many rounds even if it still creeps up. A round is cut into slices, to
#: report and pause between them, but none is planned shorter than so many steps.
MOST_ROUNDS, LEAST_SLICE = 150, 20
#: The remaining slices of a round are skipped once its steps have shrunk to this share.
SPENT_FACTOR = 0.01
#: Without a cutoff, ascent stops at this multiple of its first size for each multiplier, since the
#: bound of an infeasible node rises for ever.
RUNAWAY_GROWTH = 100.0
#: Without a cost step, a cold climb ends when its reach falls to this share of the bound.
RELATIVE_PRECISION = 2.0**-20
#: A cold climb fixes once its gap is this share of the bound, and again at this share of that gap.
FIRST_FIXING_GAP, FIXING_PROGRESS = 0.05, 0.25
#: Without a guess at the multipliers the first steps overshoot, so they shrink after so few.
BLIND_PATIENCE = 3


class Pace(NamedTuple):
    """How a cold climb proceeds.

    Attributes
    ----------
    first_reach
        The first steps aim this share of the multipliers' total size above the bound.
    last_reach
        The climb ends when they aim only this share of the cost step above it.
    round_steps, patience
        A round has so many steps at least, and they shrink after so many without a gain.
    slice_work
        A longer round pauses for heuristics after about this much work.
    """

    first_reach: float = 0.01
    last_reach: float = 0.01
    round_steps: int = 40
    patience: int = 10
    slice_work: float = 1e8


FROM_AFAR = Pace()


class Climber:
    """Holds the compiled parts for one pricing kernel. Multipliers carry a spare last entry."""

    def __init__(self, run: Run, kernel: PricingKernel) -> None:
        problem = run.problem
        self._run = run
        self.function = DualFunction(kernel, bound_kernel(problem.bound), run.form.penalties)
        self.ascent = Ascent(self.function, run.pricers[-1].row_sizes())
        # Only a compiled kernel is known to put nothing but ones into the rows.
        self._calls_price = isinstance(kernel, PythonPricing)
        self.fixer = Fixer(self.function, requires_rows=not self._calls_price)
        self._has_own_fixing = type(kernel).fix is not PricingKernel.fix
        self._charged_work, self._charged_steps = 0.0, 0
        self._runaway = math.inf
        # A compiled kernel knows nothing of `accepts` and `surcharge`, and so is a relaxation.
        self._judge = None if self._calls_price else run.pricers[-1].judge

    @property
    def is_relaxed(self) -> bool:
        """Whether the pricer's hooks may spoil the kernel's columns."""
        return self._judge is not None

    @property
    def cutoff(self) -> float:
        """Where a climb stops: at the run's cutoff or, without one, where it has run away."""
        cutoff = self._run.cutoff
        return cutoff if cutoff < math.inf else self._runaway

    def ran_away(self, merit: float) -> bool:
        """Whether a bound grew without end, which only phase one can turn into a proof."""
        return self.cutoff < merit < math.inf and merit <= self._run.cutoff

    def suits(self, domain: Domain) -> bool:
        """Whether its kernel can price a node. One that calls `price` also heeds filters."""
        if domain.fixed or not (self._calls_price or self.heeds_filters(domain)):
            return False
        takes_sides = self._calls_price or self.function.pricing.takes_duals_by_block
        kinds = (BlockSum, AssignmentSum) if takes_sides else BlockSum
        return all(isinstance(each, kinds) for each in domain.constraints)

    def heeds_filters(self, domain: Domain) -> bool:
        """Whether a node has no filters but those of a compiled kernel."""
        return all(map(self.function.pricing.heeds, domain.filters))

    def fix(self, domain: Domain, multipliers: Floats) -> bool:
        """Remove what the cutoff rules out, and move to what is left. False if nothing is."""
        run, function = self._run, self.function
        if (changes := self.fixer.fix(domain, multipliers, run.cutoff)) < 0:
            return False
        if self._has_own_fixing and (gap := run.cutoff - function.value) < math.inf:
            gap += CANCELLATION_TOLERANCE * (abs(run.cutoff) + float(np.abs(multipliers).sum()))
            domain.add(filters := function.pricing.fix(gap - function.opening_penalties()))
            changes += len(filters)
        return not changes or self.reload(domain)

    def load(self, domain: Domain) -> bool:
        """Propagate a node and move to it. False if it is plainly infeasible."""
        if domain.variable_upper.size and not self._calls_price:
            self._run.form.read_ranges(domain)
        return self.fixer.propagate(domain) and self.reload(domain)

    def reload(self, domain: Domain) -> bool:
        """Move to a node that is propagated already."""
        self.function.load(domain, self._run.sign, self._run.deadline)
        return not domain.constraints or self.fixer.sums_are_reachable()

    def climb_cold(
        self, multipliers: Floats, pace: Pace = FROM_AFAR, domain: Domain | None = None
    ) -> float:
        """Climb from a rough guess, in rounds whose reach shrinks whenever one gains little.

        Given the loaded domain, a kernel that gets faster by fixing does so between rounds.
        """
        run, ascent = self._run, self.ascent
        step = run.problem.cost_step
        before = self.function.work
        self.function.cap(multipliers)
        merit = self.function.value_at(multipliers)
        most_steps = max(pace.slice_work / max(self.function.work - before, 1), LEAST_SLICE)
        size = max(float(np.abs(multipliers).sum()), abs(merit), run.problem.scale)
        # Without a guess at the multipliers, only the costs and the cutoff tell how far to go.
        if is_blind := not multipliers.any() and bool(costs := run.pricers[-1].known.costs):
            size = max(size, len(multipliers) * _mean_size(costs))
            pace = pace._replace(patience=min(pace.patience, BLIND_PATIENCE))
        size = size if math.isfinite(size) else run.problem.scale / FROM_AFAR.first_reach
        if self._runaway == math.inf:
            self._runaway = RUNAWAY_GROWTH * size * len(multipliers)
        reach, steps = pace.first_reach * size, pace.round_steps + len(multipliers) // 10
        if is_blind and 0 < run.cutoff - merit < math.inf:
            reach = min(run.cutoff - merit, size)
        shrinks, next_gap = self._has_own_fixing and run.options.fixing, math.inf
        for _ in range(MOST_ROUNDS):
            ascent.factor, ascent.deflection, ascent.patience = 1.0, 0.85, pace.patience
            before, slices = merit, max(math.ceil(steps / most_steps), 1)
            for _ in range(slices):
                merit = ascent.climb(multipliers, self.cutoff, math.inf, reach, steps // slices)
                if not -math.inf < merit <= self.cutoff or merit == math.inf:
                    return merit
                if ascent.stationary or run.deadline.expired:
                    return merit
                self.charge()
                if run.on_round is not None:
                    run.on_round(merit, partial(self._so_far, merit, multipliers))
                run.pause()
                if ascent.factor < SPENT_FACTOR:
                    break
            gain = merit - before
            is_due = run.cutoff - merit < min(FIRST_FIXING_GAP * abs(merit), next_gap)
            if shrinks and is_due and domain is not None:
                next_gap = FIXING_PROGRESS * (run.cutoff - merit)
                if not self.fix(domain, multipliers):
                    return math.inf
            if is_blind and reach > run.cutoff - merit + step > 0:
                reach = run.cutoff - merit + step
                continue
            if gain > reach:
                reach *= 2
                continue
            if gain < 0.25 * reach:
                reach = max(0.25 * reach, min(2 * gain, 0.7 * reach))
            if reach < max(pace.last_reach * step, RELATIVE_PRECISION * abs(merit) * (not step)):
                break
            if step and reach < 0.1 * (round_up(merit, step) - merit):
                break
        return merit

    def relaxation(self, merit: float, multipliers: Floats) -> Relaxation:
        """A bound with its multipliers, in the problem's own sense."""
        sign, rows = self._run.sign, len(self._run.problem.rows)
        duals, values = sign * multipliers, sign * self.function.block_values()
        return Relaxation(sign * merit, duals[:rows], values, duals[rows:-1])

    def _so_far(self, merit: float, multipliers: Floats) -> Relaxation:
        """The state of a climb, which holds until its next step."""
        relaxation = self.relaxation(merit, multipliers)
        relaxation.estimate = self.ascent.average()
        return relaxation

    def sample(self, multipliers: Floats, reach: float, steps: int) -> tuple[float, list[Column]]:
        """Take a few steps; return the best merit and every column met."""
        columns: list[Column] = []
        self.ascent.collected, self.ascent.factor = columns, 1.0
        try:
            merit = self.ascent.climb(multipliers, self.cutoff, math.inf, reach, steps)
        finally:
            self.ascent.collected = None
        return merit, columns if self._judge is None else self._judge.judged(columns)

    def solution(self) -> list[Column] | None:
        """The last feasible solution that ascent has met, unless the hooks refuse a column."""
        columns = self.ascent.solution
        if columns is None or self._judge is None:
            return columns
        judged = self._judge.judged(columns)
        return judged if len(judged) == len(columns) else None

    def charge(self) -> None:
        """Add the effort since the last call to the run's counts."""
        work, steps = self.function.work, self.ascent.steps
        self._run.work += work - self._charged_work
        self._run.statistics.iterations += steps - self._charged_steps
        self._charged_work, self._charged_steps = work, steps


def _mean_size(costs: Sequence[Floats]) -> float:
    """That of the costs that are not 0."""
    count = sum(map(np.count_nonzero, costs))
    return float(sum(np.abs(each).sum() for each in costs)) / max(count, 1)


def survives(relaxation: Relaxation, domain: Domain) -> bool:
    """Whether a fractional solution keeps to a domain that fixing has tightened."""
    uses, columns = relaxation.block_uses, relaxation.columns
    if (uses < domain.block_lower - INTEGRALITY_TOLERANCE).any():
        return False
    if (uses > domain.block_upper + INTEGRALITY_TOLERANCE).any():
        return False
    rows = [column.rows for column in columns]
    blocks = np.repeat([column.block for column in columns], list(map(len, rows)))
    return not rows or bool(domain.allowed[blocks, np.concatenate(rows)].all())
