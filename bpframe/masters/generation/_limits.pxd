cdef class Limits:
    cdef readonly Py_ssize_t row_count, block_count, size
    cdef const double[::1] least, most, used
    cdef const double[:, ::1] weights
    cdef const Py_ssize_t[::1] sums_at, priced_at

    cdef void price_blocks(self, const double* duals, double* prices, bint absolute) noexcept
    cdef int check(self, const double[::1] duals) except -1


cdef inline double side(Limits limits, Py_ssize_t place, double dual) noexcept:
    """The side that a dual prices."""
    return limits.least[place] if dual > 0 else limits.most[place] if dual < 0 else 0.0
