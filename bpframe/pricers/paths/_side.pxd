cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.paths._counters cimport Counters
from bpframe.pricers.paths._label cimport Label, Vertex
from bpframe.pricers.paths._shelves cimport Shelves
from bpframe.pricers.shared._buffer cimport Buffer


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


@cython.final
cdef class Side:
    cdef object direction
    cdef Counters counters
    cdef Shelves shelves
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
    cdef Buffer arc_space, bucket_space, vertex_space, reachable_space, labels, candidates, heap

    cdef int load(self, direction, const double[::1] costs) except -1
    cdef void find_reachable(self) noexcept nogil
    cdef void find_rests(self) noexcept nogil
    cdef int begin(self) except -1 nogil
    cdef Py_ssize_t step_of(self, double level) noexcept nogil
    cdef bint extend(self, const Label* parent, Py_ssize_t arc, Label* child) noexcept nogil
    cdef bint is_dominated(
        self, const Label* label, const char* others, Py_ssize_t count, Py_ssize_t stride
    ) noexcept nogil
    cdef int advance(self, Shelves opposite) except -1 nogil
    cdef int settle(self, Py_ssize_t vertex, Bucket* bucket, Shelves opposite) except -1 nogil
    cdef int shortlist(self, Bucket* bucket) except -1 nogil
    cdef int store(self, Py_ssize_t vertex, Py_ssize_t first) except -1 nogil
    cdef double worst_cost(self, const Label* label) noexcept nogil
    cdef int spread(self, Py_ssize_t vertex, Py_ssize_t number) except -1 nogil
    cdef int shelve(self) except -1 nogil
