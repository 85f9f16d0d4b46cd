from libc.stdint cimport int64_t

from bpframe.heuristics.local_search._chains cimport ChainSearch


cdef class TabuSearch(ChainSearch):
    cdef int64_t[:, ::1] best_places
    cdef readonly double best_cost
    cdef double cost_unit, penalty_unit, temperature
    cdef double cycle_start, cycle_end, penalty_rise
    cdef Py_ssize_t cycle, repair_rounds_left, deepest
    cdef double kick_ratio  # the work of a cycle's kicks over that of its repair
    cdef bint is_complete, was_feasible

    cdef void place(self, Py_ssize_t item, int64_t agent, int64_t level) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef void begin_cycle(self, Py_ssize_t cycle) noexcept nogil
    cdef double exact_cost(self) noexcept nogil
    cdef double penalised_cost(self) noexcept nogil
    cdef void record(self) noexcept nogil
    cdef void adapt_penalties(self, double rise, double other) noexcept nogil
    cdef void kick(self) noexcept nogil
    cdef bint accepts(self, double change, double* temperature) noexcept nogil
    cdef void perturb(self) noexcept nogil
    cdef void step(self, double work_limit) noexcept nogil
