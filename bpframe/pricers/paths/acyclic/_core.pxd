from bpframe.pricers.paths.acyclic._open_graph cimport OpenGraph


cdef class Core:
    cdef OpenGraph whole, graph
    cdef double[::1] reference, previous
    cdef double edge, margin, pace, reach, cost_weight
    cdef Py_ssize_t version, hits, rest, backoff, most_covers
    cdef bint may_repeat

    cdef double outside_bound(self) except? -1
    cdef void note_miss(self) noexcept
    cdef void retire(self) noexcept
    cdef bint is_due(self) noexcept
    cdef choose(self, const double[::1] costs, double best)
    cdef double gain_since(self, const double[::1] earnings) noexcept
