# Loops over rows of a dynamic program. A module calls choose_instruction_set() on import.

from libc.stdint cimport uint8_t, uint64_t


cdef extern from "bpframe/pricers/shared/_rows.h" nogil:
    void choose_instruction_set()

    # row[c] = max(row[c], row[c - weight] + profit) on the blocks of 8 cells first..last,
    # with one bit in `taken` for each cell that improved.
    void add_item(
        double* row, Py_ssize_t first, Py_ssize_t last, Py_ssize_t weight, double profit,
        uint8_t* taken,
    )

    # The same, but sets `bit` in marks[c] for each cell that improved.
    void mark_item(
        double* row, Py_ssize_t first, Py_ssize_t last, Py_ssize_t weight, double profit,
        uint64_t* marks, uint64_t bit,
    )

    # The position of the highest set bit of a word that is not 0.
    int highest_bit(uint64_t word)

    # out[i] = max(keep[i], take[i] + profit), upward: `take` may lie ahead within `out`.
    void merge_rows(
        double* out, const double* keep, const double* take, double profit, Py_ssize_t length
    )

    # out += factor * other, and left @ right, on `length` rounded up to a multiple of 8.
    void add_multiple(double* out, const double* other, double factor, Py_ssize_t length)
    double dot(const double* left, const double* right, Py_ssize_t length)

    # The largest left[i] + right[i].
    double best_sum(const double* left, const double* right, Py_ssize_t length)

    # Total profit and weight of the items with profit > rate * weight, in blocks of 8.
    void sum_above(
        const double* profits, const double* weights, Py_ssize_t blocks, double rate,
        double* totals,
    )


cdef inline void fill_row(double* row, Py_ssize_t length, double value) noexcept nogil:
    cdef Py_ssize_t cell
    for cell in range(length):
        row[cell] = value
