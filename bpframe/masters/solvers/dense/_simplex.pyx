"""The dual and primal simplex methods on a `DenseBasis`, with devex pricing and Harris's test.

Against degeneracy, the dual method shifts the costs and the primal method the basic values; each
then mends what the other's shifts left. Nothing here has to be exact: bounds come from pricing.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from bpframe.masters.solvers.dense._basis cimport Variable, next_variable

cdef double PRIMAL_TOLERANCE = 1e-9, DUAL_TOLERANCE = 1e-9, LEAST_PIVOT = 1e-7, SHIFT = 1e-6

cdef enum:
    MOST_ROUNDS = 20
    PIVOTS_PER_ROW = 60
    UPDATES_PER_ROW = 4


@cython.final
cdef class DenseSimplex:
    """Optimises from any basis."""

    def __init__(self, DenseBasis basis not None):
        self.basis = basis

    cdef int optimise(self) except -1 nogil:
        """Leave optimal values and duals in the basis, or say why not."""
        cdef int status
        self.last_pivot = self.pivots + PIVOTS_PER_ROW * self.basis.row_count + 100
        for _ in range(MOST_ROUNDS):
            if self.basis.updates > UPDATES_PER_ROW * self.basis.row_count:
                self.basis.refactor()
            self.basis.compute_values()
            self.basis.compute_duals()
            if self.choose_leaving() >= 0:
                if not self.run_dual():
                    return GAVE_UP
                self.basis.compute_duals()
            if self.choose_entering() < 0:
                return SOLVED
            status = self.run_primal()
            if status != SOLVED:
                return status
        return GAVE_UP

    cdef double noise(self) noexcept nogil:
        """A shift between one and two times the least."""
        self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
        return SHIFT * (1.0 + (self.state >> 40) / 16777216.0)

    cdef int may_go_on(self) except -1 nogil:
        self.pivots += 1
        if self.pivots % 32 == 0 and self.deadline.poll():
            return False
        return self.pivots < self.last_pivot

    cdef int run_dual(self) except -1 nogil:
        cdef Variable* variables = self.basis.variables
        cdef double* norms = self.basis.row_norms
        cdef const double* column = self.basis.column
        cdef Py_ssize_t row, position, entering, variable = 0
        cdef double norm
        while variable < self.basis.variable_count:
            variables[variable].reduced_cost = (
                max(variables[variable].reduced_cost, 0.0) + self.unit * self.noise()
            )
            variable = next_variable(self.basis, variable)
        for row in range(self.basis.row_count):
            norms[row] = 1.0
        while self.may_go_on():
            position = self.choose_leaving()
            if position < 0:
                return SOLVED
            self.basis.express_row(position)
            entering = self.dual_ratio_test(1.0 if self.basis.values[position] > 0 else -1.0)
            if entering < 0:
                break
            self.basis.express_column(entering)
            norm = norms[position] / (column[position] * column[position])
            for row in range(self.basis.row_count):
                norms[row] = max(norms[row], column[row] * column[row] * norm)
            norms[position] = max(norm, 1.0)
            variables[entering].reduced_cost = max(variables[entering].reduced_cost, 0.0)
            self.exchange(position, entering, self.basis.values[position] / column[position])
        return GAVE_UP

    cdef Py_ssize_t choose_leaving(self) noexcept nogil:
        cdef Py_ssize_t row, best = -1
        cdef double value, score, highest = -1.0
        for row in range(self.basis.row_count):
            value = self.basis.values[row]
            if value < -PRIMAL_TOLERANCE or (
                self.basis.variables[self.basis.basic[row]].barred and value > PRIMAL_TOLERANCE
            ):
                score = value * value / max(self.basis.row_norms[row], 1.0)
                if score > highest:
                    best, highest = row, score
        return best

    cdef Py_ssize_t dual_ratio_test(self, double sign) noexcept nogil:
        cdef const Variable* each
        cdef Py_ssize_t variable = 0, best = -1
        cdef double entry, ratio = INFINITY, largest = LEAST_PIVOT
        cdef double tolerance = DUAL_TOLERANCE * self.unit
        while variable < self.basis.variable_count:
            each = self.basis.variables + variable
            entry = sign * each.in_pivot_row
            if (max(each.reduced_cost, 0.0) + tolerance < ratio * entry) & (
                (entry > LEAST_PIVOT) & (each.position < 0) & (not each.barred)
            ):
                ratio = (max(each.reduced_cost, 0.0) + tolerance) / entry
            variable = next_variable(self.basis, variable)
        variable = 0
        while variable < self.basis.variable_count:
            each = self.basis.variables + variable
            entry = sign * each.in_pivot_row
            if (each.reduced_cost <= ratio * entry) & (
                (entry > largest) & (each.position < 0) & (not each.barred)
            ):
                best, largest = variable, entry
            variable = next_variable(self.basis, variable)
        return best

    cdef int run_primal(self) except -1 nogil:
        cdef Variable* variables = self.basis.variables
        cdef Py_ssize_t row, position, entering, variable
        cdef double step
        for row in range(self.basis.row_count):
            if variables[self.basis.basic[row]].barred:
                self.basis.values[row] = 0.0
            else:
                self.basis.values[row] = max(self.basis.values[row], 0.0) + self.noise()
        for variable in range(self.basis.variable_count):
            variables[variable].norm = 1.0
        while self.may_go_on():
            entering = self.choose_entering()
            if entering < 0:
                return SOLVED
            self.basis.express_column(entering)
            position = self.primal_ratio_test()
            if position < 0:
                return UNBOUNDED
            self.basis.express_row(position)
            step = max(0.0, self.basis.values[position] / self.basis.column[position])
            self.exchange(position, entering, step)
        return GAVE_UP

    cdef Py_ssize_t choose_entering(self) noexcept nogil:
        cdef const Variable* each
        cdef Py_ssize_t variable = 0, best = -1
        cdef double highest = 0.0, tolerance = -DUAL_TOLERANCE * self.unit
        while variable < self.basis.variable_count:
            each = self.basis.variables + variable
            if (each.reduced_cost * each.reduced_cost > highest * each.norm) & (
                (each.reduced_cost < tolerance) & (each.position < 0) & (not each.barred)
            ):
                best, highest = variable, each.reduced_cost * each.reduced_cost / each.norm
            variable = next_variable(self.basis, variable)
        return best

    cdef Py_ssize_t primal_ratio_test(self) noexcept nogil:
        cdef const double* column = self.basis.column
        cdef const double* values = self.basis.values
        cdef Py_ssize_t row, best = -1
        cdef double ratio = INFINITY, largest = LEAST_PIVOT
        for row in range(self.basis.row_count):
            if self.basis.variables[self.basis.basic[row]].barred and fabs(column[row]) > 1e-5:
                return row
            if (column[row] > LEAST_PIVOT) & (
                max(values[row], 0.0) + PRIMAL_TOLERANCE < ratio * column[row]
            ):
                ratio = (max(values[row], 0.0) + PRIMAL_TOLERANCE) / column[row]
        for row in range(self.basis.row_count):
            if (column[row] > largest) & (values[row] <= ratio * column[row]):
                best, largest = row, column[row]
        return best

    cdef void exchange(self, Py_ssize_t position, Py_ssize_t entering, double step) noexcept nogil:
        """Pivot, given the expressed row and column, and update values and reduced costs."""
        cdef Variable* variables = self.basis.variables
        cdef Variable* each
        cdef double* values = self.basis.values
        cdef Py_ssize_t row, variable = 0
        cdef double entry = self.basis.column[position]
        cdef double ratio = variables[entering].reduced_cost / entry
        cdef double norm = min(variables[entering].norm / (entry * entry), 1e30)
        variables[self.basis.basic[position]].reduced_cost = 0.0
        while variable < self.basis.variable_count:
            each = variables + variable
            each.reduced_cost -= ratio * each.in_pivot_row
            each.norm = max(each.norm, each.in_pivot_row * each.in_pivot_row * norm)
            variable = next_variable(self.basis, variable)
        for row in range(self.basis.row_count):
            values[row] -= step * self.basis.column[row]
        values[position] = step
        self.basis.pivot(position, entering)
