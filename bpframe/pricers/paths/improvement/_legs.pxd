cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t


# What some arcs in a row do to a resource: a level up to `latest` becomes max(level + use, lower).
cdef struct Span:
    double use, lower, latest

# The way from a vertex to a row. A `Span` for each resource follows it in memory.
cdef struct Leg:
    int32_t tail  # Plus 1, so that zeros are an empty entry.
    int32_t row
    int32_t head  # -1 if there is no way.
    double cost

cdef struct Exit:
    int32_t row, arc

# A vertex's only arc that covers nothing. `arc` is -1 if it has none, or several.
cdef struct Skip:
    int32_t arc, head
    double cost

cdef struct Visit:
    int64_t search
    double cost
    int32_t arc, tail


@cython.final
cdef class Legs:
    cdef readonly Py_ssize_t row_count, resource_count
    cdef const int32_t[::1] heads, sources, blocks
    cdef const uint8_t[::1] is_sink
    cdef const double[::1] costs
    cdef const double[:, :, ::1] windows
    cdef int32_t[::1] starts, queue
    cdef int32_t[::1] depths
    cdef int32_t[:, ::1] shallowest, earliest, latest
    cdef Exit* exits
    cdef Skip* skips
    cdef Visit* visits
    cdef char* cache
    cdef Py_ssize_t leg_size, stride, mask
    cdef int64_t searches
    cdef double work, step_work

    cdef void sort_exits(self, const int32_t[::1] tails, const int32_t[::1] rows)
    cdef void measure_depths(self, const int32_t[::1] order)
    cdef int32_t first_exit(self, int32_t vertex, int32_t row) noexcept nogil
    cdef Py_ssize_t search(self, int32_t vertex, int32_t row) noexcept nogil
    cdef void find_skips(self)
    cdef inline Py_ssize_t depths_before(self, int32_t vertex, int32_t row) noexcept nogil
    cdef inline void extend(self, Leg* leg, int32_t arc, double cost) noexcept nogil
    cdef void fill(self, Leg* leg, int32_t vertex, int32_t row) noexcept nogil


cdef inline const Leg* leg_to(Legs legs, int32_t vertex, int32_t row) noexcept nogil:
    """Valid until the next call. The row `row_count` stands for the sink."""
    cdef Leg* leg = <Leg*>(legs.cache + ((row * legs.stride + vertex) & legs.mask) * legs.leg_size)
    if leg.tail != vertex + 1 or leg.row != row:
        legs.fill(leg, vertex, row)
    return leg


cdef inline const Span* spans_of(const Leg* leg) noexcept nogil:
    return <const Span*>(leg + 1)


cdef inline Span joined(Span first, Span second) noexcept nogil:
    """One after the other. It is for the caller to test that `first.lower <= second.latest`."""
    return Span(
        first.use + second.use,
        max(first.lower + second.use, second.lower),
        min(first.latest, second.latest - first.use),
    )
