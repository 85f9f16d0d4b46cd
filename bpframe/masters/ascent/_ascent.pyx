"""Deflected subgradient ascent with Polyak steps, after Posta, Ferland and Michelon (2012)."""

from libc.math cimport INFINITY

import numpy as np

from bpframe.masters.ascent._function cimport DualFunction

# Later steps weigh this much more in the averaged solution.
cdef double AVERAGING_GROWTH = 1.05
# Those weights grow geometrically, so they are scaled back here, before they overflow.
cdef double RESCALE_AT = 1e100
# The share of a step's squared length that is spent along the ridge.
cdef double RIDGE_SHARE = 0.015
# The limit of the factor that this takes, which is huge where steps hardly follow the ridge.
cdef double MOST_STRETCH = 1e4


cdef class Ascent:
    """Climbs a `DualFunction`, and averages the solutions that it meets on the way.

    Attributes
    ----------
    factor
        The share of the Polyak step that is taken. It adapts, and carries over between calls.
    deflection, growth, shrinkage, patience
        The share of the last direction that is kept, and what multiplies the factor on a gain
        and after `patience` steps without one.
    steps
        How many steps were taken in all.
    solution
        The columns of the best feasible solution met since `begin`, or None.
    stationary
        Whether the last climb ended at an exact maximum.
    collected
        A list that receives every chosen column, or None.
    """

    cdef DualFunction function
    cdef public double factor, deflection, growth, shrinkage
    cdef public Py_ssize_t patience
    cdef readonly Py_ssize_t steps
    cdef readonly object solution
    cdef readonly bint stationary
    cdef public list collected
    cdef double[::1] point
    cdef double[::1] direction
    cdef object sums
    cdef double[::1] shares
    cdef double weight, total_weight, solution_merit
    cdef const double[::1] ridge
    cdef double mean_square, mean_square_along, ridge_step

    def __init__(self, DualFunction function not None, ridge=None):
        """`ridge` is a direction of the rows' multipliers along which the bound is nearly flat."""
        self.function = function
        ridge = np.zeros(0) if ridge is None else np.asarray(ridge, float)[: function.row_count]
        self.ridge = ridge / (np.linalg.norm(ridge) or 1)
        self.factor, self.deflection, self.growth, self.shrinkage = 1.0, 0.7, 1.1, 0.7
        self.patience = 4

    def begin(self):
        """Start on the node that the function has loaded."""
        cdef DualFunction function = self.function
        self.point = np.empty(function.size + 1)
        self.direction = np.zeros(function.size + 1)
        self.shares = self.sums = np.zeros(function.block_count * (function.row_count + 1) + 1)
        self.weight, self.total_weight = 1, 0
        self.solution, self.solution_merit = None, INFINITY

    def average(self):
        """The averaged assignment and block uses so far, as views that the next step spoils."""
        cdef Py_ssize_t blocks = self.function.block_count, rows = self.function.row_count
        sums = self.sums
        if self.total_weight > 0:
            sums *= 1 / self.total_weight
            self.weight, self.total_weight = self.weight / self.total_weight, 1
        return sums[: blocks * rows].reshape(blocks, rows), sums[blocks * rows: blocks * (rows + 1)]

    def estimate(self):
        """End the node, and return its `average`."""
        average, self.sums = self.average(), None
        return average

    def climb(
        self, double[::1] multipliers not None, double cutoff, double target, double reach,
        Py_ssize_t steps,
    ):
        """Improve `multipliers` in place and return their bound, stopping above `cutoff`.

        Steps aim at `target`, or at `reach` above the best bound if that is less.
        """
        cdef double best
        if self.sums is None or not (
            multipliers.shape[0] == self.point.shape[0] == self.function.size + 1
        ):
            raise ValueError("the multipliers do not fit the node that was begun")
        self.function.cap(multipliers)
        with nogil:
            self._climb(&multipliers[0], cutoff, target, reach, steps, &best)
        return best

    cdef int _climb(
        self, double* best_point, double cutoff, double target, double reach, Py_ssize_t steps,
        double* best,
    ) except -1 nogil:
        cdef Py_ssize_t row, size = self.function.size, failures = 0
        cdef double* point = &self.point[0]
        cdef double value, length
        for row in range(size):
            point[row] = best_point[row]
        best[0] = -INFINITY
        self.stationary = False
        for _ in range(steps):
            self.function.evaluate(point)
            self.steps += 1
            value = self.function.value
            if value > best[0]:
                if best[0] > -INFINITY:
                    self.factor *= self.growth
                best[0], failures = value, 0
                for row in range(size):
                    best_point[row] = point[row]
            else:
                failures += 1
                if failures >= self.patience:
                    self.factor *= self.shrinkage
                    failures = 0
            if value > cutoff or value == INFINITY or value == -INFINITY:
                break
            self._observe(point)
            length = self._turn()
            if self.stationary or self.function.deadline.poll():
                break
            self._move(self.factor * (min(target, best[0] + reach) - value) / length)
        return 0

    cdef int _observe(self, const double* point) except -1 nogil:
        """Take the subgradient, and note the solution behind it."""
        cdef Py_ssize_t index, blocks = self.function.block_count
        cdef double* uses = &self.shares[blocks * self.function.row_count]
        self.function.differentiate(point, &self.shares[0], self.weight)
        for index in range(blocks):
            uses[index] += self.weight * self.function.uses[index]
        self.total_weight += self.weight
        self.weight *= AVERAGING_GROWTH
        if self.weight > RESCALE_AT:
            for index in range(self.shares.shape[0]):
                self.shares[index] = (
                    self.shares[index] / RESCALE_AT if self.shares[index] > 1 else 0
                )
            self.weight /= RESCALE_AT
            self.total_weight /= RESCALE_AT
        cdef double merit = self.function.value + self.function.excess
        cdef bint is_better = self.function.feasible and (
            merit < self.solution_merit or self.function.excess <= 0
        )
        if is_better or self.collected is not None:
            with gil:
                self._keep_columns(is_better, merit)
        return 0

    cdef _keep_columns(self, bint is_better, double merit):
        columns = self.function.columns()
        found = [column for column in columns if column is not None]
        if is_better and len(found) == len(columns):
            self.solution, self.solution_merit = found, merit
        if self.collected is not None:
            self.collected += found

    cdef double _turn(self) noexcept nogil:
        """Blend the subgradient into the direction, and return a squared length to divide by."""
        cdef Py_ssize_t row
        cdef double* direction = &self.direction[0]
        cdef const double* gradient = &self.function.gradient[0]
        cdef double length = 0, gradient_length = 0
        for row in range(self.function.size):
            direction[row] = gradient[row] + self.deflection * direction[row]
            length += direction[row] * direction[row]
            gradient_length += gradient[row] * gradient[row]
        self.stationary = gradient_length == 0
        # Directions that nearly cancel must not blow up the step.
        return max(length, 0.25 * gradient_length) + self._stretch(gradient_length)

    cdef double _stretch(self, double gradient_length) noexcept nogil:
        """Set the extra step along the ridge, and return what it adds to the squared length.

        The flatter the subgradients have been along the ridge, the more it is stretched.
        """
        cdef Py_ssize_t row
        cdef double along = 0, slope = 0
        for row in range(self.ridge.shape[0]):
            along += self.ridge[row] * self.direction[row]
            slope += self.ridge[row] * self.function.gradient[row]
        self.mean_square = 0.9 * self.mean_square + gradient_length
        self.mean_square_along = 0.9 * self.mean_square_along + slope * slope
        self.ridge_step = 0
        if self.mean_square_along > 0:
            self.ridge_step = along * min(
                RIDGE_SHARE * self.mean_square / self.mean_square_along, MOST_STRETCH
            )
        return self.ridge_step * along

    cdef void _move(self, double step) noexcept nogil:
        """Step along the direction, keeping each multiplier to the sign that its row allows."""
        cdef Py_ssize_t row, side = 0, row_count = self.function.row_count
        cdef double* point = &self.point[0]
        cdef const double* caps = &self.function.caps[0]
        cdef double moved
        cdef bint is_side
        for row in range(row_count):
            point[row] += step * self.direction[row]
            if row < self.ridge.shape[0]:
                point[row] += step * self.ridge_step * self.ridge[row]
        for row in range(row_count, self.function.size):
            is_side = side < self.function.sides.count and self.function.sides.places[side] == row
            moved = step * self.direction[row]
            moved = point[row] + (moved * self.function.sides.scales[side] if is_side else moved)
            if (moved > 0 and self.function.lower[row] == -INFINITY) or (
                moved < 0 and self.function.upper[row] == INFINITY
            ):
                moved = self.direction[row] = 0
            if is_side:
                self._offset_rows(side, moved - point[row])
                side += 1
            point[row] = moved
        for row in range(row_count * self.function.has_penalties):
            if point[row] > caps[row]:
                point[row], self.direction[row] = caps[row], 0

    cdef void _offset_rows(self, Py_ssize_t side, double change) noexcept nogil:
        """Keep what each row earns at its likely block, while a side row's multiplier changes."""
        cdef Py_ssize_t row
        cdef const double* centres = &self.function.sides.centres[side, 0]
        for row in range(self.function.row_count):
            if self.point[row] != self.function.caps[row]:
                self.point[row] -= change * centres[row]
