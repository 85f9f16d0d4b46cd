"""Searches the augmented Lagrangean one block at a time, as in ADMM (Boyd et al., 2011).

At the LP's duals, a solution costs the bound plus its reduced costs, so good ones are made of
columns that those duals find nearly best. A *cycle* starts from such duals with soft rows, under
which the columns move freely. It stiffens the rows sweep by sweep until the columns fit together,
while the duals follow the rows that stay missed.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from bpframe.heuristics.repricing.lineup import Lineup
from bpframe.model.arrays import Floats
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.run import Run

#: The stiffness as a multiple of the first, after these shares of the sweeps. It rises slowly while
#: the columns settle, and then quickly, to meet the last rows at any price.
PROGRESS, STIFFENING = (0.0, 0.75, 1.0), (1.0, 8.0, 100.0)
#: The range of the duals' step as a share of the stiffness, and the step while they are far off.
PACES, COLD_PACE = (0.15, 0.5), 0.5
#: Prices vary at random by this share of the first stiffness: in a cycle, and in a descent.
NOISE, DESCENT_NOISE = 0.5, 0.05
#: A gain of less than this share of it is taken for rounding.
LEAST_GAIN = 1e-3


def rough_duals(lineup: Lineup, duals: Floats, stiffest: float, soft: float, sweeps: int) -> Floats:
    """From a guess. Stiff rows soon move them to their right size, and softer ones refine them."""
    for stiffness in np.geomspace(stiffest, soft, sweeps).tolist():
        duals = lineup.relax(duals, stiffness, COLD_PACE, NOISE * soft)
    return duals


def cycle(run: Run, lineup: Lineup, duals: Floats, soft: float, sweeps: int, floor: float) -> None:
    """Leave the lineup at the best on the way. One whose merit is the `floor` ends the cycle."""
    pace = math.exp(run.random.uniform(*np.log(PACES)))
    best, merit = lineup.snapshot(), math.inf
    growths = np.interp(np.linspace(0, 1, sweeps), PROGRESS, np.log(STIFFENING))
    for stiffness in (soft * np.exp(growths)).tolist():
        duals = lineup.relax(duals, stiffness, pace, NOISE * soft)
        if (now := lineup.merit()) < merit:
            best, merit = lineup.snapshot(), now
        if merit <= floor + LEAST_GAIN * soft or run.deadline.expired:
            break
    lineup.restore(best)


def descend(run: Run, lineup: Lineup, soft: float, most_sweeps: int) -> float:
    """Take best responses at the true costs while they gain, offer each gain, return the merit."""
    merit = lineup.merit()
    _offer(run, lineup)
    for _ in range(most_sweeps):
        before = merit
        lineup.descend(DESCENT_NOISE * soft)
        merit = lineup.merit()
        _offer(run, lineup)
        if merit >= before - LEAST_GAIN * soft:
            break
    return merit


def _offer(run: Run, lineup: Lineup) -> None:
    if lineup.is_feasible and lineup.merit() < run.incumbent.cutoff:
        # The problem's own check may object.
        with suppress(InvalidSolutionError):
            run.incumbent.offer(lineup.selection())
