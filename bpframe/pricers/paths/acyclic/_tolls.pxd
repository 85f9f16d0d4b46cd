from bpframe.model._deadline cimport Deadline
from bpframe.pricers.paths.acyclic._block cimport BlockSweeps


cdef class Tolls:
    cdef BlockSweeps sweeps
    cdef double[::1] tolls, moves
    cdef bint is_heavy

    cdef int solve(self, Deadline deadline) except -1
    cdef int attempt(self, Deadline deadline) except -1
    cdef int adjust(self) except -1
