from libc.stdint cimport int32_t, uint8_t

from bpframe.plugins.annealing cimport Moves
from bpframe.problems.vrp._insertion cimport Inserter
from bpframe.problems.vrp._routes cimport Routes


cdef class Ruin(Moves):
    cdef Routes routes
    cdef Inserter inserter
    cdef const int32_t[:, ::1] neighbours
    cdef const double[:, ::1] priorities
    cdef int32_t[::1] waiting, string, centres
    cdef uint8_t[::1] is_waiting, is_ruined
    cdef double[::1] keys
    cdef Py_ssize_t waiting_count
    cdef double dearest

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
