cimport cython
from libc.stdint cimport int32_t, uint64_t


@cython.final
cdef class States:
    cdef bint has_dropped  # whether a state was ever lost to the width
    cdef Py_ssize_t words, width, count
    cdef double threshold  # the score from which states are dropped
    cdef uint64_t[:, ::1] keys
    cdef double[::1] costs, scores
    cdef int32_t[::1] parents, slots, table

    cdef int add(self, const uint64_t* key, double cost, double score, Py_ssize_t parent) except -1
    cdef tuple take(self)
    cdef Py_ssize_t find(self, const uint64_t* key) noexcept
    cdef int narrow(self) except -1
