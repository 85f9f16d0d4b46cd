cimport cython
from libc.stdint cimport int64_t, uint64_t


@cython.final
cdef class ConflictGraph:
    cdef Py_ssize_t count, words
    cdef double work
    cdef bint is_sparse
    cdef int64_t[::1] queue
    cdef const double* profits
    cdef uint64_t[:, ::1] neighbours, common
    cdef double[::1] shares

    cdef double take_dominant(self, uint64_t* free, uint64_t* taken) noexcept nogil
    cdef void cover(self, const uint64_t* free, double budget, uint64_t* left) noexcept nogil
    cdef bint split_off(self, const uint64_t* free, uint64_t* part) noexcept nogil
    cdef Py_ssize_t busiest(self, const uint64_t* free) noexcept nogil
    cdef Py_ssize_t _join(self, Py_ssize_t item, Py_ssize_t cliques) noexcept nogil
