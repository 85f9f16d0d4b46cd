cimport cython
from libc.stdint cimport uint64_t

from bpframe.pricers.shared._rows cimport highest_bit


@cython.final
cdef class ConflictGraph:
    cdef Py_ssize_t count, words
    cdef double work
    cdef const double* profits
    cdef uint64_t[:, ::1] neighbours, common
    cdef double[::1] shares

    cdef double take_dominant(self, uint64_t* free, uint64_t* taken) noexcept nogil
    cdef void cover(self, const uint64_t* free, double budget, uint64_t* left) noexcept nogil
    cdef Py_ssize_t _join(self, Py_ssize_t item, Py_ssize_t cliques) noexcept nogil


cdef inline bint has(const uint64_t* members, Py_ssize_t item) noexcept nogil:
    return members[item >> 6] >> (item & 63) & 1


cdef inline void flip(uint64_t* members, Py_ssize_t item) noexcept nogil:
    members[item >> 6] ^= <uint64_t>1 << (item & 63)


cdef inline Py_ssize_t next_member(
    const uint64_t* members, Py_ssize_t words, Py_ssize_t start
) noexcept nogil:
    """The least member from `start` on, or -1."""
    cdef Py_ssize_t word = start >> 6
    cdef uint64_t bits = members[word] >> (start & 63) << (start & 63) if word < words else 0
    while not bits:
        word += 1
        if word >= words:
            return -1
        bits = members[word]
    return 64 * word + highest_bit(bits & (~bits + 1))
