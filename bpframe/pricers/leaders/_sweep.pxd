cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from bpframe.pricers.shared._buffer cimport Buffer


# A family of nested knapsacks: leader k fills rooms[k] with the items after it.
cdef struct Leaders:
    Py_ssize_t count
    const double* profits
    const int64_t* weights
    const int64_t* rooms  # negative for an item that may not lead


@cython.final
cdef class LeaderSweep:
    cdef double work  # accumulated
    cdef Buffer row_memory, mark_memory
    cdef Leaders leaders
    cdef uint64_t* marks  # for each 64 steps and each cell, the steps that improved it
    cdef int64_t width, stride

    # Writes each leader's best profit from the items after it, or -inf. Memory grows with
    # count * sweep_width(leaders), which the caller keeps within reason.
    cdef int sweep(self, const Leaders* leaders, double* values) except -1 nogil

    # Writes those items, rising, for a leader of the last sweep, whose arrays must still
    # exist. Returns their number.
    cdef Py_ssize_t followers(self, Py_ssize_t leader, int32_t* found) noexcept nogil


cdef inline int64_t sweep_width(const Leaders* leaders) noexcept nogil:
    """The last cell that a sweep needs."""
    cdef int64_t room = 0, total = 0
    cdef Py_ssize_t item
    for item in range(leaders.count):
        room = max(room, leaders.rooms[item])
        total += leaders.weights[item] * (leaders.profits[item] > 0.0)
    return min(room, total)
