cimport cython
from libc.stdint cimport int32_t, uint64_t

cdef extern from *:
    """
    static inline int lowest_bit(unsigned long long word) {
    #ifdef __GNUC__
        return __builtin_ctzll(word);
    #else
        int bit = 0;
        for (int shift = 32; shift; shift /= 2)
            if (!(word << (64 - shift))) { word >>= shift; bit += shift; }
        return bit;
    #endif
    }
    """
    int lowest_bit(uint64_t word) noexcept nogil


cdef struct Mark:
    double penalty
    int32_t word, shift, denominator, numerator


@cython.final
cdef class Counters:
    cdef Py_ssize_t words
    cdef uint64_t* firsts
    cdef uint64_t* memory
    cdef double* penalties
    cdef Mark* marks
    cdef const int32_t* mark_starts
    cdef const int32_t* row_starts
    cdef const int32_t* rows
    cdef list arrays

    cdef void* allocate(self, Py_ssize_t size) except NULL
    cdef double cross(
        self, const uint64_t* before, uint64_t* after, Py_ssize_t arc, bint backward
    ) noexcept nogil


cdef inline double charge(
    const double* penalties, uint64_t bits, uint64_t firsts, double paid, double most
) noexcept nogil:
    """Add to `paid` the penalty of each cut with a bit in a word, but stop above `most`."""
    bits &= ~(bits << 1) | firsts
    while bits and paid <= most:
        paid += penalties[lowest_bit(bits)]
        bits &= bits - 1
    return paid
