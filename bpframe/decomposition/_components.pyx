"""The connected components of some rows of a sparse matrix, by union-find."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t

from bpframe.model.errors import InputError


cdef inline int64_t _root(int64_t[::1] parents, int64_t variable) noexcept nogil:
    while parents[variable] != variable:
        parents[variable] = parents[parents[variable]]
        variable = parents[variable]
    return variable


def components(
    const int64_t[::1] starts, const int64_t[::1] variables, kept, Py_ssize_t variable_count
):
    """The component of each row and of each variable, numbered by their first rows.

    Rows that are empty or not kept get -1, and so do variables in no kept row.
    """
    cdef const uint8_t[::1] is_kept = np.ascontiguousarray(kept, bool).view(np.uint8)
    cdef Py_ssize_t row, entry, variable, count = 0, height = is_kept.shape[0]
    cdef int64_t first, other
    if starts.shape[0] != height + 1:
        raise InputError(f"expected {height + 1} starts of rows")
    cdef int64_t[::1] parents = np.arange(variable_count, dtype=np.int64)
    cdef int64_t[::1] of_rows = np.full(height, -1, np.int64)
    cdef int64_t[::1] of_variables = np.full(variable_count, -1, np.int64)
    for row in range(height):
        if not 0 <= starts[row] <= starts[row + 1] <= variables.shape[0]:
            raise InputError(f"row {row} lies outside the entries")
        first = -1
        for entry in range(starts[row], starts[row + 1] if is_kept[row] else 0):
            if not 0 <= variables[entry] < variable_count:
                raise InputError(f"row {row} names a variable that does not exist")
            other = _root(parents, variables[entry])
            first = other if first < 0 else first
            parents[max(first, other)] = min(first, other)
            first = min(first, other)
    for row in range(height):
        if is_kept[row] and starts[row] < starts[row + 1]:
            first = _root(parents, variables[starts[row]])
            if of_variables[first] < 0:
                of_variables[first], count = count, count + 1
            of_rows[row] = of_variables[first]
    for variable in range(variable_count):
        of_variables[variable] = of_variables[_root(parents, variable)]
    return np.asarray(of_rows), np.asarray(of_variables)
