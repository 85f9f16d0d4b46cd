from libc.stdint cimport int32_t, uint8_t

from bpframe.masters.generation._limits cimport Limits
from bpframe.masters.generation._pool cimport Pool


cdef class ProgramColumns:
    cdef readonly object solver, units
    cdef readonly Py_ssize_t count, generated
    cdef public bint is_stale
    cdef Pool pool
    cdef Limits limits
    cdef int32_t[::1] codes
    cdef double[::1] costs
    cdef uint8_t[::1] is_open
    cdef Py_ssize_t offset
    cdef const double[::1] place_units, centre, above, below, margins
    cdef int32_t[::1] rows_at
    cdef double cost_weight, cost_unit, margin, far

    cdef append(self, const int32_t* codes, Py_ssize_t count, const double[:, ::1] priced)
    cdef double cost_of(self, int32_t code) noexcept
    cdef bint may_use(self, int32_t code) noexcept
