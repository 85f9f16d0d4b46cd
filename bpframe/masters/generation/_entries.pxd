# Hashing and tidying the entries of a column.

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy, memmove


cdef inline uint64_t bits(double value) noexcept:
    cdef uint64_t result
    memcpy(&result, &value, sizeof(result))
    return result


cdef inline uint64_t mixed(uint64_t digest, uint64_t word) noexcept:
    digest = (digest ^ word) * 0x9E3779B97F4A7C15ULL
    return digest ^ (digest >> 29)


cdef inline Py_ssize_t copy_sorted(
    const int32_t* rows, const double* values, Py_ssize_t size, int32_t* to_rows, double* to_values
) noexcept:
    """Copy entries in the order of their rows, without repeats or zeros; return how many."""
    cdef Py_ssize_t entry, at, count = 0, kept = 0
    cdef int32_t row
    cdef double value
    for entry in range(size):
        row, value, at = rows[entry], values[entry], count
        while at and to_rows[at - 1] > row:
            at -= 1
        if at and to_rows[at - 1] == row:
            to_values[at - 1] += value
            continue
        if at < count:
            memmove(to_rows + at + 1, to_rows + at, (count - at) * sizeof(int32_t))
            memmove(to_values + at + 1, to_values + at, (count - at) * sizeof(double))
        to_rows[at], to_values[at] = row, value
        count += 1
    for entry in range(count):
        to_rows[kept], to_values[kept] = to_rows[entry], to_values[entry]
        kept += to_values[entry] != 0
    return kept
