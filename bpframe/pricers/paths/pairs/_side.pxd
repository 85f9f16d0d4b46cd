cimport cython

from bpframe.pricers.paths._label cimport Label, Vertex
from bpframe.pricers.paths._side cimport Side
from bpframe.pricers.paths.pairs._states cimport States
from bpframe.pricers.shared._buffer cimport Buffer


@cython.final
cdef class PairSide(Side):
    cdef States states
    cdef const double[::1] detours
    cdef bint has_detours
    cdef Buffer group_space
    cdef Py_ssize_t group_count

    cdef void release_groups(self) noexcept nogil
    cdef Vertex* group(self, Py_ssize_t state) except NULL nogil
    cdef bint is_beaten(self, const Label* label, Py_ssize_t vertex) noexcept nogil
    cdef bint is_beaten_in(
        self, const Label* label, Py_ssize_t state, double cost
    ) noexcept nogil
    cdef bint is_beaten_without(
        self, const Label* label, Py_ssize_t vertex, Py_ssize_t first, Py_ssize_t most, double cost
    ) noexcept nogil
    cdef int keep_last(self, Py_ssize_t vertex) except -1 nogil
