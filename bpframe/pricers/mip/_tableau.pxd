from libc.stdint cimport int32_t

cdef enum Outcome:
    SOLVED, INFEASIBLE, FAILED


cdef struct Frame:
    double* table
    double* values
    double* lower
    double* upper
    int32_t* basic
    int32_t* nonbasic


cdef class Tableau:
    cdef Py_ssize_t height, width, size, depth
    cdef const double[:, ::1] matrix
    cdef const double[::1] lower, upper, profits, entries
    cdef const int32_t[::1] starts, members
    cdef double[:, ::1] numbers
    cdef int32_t[:, ::1] heads
    cdef double[::1] duals, reduced, sizes
    cdef double magnitude
    cdef readonly double work

    cdef Frame frame(self, Py_ssize_t level) noexcept nogil
    cdef void copy_down(self, Py_ssize_t level) noexcept nogil
    cdef bint begin(self) noexcept nogil
    cdef Outcome solve(self, Frame at) noexcept nogil
    cdef double safe_bound(self, Frame at) noexcept nogil
    cdef bint satisfies(self, const double* point) noexcept nogil
    cdef Py_ssize_t _entering(self, Frame at, Py_ssize_t row, double direction) noexcept nogil
    cdef void _pivot(self, Frame at, Py_ssize_t row, Py_ssize_t place, double to) noexcept nogil
    cdef bint _is_empty(self, Frame at, Py_ssize_t row, double direction) noexcept nogil
    cdef double _lagrangean(self, Frame at, double weight) noexcept nogil
