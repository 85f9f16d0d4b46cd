"""The dual and primal simplex methods on a `DenseBasis`, with Harris's ratio test.

The dual method takes the steepest edge, and so does the primal one unless told otherwise:
between the short rounds of a compiled pricer, devex weights cost less than exact edges save.

Against degeneracy, the dual method shifts the costs and the primal method the basic values; each
then mends what the other's shifts left. Nothing here has to be exact: bounds come from pricing.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from bpframe.masters.solvers.dense._basis cimport (
    COLUMN_TIMES_INVERSE, INVERSE_TIMES_ROW, NOTHING, Variable, product,
)
from bpframe.pricers.shared._rows cimport choose_instruction_set, dot

from bpframe.model import numerics

choose_instruction_set()

cdef double PRIMAL_TOLERANCE = numerics.LP_TOLERANCE, DUAL_TOLERANCE = numerics.LP_TOLERANCE
cdef double LEAST_PIVOT = numerics.PIVOT_TOLERANCE, SHIFT = 1000 * numerics.LP_TOLERANCE

cdef enum:
    # A solve gives up after so many turns of dual and primal, or so many pivots, as it may cycle.
    MOST_ROUNDS = 20
    PIVOTS_PER_ROW = 60
    # After so many updates the inverse is rebuilt, to shed their rounding errors.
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
            self.basis.list_active()
            self.basis.compute_values()
            self.basis.compute_duals()
            if self.choose_leaving() >= 0:
                status = self.run_dual()
                if status != SOLVED:
                    return status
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
        cdef Py_ssize_t row, position, entering, leaving, index, variable
        cdef double norm, excess, ratio
        cdef bint to_span
        for index in range(self.basis.active_count):
            variable = self.basis.active[index]
            variables[variable].reduced_cost = (
                max(variables[variable].reduced_cost, 0.0) + self.unit * self.noise()
            )
        self.basis.compute_row_norms()
        while self.may_go_on():
            position = self.choose_leaving()
            if position < 0:
                return SOLVED
            self.basis.express_row(position)
            entering = self.dual_ratio_test(1.0 if self.basis.values[position] > 0 else -1.0)
            if entering < 0:
                return INFEASIBLE
            self.basis.express_column(entering)
            if fabs(column[position]) < LEAST_PIVOT / 2:
                break
            variables[entering].reduced_cost = max(variables[entering].reduced_cost, 0.0)
            excess, leaving = self.basis.values[position], self.basis.basic[position]
            to_span = excess > 0 and not variables[leaving].barred
            excess -= self.basis.spans[leaving] if to_span else 0.0
            self.exchange(position, entering, excess / column[position], to_span, INVERSE_TIMES_ROW)
            norm = self.basis.by_product[position]
            for row in range(self.basis.row_count):
                ratio = column[row] / column[position]
                norms[row] += ratio * (ratio * norm - 2 * self.basis.by_product[row])
            norms[position] = norm / (column[position] * column[position])
        return GAVE_UP

    cdef Py_ssize_t choose_leaving(self) noexcept nogil:
        cdef Py_ssize_t row, best = -1
        cdef double value, score, highest = -1.0
        for row in range(self.basis.row_count):
            value = self.basis.values[row]
            if value > 0 and not self.basis.variables[self.basis.basic[row]].barred:
                value = max(value - self.basis.spans[self.basis.basic[row]], 0.0)
            if fabs(value) > PRIMAL_TOLERANCE:
                score = value * value / max(self.basis.row_norms[row], SHIFT)
                if score > highest:
                    best, highest = row, score
        return best

    cdef Py_ssize_t dual_ratio_test(self, double sign) noexcept nogil:
        cdef const Variable* each
        cdef Py_ssize_t index, variable, best = -1
        cdef double entry, ratio = INFINITY, largest = LEAST_PIVOT
        cdef double tolerance = DUAL_TOLERANCE * self.unit
        for index in range(self.basis.active_count):
            variable = self.basis.active[index]
            each = self.basis.variables + variable
            entry = sign * each.in_pivot_row
            if (max(each.reduced_cost, 0.0) + tolerance < ratio * entry) & (
                (entry > LEAST_PIVOT) & (each.position < 0) & (not each.barred)
            ):
                ratio = (max(each.reduced_cost, 0.0) + tolerance) / entry
        for index in range(self.basis.active_count):
            variable = self.basis.active[index]
            each = self.basis.variables + variable
            entry = sign * each.in_pivot_row
            if (each.reduced_cost <= ratio * entry) & (
                (entry > largest) & (each.position < 0) & (not each.barred)
            ):
                best, largest = variable, entry
        return best

    cdef int run_primal(self) except -1 nogil:
        cdef Variable* variables = self.basis.variables
        cdef Py_ssize_t row, position, entering, leaving, variable
        cdef bint to_span, is_steepest = self.is_steepest
        cdef double* values = self.basis.values
        cdef double step, span, shift, entry, norm
        for row in range(self.basis.row_count):
            if variables[self.basis.basic[row]].barred:
                values[row] = 0.0
            else:
                span, shift = self.basis.spans[self.basis.basic[row]], self.noise()
                values[row] = min(max(values[row], 0.0) + shift, max(span - shift, span / 2))
        for variable in range(self.basis.variable_count):
            variables[variable].norm = -1.0 if is_steepest else 1.0
        while self.may_go_on():
            if is_steepest:
                self.measure_edges()
            entering = self.choose_entering()
            if entering < 0:
                return SOLVED
            self.basis.express_column(entering)
            position = self.primal_ratio_test()
            step = INFINITY
            if position >= 0 and variables[self.basis.basic[position]].barred:
                step = max(0.0, values[position] / self.basis.column[position])
            elif position >= 0:
                step = self.room(position) / fabs(self.basis.column[position])
            span = self.basis.spans[entering]
            if span < step:
                for row in range(self.basis.row_count):
                    values[row] -= span * self.basis.column[row]
                self.basis.flip(entering)
            elif position < 0:
                return UNBOUNDED
            else:
                self.basis.express_row(position)
                leaving, entry = self.basis.basic[position], self.basis.column[position]
                norm = 1 + dot(self.basis.column, self.basis.column, self.basis.row_count)
                to_span = entry < 0 and not variables[leaving].barred
                self.exchange(
                    position, entering, step, to_span,
                    COLUMN_TIMES_INVERSE if is_steepest else NOTHING,
                )
                if is_steepest:
                    self.update_edges(leaving, entry, norm)
        return GAVE_UP

    cdef void measure_edges(self) noexcept nogil:
        """Find the missing norms of the variables that may enter."""
        cdef Variable* each
        cdef Py_ssize_t index, variable
        cdef double tolerance = -DUAL_TOLERANCE * self.unit
        for index in range(self.basis.active_count):
            variable = self.basis.active[index]
            each = self.basis.variables + variable
            if (each.reduced_cost < tolerance) & (
                (each.norm < 0) & (each.position < 0) & (not each.barred)
            ):
                self.basis.express_column(variable)
                each.norm = 1 + dot(self.basis.column, self.basis.column, self.basis.row_count)

    cdef void update_edges(self, Py_ssize_t leaving, double entry, double norm) noexcept nogil:
        """After a pivot on `entry` in a column of this norm (Goldfarb and Reid, 1977)."""
        cdef Variable* each
        cdef Py_ssize_t index, variable
        cdef double ratio, overlap
        for index in range(self.basis.active_count):
            variable = self.basis.active[index]
            each = self.basis.variables + variable
            if (each.norm > 0) & (each.in_pivot_row != 0):
                ratio = each.in_pivot_row / entry
                overlap = product(self.basis, variable, self.basis.by_product)
                each.norm = max(each.norm + ratio * (ratio * norm - 2 * overlap), 1 + ratio * ratio)
        self.basis.variables[leaving].norm = max(norm / (entry * entry), 1.0)

    cdef Py_ssize_t choose_entering(self) noexcept nogil:
        cdef const Variable* each
        cdef Py_ssize_t index, variable, best = -1
        cdef double highest = 0.0, tolerance = -DUAL_TOLERANCE * self.unit
        for index in range(self.basis.active_count):
            variable = self.basis.active[index]
            each = self.basis.variables + variable
            if (each.reduced_cost * each.reduced_cost > highest * each.norm) & (
                (each.reduced_cost < tolerance) & (each.position < 0) & (not each.barred)
            ):
                best, highest = variable, each.reduced_cost * each.reduced_cost / each.norm
        return best

    cdef double room(self, Py_ssize_t position) noexcept nogil:
        """How far a basic variable can move as the expressed column enters."""
        cdef double value = self.basis.values[position]
        if self.basis.column[position] < 0:
            value = self.basis.spans[self.basis.basic[position]] - value
        return max(value, 0.0)

    cdef Py_ssize_t primal_ratio_test(self) noexcept nogil:
        cdef const double* column = self.basis.column
        cdef Py_ssize_t row, best = -1
        cdef const double* values = self.basis.values
        cdef double entry, room, ratio = INFINITY, largest = LEAST_PIVOT
        cdef bint both_ways = self.basis.has_spans
        for row in range(self.basis.row_count):
            if self.basis.variables[self.basis.basic[row]].barred and (
                fabs(column[row]) > 100 * LEAST_PIVOT
            ):
                return row
            entry = fabs(column[row]) if both_ways else column[row]
            room = (self.room(row) if both_ways else max(values[row], 0.0)) + PRIMAL_TOLERANCE
            if (entry > LEAST_PIVOT) & (room < ratio * entry):
                ratio = room / entry
        for row in range(self.basis.row_count if ratio < INFINITY else 0):
            entry = fabs(column[row]) if both_ways else column[row]
            room = self.room(row) if both_ways else values[row]
            if (entry > largest) & (room <= ratio * entry):
                best, largest = row, entry
        return best

    cdef void exchange(
        self, Py_ssize_t position, Py_ssize_t entering, double step, bint to_span, int also
    ) noexcept nogil:
        """Pivot, given the expressed row and column, and update values and reduced costs."""
        cdef Variable* variables = self.basis.variables
        cdef Variable* each
        cdef double* values = self.basis.values
        cdef Py_ssize_t row, index, variable, leaving = self.basis.basic[position]
        cdef double entry = self.basis.column[position]
        cdef double ratio = variables[entering].reduced_cost / entry
        cdef double devex = min(variables[entering].norm / (entry * entry), 1e30)
        variables[leaving].reduced_cost = 0.0
        for index in range(self.basis.active_count):
            variable = self.basis.active[index]
            each = variables + variable
            each.reduced_cost -= ratio * each.in_pivot_row
            if also == NOTHING:
                each.norm = max(each.norm, each.in_pivot_row * each.in_pivot_row * devex)
        for row in range(self.basis.row_count):
            values[row] -= step * self.basis.column[row]
        values[position] = step
        self.basis.pivot(position, entering, also)
        if to_span:
            self.basis.flip(leaving)
