"""Rising-cutoff passes: each asks whether a solution exists up to some ceiling."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bpframe.model.numerics import resolves, round_up, slack

#: Each pass should take about this many times the work of the one before.
WORK_GROWTH = 4.0
#: The first pass looks at most this share of the bound above it.
FIRST_STRIDE = 0.0001
#: Passes below this work are too short to say how fast it grows.
NEGLIGIBLE_WORK = 1e6


@dataclass
class Passes:
    """Chooses the ceilings, in minimising form.

    Attributes
    ----------
    stride
        How far the last ceiling was above the one before; 0 before the first.
    target
        The best merit that the present pass looks for.
    last_work, work_at_start
        The work of the previous pass, and the run's when the present one began.
    """

    cost_step: float
    scale: float
    stride: float = 0.0
    target: float = -math.inf
    last_work: float = 0.0
    work_at_start: float = 0.0

    def advance(self, floor: float, best: float, work: float) -> float:
        """Begin the next pass, given the bound and the best solution so far; return its ceiling."""
        step = self.cost_step
        if not self.stride:
            size = max(abs(floor), self.scale)
            self.stride = max(step, min(FIRST_STRIDE * size, (best - floor) / 8))
            self.target = floor - step
        else:
            self.stride = max(step, self.stride * self._growth(work - self.work_at_start))
        self.work_at_start = work
        self.target = max(self.target, floor - step) + self.stride
        if step:
            self.target = round_up(self.target - step / 2, step)
        # A pass that stops just short of the incumbent would only have to be done again.
        if self.target + 0.6 * self.stride >= best - step or not math.isfinite(self.target):
            self.target = math.inf
        # Passes would never end on a problem without a solution.
        if best == math.inf and self.stride > max(abs(floor) / 4, self.scale / 4, 64 * step):
            self.target = math.inf
        return self.target + slack(self.target, step)

    @property
    def merit_beyond(self) -> float:
        """The least merit of a solution that the present pass does not look for."""
        step, margin = self.cost_step, slack(self.target, self.cost_step)
        if not math.isfinite(self.target):
            return self.target
        if resolves(self.target, step):
            return self.target + step
        return math.nextafter(self.target + margin, math.inf)

    def _growth(self, spent: float) -> float:
        before, self.last_work = self.last_work, spent
        if spent < NEGLIGIBLE_WORK:
            return 2.0
        ratio = max(spent / max(before, NEGLIGIBLE_WORK / WORK_GROWTH), 1.01)
        return min(2.0, max(0.5, math.log(WORK_GROWTH) / math.log(ratio)))
