from libc.stdint cimport int32_t, int64_t

from bpframe.heuristics.local_search._state cimport AssignmentState, Option


cdef enum:
    MOST_LINKS = 1024

cdef struct Link:
    double change  # of the objective, with `item` ejected and not yet placed
    double rank  # the change plus the least reduced cost of `item`
    Option* entry  # where the parent's item goes
    int32_t item
    int32_t parent

cdef struct Label:
    double change
    int64_t search


cdef class ChainSearch(AssignmentState):
    cdef int64_t iteration, search
    cdef double tolerance, shared_before
    cdef Link links[MOST_LINKS]
    cdef int32_t heap[MOST_LINKS]
    cdef Py_ssize_t link_count, heap_size
    cdef Label* labels
    cdef Py_ssize_t ejection_limit

    cdef void push(self, Link link) noexcept nogil
    cdef Py_ssize_t pop(self) noexcept nogil
    cdef void simulate(self, Py_ssize_t index, int64_t sign) noexcept nogil
    cdef double shared_misfits(self, Py_ssize_t agent, Py_ssize_t item) noexcept nogil
    cdef Option* extend(self, Py_ssize_t index, bint may_eject) noexcept nogil
    cdef bint improve_from(self, Py_ssize_t item) noexcept nogil
    cdef bint attract(self, Py_ssize_t index) noexcept nogil
    cdef void descend(self, double work_limit) noexcept nogil
