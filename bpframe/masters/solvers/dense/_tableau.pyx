"""Trials of branching decisions on the tableau of a solved LP.

The tableau is worked out once and never changed. A trial makes dual pivots on it in product form,
so that one costs a few rows and columns, and not the square of the rows. Its results are estimates.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t
from libc.string cimport memcpy

import numpy as np

from bpframe.masters.solvers.dense._basis cimport DenseBasis, Variable
from bpframe.pricers.shared._rows cimport add_multiple, choose_instruction_set, dot

from bpframe.model import numerics

choose_instruction_set()

cdef double TOLERANCE = 1000 * numerics.LP_TOLERANCE, LEAST_PIVOT = 100 * numerics.PIVOT_TOLERANCE
cdef double NEGLIGIBLE = numerics.CANCELLATION_TOLERANCE
# It has so many variables outside the basis for each row, and so many more: those that cost least.
cdef Py_ssize_t SLOTS_PER_ROW = 3, MORE_SLOTS = 100

cdef enum:
    # The lines of a state. A position has a basic variable, and a slot one that stands at an end of
    # its span. Its move is 1 at the lower end, -1 at the upper, and 0 if it is barred.
    VALUE = 0
    COST = 0
    SPAN = 1
    WEIGHT = 2
    MOVE = 2


@cython.final
cdef class Tableau:
    """The last position is kept free for a row that a trial adds.

    Attributes
    ----------
    value, column_count
        Of the LP.
    work
        That of the last trial, or before any that of making the tableau, in rough nanoseconds.
    """

    cdef readonly double value, work
    cdef readonly Py_ssize_t column_count
    cdef Py_ssize_t height, width, last
    cdef double[:, ::1] rows, columns, first_positions, first_slots, positions, slots
    # Each pivot takes the product of a column and a row off the tableau.
    cdef double[:, ::1] pivot_columns, pivot_rows
    # For each column of the LP: its position and slot or -1, its value, and which way it counts.
    cdef int32_t[::1] position_of, slot_of
    cdef double[::1] primal, directions

    def __init__(self, DenseBasis basis not None, double value, primal):
        cdef Py_ssize_t index, count = basis.variable_count - basis.first_column
        cdef Py_ssize_t[::1] chosen = cheapest_outside(basis)
        self.value, self.primal = value, primal
        self.last, self.column_count = basis.row_count, count
        self.height, self.width = self.last // 8 * 8 + 8, chosen.shape[0] // 8 * 8 + 8
        self.position_of, self.slot_of = np.full((2, count), -1, np.int32)
        self.directions = np.empty(count)
        for index in range(count):
            self.position_of[index] = basis.variables[basis.first_column + index].position
            self.directions[index] = basis.directions[basis.first_column + index]
        self._take_slots(basis, chosen)
        self._take_positions(basis)
        self.pivot_columns, self.pivot_rows = np.empty((0, self.height)), np.empty((0, self.width))
        self.work = 4.0 * self.height * self.width

    def value_without(self, const int32_t[::1] indices not None, Py_ssize_t pivots):
        """The objective after so many pivots, with some columns held at their present end."""
        cdef int32_t index
        self._restart()
        for index in indices:
            if not 0 <= index < self.column_count:
                raise IndexError(f"there is no column {index}")
            if self.position_of[index] >= 0:
                self.positions[SPAN, self.position_of[index]] = 0
            elif self.slot_of[index] >= 0:
                self.slots[MOVE, self.slot_of[index]] = 0
        return self._run(pivots)

    def value_with_row(
        self, const double[::1] entries not None, double lower, double upper, Py_ssize_t pivots
    ):
        """The same with a further row, which has an entry for each column."""
        cdef Py_ssize_t index
        cdef double entry, activity = 0, sign = 1 if lower > -INFINITY else -1
        cdef double* row = &self.rows[self.last, 0]
        if entries.shape[0] != self.column_count:
            raise ValueError("every column needs an entry")
        self._restart()
        for index in range(entries.shape[0]):
            activity += entries[index] * self.primal[index]
            entry = sign * entries[index] * self.directions[index]
            if entry and self.position_of[index] >= 0:
                add_multiple(row, &self.rows[self.position_of[index], 0], entry, self.width)
            elif self.slot_of[index] >= 0:
                row[self.slot_of[index]] -= entry
        self.positions[VALUE, self.last] = activity - lower if sign > 0 else upper - activity
        self.positions[SPAN, self.last] = upper - lower
        self.positions[WEIGHT, self.last] = 1 + dot(row, row, self.width)
        return self._run(pivots)

    cdef _take_slots(self, DenseBasis basis, const Py_ssize_t[::1] chosen):
        cdef Py_ssize_t slot, variable
        self.columns = np.zeros((self.width, self.height))
        self.first_slots, self.slots = np.zeros((2, 3, self.width))
        for slot in range(chosen.shape[0]):
            variable = chosen[slot]
            basis.express_column(variable)
            memcpy(&self.columns[slot, 0], basis.column, self.last * sizeof(double))
            self.first_slots[COST, slot] = max(basis.variables[variable].reduced_cost, 0.0)
            self.first_slots[SPAN, slot], self.first_slots[MOVE, slot] = basis.spans[variable], 1
            if variable >= basis.first_column:
                self.slot_of[variable - basis.first_column] = <int32_t>slot
        self.rows = np.ascontiguousarray(np.asarray(self.columns).T)

    cdef _take_positions(self, DenseBasis basis):
        cdef Py_ssize_t position, variable
        cdef const double* row
        self.first_positions, self.positions = np.zeros((2, 3, self.height))
        self.first_positions[WEIGHT, :] = 1
        for position in range(self.last):
            variable, row = basis.basic[position], &self.rows[position, 0]
            self.first_positions[VALUE, position] = basis.values[position]
            if not basis.variables[variable].barred:
                self.first_positions[SPAN, position] = basis.spans[variable]
            self.first_positions[WEIGHT, position] += dot(row, row, self.width)

    cdef _restart(self):
        self.positions[:, :] = self.first_positions
        self.slots[:, :] = self.first_slots
        self.rows[self.last, :] = 0
        self.work = 0

    cdef double _run(self, Py_ssize_t pivots) except? -1:
        cdef Py_ssize_t done, position, slot
        cdef double excess, value = self.value
        if pivots > self.pivot_rows.shape[0]:
            self.pivot_columns = np.empty((pivots, self.height))
            self.pivot_rows = np.empty((pivots, self.width))
        for done in range(pivots):
            position = self._choose_leaving()
            if position < 0:
                break
            excess = self._excess(position)
            self._express_row(position, done)
            slot = self._choose_entering(&self.pivot_rows[done, 0], 1 if excess > 0 else -1)
            if slot < 0:
                return INFINITY
            self._express_column(slot, done)
            value += self._exchange(position, slot, excess, done)
            self.work += (self.width + self.height) * (3 + done / 6.0)
        return value

    cdef inline double _excess(self, Py_ssize_t position) noexcept nogil:
        """How far a basic variable is beyond its span, or below 0."""
        cdef double value = self.positions[VALUE, position]
        return min(value, 0.0) + max(value - self.positions[SPAN, position], 0.0)

    cdef Py_ssize_t _choose_leaving(self) noexcept nogil:
        cdef Py_ssize_t position, best = -1
        cdef double excess, highest = 0
        for position in range(self.last + 1):
            excess = fabs(self._excess(position))
            if (excess * excess > highest * self.positions[WEIGHT, position]) & (
                excess > TOLERANCE
            ):
                best, highest = position, excess * excess / self.positions[WEIGHT, position]
        return best

    cdef Py_ssize_t _choose_entering(self, const double* row, double sign) noexcept nogil:
        """The ratio test. The tolerance breaks its ties in favour of large pivots."""
        cdef const double* costs = &self.slots[COST, 0]
        cdef const double* moves = &self.slots[MOVE, 0]
        cdef Py_ssize_t slot, best = -1
        cdef double entry, cost, ratio = INFINITY
        for slot in range(self.width):
            entry, cost = sign * moves[slot] * row[slot], fabs(costs[slot]) + TOLERANCE
            if cost < ratio * entry and entry > LEAST_PIVOT:
                best, ratio = slot, cost / entry
        return best

    cdef void _express_row(self, Py_ssize_t position, Py_ssize_t done) noexcept nogil:
        cdef double* row = &self.pivot_rows[done, 0]
        cdef Py_ssize_t pivot
        cdef double factor
        memcpy(row, &self.rows[position, 0], self.width * sizeof(double))
        for pivot in range(done):
            factor = self.pivot_columns[pivot, position]
            if fabs(factor) > NEGLIGIBLE:
                add_multiple(row, &self.pivot_rows[pivot, 0], -factor, self.width)

    cdef void _express_column(self, Py_ssize_t slot, Py_ssize_t done) noexcept nogil:
        cdef double* column = &self.pivot_columns[done, 0]
        cdef Py_ssize_t pivot
        cdef double factor
        memcpy(column, &self.columns[slot, 0], self.height * sizeof(double))
        column[self.last] = self.rows[self.last, slot]
        for pivot in range(done):
            factor = self.pivot_rows[pivot, slot]
            if fabs(factor) > NEGLIGIBLE:
                add_multiple(column, &self.pivot_columns[pivot, 0], -factor, self.height)

    cdef double _exchange(
        self, Py_ssize_t position, Py_ssize_t slot, double excess, Py_ssize_t done
    ) noexcept nogil:
        """Swap the variables of a position and a slot, and return what the objective gains."""
        cdef double* row = &self.pivot_rows[done, 0]
        cdef double* column = &self.pivot_columns[done, 0]
        cdef double* weights = &self.positions[WEIGHT, 0]
        cdef double entry = row[slot], inverse = 1 / entry, cost = self.slots[COST, slot]
        cdef double step = excess * inverse, span = self.slots[SPAN, slot]
        cdef double weight = (1 + dot(row, row, self.width)) * inverse * inverse
        cdef Py_ssize_t index
        # Devex weights (Harris, 1973), exact at the start and in each row that is expressed.
        for index in range(self.height):
            weights[index] = max(weights[index], column[index] * column[index] * weight)
        weights[position] = weight
        add_multiple(&self.positions[VALUE, 0], column, -step, self.height)
        self.positions[VALUE, position] = step + (span if self.slots[MOVE, slot] < 0 else 0)
        self.slots[SPAN, slot], self.positions[SPAN, position] = (
            self.positions[SPAN, position], span
        )
        self.slots[MOVE, slot] = 0 if not self.slots[SPAN, slot] else 1 if excess < 0 else -1
        column[position], row[slot] = entry - 1, entry + 1
        for index in range(self.width):
            row[index] *= inverse
        add_multiple(&self.slots[COST, 0], row, -cost, self.width)
        return cost * step


cdef cheapest_outside(DenseBasis basis):
    """The variables that may enter, as far as there are slots."""
    cdef double[::1] costs = np.full(basis.variable_count, INFINITY)
    cdef const Variable* each
    cdef Py_ssize_t index, count = 0
    for index in range(basis.active_count):
        each = basis.variables + basis.active[index]
        if each.position < 0:
            costs[basis.active[index]] = each.reduced_cost
            count += 1
    count = min(count, SLOTS_PER_ROW * basis.row_count + MORE_SLOTS)
    return np.argsort(costs, kind="stable")[:count]
