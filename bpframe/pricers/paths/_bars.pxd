cimport cython

from bpframe.pricers.shared._buffer cimport Buffer


cdef enum:
    BINS = 32


@cython.final
cdef class Bars:
    cdef Py_ssize_t size
    cdef double origin, scale
    cdef double* present
    cdef double* coming
    cdef Buffer space

    cdef int begin(self, Py_ssize_t vertex_count, double origin, double end) except -1 nogil
    cdef void lower(self, Py_ssize_t vertex, double level, double cost) noexcept nogil
    cdef void advance(self) noexcept nogil


cdef inline Py_ssize_t bin_of(Bars bars, Py_ssize_t vertex, double level) noexcept nogil:
    return vertex * BINS + <Py_ssize_t>min(max((level - bars.origin) * bars.scale, 0.0), BINS - 1.0)


cdef inline bint is_barred(Bars bars, Py_ssize_t vertex, double level, double cost) noexcept nogil:
    return cost >= bars.present[bin_of(bars, vertex, level)]
