"""A solution as sequences of rows, each of which is a path."""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from bpframe.pricers.paths.improvement._legs cimport Leg, joined, leg_to, spans_of

cdef enum:
    # The last axes of `block_limits` and `side_limits`.
    LEAST = 0
    MOST = 1

#: Totals of side rows are kept by adding and subtracting, so less excess than this is rounding.
cdef double SIDE_ROUNDING = 1e-9


@cython.final
cdef class Paths:
    """At most `most_paths` paths of a `Layout`, at first only those that the blocks require.

    `limits[block, resource]` is a `Limit`. `judge(block, rows)` gives what a path costs beyond its
    arcs and levels, or infinity to refuse it, and the work of finding that out.
    """

    def __init__(self, layout, limits, Py_ssize_t most_paths, judge):
        self.legs, self.judge, self.is_judged = layout.legs, judge, judge is not None
        self.penalties, self.block_limits = layout.penalties, layout.block_limits
        self.limits, self.sizes, self.final_costs = limits, layout.sizes, layout.final_costs
        self.side_weights, self.side_limits = layout.side_weights, layout.side_limits
        self.row_count, self.resource_count = self.legs.row_count, self.legs.resource_count
        self.block_count, self.side_count = len(layout.block_limits), len(layout.side_limits)
        self.most_paths = most_paths
        cdef Py_ssize_t paths = most_paths, stops = self.row_count + paths, index
        cdef Py_ssize_t resources = self.resource_count
        self.size = stops * (sizeof(Stop) + resources * sizeof(Span)) + paths * sizeof(Path)
        self.size += ((stops + paths) * resources + self.side_count) * sizeof(double)
        self.size += (self.block_count + 2) * sizeof(int32_t)
        self.memory = np.zeros(self.size, np.uint8)
        self.stops = <Stop*>&self.memory[0]
        self.paths = <Path*>(self.stops + stops)
        self.ahead = <Span*>(self.paths + paths)
        self.levels = <double*>(self.ahead + stops * resources)
        self.final_levels = self.levels + stops * resources
        self.side_totals = self.final_levels + paths * resources
        self.block_uses = <int32_t*>(self.side_totals + self.side_count)
        self.path_count = self.block_uses + self.block_count
        self.path_end = self.path_count + 1
        self.trial, self.waiting = np.zeros(resources + 1), np.zeros(self.row_count + 1, np.int32)
        for index in range(stops):
            self.stops[index].path = -1
        for index in range(paths):
            self.paths[index].block = -1
        for index in range(self.block_count):
            for _ in range(self.block_limits[index, LEAST]):
                if self.may_open(index):
                    self.refresh(self.open(index))

    def add(self, int32_t block, rows):
        """Add a path if there is room, without the rows that are taken or that it cannot reach."""
        cdef int32_t number, row
        for number in range(self.path_end[0]):
            if self.paths[number].block == block and not self.paths[number].size:
                break
        else:
            if not self.may_open(block):
                return
            number = self.open(block)
        for row in rows:
            if self.stops[row].path < 0:
                self.link(row, self.paths[number].last)
        self.refresh(number)
        self.close_if_idle(number)

    def listed(self):
        """The block and the rows of each path."""
        cdef int32_t number, row
        found = []
        for number in range(self.path_end[0]):
            if self.paths[number].block >= 0:
                rows, row = [], self.stops[self.row_count + number].after
                while row >= 0:
                    rows.append(row)
                    row = self.stops[row].after
                found.append((self.paths[number].block, rows))
        return found

    cdef bint may_open(self, int32_t block) noexcept nogil:
        if self.path_count[0] >= self.most_paths:
            return False
        return self.block_uses[block] < self.block_limits[block, MOST]

    cdef int32_t open(self, int32_t block) noexcept nogil:
        """Start an empty path, which is yet to be refreshed."""
        cdef int32_t number = 0, start
        cdef Py_ssize_t each
        while self.paths[number].block >= 0:
            number += 1
        start = <int32_t>self.row_count + number
        self.paths[number] = Path(block, 0, start, False, 0, 0, 0, 0, 0)
        self.stops[start] = Stop(-1, -1, number, self.legs.sources[block], 0)
        for each in range(self.resource_count):
            self.levels[start * self.resource_count + each] = -INFINITY
            self.final_levels[number * self.resource_count + each] = 0
        self.block_uses[block] += 1
        self.path_count[0] += 1
        self.path_end[0] = max(self.path_end[0], number + 1)
        self.add_to_sides(block, self.row_count, 1)
        return number

    cdef void close_if_idle(self, int32_t number) noexcept nogil:
        cdef int32_t block = self.paths[number].block
        if block < 0 or self.paths[number].size:
            return
        if self.block_uses[block] > self.block_limits[block, LEAST]:
            self.paths[number].block = -1
            self.block_uses[block] -= 1
            self.path_count[0] -= 1
            self.add_to_sides(block, self.row_count, -1)

    cdef void link(self, int32_t row, int32_t after) noexcept nogil:
        """Put a row after a stop. The path is then to be refreshed."""
        cdef int32_t number = self.stops[after].path, following = self.stops[after].after
        self.stops[row] = Stop(after, following, number, -1, 0)
        self.stops[after].after = row
        if following >= 0:
            self.stops[following].before = row
        else:
            self.paths[number].last = row
        self.paths[number].size += 1
        self.add_to_sides(self.paths[number].block, row, 1)

    cdef void unlink(self, int32_t row) noexcept nogil:
        cdef Stop stop = self.stops[row]
        self.stops[stop.before].after, self.stops[row].path = stop.after, -1
        if stop.after >= 0:
            self.stops[stop.after].before = stop.before
        else:
            self.paths[stop.path].last = stop.before
        self.paths[stop.path].size -= 1
        self.add_to_sides(self.paths[stop.path].block, row, -1)

    cdef void wait(self, int32_t row) noexcept nogil:
        """List a row that is to be given a place, if the list has room."""
        if self.waiting_count < self.row_count:
            self.waiting[self.waiting_count] = row
            self.waiting_count += 1

    cdef void add_to_sides(self, int32_t block, Py_ssize_t row, double times) noexcept nogil:
        """The row `row_count` stands for the path itself."""
        cdef Py_ssize_t side
        for side in range(self.side_count):
            self.side_totals[side] += times * self.side_weights[block, row, side]

    cdef double side_excess(self, int32_t block, Py_ssize_t row, bint opens) noexcept nogil:
        """Of the side rows, if a block also covered a row. With block -1, as they are."""
        cdef double excess = 0, total
        cdef Py_ssize_t side
        for side in range(self.side_count):
            total = self.side_totals[side]
            if block >= 0:
                total += self.side_weights[block, row, side]
                total += opens * self.side_weights[block, self.row_count, side]
            total = max(self.side_limits[side, LEAST] - total, total - self.side_limits[side, MOST])
            excess += total if total > SIDE_ROUNDING else 0
        return excess

    cdef int refresh(self, int32_t number) except -1 nogil:
        """Walk a path again. Rows that it cannot reach are removed."""
        cdef Py_ssize_t count = self.resource_count, each
        cdef Path* path = &self.paths[number]
        cdef int32_t at = <int32_t>self.row_count + number, row
        cdef double* levels
        cdef const Leg* leg
        cdef bint is_reached
        self.steps += 2 * path.size + 4
        while True:
            row = self.stops[at].after
            leg = leg_to(self.legs, self.stops[at].vertex, row if row >= 0 else self.row_count)
            levels = self.levels + row * count if row >= 0 else self.final_levels + number * count
            is_reached = follow(leg, self.levels + at * count, levels, count)
            for each in range(count):
                self.ahead[at * count + each] = spans_of(leg)[each]
            if row < 0:
                break
            if is_reached:
                self.stops[row].vertex = leg.head
                self.stops[row].cost, at = self.stops[at].cost + leg.cost, row
            else:
                self.unlink(row)
                self.wait(row)
        path.is_unfinished = not is_reached
        path.arc_cost, path.charge = self.stops[at].cost + (leg.cost if is_reached else 0), 0
        for each in range(count if path.is_unfinished else 0):
            self.ahead[at * count + each] = Span(0, -INFINITY, INFINITY)
            levels[each] = self.levels[at * count + each]
        while count and self.stops[at].before >= 0:
            row, at = at, self.stops[at].before
            for each in range(count):
                self.ahead[at * count + each] = joined(
                    self.ahead[at * count + each], self.ahead[row * count + each]
                )
        appraise(self, path, levels, count)
        if self.is_judged and not path.is_unfinished and not path.excess:
            path.charge = self.charge(number, -1, -1)
        return 0

    cdef double charge(self, int32_t number, int32_t row, int32_t after) except -1 nogil:
        """Ask the judge about a path, with a row inserted after a stop unless that is -1."""
        cdef int32_t at = <int32_t>self.row_count + number
        with gil:
            rows = []
            while at >= 0:
                if at < self.row_count:
                    rows.append(at)
                if at == after:
                    rows.append(row)
                at = self.stops[at].after
            amount, work = self.judge(self.paths[number].block, tuple(rows))
            self.legs.work += work
            return amount

    cdef double take_work(self) noexcept nogil:
        """The work since the last call."""
        cdef double work = self.legs.work + self.legs.step_work * self.steps
        self.legs.work = self.steps = 0
        return work

    cdef void score(self, Score* score) noexcept nogil:
        cdef const Path* path
        cdef Py_ssize_t index
        score[0] = Score(0, 0, self.side_excess(-1, 0, False), 0)
        for index in range(self.row_count):
            if self.stops[index].path < 0:
                if self.penalties[index] < INFINITY:
                    score.merit += self.penalties[index]
                else:
                    score.gaps += 1
        for index in range(self.path_end[0]):
            path = &self.paths[index]
            if path.block >= 0:
                score.merit += path.merit + (path.charge if path.charge < INFINITY else 0)
                score.guidance += path.guidance
                score.excess += path.excess
                score.gaps += path.is_unfinished or path.charge == INFINITY
