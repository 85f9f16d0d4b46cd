"""The entries of columns, without a Python step for each."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int32_t

import numpy as np

from bpframe.model.errors import InputError


def sorted_entries(rows):
    """Read-only rows and coefficients, from a list of rows or a mapping to coefficients."""
    cdef dict entries = {}
    cdef Py_ssize_t index
    if type(rows) is not list and hasattr(rows, "items") and hasattr(rows, "keys"):
        for row, value in rows.items():
            if value:
                entries[row] = value
    else:
        for row in rows.tolist() if isinstance(rows, np.ndarray) else rows:
            entries[row] = entries.get(row, 0) + 1
    for row in entries:
        if not (type(row) is int or isinstance(row, np.integer) or _is_count(row)):
            raise InputError(f"a column's rows must be row indices, not {row!r}")
        if not 0 <= row < 2147483648:
            raise InputError(f"a column's rows must be row indices, not {row!r}")
    cdef list order = sorted(entries)
    cdef list values = [entries[row] for row in order]
    for index in range(len(values)):
        values[index] = <double>values[index]
        if not isfinite(values[index]):
            raise InputError(f"a column's coefficients must be finite: {entries}")
    indices, coefficients = np.array(order, np.int32), np.array(values, np.float64)
    indices.setflags(False)
    coefficients.setflags(False)
    return indices, coefficients


cdef bint _is_count(row):
    return isinstance(row, int) and not isinstance(row, bool)


def dots(
    const int32_t[::1] starts not None, const int32_t[::1] rows not None,
    const double[::1] coefficients not None, const double[::1] vector not None,
    bint absolute=False,
):
    """Each column times a vector, or the sum of the sizes of those terms."""
    cdef Py_ssize_t column, entry
    cdef double total, term
    cdef size_t size = vector.shape[0]
    result = np.empty(starts.shape[0] - 1)
    cdef double[::1] totals = result
    for column in range(totals.shape[0]):
        total = 0
        for entry in range(starts[column], starts[column + 1]):
            if <size_t>rows[entry] >= size:
                raise IndexError(f"a column names row {rows[entry]} of {size} rows")
            term = coefficients[entry] * vector[rows[entry]]
            total += fabs(term) if absolute else term
        totals[column] = total
    return result


def cut_sums(table, cuts):
    """`sums[column, cut]`: each column times the `numerators` that each cut has in its `rows`."""
    cdef const int32_t[::1] starts = table.starts, rows = table.rows
    cdef const double[::1] coefficients = table.coefficients
    cdef Py_ssize_t column, entry, index, row, count = len(cuts)
    cdef double[:, ::1] numerators = np.zeros((table.rows.max(initial=0) + 1, count))
    cdef double[:, ::1] sums = np.zeros((len(table), count))
    for index, cut in enumerate(cuts):
        for row, numerator in zip(cut.rows, cut.numerators):
            if 0 <= row < numerators.shape[0]:
                numerators[row, index] = numerator
    for column in range(sums.shape[0]):
        for entry in range(starts[column], starts[column + 1]):
            for index in range(count):
                sums[column, index] += coefficients[entry] * numerators[rows[entry], index]
    return np.asarray(sums)


def starts_of(const int32_t[::1] sizes not None):
    """Where each of some runs of these sizes begins, and the end of the last."""
    cdef Py_ssize_t index
    result = np.empty(sizes.shape[0] + 1, np.int32)
    cdef int32_t[::1] starts = result
    starts[0] = 0
    for index in range(sizes.shape[0]):
        starts[index + 1] = starts[index] + sizes[index]
    return result


def spans(const int32_t[::1] firsts not None, const int32_t[::1] sizes not None):
    """The indices of one run after another, each given by its first and its size."""
    cdef Py_ssize_t index, step, at = 0, count = min(firsts.shape[0], sizes.shape[0])
    for index in range(count):
        at += max(sizes[index], 0)
    result = np.empty(at, np.intp)
    cdef Py_ssize_t[::1] indices = result
    at = 0
    for index in range(count):
        for step in range(sizes[index]):
            indices[at], at = firsts[index] + step, at + 1
    return result


def gathered(list columns not None):
    """The starts, rows, coefficients, blocks, costs and rays of some `Column` objects."""
    cdef Py_ssize_t index, entry, at = 0, count = len(columns)
    cdef const int32_t[::1] own_rows
    cdef const double[::1] own_values
    for column in columns:
        at += len(column.rows)
    arrays = (
        np.empty(count + 1, np.int32), np.empty(at, np.int32), np.empty(at),
        np.empty(count, np.int32), np.empty(count), np.zeros(count, bool),
    )
    cdef int32_t[::1] starts = arrays[0], rows = arrays[1], blocks = arrays[3]
    cdef double[::1] values = arrays[2], costs = arrays[4]
    starts[0] = at = 0
    for index in range(count):
        column = columns[index]
        own_rows, own_values = column.rows, column.coefficients
        if own_rows.shape[0] != own_values.shape[0]:
            raise InputError("a column needs a coefficient for each of its rows")
        for entry in range(own_rows.shape[0]):
            rows[at + entry], values[at + entry] = own_rows[entry], own_values[entry]
        at += own_rows.shape[0]
        starts[index + 1], blocks[index], costs[index] = at, column.block, column.cost
        if column.ray:
            arrays[5][index] = True
    return arrays


def grown(view, Py_ssize_t size):
    """A copy of an array with room for several times so many lines, so that it seldom grows."""
    old = np.asarray(view)
    new = np.zeros((4 * size, *old.shape[1:]), old.dtype)
    new[: len(old)] = old
    return new


def least_size(const double[:] values not None):
    """The smallest size that is not 0, or infinity."""
    cdef Py_ssize_t index
    cdef double least = INFINITY
    for index in range(values.shape[0]):
        if values[index]:
            least = min(least, fabs(values[index]))
    return least
