from libc.stdint cimport int64_t, uint8_t

from bpframe.heuristics.local_search._site_rules cimport SiteRules
from bpframe.heuristics.local_search._tabu cimport TabuSearch


cdef enum:
    MOST_TOGGLES = 4


cdef class SiteState(TabuSearch):
    cdef readonly SiteRules rules
    cdef const double[::1] fixed_costs
    cdef const int64_t[::1] own_items
    cdef const int64_t[:, ::1] neighbours
    cdef double[::1] site_values
    cdef double relaxed_cost, site_temperature
    cdef uint8_t[::1] best_open
    cdef Py_ssize_t toggles[MOST_TOGGLES]  # the proposal: sites that are to change state
    cdef Py_ssize_t toggle_count

    cdef void value_sites(self, const double[::1] duals) noexcept nogil
    cdef void set_open(self, Py_ssize_t site, bint is_open) noexcept nogil
    cdef void pin(self, Py_ssize_t site, int64_t until) noexcept nogil
    cdef void evict(self, Py_ssize_t site) noexcept nogil
    cdef void toggle_rules(self) noexcept nogil
    cdef void follow_rules(self) noexcept nogil
    cdef void exchange(self) noexcept nogil
