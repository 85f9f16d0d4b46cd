from libc.stdint cimport uint64_t


# What a solution is judged by. It is feasible without excess and gaps.
cdef struct Score:
    double merit
    double guidance  # Steers between solutions of like merit, and is no part of the objective.
    double excess  # Over the limits that may be broken at a price.
    Py_ssize_t gaps  # Required things that are missing.


# A blind change is mostly bad, and so does not steer the temperature. A forced one is always kept.
cdef enum Change:
    BLIND, USUAL, FORCED


cdef class Moves:
    cdef uint64_t state
    cdef readonly double work
    cdef public double excess_price
    cdef double gap_price

    cdef int propose(self, Score* score) except -1 nogil
    cdef void keep(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void keep_as_best(self) noexcept nogil


cdef inline double uniform(Moves moves) noexcept nogil:
    """Above 0 and below 1."""
    moves.state = moves.state * 6364136223846793005ULL + 1442695040888963407ULL
    return ((moves.state >> 12) + 0.5) / 4503599627370496.0


cdef inline Py_ssize_t below(Moves moves, double limit) noexcept nogil:
    return <Py_ssize_t>(uniform(moves) * limit)
