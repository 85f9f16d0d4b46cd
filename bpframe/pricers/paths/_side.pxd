from libc.stdint cimport int32_t, int64_t, uint64_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.paths._bars cimport Bars
from bpframe.pricers.paths._choice cimport ArcChoice
from bpframe.pricers.paths._counters cimport Counters
from bpframe.pricers.paths._label cimport Arc, Label, Vertex, Window, step_at
from bpframe.pricers.paths._shelves cimport Shelves
from bpframe.pricers.paths._tallies cimport Tallies
from bpframe.pricers.shared._buffer cimport Buffer, grow


cdef struct Extension:
    double cost  # without the penalties of cuts on the arc
    int32_t parent, arc


cdef struct Bucket:
    Buffer waiting
    int32_t count, kept
    double least


cdef class Side:
    cdef object direction
    cdef Counters counters
    cdef Tallies tallies
    cdef Shelves shelves
    cdef ArcChoice choice
    cdef Bars bars
    cdef Deadline deadline
    cdef bint backward, greedy, truncated, stopped, has_state, has_bars
    cdef Py_ssize_t vertex_count, root, goal, steps, next_step
    cdef Py_ssize_t item_words, state_word, words, resources, stride
    cdef Py_ssize_t tracked, compared, tracked_tallies, compared_tallies
    cdef int64_t keep
    cdef Py_ssize_t most_arcs
    cdef Py_ssize_t limit, label_count, waiting_count, reachable_stride
    cdef double origin, scale, threshold, work, budget
    cdef double second_span[2]
    cdef const int32_t* starts
    cdef const int32_t* order
    cdef const Window* windows
    cdef const uint64_t* memory
    cdef const uint64_t* reachable
    cdef uint64_t* wanted
    cdef Arc* arcs
    cdef Bucket* buckets
    cdef Vertex* vertices
    cdef Buffer arc_space, bucket_space, vertex_space, wanted_space, labels, candidates, heap

    cdef int load(self, layout, const double[::1] costs) except -1
    cdef int begin(self) except -1 nogil
    cdef bint extend(self, const Label* parent, Py_ssize_t arc, Label* child) noexcept nogil
    cdef int settle(self, Py_ssize_t vertex, Bucket* bucket, Shelves opposite) except -1 nogil
    cdef bint is_exhausted(self) except -1 nogil
    cdef int shelve(self) except -1 nogil

    cdef void find_rests(self) noexcept nogil
    cdef Label* make_root(self) except NULL nogil
    cdef int advance(self, Shelves opposite) except -1 nogil
    cdef int shortlist(self, Bucket* bucket) except -1 nogil
    cdef int store(self, Py_ssize_t vertex, Py_ssize_t first) except -1 nogil
    cdef void lower_bars(self, const Label* label, Py_ssize_t vertex) noexcept nogil
    cdef int spread(self, Py_ssize_t vertex, Py_ssize_t number) except -1 nogil


cdef inline Py_ssize_t step_of(Side side, double level) noexcept nogil:
    return step_at(level, side.origin, side.scale, side.steps, side.backward)


cdef inline int enqueue(Bucket* bucket, Extension extension) except -1 nogil:
    bucket.least = min(bucket.least, extension.cost)
    grow(&bucket.waiting, (bucket.count + 1) * sizeof(Extension))
    (<Extension*>bucket.waiting.memory)[bucket.count] = extension
    bucket.count += 1
    return 0
