cimport cython

from bpframe.masters.solvers.dense._basis cimport DenseBasis
from bpframe.masters.ascent._function cimport DualFunction


@cython.final
cdef class SideRows:
    cdef DualFunction function
    cdef DenseBasis basis
    cdef list keys  # of the rows in use
    cdef double[::1] unit_vector

    cdef double limit_of(self, Py_ssize_t key) noexcept
    cdef bint add(self, Py_ssize_t key) except -1
    cdef bint add_violated(self, const double* uses) except -1
    cdef void cap_dual(
        self, Py_ssize_t row, const double* best, double usual, double width
    ) noexcept
    cdef void blend(self, const double* best, double smoothing, double* point) noexcept
