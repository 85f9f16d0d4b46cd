"""Any LP in the form of a `DenseBasis`, whose inverse outlasts changes to the LP.

A row's activity is its second logical variable, with the row's sides as its bounds. Every variable
is measured from one of its bounds. The first logical variable is barred unless the row is free.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy, memset

import numpy as np

from bpframe.masters.solvers.dense._basis cimport DenseBasis, Entries, Variable
from bpframe.masters.solvers.dense._matrix cimport DenseMatrix
from bpframe.masters.solvers.dense._simplex cimport (
    GAVE_UP, INFEASIBLE, SOLVED, UNBOUNDED, DenseSimplex,
)
from bpframe.model._deadline cimport Deadline
from bpframe.pricers.shared._rows cimport add_multiple, choose_instruction_set, dot

from bpframe.masters.solvers.dense._tableau import Tableau
from bpframe.masters.solvers.interface import LpStatus
from bpframe.model import numerics

choose_instruction_set()

cdef double LP_TOLERANCE = numerics.LP_TOLERANCE, SUM_ERROR = numerics.SUM_ERROR
STATUSES = {
    SOLVED: LpStatus.OPTIMAL,
    UNBOUNDED: LpStatus.UNBOUNDED,
    INFEASIBLE: LpStatus.INFEASIBLE,
    GAVE_UP: LpStatus.FAILED,
}


cdef class DenseProgram(DenseMatrix):
    """Solves its LP from the basis of the last solve, to which the rows and columns beyond are new.

    Attributes
    ----------
    value, primal, duals, pivots, work
        Of the last solve. The work is in rough nanoseconds.
    """

    cdef DenseBasis basis
    cdef DenseSimplex simplex
    cdef bint is_stale  # whether the inverse must be rebuilt
    cdef readonly object primal, duals
    cdef readonly double value, work
    cdef readonly Py_ssize_t pivots

    def __init__(self):
        DenseMatrix.__init__(self)
        self.forget_basis()

    def forget_basis(self):
        self.basis = None
        self._allocate(0, 0)

    def get_basis(self):
        self._extend()
        cdef Py_ssize_t index
        cdef const Variable* variables = self.basis.variables
        rows, columns = np.empty(self.row_count, bool), np.empty(self.column_count)
        cdef uint8_t[::1] is_slack = rows.view(np.uint8)
        cdef double[::1] regrets = columns
        for index in range(self.row_count):
            is_slack[index] = variables[2 * index + 1].position >= 0
        variables += self.basis.first_column
        for index in range(self.column_count):
            regrets[index] = INFINITY if variables[index].barred else variables[index].reduced_cost
            regrets[index] = -INFINITY if variables[index].position >= 0 else regrets[index]
        return rows, columns

    def set_basis(self, rows, columns):
        cdef const uint8_t[::1] is_slack = rows.view(np.uint8), is_basic = columns.view(np.uint8)
        cdef Py_ssize_t index
        if is_slack.shape[0] != self.row_count or is_basic.shape[0] != self.column_count:
            raise ValueError("every row and column needs a mark")
        self.is_stale = True
        self._extend()
        for index in range(self.row_count):
            self.basis.variables[2 * index].position = -1
            self.basis.variables[2 * index + 1].position = is_slack[index] - 1
        for index in range(self.column_count):
            self.basis.variables[self.basis.first_column + index].position = is_basic[index] - 1

    cdef keep(self, const uint8_t[::1] rows, const uint8_t[::1] columns):
        cdef DenseBasis basis = self.basis
        cdef Py_ssize_t index, kept = 0
        if rows is not None:
            self._shrink_inverse(rows)
            for index in range(basis.row_count):
                if rows[index]:
                    self._copy(basis, 2 * index, 2 * kept)
                    self._copy(basis, 2 * index + 1, 2 * kept + 1)
                    kept += 1
            basis.row_count = kept
        if columns is not None:
            kept = basis.first_column
            for index in range(min(basis.variable_count - basis.first_column, columns.shape[0])):
                if columns[index]:
                    self._copy(basis, basis.first_column + index, kept)
                    kept += 1
                else:
                    self.is_stale |= basis.variables[basis.first_column + index].position >= 0
            basis.variable_count = kept

    def optimise(self, Deadline deadline not None, bint is_steepest):
        """Minimise by steepest edges or by devex weights, and say how that ended."""
        cdef Py_ssize_t index
        cdef int status = GAVE_UP
        self.pivots = self.work = 0
        for index in range(self.column_count):
            if self.columns[index, 1] == -INFINITY and self.columns[index, 2] == INFINITY:
                return LpStatus.FAILED
        self._extend()
        cdef DenseBasis basis = self.basis
        if not self._load():
            return LpStatus.INFEASIBLE
        self.simplex.deadline, self.pivots, basis.work = deadline, -self.simplex.pivots, 0
        self.simplex.is_steepest = is_steepest
        with nogil:
            for _ in range(2):
                if self.is_stale:
                    basis.refactor()
                self.is_stale = True
                status = self.simplex.optimise()
                if status == SOLVED and not self._refine():
                    status = GAVE_UP
                if status == SOLVED or deadline.poll():
                    self.is_stale = False
                    break
        self.pivots, self.work = self.pivots + self.simplex.pivots, basis.work
        if status == SOLVED:
            self._read()
        return LpStatus.STOPPED if status != SOLVED and deadline.expired else STATUSES[status]

    def tableau(self):
        self._extend()
        self._load()
        if self.is_stale:
            self.basis.refactor()
            self.is_stale = False
        self.basis.list_active()
        self.basis.compute_values()
        self.basis.compute_duals()
        self._read()
        return Tableau(self.basis, self.value, self.primal)

    cdef _shrink_inverse(self, const uint8_t[::1] rows):
        """A row whose activity is basic takes just one row and one column of the inverse along."""
        cdef DenseBasis basis = self.basis
        cdef Py_ssize_t row, position, kept = 0, count = basis.row_count, stride = basis.most_rows
        cdef int32_t[::1] sources = np.arange(count + 1, dtype=np.int32)
        for row in range(count):
            if not rows[row] and not self.is_stale:
                position = basis.variables[2 * row + 1].position
                self.is_stale |= position < 0
                sources[position if position >= 0 else count] = -1
        if self.is_stale:
            return
        for position in range(count):
            if sources[position] >= 0:
                sources[kept], basis.basic[kept] = position, basis.basic[position]
                basis.variables[basis.basic[kept]].position = <int32_t>kept
                kept += 1
        cdef double* target = basis.inverse
        for row in range(count):
            if rows[row]:
                for position in range(kept):
                    target[position] = basis.inverse[row * stride + sources[position]]
                target += stride

    cdef Py_ssize_t _most_columns(self):
        return self.basis.most_variables - self.basis.first_column

    cdef _allocate(self, Py_ssize_t rows, Py_ssize_t columns):
        """Move to a larger basis, with the same basic variables."""
        cdef DenseBasis old = self.basis
        cdef DenseBasis basis = DenseBasis(rows + rows // 8, 2 * columns + 8 * rows + 64)
        cdef Py_ssize_t index
        basis.variable_count = basis.first_column
        self.basis, self.simplex, self.is_stale = basis, DenseSimplex(basis), True
        self.simplex.unit = 1.0
        if old is not None:
            basis.row_count = old.row_count
            basis.variable_count += old.variable_count - old.first_column
            for index in range(2 * old.row_count):
                self._copy(old, index, index)
            for index in range(old.variable_count - old.first_column):
                self._copy(old, old.first_column + index, basis.first_column + index)

    cdef void _copy(self, DenseBasis source, Py_ssize_t old, Py_ssize_t new) noexcept:
        self.basis.variables[new] = source.variables[old]
        self.basis.directions[new] = source.directions[old]
        if source.variables[old].position >= 0 and not self.is_stale:
            self.basis.basic[source.variables[old].position] = <int32_t>new

    cdef _extend(self):
        """Take in the new columns, and the new rows with their activities basic."""
        cdef Py_ssize_t index, rows = self.row_count, count = self.column_count
        if rows > self.basis.most_rows or count > self._most_columns():
            self._allocate(rows, count)
        cdef DenseBasis basis = self.basis
        cdef Entries* entries = basis.entries + basis.first_column
        for index in range(count):
            entries[index].size = self.starts[index + 1] - self.starts[index]
            entries[index].rows = &self.rows[self.starts[index]]
            entries[index].values = &self.values[self.starts[index]]
        for index in range(2 * basis.row_count, 2 * rows):
            basis.variables[index], basis.directions[index] = Variable(0, 0, 0, 1, -1, False), 1
        for index in range(basis.variable_count, basis.first_column + count):
            basis.variables[index], basis.directions[index] = Variable(0, 0, 0, 1, -1, False), 1
        basis.variable_count = basis.first_column + count
        while basis.row_count < rows:
            basis.row_count += 1
            basis.variables[2 * basis.row_count - 1].position = 0
            if not self.is_stale:
                basis.border()

    cdef bint _load(self) noexcept:
        """Take the costs and bounds, and say whether these leave every variable a value."""
        cdef DenseBasis basis = self.basis
        cdef Py_ssize_t index
        cdef const double* line
        cdef bint is_free, is_sound = True
        basis.has_spans = False
        memset(basis.limits, 0, basis.most_rows * sizeof(double))
        for index in range(self.row_count):
            line = &self.sides[index, 0]
            is_free = line[0] == -INFINITY and line[1] == INFINITY
            self._bound(2 * index, 0, 0, INFINITY if is_free else 0)
            is_sound &= self._bound(2 * index + 1, 0, 0 if is_free else line[0], line[1])
        for index in range(self.column_count):
            line = &self.columns[index, 0]
            is_sound &= self._bound(basis.first_column + index, line[0], line[1], line[2])
        return is_sound

    cdef bint _bound(self, Py_ssize_t variable, double cost, double lower, double upper) noexcept:
        cdef DenseBasis basis = self.basis
        cdef Variable* each = basis.variables + variable
        cdef Py_ssize_t row
        cdef double end = lower if basis.directions[variable] > 0 else upper
        if fabs(end) == INFINITY:
            basis.directions[variable] *= -1
            end = lower if basis.directions[variable] > 0 else upper
            for row in range(basis.row_count if each.position >= 0 and not self.is_stale else 0):
                basis.inverse[row * basis.most_rows + each.position] *= -1
        each.cost, each.barred = cost * basis.directions[variable], upper <= lower
        basis.spans[variable] = INFINITY if each.barred else upper - lower
        basis.has_spans |= basis.spans[variable] < INFINITY
        if end:
            basis.add_column_to(basis.limits, variable, -end * basis.directions[variable])
        return lower <= upper + LP_TOLERANCE

    cdef bint _refine(self) noexcept nogil:
        """Correct values and duals by their residuals; False if those show a spoilt inverse."""
        cdef Py_ssize_t row, rows = self.basis.row_count, stride = self.basis.most_rows
        cdef double* missed = self.basis.row
        cdef double* unpaid = self.basis.column
        cdef double* duals = self.basis.duals
        cdef double size = 1, price = 1, primal_error = 0, dual_error = 0
        memcpy(missed, self.basis.limits, stride * sizeof(double))
        memset(unpaid, 0, stride * sizeof(double))
        self.basis.multiply(duals)
        for row in range(rows):
            self.basis.add_column_to(missed, self.basis.basic[row], -self.basis.values[row])
            unpaid[row] = self.basis.variables[self.basis.basic[row]].cost
            unpaid[row] -= self.basis.variables[self.basis.basic[row]].in_pivot_row
            size = max(size, fabs(self.basis.values[row]))
            price = max(price, fabs(duals[row]))
        for row in range(rows):
            primal_error += fabs(missed[row]) / size / rows
            dual_error += fabs(unpaid[row]) / price / rows
        for row in range(rows if max(primal_error, dual_error) > SUM_ERROR / 10 else 0):
            add_multiple(self.basis.values, self.basis.inverse + row * stride, missed[row], rows)
            duals[row] += dot(unpaid, self.basis.inverse + row * stride, rows)
        return primal_error + dual_error <= LP_TOLERANCE / 10

    cdef _read(self):
        cdef DenseBasis basis = self.basis
        cdef Py_ssize_t index, variable
        self.primal, self.duals = np.empty(self.column_count), np.empty(basis.row_count)
        cdef double[::1] primal = self.primal, duals = self.duals
        for index in range(self.column_count):
            variable = basis.first_column + index
            primal[index] = self.columns[index, 1 if basis.directions[variable] > 0 else 2]
        for index in range(basis.row_count):
            duals[index], variable = basis.duals[index], basis.basic[index]
            if variable >= basis.first_column:
                primal[variable - basis.first_column] += (
                    basis.directions[variable] * basis.values[index]
                )
        self.value = 0
        for index in range(self.column_count):
            self.value += self.columns[index, 0] * primal[index]
