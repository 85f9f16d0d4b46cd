cimport cython
from libc.stdint cimport int32_t, int64_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.shared._buffer cimport Buffer


cdef struct Option:
    double profit
    int64_t weight
    int32_t index  # in the caller's arrays; -1 for choosing nothing


# A multiple-choice knapsack in normal form: each class takes exactly one option, its options
# rise strictly in weight and profit, and its first has weight and profit 0.
cdef struct Menu:
    Py_ssize_t count
    int32_t* starts
    int32_t* groups  # the caller's number of each class
    Option* options
    int64_t capacity
    int64_t total  # the weight of the heaviest options together
    double offset  # the profit taken out to reach the normal form


@cython.final
cdef class MenuPrograms:
    cdef double work  # accumulated
    cdef Buffer table, states

    # Both write the position in `menu.options` of each class's pick.
    cdef int solve_densely(self, const Menu* menu, int32_t* picks) except -1 nogil

    # Looks only for solutions within `gap` of the Lagrangean bound at `rate`. Returns 0 if
    # stopped early. The picks are always feasible.
    cdef int solve_sparsely(
        self, const Menu* menu, double rate, double gap, Deadline deadline, int32_t* picks
    ) except -1 nogil


cdef inline const Option* heaviest_option(const Menu* menu, Py_ssize_t group) noexcept nogil:
    return menu.options + menu.starts[group + 1] - 1


cdef inline double best_reduced_profit(
    const Menu* menu, Py_ssize_t group, double rate
) noexcept nogil:
    cdef double best = 0.0
    cdef Py_ssize_t option
    for option in range(menu.starts[group] + 1, menu.starts[group + 1]):
        best = max(best, menu.options[option].profit - rate * menu.options[option].weight)
    return best
