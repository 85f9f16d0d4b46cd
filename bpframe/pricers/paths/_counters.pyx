"""The counters that rank-1 cuts with limited memory add to a label (Pecin et al., 2017).

A cut with denominator d has a field of d - 1 bits, of which as many are set as its counter says:
from the bottom in a forward label, and from the top in a backward one. One counter then exceeds
another where `first & ~second` has a bit, and two halves of a path overflow where
`forward & backward` has one.
"""

cimport cython
from libc.stdint cimport uint8_t

import numpy as np

#: The number of bits in each field.
cdef uint8_t[128] COUNTS = [bin(field).count("1") for field in range(128)]


@cython.final
cdef class Counters:
    """The cuts of one request, each with a positive penalty, the dearest first.

    Arc a covers `rows[row_starts[a] : row_starts[a + 1]]`.
    """

    def __init__(
        self, list cuts, const double[::1] penalties, const int32_t[::1] row_starts,
        const int32_t[::1] rows, Py_ssize_t row_count,
    ):
        cdef Py_ssize_t arc_count = row_starts.shape[0] - 1, index, bit = 0, width, word, at, row
        cdef const uint8_t[::1] memory
        cdef int32_t[::1] places = np.zeros(len(cuts), np.int32)
        cdef int32_t[::1] starts = np.zeros(row_count + 2, np.int32)
        cdef uint64_t field, byte
        self.arrays = [row_starts, rows, starts]
        for index, cut in enumerate(cuts):
            width = cut.denominator - 1
            if bit % 64 + width > 64:
                bit += 64 - bit % 64
            places[index] = <int32_t>bit
            bit += width
            for row in cut.rows:
                starts[row + 2] += 1
        self.words = (bit + 63) // 64
        if not self.words:
            return
        for row in range(row_count):
            starts[row + 2] += starts[row + 1]
        self.row_starts, self.rows, self.mark_starts = &row_starts[0], &rows[0], &starts[0]
        self.marks = <Mark*>self.allocate(starts[row_count + 1] * sizeof(Mark))
        self.firsts = <uint64_t*>self.allocate(8 * self.words)
        self.memory = <uint64_t*>self.allocate(8 * self.words * arc_count)
        self.penalties = <double*>self.allocate(8 * 64 * self.words)
        for index, cut in enumerate(cuts):
            width, word, bit = cut.denominator - 1, places[index] // 64, places[index] % 64
            self.firsts[word] |= 1ULL << bit
            for at in range(width):
                self.penalties[places[index] + at] = penalties[index]
            for row, numerator in zip(cut.rows, cut.numerators):
                self.marks[starts[row + 1]] = Mark(
                    penalties[index], <int32_t>word, <int32_t>bit, <int32_t>width + 1, numerator
                )
                starts[row + 1] += 1
            memory, field = cut.memory, ((1ULL << width) - 1) << bit
            for at in range(memory.shape[0]):
                byte = memory[at]
                while byte:
                    row = 8 * at + lowest_bit(byte)
                    if row < arc_count:
                        self.memory[row * self.words + word] |= field
                    byte &= byte - 1

    cdef void* allocate(self, Py_ssize_t size) except NULL:
        cdef uint64_t[::1] block = np.zeros(size // 8 + 1, np.uint64)
        self.arrays.append(block)
        return &block[0]

    cdef double cross(
        self, const uint64_t* before, uint64_t* after, Py_ssize_t arc, bint backward
    ) noexcept nogil:
        """Carry counters over an arc, and return the penalties of those that overflow."""
        cdef const uint64_t* memory = self.memory + arc * self.words
        cdef const Mark* mark
        cdef Py_ssize_t word, entry, index, row
        cdef uint64_t full, field
        cdef int count, wraps
        cdef double paid = 0
        for word in range(self.words):
            after[word] = before[word] if backward else before[word] & memory[word]
        for entry in range(self.row_starts[arc], self.row_starts[arc + 1]):
            row = self.rows[entry]
            for index in range(self.mark_starts[row], self.mark_starts[row + 1]):
                mark = self.marks + index
                full = (1ULL << (mark.denominator - 1)) - 1
                count = COUNTS[(after[mark.word] >> mark.shift) & full] + mark.numerator
                wraps = count >= mark.denominator
                paid += wraps * mark.penalty
                count -= wraps * mark.denominator
                field = full ^ (full >> count) if backward else (1ULL << count) - 1
                after[mark.word] = after[mark.word] & ~(full << mark.shift) | field << mark.shift
        if backward:
            for word in range(self.words):
                after[word] &= memory[word]
        return paid
