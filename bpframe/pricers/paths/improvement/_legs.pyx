"""Finds a path again from its sequence of rows, one leg at a time.

A leg takes any arcs that cover nothing and then one that covers the next row. Of several such ways
it is the cheapest, and of those the first found. Legs are cached as they are asked for.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free

import numpy as np

cdef enum:
    # What `rows` holds for an arc that covers nothing, and for one that is not to be taken.
    FREE = -1
    CLOSED = -2
    # The cache has room for so many legs, or for one on each arc of a dense graph.
    CACHED_LEGS = 1 << 17
    # A leg is given up after so many vertices, and two more for each row.
    MOST_VISITS = 2000

#: The work of taking a leg from a cache that holds all and from one that does not, and that of
#: visiting a vertex in search of one, or of skipping it.
cdef double STEP_WORK = 5.0, SCATTERED_STEP_WORK = 12.0, VISIT_WORK = 60.0, SKIP_WORK = 10.0


@cython.final
cdef class Legs:
    """The graphs of all blocks, with vertices and arcs numbered one graph after another.

    `order` lists the vertices of the acyclic graphs topologically, and `blocks` has each vertex's.

    Attributes
    ----------
    depths
        The most arcs that lead to each vertex. All are 0 in a graph with a cycle.
    shallowest, latest, earliest
        By block and row, the least and the greatest depth before covering it, and the least after.
        One row can precede another only if its `earliest` is at most the other's `latest`, which
        is -1 for a row that the block cannot cover.
    """

    def __init__(
        self, tails, heads, rows, costs, windows, sources, sinks, blocks, order, row_count
    ):
        cdef Py_ssize_t vertices = len(blocks), entries = 64
        self.heads, self.costs, self.windows, self.sources = heads, costs, windows, sources
        self.blocks, self.row_count, self.resource_count = blocks, row_count, windows.shape[1]
        self.is_sink = np.bincount(sinks, minlength=vertices).astype(np.uint8)
        self.starts = np.zeros(vertices + 2, np.int32)
        self.queue, self.depths = np.zeros((2, vertices + 1), np.int32)
        self.earliest = np.full((len(sources), row_count + 1), vertices, np.int32)
        self.shallowest = self.earliest.copy()
        self.latest = np.full((len(sources), row_count + 1), -1, np.int32)
        while entries < min(vertices * (row_count + 1), max(CACHED_LEGS, len(tails) // 2)):
            entries *= 2
        # Legs to one row from neighbouring vertices are neighbours in the cache.
        is_whole = entries >= vertices * (row_count + 1)
        self.stride, self.mask = vertices if is_whole else int(0.618034 * entries) | 1, entries - 1
        self.step_work = STEP_WORK if is_whole else SCATTERED_STEP_WORK
        self.leg_size = sizeof(Leg) + self.resource_count * sizeof(Span)
        self.cache = <char*>calloc(entries, self.leg_size)
        self.exits = <Exit*>calloc(len(tails) + 1, sizeof(Exit))
        self.visits = <Visit*>calloc(vertices, sizeof(Visit))
        self.skips = <Skip*>calloc(vertices, sizeof(Skip))
        if not self.cache or not self.exits or not self.visits or not self.skips:
            raise MemoryError
        self.sort_exits(tails, rows)
        self.measure_depths(order)
        self.find_skips()

    def __dealloc__(self):
        free(self.cache)
        free(self.exits)
        free(self.visits)
        free(self.skips)

    def has_fixed_order(self):
        """Whether each row lies at one depth only, so that a set of rows has but one order."""
        return bool(np.greater(self.earliest, self.latest)[:, :self.row_count].all())

    def arcs(self, Py_ssize_t block, rows):
        """The arcs of the path that covers these rows in turn, or None if there is none."""
        cdef int32_t vertex = self.sources[block], row
        cdef Py_ssize_t count, index
        taken = []
        for row in [*rows, self.row_count]:
            for _ in range(self.depths_before(vertex, row)):
                if self.skips[vertex].arc < 0:
                    break
                taken.append(self.skips[vertex].arc)
                vertex = self.skips[vertex].head
            count = self.search(vertex, row)
            if count < 0:
                return None
            for index in reversed(range(count)):
                taken.append(self.queue[index])
            if count:
                vertex = self.heads[self.queue[0]]
        return taken

    cdef void sort_exits(self, const int32_t[::1] tails, const int32_t[::1] rows):
        """Group the arcs by tail, and within that by row, in two counting sorts."""
        cdef int32_t[::1] by_row = np.empty(tails.shape[0] + 1, np.int32)
        cdef int32_t[::1] ends = np.zeros(self.row_count + 3, np.int32)
        cdef Py_ssize_t index
        cdef int32_t arc
        for arc in range(tails.shape[0]):
            if rows[arc] != CLOSED:
                ends[rows[arc] + 2] += 1
                self.starts[tails[arc] + 2] += 1
        for index in range(1, ends.shape[0]):
            ends[index] += ends[index - 1]
        for index in range(1, self.starts.shape[0]):
            self.starts[index] += self.starts[index - 1]
        for arc in range(tails.shape[0]):
            if rows[arc] != CLOSED:
                by_row[ends[rows[arc] + 1]] = arc
                ends[rows[arc] + 1] += 1
        for index in range(ends[self.row_count]):
            arc = by_row[index]
            self.exits[self.starts[tails[arc] + 1]] = Exit(rows[arc], arc)
            self.starts[tails[arc] + 1] += 1

    cdef void measure_depths(self, const int32_t[::1] order):
        cdef Py_ssize_t index, at, vertex, head, row, block
        cdef int32_t depth
        for index in range(order.shape[0]):
            vertex = order[index]
            for at in range(self.starts[vertex], self.starts[vertex + 1]):
                head = self.heads[self.exits[at].arc]
                self.depths[head] = max(self.depths[head], self.depths[vertex] + 1)
        for vertex in range(self.blocks.shape[0]):
            for at in range(self.starts[vertex], self.starts[vertex + 1]):
                block, row = self.blocks[vertex], self.exits[at].row
                head = self.heads[self.exits[at].arc]
                if row == FREE and self.is_sink[head]:
                    row = self.row_count
                if row != FREE:
                    depth = self.depths[vertex]
                    self.shallowest[block, row] = min(self.shallowest[block, row], depth)
                    self.earliest[block, row] = min(self.earliest[block, row], self.depths[head])
                    self.latest[block, row] = max(self.latest[block, row], depth)
        np.asarray(self.latest)[:, self.row_count] = self.blocks.shape[0]

    cdef void find_skips(self):
        """Those that lead exactly one deeper, so that a chain of them needs no other look-up."""
        cdef Py_ssize_t vertex
        cdef int32_t arc
        for vertex in range(self.blocks.shape[0]):
            self.skips[vertex].arc = -1
            if self.first_exit(<int32_t>vertex, 0) == self.starts[vertex] + 1:
                arc = self.exits[self.starts[vertex]].arc
                if self.depths[self.heads[arc]] == self.depths[vertex] + 1:
                    self.skips[vertex] = Skip(arc, self.heads[arc], self.costs[arc])

    cdef int32_t first_exit(self, int32_t vertex, int32_t row) noexcept nogil:
        """The place of a vertex's first exit to that row or a later one."""
        cdef int32_t low = self.starts[vertex], high = self.starts[vertex + 1], middle
        while low < high:
            middle = low + (high - low) // 2
            if self.exits[middle].row < row:
                low = middle + 1
            else:
                high = middle
        return low

    cdef Py_ssize_t search(self, int32_t vertex, int32_t row) noexcept nogil:
        """Put a leg's arcs into `queue`, the last first, and return their number or else -1."""
        cdef Py_ssize_t done = 0, count = 1
        cdef int32_t tail, head, at, arc, best_arc = -1, best_tail = -1
        cdef double cost, best = INFINITY
        cdef int32_t deepest = self.latest[self.blocks[vertex], row]
        cdef bint is_ending = row == self.row_count
        if self.is_sink[vertex]:
            return 0 if is_ending else -1
        self.searches += 1
        self.queue[0], self.visits[vertex] = vertex, Visit(self.searches, 0, -1, -1)
        while done < min(count, MOST_VISITS + 2 * self.row_count):
            tail, done = self.queue[done], done + 1
            # Its cost is now final, so that no cycle can form among the visits.
            self.visits[tail].search = -self.searches
            for at in range(self.starts[tail], self.starts[tail + 1]):
                if self.exits[at].row != FREE:
                    break
                arc = self.exits[at].arc
                head, cost = self.heads[arc], self.visits[tail].cost + self.costs[arc]
                if self.is_sink[head]:
                    if is_ending and cost < best:
                        best, best_arc, best_tail = cost, arc, tail
                elif self.visits[head].search == self.searches:
                    if cost < self.visits[head].cost:
                        self.visits[head] = Visit(self.searches, cost, arc, tail)
                elif self.visits[head].search != -self.searches:
                    if self.depths[head] <= deepest:
                        self.visits[head] = Visit(self.searches, cost, arc, tail)
                        self.queue[count], count = head, count + 1
            for at in range(self.first_exit(tail, row), self.starts[tail + 1]):
                if self.exits[at].row != row:
                    break
                cost = self.visits[tail].cost + self.costs[self.exits[at].arc]
                if cost < best:
                    best, best_arc, best_tail = cost, self.exits[at].arc, tail
        self.work += VISIT_WORK * done
        count = 0
        while best_arc >= 0:
            self.queue[count], count = best_arc, count + 1
            best_arc, best_tail = self.visits[best_tail].arc, self.visits[best_tail].tail
        return count if count else -1

    cdef void fill(self, Leg* leg, int32_t vertex, int32_t row) noexcept nogil:
        cdef Py_ssize_t count, index
        leg[0] = Leg(vertex + 1, row, 0, 0)
        for index in range(self.resource_count):
            (<Span*>(leg + 1))[index] = Span(0, -INFINITY, INFINITY)
        for _ in range(self.depths_before(vertex, row)):
            if self.skips[vertex].arc < 0:
                break
            self.extend(leg, self.skips[vertex].arc, self.skips[vertex].cost)
            vertex, self.work = self.skips[vertex].head, self.work + SKIP_WORK
        count = self.search(vertex, row)
        for index in reversed(range(count)):
            self.extend(leg, self.queue[index], self.costs[self.queue[index]])
        if count < 0 or leg.head < 0:
            leg.head = -1
        else:
            leg.head = self.heads[self.queue[0]] if count else vertex

    cdef inline Py_ssize_t depths_before(self, int32_t vertex, int32_t row) noexcept nogil:
        """For so many arcs from a vertex on, none can cover the row."""
        return self.shallowest[self.blocks[vertex], row] - self.depths[vertex]

    cdef inline void extend(self, Leg* leg, int32_t arc, double cost) noexcept nogil:
        """Add an arc to a leg, whose head becomes -1 if no level gets through."""
        cdef Span* spans = <Span*>(leg + 1)
        cdef Span step
        cdef Py_ssize_t each
        leg.cost += cost
        for each in range(self.resource_count):
            step.use, step.lower = self.windows[arc, each, 0], self.windows[arc, each, 1]
            step.latest = self.windows[arc, each, 2] - step.use
            if spans[each].lower > step.latest:
                leg.head = -1
            spans[each] = joined(spans[each], step)
