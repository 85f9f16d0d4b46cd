from libc.stdint cimport int32_t, uint64_t

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static inline int bpframe_lowest_bit(unsigned long long bits) {
        unsigned long place;
        _BitScanForward64(&place, bits);
        return (int)place;
    }
    #else
    #define bpframe_lowest_bit(bits) __builtin_ctzll(bits)
    #endif
    """
    int lowest_bit "bpframe_lowest_bit"(uint64_t bits) noexcept nogil

cdef enum:
    BITS = 64


cdef struct Entry:
    uint64_t rows  # those that are still free, as bits of its block
    double cost
    double value  # the cost less the multipliers, at the last evaluation
    Py_ssize_t number  # in the list; -1 leaves the block unused


cdef struct Shelf:
    # The living columns of a block.
    Entry* entries
    Py_ssize_t count
    uint64_t some, every  # the rows that some of them cover, and that all do


cdef struct Node:
    # One allocation, which begins at `shelves`.
    Shelf* shelves
    double* multipliers
    int32_t* free_rows
    Py_ssize_t free_count


cdef class MaskedList:
    cdef readonly double work
    cdef readonly bint fits
    cdef Py_ssize_t block_count, row_count, multiplier_count
    cdef Node root
    cdef int32_t[:, ::1] rows_of_bits
    cdef int32_t[::1] holders, last_holder, owner

    cdef int allocate(self, Node* node, Py_ssize_t count) except -1 nogil
    cdef int copy(self, const Node* source, Node* target) except -1 nogil
    cdef void narrow(self, Shelf* shelf, uint64_t needed, uint64_t barred) noexcept nogil
    cdef bint propagate(self, Node* node) noexcept nogil
    cdef int find_owners(self, Node* node) noexcept nogil
