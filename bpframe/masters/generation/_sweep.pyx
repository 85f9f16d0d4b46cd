"""Gets many columns that fit together from a pricer that returns one at a time."""

from libc.math cimport INFINITY, ceil
from libc.stdint cimport int32_t, uint8_t

import numpy as np

from bpframe.masters.pricing import priced_out
from bpframe.model import numerics

cdef double NEGLIGIBLE = numerics.NEGLIGIBLE, INTEGRALITY_TOLERANCE = numerics.INTEGRALITY_TOLERANCE
#: A call sees the duals of so many rows for each row of the first column, or of the least number.
cdef Py_ssize_t WINDOW_PER_ROW = 6, LEAST_WINDOW = 30


def sweep(run, ask, request, first, demands):
    """Further improving columns, each for rows that those before it have not used up.

    The pricer sees the duals of a random window of those rows, which makes its task small, and
    the window widens when it holds no improving column. The LP so gets whole parts of a solution.
    The request is used up.
    """
    cdef double[::1] left = demands.copy(), uses = request.domain.block_upper.copy()
    cdef const double[::1] duals = request.duals.copy()
    cdef double[::1] seen = request.duals
    cdef uint8_t[::1] is_spent = np.zeros(left.shape[0], np.uint8)
    cdef double sign = run.sign
    cdef Py_ssize_t index, row, before, count = 0
    cdef Py_ssize_t window = max(LEAST_WINDOW, WINDOW_PER_ROW * len(first.rows))
    cdef list found = []
    if duals.shape[0] != left.shape[0]:
        raise ValueError("every row needs a demand and a dual")
    if not use_up(first, left, uses, is_spent):
        return found
    rows = np.empty(left.shape[0], np.intp)
    cdef Py_ssize_t[::1] waiting = rows
    for row in range(left.shape[0]):
        waiting[count] = row
        count += sign * duals[row] > 0
    run.random.shuffle(rows[:count])
    while True:
        before, count = count, 0
        for index in range(before):
            waiting[count] = waiting[index]
            count += not is_spent[waiting[index]]
        while True:
            if not 0 < count < before or request.deadline.expired:
                return found
            for row in range(left.shape[0]):
                seen[row] = duals[row] if sign * duals[row] < 0 else 0.0
            for index in range(min(window, count)):
                seen[waiting[index]] = duals[waiting[index]]
            answer = ask(request)
            if len(answer) == 1 and sign * priced_out(answer, request)[1][0] < 0:
                break
            if window >= count:
                return found
            window *= 2
        found.append(answer[0])
        if not use_up(found[len(found) - 1], left, uses, is_spent):
            return found


cdef bint use_up(column, double[::1] left, double[::1] uses, uint8_t[::1] is_spent) except -1:
    """Take a column until it meets some demand; say whether it did, and its block has uses left."""
    cdef const int32_t[::1] rows = column.rows
    cdef const double[::1] entries = column.coefficients
    cdef Py_ssize_t entry, block = column.block
    cdef double needed = INFINITY
    cdef bint has_met = False
    if not 0 <= block < uses.shape[0]:
        return False
    for entry in range(rows.shape[0]):
        if entries[entry] <= 0 or not 0 <= rows[entry] < left.shape[0]:
            return False
        if left[rows[entry]] > 0:
            needed = min(needed, left[rows[entry]] / entries[entry])
    cdef double times = max(1.0, ceil(needed - INTEGRALITY_TOLERANCE)) if needed < INFINITY else 1.0
    uses[block] -= times
    for entry in range(rows.shape[0]):
        left[rows[entry]] -= times * entries[entry]
        if left[rows[entry]] < NEGLIGIBLE * entries[entry]:
            is_spent[rows[entry]] = has_met = True
    return has_met and uses[block] >= 1
