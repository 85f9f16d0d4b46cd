from libc.stdint cimport int32_t, uint8_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.paths.acyclic._open_graph cimport Arc, OpenGraph
from bpframe.pricers.paths.acyclic._sweeps cimport Sweeper, Table
from bpframe.pricers.shared._buffer cimport Buffer


# In memory it is followed by its level in each dimension.
cdef struct Label:
    double regret
    int32_t parent, arc, vertex, cell, guard
    int32_t rival  # the label that was extended from its cell before it, or 0


cdef class BestFirst:
    cdef Sweeper sweeper
    cdef OpenGraph graph
    cdef Table table
    cdef const int32_t[:, ::1] steps, low, high
    cdef const uint8_t[::1] has_least
    cdef int32_t[::1] breaks, latest
    cdef Buffer labels, heap, listed
    cdef Py_ssize_t dimensions, stride, count, waiting, winner
    cdef double regret, least_regret, work

    cdef attach(self, OpenGraph graph, Table table)
    cdef int run(self, double most_work, Deadline deadline) except -1 nogil
    cdef tuple list_paths(self, double regret, Py_ssize_t most, Deadline deadline)
    cdef int begin(self, Py_ssize_t room) except -1 nogil
    cdef Py_ssize_t path(self, int32_t* arcs) noexcept nogil
    cdef Label* label(self, Py_ssize_t index) noexcept nogil
    cdef int descend(self) except -1 nogil
    cdef int spread(self, Py_ssize_t index) except -1 nogil
    cdef bint extend(self, Py_ssize_t index, Py_ssize_t at, double limit) noexcept nogil
    cdef bint is_dominated(self, const Label* label) noexcept nogil
