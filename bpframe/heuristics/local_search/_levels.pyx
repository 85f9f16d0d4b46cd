"""The best levels for a given assignment."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.mckp._solver cimport MckpSolver


def improve_levels(
    const double[:, :, ::1] costs not None, const int64_t[:, :, :] weights not None,
    const int64_t[::1] capacities not None, const int64_t[::1] agents not None,
    int64_t[::1] levels not None, Deadline deadline
):
    """Overwrite the levels of a feasible assignment by a multiple-choice knapsack for each agent.

    An agent keeps its levels if time runs out.
    """
    cdef Py_ssize_t item_count = costs.shape[1], level_count = costs.shape[2]
    cdef Py_ssize_t agent, item, level, members, count, slot
    if np.shape(weights) != np.shape(costs) or not (
        len(capacities) == len(costs) and len(agents) == len(levels) == item_count
    ):
        raise ValueError("costs, weights, capacities, agents and levels must agree in shape")
    cdef MckpSolver solver = MckpSolver()
    cdef int32_t[::1] starts = np.zeros(item_count + 1, np.int32), choice = starts.copy()
    cdef uint8_t[::1] required = np.ones(item_count + 1, np.uint8)
    cdef double[::1] profits = np.zeros(item_count * level_count + 1)
    cdef int64_t[::1] sizes = np.zeros(len(profits), np.int64), origins = sizes.copy()
    solver.deadline = deadline
    with nogil:
        for agent in range(costs.shape[0]):
            members = count = 0
            for item in range(item_count):
                if agents[item] != agent:
                    continue
                for level in range(level_count):
                    if costs[agent, item, level] < INFINITY:
                        profits[count] = -costs[agent, item, level]
                        sizes[count] = weights[agent, item, level]
                        origins[count] = item * level_count + level
                        count += 1
                members += 1
                starts[members] = <int32_t>count
            if solver.solve(
                members, &starts[0], &required[0], &profits[0], &sizes[0], capacities[agent],
                &choice[0]
            ) and solver.value > -INFINITY:
                for slot in range(members):
                    item = origins[choice[slot]] // level_count
                    levels[item] = origins[choice[slot]] % level_count
