"""A small LP of equations and variables from 0 up, with the inverse of its basis held explicitly.

Row r has the logical variables 2r, with entry 1, and 2r + 1, with entry -1. Columns are numbered
from `first_column`.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t
from libc.string cimport memset

import numpy as np

from bpframe.pricers.shared._rows cimport add_multiple, choose_instruction_set, dot, fill_row

from bpframe.model import numerics

choose_instruction_set()

cdef double NEGLIGIBLE = numerics.CANCELLATION_TOLERANCE
# A column enters a rebuilt basis only on a larger pivot, which keeps the inverse accurate.
cdef double LEAST_FIRST_PIVOT = 10 * numerics.PIVOT_TOLERANCE
# Columns enter by rising length up to this, and then all longer ones; each length costs a pass.
cdef Py_ssize_t LENGTH_STAGES = 12


cdef void* allocate(list memory, Py_ssize_t size) except NULL:
    cdef uint8_t[::1] block = np.zeros(size + 64, np.uint8)
    memory.append(block)
    return <void*>((<size_t>&block[0] + 63) & ~<size_t>63)


@cython.final
cdef class DenseBasis:
    """The data of the LP and the linear algebra of a pivot."""

    def __init__(self, Py_ssize_t rows, Py_ssize_t columns):
        self.most_rows = rows = rows // 16 * 16 + 24
        self.first_column, self.most_variables = 2 * rows, 2 * rows + columns
        self.memory = memory = []
        self.variables = <Variable*>allocate(memory, self.most_variables * sizeof(Variable))
        self.entries = <Entries*>allocate(memory, self.most_variables * sizeof(Entries))
        self.basic = <int32_t*>allocate(memory, 2 * rows * sizeof(int32_t))
        self.active = <int32_t*>allocate(memory, self.most_variables * sizeof(int32_t))
        self.inverse = <double*>allocate(memory, (rows + 7) * rows * sizeof(double))
        self.limits = self.inverse + rows * rows
        self.values, self.duals = self.limits + rows, self.limits + 2 * rows
        self.column, self.row = self.limits + 3 * rows, self.limits + 4 * rows
        self.row_norms, self.by_product = self.limits + 5 * rows, self.limits + 6 * rows
        self.spans = <double*>allocate(memory, 2 * self.most_variables * sizeof(double))
        self.directions = self.spans + self.most_variables
        fill_row(self.spans, self.most_variables, INFINITY)
        fill_row(self.directions, self.most_variables, 1.0)

    cdef void reset(self) noexcept nogil:
        """Make the basis of one logical variable for each row.

        Those whose position is not -1 are kept; other rows get a stand-in for `enter_basis`.
        """
        cdef Py_ssize_t row
        cdef bint negative
        for row in range(self.row_count):
            negative = self.variables[2 * row + 1].position >= 0
            self.row_norms[row] = negative or self.variables[2 * row].position >= 0
            self.basic[row] = <int32_t>(2 * row + negative)
            self.variables[2 * row + negative].position = <int32_t>row
            self.variables[2 * row + 1 - negative].position = -1
            memset(self.inverse + row * self.most_rows, 0, self.most_rows * sizeof(double))
            self.inverse[row * self.most_rows + row] = (
                (1 - 2 * negative) * self.directions[2 * row + negative]
            )

    cdef void enter_basis(self, Py_ssize_t variable) noexcept nogil:
        """Replace the stand-in that gives the largest pivot, if any is large enough."""
        cdef Py_ssize_t row, best = -1
        cdef double largest = LEAST_FIRST_PIVOT
        self.express_column(variable)
        for row in range(self.row_count):
            if fabs(self.column[row]) > largest and not self.row_norms[row]:
                best, largest = row, fabs(self.column[row])
        self.variables[variable].position = -1
        if best >= 0:
            self.row_norms[best] = 1.0
            self.pivot(best, variable, NOTHING)

    cdef void refactor(self) noexcept nogil:
        """Build the inverse anew from the variables whose position is not -1."""
        cdef Py_ssize_t variable, stage
        self.reset()
        # Short columns first keep the inverse sparse while it is rebuilt.
        for stage in range(LENGTH_STAGES + 1):
            for variable in range(self.first_column, self.variable_count):
                if self.variables[variable].position >= 0 and (
                    min(self.entries[variable].size, LENGTH_STAGES) == stage
                ):
                    self.enter_basis(variable)
        self.updates = 0

    cdef void list_active(self) noexcept nogil:
        """Leave out the variables that are barred and not basic."""
        cdef Py_ssize_t variable
        self.active_count = 0
        for variable in range(self.variable_count):
            if not 2 * self.row_count <= variable < self.first_column:
                self.active[self.active_count] = <int32_t>variable
                self.active_count += (
                    not self.variables[variable].barred or self.variables[variable].position >= 0
                )

    cdef void border(self) noexcept nogil:
        """Extend the inverse by the row that was just added, with its second logical basic."""
        cdef Py_ssize_t row, position, entry, last = self.row_count - 1
        cdef const Entries* entries
        cdef double* inverse
        cdef double sign = self.directions[2 * last + 1]
        memset(self.column, 0, self.most_rows * sizeof(double))
        for position in range(last):
            if self.basic[position] < self.first_column:
                continue
            entries = self.entries + self.basic[position]
            for entry in range(entries.size):
                if entries.rows[entry] == last:
                    self.column[position] = entries.values[entry]
            self.column[position] *= self.directions[self.basic[position]]
        for row in range(last):
            inverse = self.inverse + row * self.most_rows
            inverse[last] = sign * dot(self.column, inverse, last)
        memset(self.inverse + last * self.most_rows, 0, self.most_rows * sizeof(double))
        self.inverse[last * self.most_rows + last] = -sign
        self.basic[last] = <int32_t>(2 * last + 1)
        self.variables[2 * last + 1].position = <int32_t>last
        self.work += last * last // 4

    cdef void add_column_to(self, double* vector, Py_ssize_t variable, double times) noexcept nogil:
        """Add a multiple of a variable's column to a vector over the rows."""
        cdef const Entries* entries = self.entries + variable
        cdef Py_ssize_t entry
        times *= self.directions[variable]
        if variable < self.first_column:
            vector[variable // 2] += times * (1 - 2 * (variable & 1))
            return
        for entry in range(entries.size):
            vector[entries.rows[entry]] += times * entries.values[entry]

    cdef void flip(self, Py_ssize_t variable) noexcept nogil:
        """Measure a variable outside the basis from the other end of its span."""
        self.add_column_to(self.limits, variable, -self.spans[variable])
        self.directions[variable] *= -1
        self.variables[variable].cost *= -1
        self.variables[variable].reduced_cost *= -1

    cdef void express_column(self, Py_ssize_t variable) noexcept nogil:
        """Set `column` to the inverse times a variable's column."""
        cdef Py_ssize_t row, rows = self.row_count, stride = self.most_rows
        cdef const Entries* entries = self.entries + variable
        cdef double entry, sign = self.directions[variable]
        memset(self.column, 0, stride * sizeof(double))
        if variable < self.first_column:
            entry = sign * (1 - 2 * (variable & 1))
            add_multiple(self.column, self.inverse + variable // 2 * stride, entry, rows)
            return
        for row in range(entries.size):
            entry = sign * entries.values[row]
            add_multiple(self.column, self.inverse + entries.rows[row] * stride, entry, rows)
        self.work += 4 * rows

    cdef void express_row(self, Py_ssize_t position) noexcept nogil:
        """Set every variable's `in_pivot_row` for a position of the basis."""
        cdef Py_ssize_t row
        for row in range(self.row_count):
            self.row[row] = self.inverse[row * self.most_rows + position]
        self.multiply(self.row)

    cdef void multiply(self, const double* vector) noexcept nogil:
        """Set each active variable's `in_pivot_row` to a vector over the rows times its column."""
        cdef Py_ssize_t index, variable
        for index in range(self.active_count):
            variable = self.active[index]
            self.variables[variable].in_pivot_row = product(self, variable, vector)
        self.work += 10 * self.active_count

    cdef void pivot(self, Py_ssize_t position, Py_ssize_t variable, int also) noexcept nogil:
        """Put the variable whose column was last expressed at a position of the basis."""
        cdef Py_ssize_t row, rows = self.row_count, changed = 0
        cdef double* inverse = self.inverse
        cdef double factor, reciprocal = 1.0 / self.column[position]
        if also == INVERSE_TIMES_ROW:
            memset(self.by_product, 0, self.most_rows * sizeof(double))
        for row in range(rows):
            factor = inverse[position] * reciprocal
            if also == COLUMN_TIMES_INVERSE:
                self.by_product[row] = dot(self.column, inverse, rows)
            if fabs(factor) > NEGLIGIBLE:
                if also == INVERSE_TIMES_ROW:
                    add_multiple(self.by_product, inverse, inverse[position], rows)
                add_multiple(inverse, self.column, -factor, rows)
                changed += 1
            else:
                factor = 0.0
            inverse[position] = factor
            inverse += self.most_rows
        self.variables[self.basic[position]].position = -1
        self.variables[variable].position = <int32_t>position
        self.basic[position] = <int32_t>variable
        self.updates += 1
        self.work += rows * (2 + changed // (4 if also == NOTHING else 2))

    cdef void compute_row_norms(self) noexcept nogil:
        """The squared length of each row of the inverse."""
        cdef Py_ssize_t row, position
        cdef const double* inverse
        cdef double* norms = self.row_norms
        memset(norms, 0, self.most_rows * sizeof(double))
        for row in range(self.row_count):
            inverse = self.inverse + row * self.most_rows
            for position in range(self.row_count):
                norms[position] += inverse[position] * inverse[position]
        self.work += self.row_count * self.row_count // 4

    cdef void compute_values(self) noexcept nogil:
        """Solve for the basic variables."""
        cdef Py_ssize_t row
        memset(self.values, 0, self.most_rows * sizeof(double))
        for row in range(self.row_count):
            add_multiple(
                self.values, self.inverse + row * self.most_rows, self.limits[row], self.row_count
            )
        self.work += self.row_count * self.row_count // 4

    cdef void compute_duals(self) noexcept nogil:
        """Solve for the duals, and set all reduced costs."""
        cdef Py_ssize_t row, index
        cdef Variable* each
        memset(self.column, 0, self.most_rows * sizeof(double))
        for row in range(self.row_count):
            self.column[row] = self.variables[self.basic[row]].cost
        for row in range(self.row_count):
            self.duals[row] = dot(self.column, self.inverse + row * self.most_rows, self.row_count)
        self.multiply(self.duals)
        for index in range(self.active_count):
            each = self.variables + self.active[index]
            each.reduced_cost = each.cost - each.in_pivot_row
        self.work += self.row_count * self.row_count // 4
