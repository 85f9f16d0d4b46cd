from libc.stdint cimport int32_t, uint8_t, uint64_t

from bpframe.pricers.shared._buffer cimport Buffer


cdef enum:
    NO_ROW = -1


cdef struct Arc:
    double cost
    int32_t head
    int32_t cover  # its line of the graph's covers
    int32_t place  # among all arcs of the `Dag`
    int32_t guard  # the row that the next arc with a guard must not have, or NO_ROW


# The open arcs of a vertex are those from `first` up to `last`.
cdef struct Fan:
    int32_t vertex, first, last


cdef struct Prices:
    const double* earnings  # by line of the covers
    const double* charges  # by place, or NULL
    double cost_weight


cdef inline double profit_of(const Prices* prices, const Arc* arc) noexcept nogil:
    cdef double profit = prices.earnings[arc.cover] - prices.cost_weight * arc.cost
    return profit if prices.charges == NULL else profit - prices.charges[arc.place]


cdef class OpenGraph:
    cdef readonly object dag
    cdef readonly bint is_guarded
    cdef readonly Py_ssize_t arc_count
    cdef Py_ssize_t vertex_count, fan_count, row_count, words
    cdef Py_ssize_t version  # changes with the open arcs
    cdef Arc* arcs
    cdef Fan* fans
    cdef Prices prices
    cdef Buffer arc_memory, fan_memory
    cdef int32_t[::1] fan_of
    cdef const int32_t[::1] numbers, starts, heads, cover_of, cover_starts, cover_rows
    cdef const double[::1] costs, cover_values, charges
    cdef const int32_t[::1] guards
    cdef double[::1] earnings

    cdef int set_duals(self, const double* duals, double cost_weight) except -1 nogil
    cdef bint copy_within(
        self, OpenGraph whole, const double[::1] costs, double threshold, double largest_share
    ) except -1
    cdef int make_room(self, Py_ssize_t count) except -1
    cdef Arc* append(self, Py_ssize_t tail) noexcept nogil
    cdef void keep_connected(self, uint8_t* marks) noexcept nogil
    cdef void add_rows(self, uint64_t* rows, const Arc* arc) noexcept nogil
    cdef uint64_t[:, ::1] rows_ahead(self)
    cdef close_detours(self, const uint8_t[::1] owned)
