from libc.stdint cimport int64_t

from bpframe.pricers.knapsack._expanding_core cimport Fees, Item


cdef double cardinality_bound(
    Py_ssize_t count, const Item* items, Py_ssize_t split, int64_t capacity, double* spare,
    Fees* fees,
) noexcept nogil
