cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from bpframe.pricers.shared._buffer cimport Buffer


# Profits that differ by less than this share of the total count as equal.
cdef double ROUNDING


cdef struct Classes:
    Py_ssize_t count
    const int32_t* starts  # NULL if each class is one item
    const uint8_t* required  # NULL if none is
    const double* profits
    const int64_t* weights
    int64_t capacity


cdef struct Stage:
    Py_ssize_t group  # the class that this stage adds
    int64_t reach  # the most that the earlier stages can weigh
    int64_t low, high  # the cells of the row before this stage that matter


@cython.final
cdef class ForcingTables:
    cdef double bound  # on the problem with nothing forced
    cdef double work  # of the last call

    cdef Buffer stage_memory, table_memory
    cdef Classes classes
    cdef Stage* stages
    cdef Py_ssize_t stage_count
    cdef int64_t heaviest

    cdef int fill(
        self, Py_ssize_t count, const int32_t* starts, const uint8_t* required,
        const double* profits, const int64_t* weights, int64_t capacity,
        double* with_class, double* without_class,
    ) except -1 nogil

    cdef int plan_stages(self) except -1 nogil
    cdef void sweep_forward(self, double* table) noexcept nogil
    cdef void sweep_backward(
        self, double* table, double* with_class, double* without_class
    ) noexcept nogil
    cdef void fill_from_rate(
        self, double rate, double* with_class, double* without_class
    ) noexcept nogil


cdef inline int check_total_weight(
    Py_ssize_t count, const int64_t* weights, int64_t capacity
) except -1 nogil:
    """Raise unless the items that fit can be added up without overflow."""
    cdef double total = 0.0
    cdef Py_ssize_t item
    if <double>capacity * count < 4e18:
        return 0
    for item in range(count):
        if weights[item] <= capacity:
            total += weights[item]
    if total > 4.62e18:
        with gil:
            raise OverflowError("the weights of a knapsack must add up to less than 2**62")
    return 0
