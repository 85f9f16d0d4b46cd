from libc.stdint cimport int32_t

from bpframe.pricers.paths.acyclic._open_graph cimport NO_ROW, Arc, OpenGraph
from bpframe.pricers.shared._buffer cimport Buffer


# For each cell the best profit. In a guarded graph, also the guard that comes first on that way,
# and the best profit with another.
cdef struct Cells:
    double* best
    double* second
    int32_t* guard


cdef inline double profit_after(
    const Cells* cells, Py_ssize_t cell, int32_t guard
) noexcept nogil:
    """The best profit of a cell that may stand next to an arc with this guard."""
    if guard != NO_ROW and cells.guard[cell] == guard:
        return cells.second[cell]
    return cells.best[cell]


cdef class Table:
    cdef const int32_t[::1] strides, firsts, low, high, steps, moves, shifts, run_starts
    cdef const int32_t[:, ::1] runs
    cdef const double[::1] final_costs
    cdef Py_ssize_t outer, line, size


cdef class Sweeper:
    cdef Cells ahead, behind
    cdef Buffer ahead_memory, behind_memory
    cdef double work

    cdef int sweep_back(self, OpenGraph graph, Table table, double* best) except -1 nogil
    cdef int sweep_forth(self, OpenGraph graph, Table table, double* through) except -1 nogil
    cdef double cross(
        self, Table table, Py_ssize_t tail, const Arc* arc, double profit, int action
    ) noexcept nogil
    cdef double cross_run(
        self, Py_ssize_t tail, Py_ssize_t head, Py_ssize_t length, int32_t guard, double profit,
        int action,
    ) noexcept nogil
