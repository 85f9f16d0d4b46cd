"""The box that artificial columns hold the duals in, and phase one."""

from __future__ import annotations

import numpy as np

from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.model.arrays import Floats
from bpframe.model.run import Run

WIDENING = 8.0
#: Phase one begins once the box is this many times as wide as a typical cost.
PHASE_ONE_WIDTH = 100.0
#: The box is given up once it is this many times as wide as the largest cost.
WIDEST = 1e6


class DualBox:
    """Widens for as long as the LP needs its artificial columns.

    If it does in a wide box, phase one either drives them out or proves, by a Lagrangean bound on
    their total, that the node is infeasible. The box stays after that, since it keeps a penalty
    that is not paid from making the duals so large that rounding hides the other costs.
    """

    def __init__(self, run: Run, restricted: RestrictedMaster) -> None:
        self._run, self._restricted = run, restricted

    def begin(self, centre: Floats, width: float) -> None:
        """Start on a node. `width` is a cost for one unit of a row."""
        self._centre, self._width = centre, width
        self.is_open = self.is_feasible = self.in_phase_one = False

    def widen(self, centre: Floats) -> None:
        """Move to new duals and widen, or go on to the next phase."""
        self._centre, self._width = centre, WIDENING * self._width
        sizes = self._cost_sizes()
        if self.is_feasible:
            self.is_open = self._width > WIDEST * float(sizes.max())
        else:
            self.in_phase_one = self._width > WIDENING * PHASE_ONE_WIDTH * float(np.median(sizes))

    def drift(self, duals: Floats, share: float) -> None:
        """Move the centre part of the way to some duals."""
        if share and not self.in_phase_one:
            self._centre = self._centre + share * (duals - self._centre)

    def end_phase_one(self) -> None:
        """Go back to the costs."""
        self.is_feasible, self.in_phase_one = True, False

    def apply(self) -> None:
        """Set the LP's objective. The rows' units may have changed since the last time."""
        restricted = self._restricted
        limits, units = restricted.limits, restricted.program.units
        if self.in_phase_one:
            restricted.set_objective(0.0, (-1 / units, 1 / units))
            return
        widths = np.full(len(units), self._width)
        # The blocks' duals follow from the others, and a new constraint's are anyone's guess.
        total = float(np.abs(self._centre * units).sum())
        wide = 2 * total + self._width * (1 + len(units)) + 2 * restricted.scales.cost
        widths[limits.blocks] = wide
        widths[limits.priced_places[self._centre[limits.priced_places] == 0]] = wide
        box = self._centre - widths / units, self._centre + widths / units
        restricted.set_objective(1.0, None if self.is_open else box)

    def _cost_sizes(self) -> Floats:
        restricted = self._restricted
        variables = restricted.variables.costs * restricted.scales.variables
        sizes = np.abs(np.append(restricted.pool.table.costs, variables))
        return sizes[sizes > 0] if sizes.any() else np.array([self._run.problem.scale])
