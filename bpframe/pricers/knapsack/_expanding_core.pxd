cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.shared._buffer cimport Buffer


cdef struct Item:
    double profit
    int64_t weight
    Py_ssize_t index


cdef struct Trail:
    uint32_t flips  # one bit for each step of the current stretch of 32
    int32_t earlier  # the archived trail of the stretch before, or -1


cdef struct Fees:
    int64_t least_weight  # of the items that are counted
    double fewer, more  # the fee on each that bounds the small selections, and the large ones


cdef struct State:
    double profit
    int64_t weight
    Trail trail


@cython.final
cdef class ExpandingCore:
    cdef double bound
    cdef Fees fees  # behind the last cardinality bound
    cdef double work  # of the last call

    cdef Buffer current, following, archive, scratch
    cdef Item* items
    cdef Py_ssize_t* stepped  # the item of each step
    cdef double* spare  # for the cardinality bound
    cdef Py_ssize_t count, state_count, archive_size, steps
    cdef Py_ssize_t left, right  # the nearest items on either side of the core
    cdef int64_t capacity
    cdef double tolerance
    cdef double granularity  # nearly 1 if all profits are whole, else 0
    cdef double target  # the least profit that counts as an improvement
    cdef Trail best_trail
    cdef Py_ssize_t best_steps, best_partner

    # Reorders `items`, whose profits and weights are positive, and fills `taken` with the best
    # solution above `floor`, or else with some solution. Returns 0 if stopped early.
    cdef int solve(
        self, Py_ssize_t count, Item* items, int64_t capacity, double floor, double tolerance,
        Deadline deadline, uint8_t* taken,
    ) except -1 nogil

    cdef int search(self, double profit, int64_t weight, Deadline deadline) except -1 nogil
    cdef void record(self, double profit, Trail trail, Py_ssize_t partner) noexcept nogil
    cdef int branch(self, Py_ssize_t item, int sign) except -1 nogil
    cdef int archive_trails(self) except -1 nogil
    cdef void pair_with_outside_items(self) noexcept nogil
    cdef void bound_by_cardinality(self, Py_ssize_t split) noexcept nogil
