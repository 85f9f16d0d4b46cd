"""The arcs along which one side extends its labels in a pass.

A quick pass takes only the most promising ones of each vertex. They are ranked by their cost plus
their use of the main resource, at the rate at which the cheapest arcs turn that into gains. Half of
each vertex's dual, which lies on the arcs that enter it, is counted on those that leave it.
"""

cimport cython
from libc.math cimport INFINITY

from bpframe.pricers.paths._heap cimport Keyed, heapify, pop
from bpframe.pricers.shared._buffer cimport grow, release


@cython.final
cdef class ArcChoice:
    """Those of vertex v are `places[starts[v] : starts[v + 1]]`, among the `given` arcs.

    `is_favoured` is by arc number.
    """

    def __dealloc__(self):
        release(&self.space)
        release(&self.heap)

    cdef bint choose(self, Adjacency given, Py_ssize_t most) except -1 nogil:
        """Take the arcs at both ends, the favoured ones, and at `most` so many more of a vertex.

        Says whether that leaves out any that a label could take.
        """
        cdef Py_ssize_t tail, index, degree, others, count = 0
        cdef const Arc* arc
        cdef Keyed* heap
        cdef bint is_partial = False
        cdef double rate = 0, uses, share = 0.5 if given.backward else -0.5
        self.given = given
        self.prepare()
        if most < given.starts[given.vertex_count]:
            uses = self.total_least(0, 1, INFINITY)
            rate = -self.total_least(1, 0, 0) / uses if uses > 0 else 0
            self.total_least(1, rate, 0)
        for tail in range(given.vertex_count):
            self.starts[tail], others = <int32_t>count, 0
            degree = given.starts[tail + 1] - given.starts[tail]
            heap = <Keyed*>grow(&self.heap, degree * sizeof(Keyed))
            for index in range(given.starts[tail], given.starts[tail + 1]):
                arc = given.arcs + index
                if arc.cost == INFINITY or self.earliest[tail] + arc.main.use > arc.main.upper:
                    continue
                if (
                    degree <= most or tail == given.root or arc.head == given.goal
                    or self.is_favoured[arc.number]
                ):
                    self.places[count] = <int32_t>index
                    count += 1
                else:
                    heap[others] = Keyed(
                        arc.cost + rate * arc.main.use + share * self.least[arc.head], index
                    )
                    others += 1
            heapify(heap, others)
            for index in range(min(others, most)):
                self.places[count] = <int32_t>pop(heap, others - index)
                count += 1
            is_partial |= others > most
        self.starts[given.vertex_count] = <int32_t>count
        return is_partial

    cdef int prepare(self) except -1 nogil:
        """Make room, and find each vertex's `earliest` main level."""
        cdef Py_ssize_t index, count = self.given.vertex_count, arcs = self.given.starts[count]
        cdef const Arc* arc
        self.earliest = <double*>grow(&self.space, 16 * count + 4 * (count + 1 + arcs))
        self.least = self.earliest + count
        self.starts = <int32_t*>(self.least + count)
        self.places = self.starts + count + 1
        for index in range(count):
            self.earliest[index] = INFINITY
        for index in range(arcs):
            arc = self.given.arcs + index
            self.earliest[arc.head] = min(self.earliest[arc.head], arc.main.lower)
        self.earliest[self.given.root] = -INFINITY
        return 0

    cdef double total_least(self, double weight, double rate, double cap) noexcept nogil:
        """Find the `least` weighted cost and use of entering each vertex. Sum each up to `cap`."""
        cdef Adjacency given = self.given
        cdef Py_ssize_t tail, index, entered
        cdef const Arc* arc
        cdef double total = 0
        for tail in range(given.vertex_count):
            self.least[tail] = INFINITY
        for tail in range(given.vertex_count):
            for index in range(given.starts[tail], given.starts[tail + 1]):
                arc = given.arcs + index
                if tail != given.root and arc.head != given.goal and arc.cost < INFINITY:
                    entered = tail if given.backward else arc.head
                    self.least[entered] = min(
                        self.least[entered], weight * arc.cost + rate * arc.main.use
                    )
        for tail in range(given.vertex_count):
            if self.least[tail] == INFINITY:
                self.least[tail] = 0
            total += min(self.least[tail], cap)
        return total
