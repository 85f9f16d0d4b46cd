cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t

from bpframe.heuristics.local_search._annealing cimport Score
from bpframe.pricers.paths.improvement._legs cimport Leg, Legs, Span, spans_of

# The last axis of `final_costs`.
cdef enum:
    RESOURCE, THRESHOLD, RATE


# A row in a path. Stop `row_count + p` is the start of path p.
cdef struct Stop:
    int32_t before, after, path  # The path is -1 for a row that is left out.
    int32_t vertex
    double cost  # Of the arcs up to here.

cdef struct Path:
    int32_t block  # -1 if it is not in use.
    int32_t size, last
    bint is_unfinished  # No leg leads from its last stop to the sink.
    double arc_cost, charge
    double merit, guidance, excess

# What a resource's final level means. `excess` counts in `weight`s for each unit beyond a limit.
cdef struct Limit:
    double least, most, weight
    double linear, square  # The guidance for the level and for its square.

cdef struct Prices:
    double excess, gap


@cython.final
cdef class Paths:
    cdef Legs legs
    cdef object judge
    cdef bint is_judged
    cdef Py_ssize_t row_count, resource_count, block_count, most_paths, side_count, size
    cdef Py_ssize_t steps, blink
    cdef Prices prices
    cdef const double[::1] penalties
    cdef const int32_t[:, ::1] block_limits
    cdef const double[:, :, ::1] limits, sizes, final_costs, side_weights
    cdef const double[:, ::1] side_limits
    cdef double[::1] trial
    cdef int32_t[::1] waiting
    cdef Py_ssize_t waiting_count
    # One block of memory holds the solution, so that it is saved by a single copy.
    cdef uint8_t[::1] memory
    cdef Stop* stops
    cdef Path* paths
    cdef Span* ahead
    cdef double* levels
    cdef double* final_levels
    cdef double* side_totals
    cdef int32_t* block_uses
    cdef int32_t* path_count
    cdef int32_t* path_end

    cdef int32_t open(self, int32_t block) noexcept nogil
    cdef bint may_open(self, int32_t block) noexcept nogil
    cdef void close_if_idle(self, int32_t number) noexcept nogil
    cdef void link(self, int32_t row, int32_t after) noexcept nogil
    cdef void unlink(self, int32_t row) noexcept nogil
    cdef void wait(self, int32_t row) noexcept nogil
    cdef void add_to_sides(self, int32_t block, Py_ssize_t row, double times) noexcept nogil
    cdef double side_excess(self, int32_t block, Py_ssize_t row, bint opens) noexcept nogil
    cdef int refresh(self, int32_t number) except -1 nogil
    cdef double charge(self, int32_t number, int32_t row, int32_t after) except -1 nogil
    cdef double take_work(self) noexcept nogil
    cdef void score(self, Score* score) noexcept nogil


cdef inline void appraise(
    Paths paths, Path* path, const double* levels, Py_ssize_t count
) noexcept nogil:
    """Work out a path's merit, guidance and excess from its arcs' cost and final levels."""
    cdef const Limit* limit
    cdef Py_ssize_t each
    cdef double level
    path.merit, path.guidance, path.excess = path.arc_cost, 0, 0
    for each in range(count):
        limit, level = <const Limit*>&paths.limits[path.block, each, 0], levels[each]
        if level > -INFINITY:
            path.excess += limit.weight * max(level - limit.most, limit.least - level, 0)
            level = min(level, limit.most)
            path.guidance += level * (limit.linear + level * limit.square)
    for each in range(paths.final_costs.shape[1]):
        level = levels[<Py_ssize_t>paths.final_costs[path.block, each, RESOURCE]]
        level = max(level - paths.final_costs[path.block, each, THRESHOLD], 0)
        path.merit += paths.final_costs[path.block, each, RATE] * level


cdef inline bint follow(
    const Leg* leg, const double* before, double* after, Py_ssize_t count
) noexcept nogil:
    """Whether a leg can be taken at some levels, and if so the levels after it."""
    return leg.head >= 0 and passes(spans_of(leg), before, after, count)


cdef inline bint passes(
    const Span* spans, const double* before, double* after, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t each
    for each in range(count):
        if before[each] > spans[each].latest:
            return False
    for each in range(count):
        after[each] = max(before[each] + spans[each].use, spans[each].lower)
    return True
