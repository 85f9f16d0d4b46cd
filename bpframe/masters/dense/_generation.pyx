"""Column generation on the dense simplex, from a compiled pricer, in compiled code."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

import numpy as np

from bpframe.masters.solvers.dense._basis cimport DenseBasis, Entries, Variable
from bpframe.masters.dense._sides cimport SideRows
from bpframe.masters.solvers.dense._simplex cimport SOLVED, UNBOUNDED, DenseSimplex
from bpframe.masters.ascent._function cimport DualFunction

from bpframe.model import numerics

cdef double ARTIFICIAL_TOLERANCE = numerics.ARTIFICIAL_TOLERANCE, NEGLIGIBLE = numerics.NEGLIGIBLE
cdef double IMPROVEMENT_TOLERANCE = numerics.IMPROVEMENT_TOLERANCE
cdef double SMOOTHING = 0.75, WIDENING = 3.0, SIDE_WIDTH = 5.0
cdef Py_ssize_t COLUMNS_PER_ROUND = 25, MOST_WIDENINGS = 24, COLUMNS_PER_ROW = 8


@cython.final
@cython.no_gc
cdef class Member:
    """A column with its rows at hand for compiled code. Snapshots share it."""

    cdef object column
    cdef Entries entries
    cdef double cost

    def __dealloc__(self):
        free(<void*>self.entries.rows)


@cython.final
cdef class Snapshot:
    """A basis and the columns that were nearly in it."""

    cdef list members, keys, logicals
    cdef Py_ssize_t basic_count  # the first members are basic


@cython.final
cdef class DenseGeneration:
    """Solves the LP of the node that its `DualFunction` has loaded, in minimising form.

    Attributes
    ----------
    level, best_point
        The best Lagrangean bound since `begin`, and its multipliers.
    value
        The objective of the LP, or infinity while it uses artificial variables.
    rounds, created
        How often it has priced in all, and how many columns that gave.
    """

    cdef readonly double level, value
    cdef readonly object best_point
    cdef readonly Py_ssize_t rounds, created
    cdef DualFunction function
    cdef DenseBasis basis
    cdef DenseSimplex simplex
    cdef SideRows sides
    cdef list members
    cdef const uint8_t[:, ::1] allowed
    cdef double[::1] best, point, uses, reduced_costs
    cdef double sign
    cdef double width, depth  # how far the box reaches above and below the best multipliers

    def __init__(self, DualFunction function not None, double sign, double unit):
        cdef Py_ssize_t items = function.row_count, blocks = function.block_count
        self.function, self.sign = function, sign
        self.basis = DenseBasis(items, blocks, blocks + 40, COLUMNS_PER_ROW * (items + 50) + blocks)
        self.simplex = DenseSimplex(self.basis)
        self.simplex.unit = unit
        self.uses, self.reduced_costs = np.zeros((2, blocks + 1))
        self.members, self.sides = [], SideRows(function, self.basis)
        self.basis.row_count, self.basis.variable_count = items, self.basis.first_column

    @property
    def work(self):
        """The effort so far, in rough nanoseconds."""
        return self.basis.work

    def begin(self, domain, Snapshot snapshot, multipliers, double width):
        """Start from any snapshot or None, with the duals boxed around `multipliers`."""
        cdef Py_ssize_t variable, index
        cdef DenseBasis basis = self.basis
        self.level, self.value = self.function.value_at(multipliers), INFINITY
        self.best = self.best_point = multipliers.copy()
        self.point, self.width, self.depth = multipliers.copy(), width, width
        self.allowed, self.simplex.deadline = domain.allowed.view(np.uint8), self.function.deadline
        self.members, self.sides.keys = [], []
        basis.row_count, basis.variable_count = basis.item_count, basis.first_column
        for key in snapshot.keys if snapshot is not None else ():
            if not self.sides.add(key):
                # The snapshot comes from a node with other rows.
                return self.begin(domain, None, multipliers, width)
        for variable in range(basis.first_column):
            basis.variables[variable] = Variable(0.0, 0.0, 0.0, 1.0, -1, False)
        if snapshot is not None:
            for variable in snapshot.logicals:
                basis.variables[variable].position = 0
            for index in range(len(snapshot.members)):
                self.adopt(snapshot.members[index], index < snapshot.basic_count)
        self.set_box()
        with nogil:
            basis.refactor()

    def snapshot(self):
        """The present basis, less its slack side rows, and the most promising other columns."""
        cdef DenseBasis basis = self.basis
        cdef Snapshot result = Snapshot.__new__(Snapshot)
        cdef Py_ssize_t row, side, kept = 0
        result.keys, result.logicals = [], []
        for row in range(basis.row_count):
            if row >= basis.item_count:
                if basis.variables[2 * row + 1].position >= 0:
                    continue
                result.keys.append(self.sides.keys[row - basis.item_count])
            for side in range(2):
                if basis.variables[2 * row + side].position >= 0:
                    result.logicals.append(2 * kept + side)
            kept += 1
        result.members, result.basic_count = [], 0
        for row in self.most_promising():
            result.members.append(self.members[row])
            result.basic_count += basis.variables[basis.first_column + row].position >= 0
        return result

    def solution(self):
        """The columns in use and their weights."""
        cdef Py_ssize_t row, index
        cdef list columns = [], weights = []
        for row in range(self.basis.row_count):
            index = self.basis.basic[row] - self.basis.first_column
            if index >= 0 and self.basis.values[row] > NEGLIGIBLE:
                columns.append((<Member>self.members[index]).column)
                weights.append(self.basis.values[row])
        return columns, np.array(weights)

    def columns(self):
        """All columns of the LP."""
        return [(<Member>each).column for each in self.members]

    def generate(self, double cutoff, double step, Py_ssize_t most_rounds):
        """Price until the bound passes `cutoff` or can rise no more by a whole `step`.

        Returns True in the last case, False at any limit, and None if the method broke down.
        """
        cdef Py_ssize_t widenings = 0, last_round = self.rounds + most_rounds
        cdef int solved
        while self.level <= cutoff and self.level < INFINITY:
            with nogil:
                solved = self.simplex.optimise()
            if self.function.deadline.poll():
                self.value = INFINITY
                break
            if solved == UNBOUNDED and widenings < MOST_WIDENINGS:
                # Columns earn more than their cost within the box, and no row limits them yet.
                widenings += 1
                self.depth *= WIDENING
                self.set_box()
                continue
            if solved != SOLVED or self.basis.row_count == self.basis.most_rows:
                return None
            self.read_solution()
            if self.sides.add_violated(&self.uses[0]):
                self.cap_side(self.basis.row_count - 1)
                self.value = INFINITY
                continue
            if step and self.level + step > self.value and (
                numerics.round_up(self.level, step) >= numerics.round_up(self.value, step)
            ):
                return True
            if self.rounds >= last_round:
                break
            if self.price(SMOOTHING) or self.level > cutoff or self.price(0.0):
                continue
            if self.value < INFINITY:
                return True
            widenings += 1
            if widenings > MOST_WIDENINGS:
                return None
            self.width *= WIDENING
            self.depth = max(self.depth, self.width)
            self.set_box()
        return False

    cdef void adopt(self, Member member, bint is_basic) except *:
        cdef DenseBasis basis = self.basis
        cdef Py_ssize_t entry, block = member.entries.block
        cdef bint barred = self.function.block_upper[block] == 0
        for entry in range(member.entries.size):
            barred |= not self.allowed[block, member.entries.rows[entry]]
        if is_basic or not barred:
            basis.entries[basis.variable_count] = member.entries
            basis.variables[basis.variable_count] = Variable(
                member.cost, 0.0, 0.0, 1.0, is_basic - 1, barred
            )
            basis.variable_count += 1
            self.members.append(member)

    cdef list most_promising(self):
        """The indices of the basic members, then of those with the least reduced costs."""
        cdef Py_ssize_t index, count = len(self.members), usable = count
        cdef const Variable* variables = self.basis.variables + self.basis.first_column
        scores = np.empty(count)
        cdef double[::1] view = scores
        for index in range(count):
            view[index] = variables[index].reduced_cost
            if variables[index].position >= 0:
                # Short columns first keep the inverse sparse while it is rebuilt.
                view[index] = -1e300 / (1 + (<Member>self.members[index]).entries.size)
            elif variables[index].barred:
                view[index] = INFINITY
                usable -= 1
        count = min(usable, self.basis.row_count + self.basis.item_count)
        return scores.argsort(kind="stable")[:count].tolist()

    cdef void set_box(self) noexcept:
        cdef Py_ssize_t row
        for row in range(self.basis.item_count):
            self.basis.variables[2 * row].cost = self.best[row] + self.width
            self.basis.variables[2 * row + 1].cost = self.depth - self.best[row]
        for row in range(self.basis.item_count, self.basis.row_count):
            self.cap_side(row)

    cdef void cap_side(self, Py_ssize_t row) noexcept:
        self.sides.cap_dual(row, &self.best[0], self.simplex.unit, SIDE_WIDTH * self.width)

    cdef void read_solution(self) noexcept:
        cdef DenseBasis basis = self.basis
        cdef Py_ssize_t row, variable
        cdef double artificial = 0.0
        self.uses[:] = 0.0
        self.value = 0.0
        for row in range(basis.row_count):
            variable = basis.basic[row]
            if variable >= basis.first_column:
                self.uses[basis.entries[variable].block] += basis.values[row]
                self.value += basis.variables[variable].cost * basis.values[row]
            elif variable < 2 * basis.item_count or not variable & 1:
                artificial += basis.values[row]
        if artificial > ARTIFICIAL_TOLERANCE:
            self.value = INFINITY

    cdef bint price(self, double smoothing) except -1:
        """Add the most improving of the blocks' best columns; say whether there was one."""
        cdef DualFunction function = self.function
        cdef DenseBasis basis = self.basis
        cdef Py_ssize_t block, best, added = 0
        self.sides.blend(&self.best[0], smoothing, &self.point[0])
        self.rounds += 1
        with nogil:
            function.evaluate(&self.point[0])
        if function.value > self.level:
            self.level = function.value
            self.best[:] = self.point
        if function.value == INFINITY:
            return False
        basis.sum_sides(basis.duals)
        for block in range(basis.block_count):
            self.reduced_costs[block] = self.reduced_cost(block)
        if basis.variable_count + COLUMNS_PER_ROUND > basis.most_variables:
            self.drop_columns()
        for _ in range(COLUMNS_PER_ROUND):
            best = 0
            for block in range(basis.block_count):
                best = block if self.reduced_costs[block] < self.reduced_costs[best] else best
            if self.reduced_costs[best] >= -IMPROVEMENT_TOLERANCE * self.simplex.unit:
                break
            self.reduced_costs[best] = 0.0
            added += self.add_column(best)
        return added > 0

    cdef double reduced_cost(self, Py_ssize_t block) noexcept:
        """That of a block's best column in the LP, if the block's value is attained."""
        cdef DualFunction function = self.function
        cdef Py_ssize_t entry, row
        if function.usable_upper[block] == 0:
            return 0.0
        cdef double total = function.values[block] - self.basis.by_block[block]
        for row in range(function.row_count, function.size):
            if self.point[row]:
                total += self.point[row] * function.sum_weights[row - function.row_count, block]
        for entry in range(
            function.pricing.best_rows(block, &function.rows[0], &function.coefficients[0])
        ):
            row = function.rows[entry]
            total += self.point[row] - self.basis.duals[row]
        return total

    cdef bint add_column(self, Py_ssize_t block) except -1:
        """Add a block's best column, if it truly improves the LP."""
        cdef DualFunction function = self.function
        cdef Member member = Member.__new__(Member)
        cdef Py_ssize_t entry, size
        member.column = function.pricing.column(block)
        if member.column is None:
            return False
        member.cost = self.sign * <double>member.column.cost
        size = function.pricing.best_rows(block, &function.rows[0], &function.coefficients[0])
        cdef double reduced_cost = member.cost - self.basis.by_block[block]
        for entry in range(size):
            reduced_cost -= self.basis.duals[function.rows[entry]]
        if reduced_cost >= -IMPROVEMENT_TOLERANCE * self.simplex.unit:
            return False
        cdef int32_t* rows = <int32_t*>malloc((size + 1) * sizeof(int32_t))
        if rows == NULL:
            raise MemoryError()
        memcpy(rows, &function.rows[0], size * sizeof(int32_t))
        member.entries = Entries(rows, NULL, <int32_t>size, <int32_t>block)
        self.adopt(member, False)
        self.basis.work += 1500
        self.created += 1
        return True

    cdef void drop_columns(self) except *:
        """Keep only the most promising columns, under new numbers."""
        cdef DenseBasis basis = self.basis
        cdef Py_ssize_t index, variable = basis.first_column
        cdef list kept = sorted(self.most_promising())
        self.members = [self.members[index] for index in kept]
        for index in kept:
            basis.variables[variable] = basis.variables[basis.first_column + index]
            basis.entries[variable] = basis.entries[basis.first_column + index]
            if basis.variables[variable].position >= 0:
                basis.basic[basis.variables[variable].position] = <int32_t>variable
            variable += 1
        basis.variable_count = variable
