from libc.stdint cimport int64_t, uint8_t


cdef class SiteRules:
    cdef Py_ssize_t site_count
    cdef const int64_t[::1] starts, rules_of_sites, least, most, capacities
    cdef int64_t[::1] counts
    cdef readonly uint8_t[::1] is_open
    cdef int64_t broken, shortfall
    cdef double usual_capacity
    cdef readonly double work

    cdef void toggle(self, Py_ssize_t site) noexcept nogil
    cdef double violation(self) noexcept nogil
    cdef bint mend(self, const int64_t[::1] order, bint by_exchange) noexcept nogil
