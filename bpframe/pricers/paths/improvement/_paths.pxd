cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t

from bpframe.heuristics.local_search._annealing cimport Score
from bpframe.pricers.paths.improvement._legs cimport Legs, Span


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

cdef struct Position:
    int32_t path, after
    double loss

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
    cdef double opening_loss(self, int32_t row, int32_t block) except? -1 nogil
    cdef int find_position(self, int32_t row, int32_t number, Position* best) except -1 nogil
    cdef double take_work(self) noexcept nogil
    cdef void score(self, Score* score) noexcept nogil
