# Sets of small numbers as arrays of bits.

from libc.stdint cimport uint64_t

from bpframe.pricers.shared._rows cimport highest_bit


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


cdef inline Py_ssize_t count_bits(uint64_t bits) noexcept nogil:
    cdef Py_ssize_t count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count
