from libc.stdint cimport int32_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.paths.acyclic._best_first cimport BestFirst
from bpframe.pricers.paths.acyclic._core cimport Core
from bpframe.pricers.paths.acyclic._open_graph cimport OpenGraph
from bpframe.pricers.paths.acyclic._sweeps cimport Table


cdef class BlockSweeps:
    cdef readonly OpenGraph graph
    cdef readonly tuple heeded
    cdef readonly double bound, cost
    cdef readonly bint is_exact
    cdef BestFirst search
    cdef Table table
    cdef Core core
    cdef OpenGraph searched
    cdef int32_t[::1] path
    cdef readonly Py_ssize_t length
    cdef Py_ssize_t calls, patience
    cdef double work, table_share

    cdef int solve(self, Deadline deadline) except -1
    cdef int solve_whole(self, Deadline deadline) except -1
    cdef double attempt(self, double effort, double more_work, Deadline deadline) except? -1
    cdef bint forget_oldest(self) except -1
    cdef bint heed_broken(self) except -1
    cdef object numbers(self)
    cdef double[::1] costs_through(self)
