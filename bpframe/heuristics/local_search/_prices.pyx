"""Prices of capacity, which turn costs into reduced costs."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

import numpy as np


def prices_from_duals(
    const double[:, :, ::1] costs not None, const int64_t[:, :, :] weights not None,
    const int64_t[::1] capacities not None, const double[::1] duals not None
):
    """The dual of each agent's continuous knapsack, whose items earn `duals - costs`."""
    cdef Py_ssize_t agent, item, level, count, slot, _halving
    cdef Py_ssize_t item_count = costs.shape[1], level_count = costs.shape[2]
    if np.shape(weights) != np.shape(costs) or np.shape(costs)[:2] != (len(capacities), len(duals)):
        raise ValueError("costs, weights, capacities and duals must agree in shape")
    result = np.zeros(costs.shape[0])
    cdef double[::1] prices = result
    cdef Py_ssize_t[::1] gainful = np.empty(item_count, np.intp)
    cdef double low, high, price, load, best, gain, taken
    with nogil:
        for agent in range(costs.shape[0]):
            count, low, high = 0, 0, 0
            for item in range(item_count):
                best = 0
                for level in range(level_count):
                    gain = duals[item] - costs[agent, item, level]
                    if gain > 0 and weights[agent, item, level] > 0:
                        best = max(best, gain / weights[agent, item, level])
                if best > 0:
                    gainful[count], high = item, max(high, best)
                    count += 1
            for _halving in range(20):
                price, load = (low + high) / 2, 0
                for slot in range(count):
                    item, best, taken = gainful[slot], 0, 0
                    for level in range(level_count):
                        gain = duals[item] - costs[agent, item, level]
                        gain -= price * weights[agent, item, level]
                        if gain > best:
                            best, taken = gain, weights[agent, item, level]
                    load += taken
                if load > capacities[agent]:
                    low = price
                else:
                    high = price
            prices[agent] = low
    return result


def prices_from_loads(
    const double[:, :, ::1] costs not None, const int64_t[:, :, :] weights not None,
    const int64_t[::1] capacities not None, double first_step, Py_ssize_t rounds
):
    """Prices at which the items' cheapest places roughly respect the capacities.

    Each agent's price moves by a step of its own, which grows until its overload changes sign.
    """
    cdef Py_ssize_t agent, item, level, _round
    cdef Py_ssize_t agent_count = costs.shape[0], item_count = costs.shape[1]
    if np.shape(weights) != np.shape(costs) or len(capacities) != agent_count:
        raise ValueError("costs, weights and capacities must agree in shape")
    result = np.zeros(agent_count)
    cdef double[::1] prices = result, steps = np.full(agent_count, first_step)
    cdef double[::1] loads = np.zeros(agent_count + 1)
    cdef double[::1] least = np.empty(item_count), taken = np.zeros(item_count)
    cdef Py_ssize_t[::1] chosen = np.full(item_count, agent_count, np.intp)
    cdef double reduced, price
    with nogil:
        for _round in range(rounds):
            least[:] = INFINITY
            loads[:] = 0
            for agent in range(agent_count):
                price = prices[agent]
                if costs.shape[2] == 1:  # the same as below, without the cost of the inner loop
                    for item in range(item_count):
                        reduced = costs[agent, item, 0] + price * weights[agent, item, 0]
                        if reduced < least[item]:
                            least[item], chosen[item] = reduced, agent
                            taken[item] = weights[agent, item, 0]
                    continue
                for item in range(item_count):
                    for level in range(costs.shape[2]):
                        reduced = costs[agent, item, level] + price * weights[agent, item, level]
                        if reduced < least[item]:
                            least[item], chosen[item] = reduced, agent
                            taken[item] = weights[agent, item, level]
            for item in range(item_count):
                loads[chosen[item]] += taken[item]
            for agent in range(agent_count):
                if (loads[agent] > capacities[agent]) != (steps[agent] > 0):
                    steps[agent] *= -0.6
                elif prices[agent] > 0:
                    steps[agent] *= 1.2
                prices[agent] = max(0, prices[agent] + steps[agent])
    return result


def fill_in_order(
    const double[:, ::1] reduced not None, const int64_t[::1] weights not None, capacities,
    const int64_t[::1] order not None
):
    """Give each item in turn to its agent of least `reduced[item, agent]` with room, or to -1."""
    cdef int64_t[::1] rooms = np.array(capacities, np.int64)
    cdef Py_ssize_t slot, item, agent, best
    cdef double least
    if np.shape(reduced) != (len(weights), len(rooms)) or not np.array_equal(
        np.sort(order), np.arange(len(weights))
    ):
        raise ValueError("expected a cost for each item and agent, and each item once")
    result = np.full(len(weights), -1, np.int64)
    cdef int64_t[::1] agents = result
    with nogil:
        for slot in range(order.shape[0]):
            item, best, least = order[slot], -1, INFINITY
            for agent in range(rooms.shape[0]):
                if reduced[item, agent] < least and weights[item] <= rooms[agent]:
                    best, least = agent, reduced[item, agent]
            if best >= 0:
                agents[item] = best
                rooms[best] -= weights[item]
    return result
