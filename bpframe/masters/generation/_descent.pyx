"""Coordinate descent on the augmented Lagrangean of a master over its pool.

The rows are soft: missing one by r costs `centre * r + stiffness * r**2 / 2`, so its dual is
`centre + stiffness * r`. The blocks' limits are hard: weight moves between a column and the
heaviest one of its block, or the block's unused share.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

import numpy as np

# Sweeps over the columns in use, for each sweep over all.
cdef Py_ssize_t INNER_SWEEPS = 7


@cython.final
cdef class Descent:
    """The columns are sorted by group, and group g has those from `firsts[g]` to `firsts[g + 1]`.

    Attributes
    ----------
    duals
        Of the rows, after `run`.
    work
        The effort so far, in rough nanoseconds.
    """

    cdef const int32_t[::1] starts, rows, firsts
    cdef const double[::1] entries, costs, least, most, lower, upper, centre, stiffness
    cdef double[::1] weights, prices, totals, spread, uses
    cdef int32_t[::1] active, active_firsts
    cdef readonly object duals
    cdef readonly double work

    def __init__(self, table, firsts, group_limits, row_limits, weights):
        """`weights` must keep to the groups' limits, and is improved in place."""
        self.starts, self.rows, self.entries = table.starts, table.rows, table.coefficients
        self.costs, self.firsts, self.weights = table.costs, firsts, weights
        self.least, self.most = group_limits
        self.lower, self.upper = row_limits
        count, groups = len(self.lower), len(firsts) - 1
        is_sorted = firsts[0] == 0 and firsts[groups] == len(table) and (np.diff(firsts) >= 0).all()
        if not is_sorted or len(weights) != len(table) or table.rows.max(initial=-1) >= count:
            raise ValueError("the groups, weights and rows do not fit the columns")
        if not len(self.least) == len(self.most) == groups or len(self.upper) != count:
            raise ValueError("the limits do not fit the groups and rows")
        self.totals = table.activity(weights, count)
        self.prices = self.duals = np.zeros(count)
        self.spread = np.zeros(count)
        sums = np.append(0.0, np.cumsum(weights))
        self.uses = np.diff(sums[firsts])
        self.active = np.zeros(len(table), np.int32)
        self.active_firsts = np.zeros(groups + 1, np.int32)

    def run(
        self, const double[::1] centre not None, const double[::1] stiffness not None,
        double enough, double effort,
    ):
        """Sweep until a cycle gains less than `enough`, or for so much work."""
        cdef Py_ssize_t row
        cdef double gain, end = self.work + effort
        if not centre.shape[0] == stiffness.shape[0] == self.lower.shape[0]:
            raise ValueError("the centre and the stiffness do not fit the rows")
        self.centre, self.stiffness = centre, stiffness
        with nogil:
            for row in range(centre.shape[0]):
                self.shift(row, 0.0)
            while True:
                gain = self.sweep(True)
                for _ in range(INNER_SWEEPS):
                    gain += self.sweep(False)
                if not enough < gain < INFINITY or self.work >= end:
                    break

    cdef double sweep(self, bint is_full) noexcept nogil:
        cdef Py_ssize_t group
        cdef double gain = 0
        for group in range(self.firsts.shape[0] - 1):
            if is_full:
                self.list_active(group)
                gain += self.visit(group, self.firsts[group], self.firsts[group + 1], False)
                self.list_active(group)
            else:
                gain += self.visit(
                    group, self.active_firsts[group], self.active_firsts[group + 1], True
                )
        return gain

    cdef void list_active(self, Py_ssize_t group) noexcept nogil:
        """List a group's columns in use, after those of the groups before it."""
        cdef int32_t column, count = self.active_firsts[group]
        for column in range(self.firsts[group], self.firsts[group + 1]):
            if self.weights[column] > 0:
                self.active[count] = column
                count += 1
        self.active_firsts[group + 1] = count

    cdef Py_ssize_t heaviest(self, Py_ssize_t group) noexcept nogil:
        """The column of most weight, or -1 if the unused share can better give and take."""
        cdef Py_ssize_t place, best = -1
        cdef double uses = self.uses[group]
        cdef double weight = min(self.most[group] - uses, uses - self.least[group])
        if self.least[group] == 0:
            weight = self.most[group] - uses
        for place in range(self.active_firsts[group], self.active_firsts[group + 1]):
            if self.weights[self.active[place]] > weight:
                best, weight = self.active[place], self.weights[self.active[place]]
        return best

    cdef double visit(
        self, Py_ssize_t group, Py_ssize_t first, Py_ssize_t end, bint listed
    ) noexcept nogil:
        """Trade weight between the heaviest column and the unused share, then each of some."""
        cdef Py_ssize_t place, column, entry, pivot = self.heaviest(group)
        cdef double gain = 0, slope, curve, step, base = 0, base_curve = 0, give, take
        if pivot >= 0:
            for entry in range(self.starts[pivot], self.starts[pivot + 1]):
                self.spread[self.rows[entry]] = self.entries[entry]
            base_curve = self.curvature(pivot, 0.0)
            slope = self.slope(pivot)
            give = min(self.weights[pivot], self.uses[group] - self.least[group])
            step = best_step(slope, base_curve, give, self.most[group] - self.uses[group])
            if step != 0:
                self.move(pivot, step)
                self.uses[group] += step
                gain -= step * (slope + 0.5 * step * base_curve)
            base = self.slope(pivot)
        for place in range(first, end):
            column = self.active[place] if listed else place
            if column == pivot:
                continue
            slope = self.slope(column) - base
            if slope >= 0 and self.weights[column] == 0:
                continue
            curve = base_curve + self.curvature(column, 2.0)
            give, take = self.weights[column], self.most[group] - self.uses[group]
            if pivot >= 0:
                take = self.weights[pivot]
            else:
                give = min(give, self.uses[group] - self.least[group])
            step = best_step(slope, curve, give, take)
            if step == 0:
                continue
            gain -= step * (slope + 0.5 * step * curve)
            self.move(column, step)
            if pivot >= 0:
                self.move(pivot, -step)
                base = self.slope(pivot)
            else:
                self.uses[group] += step
        if pivot >= 0:
            for entry in range(self.starts[pivot], self.starts[pivot + 1]):
                self.spread[self.rows[entry]] = 0
        return gain

    cdef inline double slope(self, Py_ssize_t column) noexcept nogil:
        """Its reduced cost."""
        cdef Py_ssize_t entry
        cdef double total = self.costs[column]
        for entry in range(self.starts[column], self.starts[column + 1]):
            total -= self.entries[entry] * self.prices[self.rows[entry]]
        self.work += 5 + self.starts[column + 1] - self.starts[column]
        return total

    cdef inline double curvature(self, Py_ssize_t column, double overlap) noexcept nogil:
        """That along the column, less `overlap` times what it shares with the pivot."""
        cdef Py_ssize_t entry, row
        cdef double total = 0, value
        for entry in range(self.starts[column], self.starts[column + 1]):
            row, value = self.rows[entry], self.entries[entry]
            total += self.stiffness[row] * value * (value - overlap * self.spread[row])
        return total

    cdef inline void move(self, Py_ssize_t column, double step) noexcept nogil:
        cdef Py_ssize_t entry
        self.weights[column] += step
        for entry in range(self.starts[column], self.starts[column + 1]):
            self.shift(self.rows[entry], step * self.entries[entry])
        self.work += 10 + 4 * (self.starts[column + 1] - self.starts[column])

    cdef inline void shift(self, Py_ssize_t row, double amount) noexcept nogil:
        """Add to a row's activity, and set its dual."""
        cdef double total = self.totals[row] + amount, stiffness = self.stiffness[row]
        self.totals[row] = total
        self.prices[row] = max(
            self.centre[row] + stiffness * (self.lower[row] - total),
            min(0.0, self.centre[row] + stiffness * (self.upper[row] - total)),
        )


cdef inline double best_step(double slope, double curve, double give, double take) noexcept nogil:
    """The minimiser of a parabola from `-give` to `take`, or 0 if it has none."""
    cdef double step = -slope / curve if curve > 0 else (take if slope < 0 else -give)
    step = min(max(step, -max(give, 0.0)), max(take, 0.0))
    return step if fabs(step) < INFINITY and slope != 0 else 0.0
