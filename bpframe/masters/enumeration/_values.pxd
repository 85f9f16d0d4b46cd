# The values of a block's entries at given multipliers: the inner loop of the list search.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

from bpframe.masters.enumeration._masks cimport Entry, Shelf, lowest_bit

cdef enum:
    # From so many entries on, sums over 4 and then 8 bits are tabulated. A loop over each entry's
    # own bits ends where the processor cannot foresee it.
    NIBBLES_FROM = 10
    BYTES_FROM = 150


cdef inline Py_ssize_t evaluate_shelf(
    Shelf* shelf, const double* point, const int32_t* rows, double limit, double* least
) noexcept nogil:
    """Drop the entries whose old value is above `limit`. Returns the best of the others."""
    cdef double sums[8 * 256]
    if shelf.count < NIBBLES_FROM:
        return renew(shelf, point, rows, 0, 0, limit, least)
    if shelf.count < BYTES_FROM:
        return renew(shelf, sums, rows, 4, tabulate(shelf.some, point, rows, 4, sums), limit, least)
    return renew(shelf, sums, rows, 8, tabulate(shelf.some, point, rows, 8, sums), limit, least)


cdef inline int tabulate(
    uint64_t some, const double* point, const int32_t* rows, int width, double* sums
) noexcept nogil:
    """The sum of the multipliers for each pattern of each group of bits; the number of groups."""
    cdef int bit, pattern, groups = 0
    cdef double multiplier
    while some:
        sums[0] = 0
        for bit in range(width):
            multiplier = point[rows[groups * width + bit]]
            for pattern in range(1 << bit):
                sums[(1 << bit) + pattern] = sums[pattern] + multiplier
        some, sums, groups = some >> width, sums + (1 << width), groups + 1
    return groups


cdef inline Py_ssize_t renew(
    Shelf* shelf, const double* numbers, const int32_t* rows, int width, int groups, double limit,
    double* least,
) noexcept nogil:
    """`numbers` holds the tables or, for a width of 0, the multipliers."""
    cdef Py_ssize_t index, count = 0, chosen = 0
    cdef Entry* entries = shelf.entries
    cdef double value, best = INFINITY
    cdef uint64_t bits
    cdef int group
    for index in range(shelf.count):
        if entries[index].value > limit:
            continue
        value, bits = entries[index].cost, entries[index].rows
        for group in range(groups):
            value -= numbers[(group << width) + (bits & ((1 << width) - 1))]
            bits >>= width
        while bits and not width:
            value, bits = value - numbers[rows[lowest_bit(bits)]], bits & (bits - 1)
        entries[count] = entries[index]
        entries[count].value = value
        chosen, best, count = count if value < best else chosen, min(best, value), count + 1
    shelf.count, least[0] = count, best
    return chosen
