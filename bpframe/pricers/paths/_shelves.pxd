cimport cython

from bpframe.pricers.paths._counters cimport Counters
from bpframe.pricers.paths._label cimport Label, Vertex, step_at
from bpframe.pricers.paths._tallies cimport Tallies
from bpframe.pricers.shared._buffer cimport Buffer


@cython.final
cdef class Shelves:
    cdef Counters counters
    cdef Tallies tallies
    cdef bint backward
    cdef Py_ssize_t steps, item_words, words, tracked, tracked_tallies, stride
    cdef Py_ssize_t count, state_count  # of labels, and of states or 0
    cdef double origin, scale, work
    cdef Py_ssize_t* starts
    cdef double* least  # of a shelf and those of earlier steps
    cdef Buffer labels, space

    cdef int fill(
        self, const Vertex* vertices, Py_ssize_t vertex_count, Py_ssize_t label_count
    ) except -1 nogil
    cdef int fill_by_state(
        self, const Vertex* groups, Py_ssize_t state_count, Py_ssize_t vertex_count,
        Py_ssize_t label_count,
    ) except -1 nogil
    cdef const Label* scan(
        self, const Label* label, Py_ssize_t shelf, double* total, bint any_will_do
    ) noexcept nogil
    cdef const Label* partner(
        self, const Label* label, Py_ssize_t vertex, double* total, bint any_will_do
    ) noexcept nogil


cdef inline Py_ssize_t shelf_of(Shelves shelves, Py_ssize_t vertex, double level) noexcept nogil:
    return vertex * shelves.steps + step_at(
        level, shelves.origin, shelves.scale, shelves.steps, shelves.backward
    )


cdef inline double cheapest_partner(
    Shelves shelves, Py_ssize_t vertex, double level
) noexcept nogil:
    """A bound on the cost of the labels that fit a main level of the other side."""
    return shelves.least[shelf_of(shelves, vertex, -level)]
