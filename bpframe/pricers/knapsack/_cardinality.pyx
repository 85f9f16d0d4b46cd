"""A knapsack bound that splits the selections by how many heavy items they hold.

Each side is bounded by a linear relaxation in which the counted items pay a fee.
"""

from libc.math cimport INFINITY
from libc.stdlib cimport qsort

from bpframe.pricers.shared._relaxation cimport Relaxed, relax
from bpframe.pricers.shared._rows cimport choose_instruction_set

from bpframe.model import numerics

choose_instruction_set()

cdef double ROUNDING_TOLERANCE = numerics.ROUNDING_TOLERANCE


cdef struct Counted:
    Py_ssize_t count
    const Item* items
    double capacity
    int64_t least_weight
    double* profits
    double* weights


cdef int by_rising_value(const void* left, const void* right) noexcept nogil:
    cdef double difference = (<const double*>left)[0] - (<const double*>right)[0]
    return (difference > 0) - (difference < 0)


cdef double cardinality_bound(
    Py_ssize_t count, const Item* items, Py_ssize_t split, int64_t capacity, double* spare,
    Fees* fees,
) noexcept nogil:
    """Bound the selections with more counted items than come before `split`, and the others.

    Reads `fees.least_weight` and writes the fees. `spare` holds 2 * (count + 8) numbers.
    """
    cdef Counted problem = Counted(
        count, items, capacity, fees.least_weight, spare, spare + count + 8
    )
    cdef Py_ssize_t item, size = 0, counted = 0
    cdef double largest = 0.0, lightest = 0.0
    for item in range(count):
        largest = max(largest, items[item].profit)
        problem.weights[item] = items[item].weight
        spare[counted] = items[item].weight
        counted += items[item].weight >= fees.least_weight
        size = counted if item < split else size
    qsort(spare, counted, sizeof(double), by_rising_value)
    for item in range(min(size + 1, counted)):
        lightest += spare[item]
    cdef double bound = least_bound(&problem, size, 0.0, largest, &fees.fewer)
    fees.more = 0.0
    if size == counted or lightest * (1.0 - ROUNDING_TOLERANCE) > capacity:
        return bound
    return max(bound, least_bound(&problem, size + 1, -largest, 0.0, &fees.more))


cdef double least_bound(
    const Counted* problem, Py_ssize_t size, double low, double high, double* fee
) noexcept nogil:
    """Bisect on the fee, in which the bound is convex."""
    cdef double slope, bound = INFINITY
    for _ in range(50):
        fee[0] = 0.5 * (low + high)
        bound = min(bound, bound_with_fee(problem, size, fee[0], &slope))
        if slope > 0:
            high = fee[0]
        else:
            low = fee[0]
    return bound


cdef double bound_with_fee(
    const Counted* problem, Py_ssize_t size, double fee, double* slope
) noexcept nogil:
    """The relaxation when each counted item pays `fee`, and `size` fees are refunded."""
    cdef double* profits = problem.profits
    cdef double* weights = problem.weights
    cdef Py_ssize_t item, critical = -1
    cdef double room = problem.capacity
    for item in range(problem.count):
        profits[item] = problem.items[item].profit - fee * (weights[item] >= problem.least_weight)
    cdef Relaxed relaxed = relax(problem.count, profits, weights, room)
    slope[0] = size
    for item in range(problem.count):
        if profits[item] > relaxed.fitting_rate * weights[item]:
            slope[0] -= weights[item] >= problem.least_weight
            room -= weights[item]
        elif profits[item] > 0.0 and (
            critical < 0 or profits[item] * weights[critical] > profits[critical] * weights[item]
        ):
            critical = item
    if critical >= 0 and weights[critical] >= problem.least_weight:
        slope[0] -= room / weights[critical]
    return relaxed.bound + fee * size
