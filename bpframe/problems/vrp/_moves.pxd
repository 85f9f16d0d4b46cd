cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t

from bpframe.problems.vrp._insertion cimport Inserter
from bpframe.problems.vrp._routes cimport Routes


@cython.final
cdef class Moves:
    cdef Routes routes
    cdef Inserter inserter
    cdef const int32_t[:, ::1] neighbours
    cdef const double[:, ::1] priorities
    cdef int32_t[::1] waiting, string
    cdef uint8_t[::1] is_waiting, is_ruined
    cdef double[::1] keys
    cdef Py_ssize_t waiting_count
    cdef double dearest
    cdef uint64_t state

    cdef bint complete(self) noexcept nogil
    cdef bint change(self) noexcept nogil
    cdef void settle(self, bint keeps) noexcept nogil
    cdef void wait(self, Py_ssize_t place) noexcept nogil
    cdef bint cross(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil
    cdef Py_ssize_t cut(self, Py_ssize_t stop, bint is_backward, Py_ssize_t at) noexcept nogil
    cdef void ruin(self, Py_ssize_t seed) noexcept nogil
    cdef void remove_string(self, Py_ssize_t place, double longest) noexcept nogil
    cdef void sort_waiting(self) noexcept nogil
    cdef bint recreate(self, bint is_first) noexcept nogil
    cdef void choose_kind(self, Py_ssize_t number) noexcept nogil


cdef inline double uniform(Moves moves) noexcept nogil:
    """Above 0 and below 1."""
    moves.state = moves.state * 6364136223846793005ULL + 1442695040888963407ULL
    return ((moves.state >> 12) + 0.5) / 4503599627370496.0


cdef inline Py_ssize_t below(Moves moves, double limit) noexcept nogil:
    return <Py_ssize_t>(uniform(moves) * limit)
