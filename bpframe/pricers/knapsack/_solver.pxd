from libc.stdint cimport int64_t, uint8_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.shared._buffer cimport Buffer
from bpframe.pricers.knapsack._expanding_core cimport ExpandingCore, Item
from bpframe.pricers.shared._forcing cimport ForcingTables
from bpframe.pricers.shared._relaxation cimport Relaxed


cdef struct Core:
    Py_ssize_t size
    int64_t total, room  # its weight, and the capacity that the fixed items leave
    double fixed_profit


cdef class KnapsackSolver:
    cdef Deadline deadline  # may be None
    cdef double value  # profit of `chosen`
    cdef double bound  # valid upper bound; equals value when solved exactly
    cdef double work  # accumulated deterministic effort, about nanoseconds

    cdef ExpandingCore expanding_core
    cdef ForcingTables tables
    cdef Buffer item_memory, row_memory, bit_memory
    cdef Py_ssize_t room
    cdef Item* items
    cdef Item* core
    cdef double* real_profits
    cdef double* real_weights
    cdef double* losses
    cdef Py_ssize_t* places
    cdef int64_t base_room  # what the whole items of the relaxation leave
    cdef uint8_t* taken

    # Weights and capacity are not negative. Returns 1 if exact, and 0 if stopped by the
    # deadline or the memory cap. Items of profit <= 0 are never chosen.
    cdef int solve(
        self, Py_ssize_t count, const double* profits, const int64_t* weights, int64_t capacity,
        uint8_t* chosen,
    ) except -1 nogil

    # As solve, but only solutions above `floor` are of interest. If there is none, `chosen`
    # is merely feasible and `bound` may be as high as `floor`.
    cdef int solve_above(
        self, Py_ssize_t count, const double* profits, const int64_t* weights, int64_t capacity,
        double floor, uint8_t* chosen,
    ) except -1 nogil

    # The best total profit with each item forced in (-inf if it cannot fit) and out, and in
    # `bound` with none forced. Returns 1 if these are exact, and 0 if they are upper bounds.
    cdef int forcing_bounds(
        self, Py_ssize_t count, const double* profits, const int64_t* weights, int64_t capacity,
        double* with_item, double* without_item,
    ) except -1 nogil

    cdef int make_room(self, Py_ssize_t count) except -1 nogil
    cdef Relaxed split(self, Py_ssize_t count, int64_t capacity, uint8_t* chosen) noexcept nogil
    cdef Core select_core(
        self, Py_ssize_t count, const Relaxed* relaxed, double reach
    ) noexcept nogil
    cdef int solve_by_cores(
        self, Py_ssize_t count, int64_t capacity, double floor, uint8_t* chosen
    ) except -1 nogil
    cdef int solve_densely(
        self, Py_ssize_t count, const Item* items, int64_t capacity, int64_t total
    ) except -1 nogil
