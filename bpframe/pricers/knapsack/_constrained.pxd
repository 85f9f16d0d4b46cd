cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.knapsack._cliques cimport ConflictGraph


@cython.final
cdef class ConstrainedKnapsack:
    cdef Deadline deadline
    cdef double bound  # valid upper bound; the best value when solved exactly
    cdef double work
    # A long search only looks above this, and stops once it is clearly there.
    cdef double enough

    cdef ConflictGraph graph
    cdef Py_ssize_t count, words, resources, nodes, node_limit
    cdef double best, open_bound
    cdef bint has_table, is_stopped
    cdef double[::1] profits, sizes, prices
    cdef double[:, ::1] table
    cdef int64_t[:, ::1] weights, rooms
    cdef int64_t[::1] order, shifts
    cdef uint64_t[:, :, ::1] sets, fitting
    cdef uint64_t[::1] best_set, unused

    cdef int solve_above(
        self, profits, weights, rooms, owners, conflicts, double floor, uint8_t* chosen
    ) except -1
    cdef bint pack_rest(self, double floor, uint8_t* chosen) except -1
    cdef int _pack_unused(self, double floor, uint8_t* chosen) except -1
    cdef _price_resources(self, profits, weights, rooms)
    cdef int _fill_fitting(self) except -1
    cdef int _fill_table(self) except -1
    cdef double _relaxed(self, const uint64_t* free, const int64_t* rooms) noexcept nogil
    cdef int _search(self, Py_ssize_t depth, double value) except -1 nogil
    cdef double _solve_parts(self, Py_ssize_t depth) except -1 nogil
    cdef bint _descend(self, Py_ssize_t depth, Py_ssize_t item) noexcept nogil
