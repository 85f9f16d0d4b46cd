cimport cython
from libc.stdint cimport uint64_t

from bpframe.masters.solvers.dense._basis cimport DenseBasis
from bpframe.model._deadline cimport Deadline


cdef enum:
    GAVE_UP = 0
    SOLVED = 1
    UNBOUNDED = 2
    INFEASIBLE = 3


@cython.final
cdef class DenseSimplex:
    cdef DenseBasis basis
    cdef Deadline deadline
    cdef double unit  # the size of a cost, which scales the dual tolerances
    cdef bint is_steepest
    cdef uint64_t state
    cdef readonly Py_ssize_t pivots
    cdef Py_ssize_t last_pivot

    cdef int optimise(self) except -1 nogil
    cdef double noise(self) noexcept nogil
    cdef int may_go_on(self) except -1 nogil
    cdef int run_dual(self) except -1 nogil
    cdef Py_ssize_t choose_leaving(self) noexcept nogil
    cdef Py_ssize_t dual_ratio_test(self, double sign) noexcept nogil
    cdef int run_primal(self) except -1 nogil
    cdef Py_ssize_t choose_entering(self) noexcept nogil
    cdef double room(self, Py_ssize_t position) noexcept nogil
    cdef Py_ssize_t primal_ratio_test(self) noexcept nogil
    cdef void exchange(
        self, Py_ssize_t position, Py_ssize_t entering, double step, bint to_span, int also
    ) noexcept nogil
    cdef void measure_edges(self) noexcept nogil
    cdef void update_edges(self, Py_ssize_t leaving, double entry, double norm) noexcept nogil
