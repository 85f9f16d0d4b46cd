# Helpers that screen the options of a multiple-choice knapsack by a price on its capacity.

cdef struct Classes:
    Py_ssize_t count
    Py_ssize_t level_count
    Py_ssize_t stride
    # Level-major: the entry of level l of class c is at l * stride + c. Unusable ones cost inf.
    double* costs
    double* weights


cdef struct Rate:
    double value  # the price of a unit of capacity
    double step
    double reach  # the loss up to which options were kept last time


cdef inline void price_classes(const Classes* classes, double rate, double* least) noexcept nogil:
    """Each class's least cost with its weight charged at `rate`."""
    cdef Py_ssize_t _level, index
    cdef const double* costs = classes.costs
    cdef const double* weights = classes.weights
    cdef double price
    for index in range(classes.count):
        least[index] = costs[index] + rate * weights[index]
    for _level in range(1, classes.level_count):
        costs += classes.stride
        weights += classes.stride
        for index in range(classes.count):
            price = costs[index] + rate * weights[index]
            least[index] = price if price < least[index] else least[index]


cdef inline void steer_rate(
    Rate* rate, bint overloaded, double least_step, double most
) noexcept nogil:
    """Move the rate towards the one at which the relaxed load meets the capacity."""
    if overloaded != (rate.step > 0):
        rate.step *= -0.5
    elif rate.value > 0:
        rate.step *= 1.5
    cdef double size = min(max(abs(rate.step), rate.value / 3333, least_step), most)
    rate.step = size if overloaded else -size
    rate.value = min(max(rate.value + rate.step, 0), most)
