cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.paths._counters cimport Counters
from bpframe.pricers.shared._buffer cimport Buffer


# In memory it is followed by the bits of the vertices that it remembers, the cuts' counters and
# the level of each resource.
cdef struct Label:
    double cost
    int32_t parent, arc


cdef struct Window:
    double use, lower, upper


cdef struct Arc:
    double cost
    Window main
    int32_t head, head_item, tail_item, number


cdef struct Extension:
    double cost  # without the penalties of cuts on the arc
    int32_t parent, arc


cdef struct Bucket:
    Buffer waiting
    int32_t count, kept
    double least


cdef struct Vertex:
    Buffer labels  # by falling cost
    Py_ssize_t count
    double rest  # no way on costs less
    double bar  # an extension that costs as much is dominated
    double next_bar  # the same, from the next step on


@cython.final
cdef class Side:
    cdef object direction
    cdef Counters counters
    cdef Deadline deadline
    cdef bint backward, greedy, truncated, stopped
    cdef Py_ssize_t vertex_count, root, goal, steps, next_step
    cdef Py_ssize_t item_words, words, resources, tracked, compared, stride
    cdef int64_t keep
    cdef Py_ssize_t limit, label_count, waiting_count
    cdef double origin, scale, threshold, work
    cdef const int32_t* starts
    cdef const int32_t* order
    cdef const Window* windows
    cdef const uint64_t* memory
    cdef Arc* arcs
    cdef Bucket* buckets
    cdef Vertex* vertices
    cdef uint64_t* reachable
    cdef Py_ssize_t* shelf_starts
    cdef double* shelf_least
    cdef Buffer arc_space, bucket_space, vertex_space, reachable_space, labels, candidates, heap
    cdef Buffer shelves, shelf_space

    cdef int load(self, direction, const double[::1] costs) except -1
    cdef void find_reachable(self) noexcept nogil
    cdef void find_rests(self) noexcept nogil
    cdef int begin(self) except -1 nogil
    cdef Py_ssize_t step_of(self, double level) noexcept nogil
    cdef bint extend(self, const Label* parent, Py_ssize_t arc, Label* child) noexcept nogil
    cdef bint is_dominated(
        self, const Label* label, const char* others, Py_ssize_t count, Py_ssize_t stride
    ) noexcept nogil
    cdef int advance(self, Side opposite) except -1 nogil
    cdef int settle(self, Py_ssize_t vertex, Bucket* bucket, Side opposite) except -1 nogil
    cdef int shortlist(self, Bucket* bucket) except -1 nogil
    cdef int store(self, Py_ssize_t vertex, Py_ssize_t first) except -1 nogil
    cdef double worst_cost(self, const Label* label) noexcept nogil
    cdef int spread(self, Py_ssize_t vertex, Py_ssize_t number) except -1 nogil
    cdef int shelve(self) except -1 nogil
    cdef double cheapest(self, Py_ssize_t vertex, double level) noexcept nogil
    cdef const Label* partner(
        self, const Label* label, Py_ssize_t vertex, double* total, bint any_will_do
    ) noexcept nogil


cdef inline uint64_t* bits_of(const Label* label) noexcept nogil:
    return <uint64_t*>(label + 1)


cdef inline double* levels_of(const Label* label, Py_ssize_t words) noexcept nogil:
    return <double*>(label + 1) + words


cdef inline Label* label_at(const char* labels, Py_ssize_t index, Py_ssize_t stride) noexcept nogil:
    return <Label*>(labels + index * stride)


cdef inline bint has_bit(const uint64_t* bits, Py_ssize_t bit) noexcept nogil:
    return bit >= 0 and (bits[bit >> 6] >> (bit & 63)) & 1
