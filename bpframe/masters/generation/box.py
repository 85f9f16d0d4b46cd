"""The box that artificial columns hold the duals in, and phase one."""

from __future__ import annotations

import numpy as np

from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.model.arrays import Floats
from bpframe.model.run import Run

#: A box that holds the duals back grows by this: faster needs fewer rounds, but steadies them less.
WIDENING = 8.0
#: Phase one begins once the box is this many times as wide as a typical cost.
PHASE_ONE_WIDTH = 100.0
#: The box is given up once it is this many times as wide as the largest cost.
WIDEST = 1e6
#: A typical cost is the median of at most so many columns.
SAMPLED_COSTS = 1000


class DualBox:
    """Widens for as long as the LP needs its artificial columns.

    If it does in a wide box, phase one either drives them out or proves, by a Lagrangean bound on
    their total, that the node is infeasible. The box stays after that, since it keeps a penalty
    that is not paid from making the duals so large that rounding hides the other costs.
    """

    def __init__(self, run: Run, restricted: RestrictedMaster) -> None:
        self._run, self._restricted = run, restricted

    def begin(self, centre: Floats, width: float, shape: Floats | None = None) -> None:
        """Start on a node. `width` is a cost for one unit of a row, times any `shape` of that."""
        self._centre, self._width, self._shape = centre, width, shape
        self.is_open = self.is_feasible = self.in_phase_one = False
        self._apply()

    def widen(self, centre: Floats) -> None:
        """Move to new duals and widen, or go on to the next phase."""
        self._centre, self._width = centre, WIDENING * self._width
        if self.is_feasible:
            largest = max(float(self._cost_sizes().max()), self._restricted.pool.largest_cost)
            self.is_open = self._width > WIDEST * largest
        else:
            sizes = np.sort(self._cost_sizes())
            typical = float(sizes[len(sizes) // 2])
            self.in_phase_one = self._width > WIDENING * PHASE_ONE_WIDTH * typical
        self._apply()

    def drift(self, duals: Floats, share: float) -> None:
        """Move the centre part of the way to some duals."""
        if share and not self.in_phase_one:
            self._centre = self._centre + share * (duals - self._centre)
            self._apply()

    def begin_phase_one(self) -> None:
        """Leave the costs aside at once."""
        self.in_phase_one = True
        self._apply()

    def end_phase_one(self) -> None:
        """Go back to the costs."""
        self.is_feasible, self.in_phase_one = True, False
        self._apply()

    def _apply(self) -> None:
        restricted, centre = self._restricted, self._centre
        limits, units = restricted.limits, restricted.program.units
        if self.in_phase_one:
            ones = np.ones(len(units))
            restricted.set_objective(0.0, (np.zeros(len(units)), ones, ones))
            return
        widths = np.full(len(units), self._width)
        if self._shape is not None:
            widths[limits.rows] *= self._shape
        # The blocks' duals follow from the others, and a new constraint's are anyone's guess.
        total = float(np.abs(centre) @ units)
        wide = 2 * total + self._width * (1 + len(units)) + 2 * restricted.scales.cost
        widths[limits.blocks] = wide
        if limits.priced:
            widths[limits.priced_places[centre[limits.priced_places] == 0]] = wide
        restricted.set_objective(1.0, None if self.is_open else (centre, widths, widths))

    def _cost_sizes(self) -> Floats:
        restricted = self._restricted
        variables = restricted.variables.costs * restricted.scales.variables
        costs = restricted.pool.table["cost"]
        sizes = np.abs(np.append(costs[:: len(costs) // SAMPLED_COSTS + 1], variables))
        return sizes[sizes > 0] if sizes.any() else np.array([self._run.problem.scale])
