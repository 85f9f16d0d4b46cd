"""The data of an LP, in arrays that grow in place. Its methods are those of `LpSolver`."""

from libc.stdint cimport int32_t, uint8_t

import numpy as np

from bpframe.model._sparse import grown


cdef class DenseMatrix:
    """Holds each row's two sides, and each column's cost, two bounds and entries."""

    def __init__(self):
        self.sides, self.columns = np.zeros((0, 2)), np.zeros((0, 3))
        self.starts, self.rows = np.zeros(1, np.int32), np.zeros(0, np.int32)
        self.values = np.zeros(0)

    def add_rows(self, const double[:] lower not None, const double[:] upper not None, lines):
        cdef const int32_t[::1] starts = lines[0], owners = lines[1]
        cdef const double[::1] values = lines[2]
        cdef Py_ssize_t row, column, entry, shift = owners.shape[0], count = lower.shape[0]
        check_lines(starts, owners, values, count, self.column_count)
        check_length(upper.shape[0], count)
        self.reserve(count, 0, shift)
        cdef int32_t[::1] ends = np.zeros(self.column_count, np.int32)
        for entry in range(shift):
            ends[owners[entry]] += 1
        # From the last column back, each moves up by the new entries of those before it.
        for column in reversed(range(self.column_count if shift else 0)):
            row = self.starts[column + 1]
            self.starts[column + 1] += shift
            shift -= ends[column]
            ends[column] = row + shift
            for entry in reversed(range(self.starts[column], row)):
                self.rows[entry + shift] = self.rows[entry]
                self.values[entry + shift] = self.values[entry]
        for row in range(count):
            self.sides[self.row_count, 0], self.sides[self.row_count, 1] = lower[row], upper[row]
            for entry in range(starts[row], starts[row + 1]):
                column = owners[entry]
                self.rows[ends[column]], self.values[ends[column]] = self.row_count, values[entry]
                ends[column] += 1
            self.row_count += 1

    def add_columns(
        self, const double[:] costs not None, const double[:] lower not None,
        const double[:] upper not None, lines,
    ):
        cdef const int32_t[::1] starts = lines[0], rows = lines[1]
        cdef const double[::1] values = lines[2]
        cdef Py_ssize_t index, at, count = costs.shape[0], first = self.starts[self.column_count]
        check_lines(starts, rows, values, count, self.row_count)
        check_length(min(lower.shape[0], upper.shape[0]), count)
        self.reserve(0, count, rows.shape[0])
        for index in range(rows.shape[0]):
            self.rows[first + index], self.values[first + index] = rows[index], values[index]
        for index in range(count):
            at = self.column_count + index
            self.columns[at, 0], self.starts[at + 1] = costs[index], first + starts[index + 1]
            self.columns[at, 1], self.columns[at, 2] = lower[index], upper[index]
        self.column_count += count

    def delete_rows(self, indices):
        cdef const uint8_t[::1] stays = marks(indices, self.row_count)
        cdef int32_t[::1] moved = np.empty(self.row_count, np.int32)
        cdef Py_ssize_t row, column, entry = 0, kept = 0
        self.keep(stays, None)
        for row in range(self.row_count):
            moved[row] = kept
            self.sides[kept, 0], self.sides[kept, 1] = self.sides[row, 0], self.sides[row, 1]
            kept += stays[row]
        self.row_count, kept = kept, 0
        for column in range(self.column_count):
            while entry < self.starts[column + 1]:
                row = self.rows[entry]
                self.rows[kept], self.values[kept] = moved[row], self.values[entry]
                kept += stays[row]
                entry += 1
            self.starts[column + 1] = kept

    def delete_columns(self, indices):
        cdef const uint8_t[::1] stays = marks(indices, self.column_count)
        cdef Py_ssize_t column, entry, first, end = 0, at = 0, kept = 0
        self.keep(None, stays)
        for column in range(self.column_count):
            first, end = end, self.starts[column + 1]
            if stays[column]:
                for entry in range(first, end):
                    self.rows[at], self.values[at] = self.rows[entry], self.values[entry]
                    at += 1
                for entry in range(3):
                    self.columns[kept, entry] = self.columns[column, entry]
                kept += 1
                self.starts[kept] = at
        self.column_count = kept

    def set_row_limits(self, indices, lower, upper):
        put(self.sides, self.row_count, 0, indices, lower)
        put(self.sides, self.row_count, 1, indices, upper)

    def set_bounds(self, indices, lower, upper):
        put(self.columns, self.column_count, 1, indices, lower)
        put(self.columns, self.column_count, 2, indices, upper)

    def set_costs(self, indices, costs):
        put(self.columns, self.column_count, 0, indices, costs)

    cdef keep(self, const uint8_t[::1] rows, const uint8_t[::1] columns):
        """Called before the rows or the columns that are not marked are deleted."""

    cdef reserve(self, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t entries):
        """Make room for so many more."""
        rows += self.row_count
        columns += self.column_count
        entries += self.starts[self.column_count]
        if rows > self.sides.shape[0]:
            self.sides = grown(self.sides, rows)
        if columns > self.columns.shape[0]:
            self.columns = grown(self.columns, columns)
            self.starts = grown(self.starts, columns + 1)
        if entries > self.rows.shape[0]:
            self.rows, self.values = grown(self.rows, entries), grown(self.values, entries)


cdef marks(indices, Py_ssize_t count):
    stays = np.ones(count, np.uint8)
    stays[indices] = 0
    return stays


cdef put(
    double[:, ::1] table, Py_ssize_t count, Py_ssize_t field, const int32_t[:] indices,
    const double[:] values,
):
    cdef Py_ssize_t index
    check_length(values.shape[0], indices.shape[0])
    for index in range(indices.shape[0]):
        if not 0 <= indices[index] < count:
            raise IndexError(f"there is no line {indices[index]} among {count}")
        table[indices[index], field] = values[index]


cdef check_length(Py_ssize_t length, Py_ssize_t count):
    if length != count:
        raise ValueError(f"expected {count} numbers, got {length}")


cdef check_lines(
    const int32_t[::1] starts, const int32_t[::1] indices, const double[::1] values,
    Py_ssize_t count, Py_ssize_t limit,
):
    cdef Py_ssize_t index
    check_length(starts.shape[0], count + 1)
    cdef bint is_sound = starts[0] == 0 and starts[count] == indices.shape[0] == values.shape[0]
    for index in range(count):
        is_sound &= starts[index] <= starts[index + 1]
    for index in range(indices.shape[0]):
        is_sound &= 0 <= indices[index] < limit
    if not is_sound:
        raise ValueError("the entries do not fit the LP")
