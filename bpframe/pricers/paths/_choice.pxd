cimport cython
from libc.stdint cimport int32_t, uint8_t

from bpframe.pricers.paths._label cimport Arc
from bpframe.pricers.shared._buffer cimport Buffer


cdef struct Adjacency:
    const Arc* arcs
    const int32_t* starts
    Py_ssize_t vertex_count, root, goal
    bint backward


@cython.final
cdef class ArcChoice:
    cdef Adjacency given
    cdef const uint8_t[::1] is_favoured
    cdef int32_t* starts
    cdef int32_t* places
    cdef double* earliest
    cdef double* least
    cdef Buffer space, heap

    cdef bint choose(self, Adjacency given, Py_ssize_t most) except -1 nogil
    cdef int prepare(self) except -1 nogil
    cdef double total_least(self, double weight, double rate, double cap) noexcept nogil
