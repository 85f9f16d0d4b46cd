from libc.stdint cimport int32_t, int64_t, uint8_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.shared._buffer cimport Buffer
from bpframe.pricers.shared._forcing cimport ForcingTables
from bpframe.pricers.mckp._programs cimport Menu, MenuPrograms, Option


cdef class MckpSolver:
    cdef Deadline deadline  # may be None
    cdef double value  # profit of `choice`
    cdef double bound  # valid upper bound; equals value when solved exactly
    cdef double work  # accumulated deterministic effort, about nanoseconds

    cdef MenuPrograms programs
    cdef ForcingTables tables
    cdef Buffer memory
    cdef Menu whole, core
    cdef double* step_profits
    cdef double* step_weights
    cdef double* losses
    cdef Option** hull
    cdef int32_t* picks
    cdef int32_t* trial

    # The options of class c are starts[c]..starts[c + 1]. At most one of them is chosen, and
    # exactly one if required[c]; choice[c] is its index, or -1. If nothing is feasible,
    # value = bound = -inf. Returns 1 if exact, and 0 if stopped by the deadline or memory cap.
    cdef int solve(
        self, Py_ssize_t class_count, const int32_t* starts, const uint8_t* required,
        const double* profits, const int64_t* weights, int64_t capacity, int32_t* choice,
    ) except -1 nogil

    # The best total profit with each class used and unused (-inf if impossible, so also for a
    # required class unused), and in `bound` with none forced. Returns 1 if these are exact,
    # and 0 if they are upper bounds.
    cdef int forcing_bounds(
        self, Py_ssize_t class_count, const int32_t* starts, const uint8_t* required,
        const double* profits, const int64_t* weights, int64_t capacity,
        double* with_class, double* without_class,
    ) except -1 nogil

    cdef int solve_within(
        self, Py_ssize_t class_count, const int32_t* starts, const uint8_t* required,
        const double* profits, const int64_t* weights, int64_t capacity, double loss,
        int32_t* choice,
    ) except -1 nogil
    cdef int make_room(self, Py_ssize_t class_count, Py_ssize_t option_count) except -1 nogil
    cdef double price_capacity(self) noexcept nogil
    cdef void select_core(self, double reach) noexcept nogil
    cdef int solve_by_cores(self, int32_t* choice) except -1 nogil
