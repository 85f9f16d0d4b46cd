cimport cython
from libc.stdint cimport int32_t, uint64_t

from bpframe.pricers.paths._label cimport Arc
from bpframe.pricers.shared._buffer cimport Buffer


cdef struct Move:
    double latest  # the greatest main level after it from which the path can be finished
    int32_t arc


# In memory it is followed by the bits of its open requests.
cdef struct State:
    int32_t vertex, size
    int32_t first_move[2]  # for each side, or -1 until its moves are known
    int32_t last_move[2]


@cython.final
cdef class States:
    cdef const int32_t[::1] requests, roles, request_items, originals
    cdef const int32_t[:, ::1] pairs
    cdef const double[:, :, ::1] windows
    cdef const double[:, ::1] gaps, loads, rooms
    cdef Py_ssize_t goals[2]
    cdef bint has_gaps
    cdef double margin, work
    cdef Py_ssize_t words, stride, count, slots, move_count
    cdef Buffer records, table, moves, scratch
    cdef uint64_t* bits
    cdef int32_t* pending

    cdef int clear(self) except -1 nogil
    cdef int rehash(self, Py_ssize_t slots) except -1 nogil
    cdef int32_t* slot(self, Py_ssize_t vertex, const uint64_t* bits) noexcept nogil
    cdef Py_ssize_t find(self, Py_ssize_t vertex) noexcept nogil
    cdef Py_ssize_t add(self, Py_ssize_t vertex) except -1 nogil
    cdef bint step(self, Py_ssize_t state, Py_ssize_t head, bint backward) noexcept nogil
    cdef Py_ssize_t list_open(self) noexcept nogil
    cdef bint has_room(self, Py_ssize_t vertex) noexcept nogil
    cdef double latest(self, Py_ssize_t vertex, bint backward) noexcept nogil
    cdef double latest_via(
        self, Py_ssize_t vertex, int32_t* ends, Py_ssize_t count, bint backward
    ) noexcept nogil
    cdef double gap(self, Py_ssize_t vertex, Py_ssize_t onward, bint backward) noexcept nogil
    cdef int find_moves(
        self, Py_ssize_t state, const Arc* arcs, const int32_t* starts, bint backward
    ) except -1 nogil


cdef inline State* state_at(States states, Py_ssize_t number) noexcept nogil:
    return <State*>(states.records.memory + number * states.stride)


cdef inline uint64_t* open_bits(const State* state) noexcept nogil:
    return <uint64_t*>(state + 1)


cdef inline void flip(uint64_t* bits, Py_ssize_t bit) noexcept nogil:
    bits[bit >> 6] ^= 1ULL << (bit & 63)
