# The linear relaxation of a 0-1 knapsack, solved without sorting.

from libc.math cimport INFINITY

from bpframe.pricers.shared._rows cimport sum_above


cdef struct Relaxed:
    double rate  # the price of a unit of capacity
    double bound  # the Lagrangean bound at `rate`
    double fitting_rate  # the items with profit > fitting_rate * weight fit together
    double fitting_profit
    int steps


cdef inline Relaxed relax(
    Py_ssize_t count, double* profits, double* weights, double capacity
) noexcept nogil:
    """Minimise the Lagrangean bound over the rate by intersecting its tangents.

    Weights are positive. Both arrays need room for 8 more entries, which are zeroed.
    """
    cdef Relaxed result
    cdef double totals[2]
    cdef double heavy_profit, heavy_weight, light_weight = 0.0
    cdef Py_ssize_t blocks = (count + 7) // 8, lane
    for lane in range(8):
        profits[count + lane] = 0.0
        weights[count + lane] = 0.0
    sum_above(profits, weights, blocks, 0.0, totals)
    heavy_profit, heavy_weight = totals[0], totals[1]
    if heavy_weight <= capacity:
        return Relaxed(0.0, heavy_profit, 0.0, heavy_profit, 1)
    result = Relaxed(0.0, heavy_profit, INFINITY, 0.0, 1)
    while result.steps < 64:
        result.steps += 1
        result.rate = max(
            0.0, (heavy_profit - result.fitting_profit) / (heavy_weight - light_weight)
        )
        sum_above(profits, weights, blocks, result.rate, totals)
        result.bound = totals[0] + result.rate * (capacity - totals[1])
        if not light_weight < totals[1] < heavy_weight:
            break
        if totals[1] > capacity:
            heavy_profit, heavy_weight = totals[0], totals[1]
        else:
            result.fitting_profit, light_weight = totals[0], totals[1]
            result.fitting_rate = result.rate
    return result
