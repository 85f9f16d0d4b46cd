"""Keeps the columns of an LP solver in step with the pool, the node and the box on the duals."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint8_t

import numpy as np

from bpframe.masters.generation._limits cimport Limits, side
from bpframe.masters.generation._pool cimport Pool, Record

from bpframe.model import numerics
from bpframe.model._sparse import grown

cdef double LAST_BITS = numerics.LAST_BITS, PRIMAL_NOISE = numerics.PRIMAL_NOISE


cdef class ProgramColumns:
    """The *members* of an LP: its columns after the `offset` ordinary variables.

    A member's code is its number in the pool or, for an artificial one, `-1 - 2 * place` where its
    entry is 1 and `-2 - 2 * place` where that is -1. All numbers come in the problem's units.

    Attributes
    ----------
    count, generated
        How many members there are, and how many of them are from the pool.
    is_stale
        Whether `refresh` has work to do.
    """

    def __init__(self, solver, Pool pool not None, Py_ssize_t offset):
        self.solver, self.pool, self.offset = solver, pool, offset
        self.cost_weight = self.cost_unit = 1.0
        self.centre = self.margins = None
        self.codes, self.costs = np.zeros(1, np.int32), np.zeros(1)
        self.is_open, pool.table["is_member"] = np.zeros(1, np.uint8), False

    @property
    def members(self):
        """The code of each member, as a view that is good until the members change."""
        return self.codes.base[: self.count]

    def set_layout(self, Limits limits not None, units, rows_at):
        """Take a node, with the unit of each place and its row in the LP, or -1."""
        if not len(units) == len(rows_at) == limits.size:
            raise ValueError("every place needs a unit and a row")
        if limits is not self.limits:
            self.centre, self.is_stale = None, True
        self.limits, self.units, self.place_units, self.rows_at = limits, units, units, rows_at

    def set_objective(self, double cost_weight, double cost_unit, centre, above, below):
        """Weigh the costs, and price the artificials so that the duals stay near a centre.

        `above` and `below` are how far, for a unit of each row. Without a centre they are barred.
        """
        for vector in (centre, above, below) if centre is not None else ():
            self.limits.check(vector)
        self.cost_weight, self.cost_unit, self.is_stale = cost_weight, cost_unit, True
        self.centre, self.above, self.below = centre, above, below

    def set_margin(self, double share, margins, double far):
        """Lower the cost of a column that may be used more than `far` times by a share of its
        terms, at duals of the sizes `margins`.
        """
        self.margin, self.margins, self.far, self.is_stale = share, margins, far, True

    def refresh(self):
        """Give the solver the costs and bounds that have changed."""
        cdef Py_ssize_t index, priced = 0, bounded = 0
        cdef double cost
        self.pool.judge(&self.codes[0], self.count)
        places, numbers = np.empty((2, self.count), np.int32), np.zeros((3, self.count))
        cdef int32_t[:, ::1] at = places
        cdef double[:, ::1] new = numbers
        for index in range(self.count):
            cost = self.cost_of(self.codes[index])
            if cost != self.costs[index]:
                at[0, priced], new[0, priced] = self.offset + index, cost
                self.costs[index] = cost
                priced += 1
            if self.may_use(self.codes[index]) != self.is_open[index]:
                self.is_open[index] = not self.is_open[index]
                at[1, bounded] = self.offset + index
                new[2, bounded] = INFINITY if self.is_open[index] else 0.0
                bounded += 1
        if priced:
            self.solver.set_costs(places[0, :priced], numbers[0, :priced])
        if bounded:
            self.solver.set_bounds(places[1, :bounded], numbers[1, :bounded], numbers[2, :bounded])
        self.is_stale = False

    def enter(self, const int32_t[::1] numbers not None):
        """Let the LP use these columns of the pool; return how many it could not use before."""
        cdef Py_ssize_t index, count = 0, opened = 0
        cdef Record* record
        self.pool.check(numbers)
        absent = np.empty(numbers.shape[0], np.int32)
        cdef int32_t[::1] new = absent
        for index in range(numbers.shape[0]):
            record = &self.pool.records[numbers[index]]
            if not record.is_member:
                record.is_member, record.last_used = True, self.pool.tick
                new[count] = numbers[index]
                count += 1
        # A pricer need not heed the rows' room, so it may offer a member that was barred.
        for index in range(self.count if count < numbers.shape[0] and not self.is_stale else 0):
            opened += self.may_use(self.codes[index]) and not self.is_open[index]
        self.is_stale |= opened > 0
        if count:
            self.pool.judge(&new[0], count)
            priced = None
            if self.limits.priced_at.shape[0]:
                priced = self.pool.entries(self.limits.priced, absent[:count])
            self.append(&new[0], count, priced)
            self.generated += count
        return count + opened

    def add_artificials(self, const int32_t[::1] codes not None):
        """Append artificial columns, whose rows are in the LP."""
        self.append(&codes[0], codes.shape[0], None)

    def side_entries(self, const Py_ssize_t[::1] places not None):
        """The members' entries in blocks and block sums, as a table with a line for each place."""
        cdef Py_ssize_t line, index, block, in_sums
        cdef const Record* record
        cdef Limits limits = self.limits
        result = np.zeros((places.shape[0], self.count))
        cdef double[:, ::1] table = result
        for line in range(places.shape[0]):
            block, in_sums = places[line] - limits.row_count, -1
            for index in range(limits.sums_at.shape[0] if block >= limits.block_count else 0):
                in_sums = index if limits.sums_at[index] == places[line] else in_sums
            for index in range(self.count):
                record = &self.pool.records[max(self.codes[index], 0)]
                if self.codes[index] >= 0 and not record.is_ray:
                    table[line, index] = (
                        record.block == block if in_sums < 0
                        else limits.weights[in_sums, record.block]
                    )
        return result

    def move_places(self, const int32_t[::1] moved not None):
        """Follow each place to a new one. At -1 its artificial columns leave."""
        cdef Py_ssize_t index, code, place
        cdef uint8_t[::1] stays = np.ones(self.count, np.uint8)
        for index in range(self.count):
            if self.codes[index] < 0:
                code = -1 - self.codes[index]
                place = moved[code // 2] if code // 2 < moved.shape[0] else -1
                stays[index] = place >= 0
                self.codes[index] = -1 - 2 * max(place, 0) - code % 2
        self.keep(stays.base)

    def keep(self, marks):
        """Send the members that are not marked back to the pool."""
        cdef const uint8_t[::1] stays = marks.view(np.uint8)
        if stays.shape[0] != self.count:
            raise ValueError("every member needs a mark")
        cdef Py_ssize_t index, kept = 0, gone = 0
        positions = np.empty(self.count, np.int32)
        cdef int32_t[::1] leaving = positions
        for index in range(self.count):
            if stays[index]:
                self.codes[kept], self.costs[kept] = self.codes[index], self.costs[index]
                self.is_open[kept] = self.is_open[index]
                kept += 1
                continue
            if self.codes[index] >= 0:
                self.pool.records[self.codes[index]].is_member = False
                self.generated -= 1
            leaving[gone] = self.offset + index
            gone += 1
        self.count = kept
        if gone:
            self.solver.delete_columns(positions[:gone])

    def read(self, const double[::1] primal not None, const double[::1] row_duals not None):
        """Turn the solver's optimum into the problem's terms.

        Returns the duals of all places, the numbers and weights of the columns in use, each
        block's uses, and four totals: of the artificial columns, the columns' costs, the sizes of
        those, and their weights. Last comes the largest dual for a unit of its row.
        """
        cdef Py_ssize_t index, used = 0
        cdef double weight, dual, largest = 0, artificial = 0, cost = 0, size = 0, total = 0
        cdef Record* record
        cdef Limits limits = self.limits
        if primal.shape[0] != self.offset + self.count:
            raise ValueError("the solution is of another LP")
        for index in range(row_duals.shape[0]):
            largest = max(largest, fabs(row_duals[index]))
        arrays = np.zeros(limits.size), np.empty(self.count, np.int32), np.empty(self.count)
        block_uses = np.zeros(limits.block_count)
        cdef double[::1] duals = arrays[0], weights = arrays[2], uses = block_uses
        cdef int32_t[::1] numbers = arrays[1]
        for index in range(limits.size):
            dual = row_duals[self.rows_at[index]] if self.rows_at[index] >= 0 else 0.0
            if fabs(dual) > LAST_BITS * largest and fabs(side(limits, index, dual)) < INFINITY:
                duals[index] = dual * self.cost_unit / self.place_units[index]
        self.pool.tick += 1
        for index in range(self.count):
            weight = primal[self.offset + index]
            if weight <= PRIMAL_NOISE or not self.is_open[index]:
                continue
            if self.codes[index] < 0:
                artificial += weight
                continue
            record = &self.pool.records[self.codes[index]]
            numbers[used], weights[used] = self.codes[index], weight
            record.last_used = self.pool.tick
            uses[record.block] += 0.0 if record.is_ray else weight
            cost += weight * record.cost
            size += weight * fabs(record.cost)
            total += weight
            used += 1
        totals = artificial, cost, size, total, largest * self.cost_unit
        return arrays[0], arrays[1][:used], arrays[2][:used], block_uses, totals

    def violated(self, const double[::1] uses not None, double tolerance):
        """The blocks and block sums without a row that such uses break, the worst first."""
        cdef Limits limits = self.limits
        cdef Py_ssize_t line, block, place
        cdef double activity, size, excess
        cdef list found = []
        for line in range(-limits.block_count, limits.sums_at.shape[0]):
            place = limits.sums_at[line] if line >= 0 else limits.row_count - 1 - line
            if self.rows_at[place] >= 0:
                continue
            activity = size = 0.0
            if line < 0:
                activity, size = uses[-1 - line], 1.0
            for block in range(limits.block_count if line >= 0 else 0):
                activity += limits.weights[line, block] * uses[block]
                size = max(size, fabs(limits.weights[line, block]))
            excess = max(limits.least[place] - activity, activity - limits.most[place])
            if excess > tolerance * min(size, 1.0):
                found.append((-excess / (size or 1.0), place))
        return [each[1] for each in sorted(found)]

    cdef append(self, const int32_t* codes, Py_ssize_t count, const double[:, ::1] priced):
        cdef Limits limits = self.limits
        cdef Py_ssize_t index, entry, place, line, at = 0, size = count
        cdef Py_ssize_t sides = 0, room = self.count + count
        cdef const Record* record
        cdef double value
        if room > self.codes.shape[0]:
            self.codes, self.costs = grown(self.codes, room), grown(self.costs, room)
            self.is_open = grown(self.is_open, room)
        for place in range(limits.row_count + limits.block_count, limits.size):
            sides += self.rows_at[place] >= 0
        for index in range(count):
            size += 0 if codes[index] < 0 else self.pool.records[codes[index]].size + sides
        arrays = np.empty(count + 1, np.int32), np.empty(size, np.int32), np.empty(size)
        numbers = np.zeros((3, count))
        cdef int32_t[::1] starts = arrays[0], rows = arrays[1]
        cdef double[::1] values = arrays[2]
        cdef double[:, ::1] columns = numbers
        for index in range(count):
            starts[index], self.codes[self.count + index] = at, codes[index]
            columns[0, index] = self.costs[self.count + index] = self.cost_of(codes[index])
            self.is_open[self.count + index] = self.may_use(codes[index])
            columns[2, index] = INFINITY if self.is_open[self.count + index] else 0.0
            if codes[index] < 0:
                rows[at] = self.rows_at[(-1 - codes[index]) // 2]
                values[at] = 1 - 2 * ((-1 - codes[index]) % 2)
                at += 1
                continue
            record = &self.pool.records[codes[index]]
            for entry in range(record.start, record.start + record.size):
                rows[at] = self.pool.rows[entry]
                values[at] = self.pool.values[entry] / self.place_units[rows[at]]
                at += 1
            for line in range(-1, limits.sums_at.shape[0] + limits.priced_at.shape[0]):
                if line < 0:
                    place, value = limits.row_count + record.block, not record.is_ray
                elif line < limits.sums_at.shape[0]:
                    place = limits.sums_at[line]
                    value = 0.0 if record.is_ray else limits.weights[line, record.block]
                else:
                    place = limits.priced_at[line - limits.sums_at.shape[0]]
                    value = priced[line - limits.sums_at.shape[0], index]
                if value and self.rows_at[place] >= 0:
                    rows[at], values[at] = self.rows_at[place], value / self.place_units[place]
                    at += 1
        starts[count] = at
        lines = arrays[0], arrays[1][:at], arrays[2][:at]
        self.solver.add_columns(numbers[0], numbers[1], numbers[2], lines)
        self.count += count

    cdef double cost_of(self, int32_t code) noexcept:
        cdef Py_ssize_t entry, place = (-1 - code) // 2
        cdef double cost, terms
        if code < 0:
            if self.centre is None:
                return 0.0
            cost = self.centre[place] * self.place_units[place]
            cost = self.below[place] - cost if (-1 - code) % 2 else self.above[place] + cost
            return cost / self.cost_unit
        cdef const Record* record = &self.pool.records[code]
        cost = self.cost_weight * record.cost
        if self.margin and (
            record.is_ray or self.limits.most[self.limits.row_count + record.block] > self.far
        ):
            terms = fabs(cost)
            for entry in range(record.start, record.start + record.size):
                terms += fabs(self.pool.values[entry]) * self.margins[self.pool.rows[entry]]
            cost -= self.margin * terms
        return cost / self.cost_unit

    cdef bint may_use(self, int32_t code) noexcept:
        if code >= 0:
            return self.pool.records[code].is_allowed
        cdef double limit = side(self.limits, (-1 - code) // 2, 1 - 2 * ((-1 - code) % 2))
        return self.centre is not None and fabs(limit) < INFINITY
