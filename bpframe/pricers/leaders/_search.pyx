"""The search over leading items of Ceselli and Righini (2006).

Every leader is first bounded by the linear relaxation of its knapsack. The most promising one
is then solved, again and again, until no bound exceeds the best value.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.knapsack._expanding_core cimport Fees
from bpframe.pricers.shared._forcing cimport ROUNDING
from bpframe.pricers.knapsack._solver cimport KnapsackSolver

cdef double RELAXATION_WORK = 300.0  # for each item
# Relaxations are kept for so many splits into light and heavy items, to limit their memory.
cdef Py_ssize_t MOST_SPLITS = 16


cdef tuple relax_all(profit_array, weight_array, const int64_t[::1] rooms, int64_t least_weight):
    """The value of each leader's linear relaxation, and its whole items from `least_weight` up.

    Each break item is found in a Fenwick tree over the later items, ranked by efficiency.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        efficiencies = np.where(profit_array > 0, profit_array / weight_array, 0)
    cdef const Py_ssize_t[::1] order = np.argsort(-efficiencies, kind="stable")
    cdef const Py_ssize_t[::1] ranks = np.argsort(order)
    cdef const double[::1] profits = profit_array
    cdef const int64_t[::1] weights = weight_array
    cdef Py_ssize_t count = rooms.shape[0], item, node, step, top = 1
    cdef double[::1] values = np.zeros(count), profit_sums = np.zeros(count + 1)
    cdef int64_t[::1] sizes = np.zeros(count, np.int64)
    cdef int64_t[:, ::1] weights_and_sizes = np.zeros((count + 1, 2), np.int64)
    cdef int64_t room
    with nogil:
        while 2 * top <= count:
            top *= 2
        for item in range(count - 1, -1, -1):
            room, node, step = rooms[item], 0, top
            while step:
                if node + step <= count and weights_and_sizes[node + step, 0] <= room:
                    node += step
                    room -= weights_and_sizes[node, 0]
                    sizes[item] += weights_and_sizes[node, 1]
                    values[item] += profit_sums[node]
                step //= 2
            if room < 0:
                values[item] = -INFINITY
            elif node < count:
                values[item] += room * profits[order[node]] / weights[order[node]]
            node = ranks[item] + 1
            while profits[item] > 0.0 and node <= count:
                profit_sums[node] += profits[item]
                weights_and_sizes[node, 0] += weights[item]
                weights_and_sizes[node, 1] += weights[item] >= least_weight
                node += node & -node
    return np.asarray(values), np.asarray(sizes)


@cython.final
cdef class LeaderSearch:
    """Maximises `prizes[k]` plus the profit that fits `rooms[k]` among the items after k.

    The arrays are checked and not empty.

    Attributes
    ----------
    bounds
        For each leader, a bound on its profit without the prize; -inf where its room is negative.
    leader, value, chosen
        The best leader whose value exceeds `least`, or -1, its value and its followers.
    """

    cdef readonly object bounds, chosen
    cdef readonly Py_ssize_t leader
    cdef readonly double value
    # For each least weight of the counted items: how many each leader's relaxation takes, a bound
    # on its selections of at most so many, and one on the others.
    cdef dict splits
    cdef set tried_fees
    cdef KnapsackSolver solver
    cdef Py_ssize_t count
    cdef bint whole_profits, exact
    cdef const double[::1] profits, prizes
    cdef const int64_t[::1] weights, rooms
    cdef double[::1] limits
    cdef uint8_t[::1] settled, best, trial

    def __init__(self, profits, weights, rooms, prizes, double least, Deadline deadline):
        self.profits, self.weights, self.rooms, self.prizes = profits, weights, rooms, prizes
        self.count, self.leader, self.value = len(profits), -1, least
        self.whole_profits = (profits == np.rint(profits)).all()
        self.exact = True
        self.solver = KnapsackSolver()
        self.solver.deadline = deadline
        self.best = self.chosen = np.zeros(self.count, np.uint8)
        self.settled, self.trial = np.zeros((2, self.count + 1), np.uint8)
        self.limits = self.bounds = np.full(self.count, np.inf)
        self.splits, self.tried_fees = {}, set()
        self.tighten(relax_all(profits, weights, rooms, 0)[0])

    cdef tighten(self, bounds):
        if self.whole_profits:
            bounds = np.floor(bounds * (1.0 + 100.0 * ROUNDING) + 0.01)
        np.minimum(self.bounds, bounds, out=self.bounds)

    cdef charge_fees(self):
        """Extend the cardinality bound that helped with one knapsack to all leaders."""
        cdef Fees fees = self.solver.expanding_core.fees
        profits = np.asarray(self.profits)
        weights, rooms = np.asarray(self.weights), np.asarray(self.rooms)
        counted = (profits > 0) & (weights >= fees.least_weight)
        if fees.least_weight not in self.splits:
            if len(self.splits) == MOST_SPLITS:
                self.splits, self.tried_fees = {}, set()
            bounds, sizes = relax_all(profits, weights, rooms, fees.least_weight)
            most = relax_all(counted.astype(float), weights, rooms, 0)[1]
            self.splits[fees.least_weight] = sizes, bounds, np.where(most > sizes, bounds, -np.inf)
        sizes, fewer, more = self.splits[fees.least_weight]
        for fee in fees.fewer, fees.more:
            if fee and (fees.least_weight, fee) not in self.tried_fees:
                self.tried_fees.add((fees.least_weight, fee))
                self.solver.work += RELAXATION_WORK * self.count
                bounds = relax_all(profits - fee * counted, weights, rooms, 0)[0] * (1 + ROUNDING)
                side = fewer if fee > 0 else more
                np.minimum(side, bounds + fee * (sizes + (fee < 0)), out=side)
        self.tighten(np.maximum(fewer, more))

    def run(self, double work_limit):
        """Search until the value is proven, and say whether it was within all limits."""
        cdef Py_ssize_t leader = self.most_promising()
        cdef double next_fees = self.solver.work + RELAXATION_WORK * self.count
        with nogil:
            while leader >= 0:
                self.exact &= self.settle(leader)
                if self.solver.work > next_fees:
                    with gil:
                        self.charge_fees()
                    next_fees = self.solver.work + 4.0 * RELAXATION_WORK * self.count
                leader = self.most_promising()
                if self.solver.work > work_limit or self.solver.deadline.poll():
                    break
        return self.exact and leader < 0

    cdef Py_ssize_t most_promising(self) noexcept nogil:
        cdef Py_ssize_t item, leader = -1
        cdef double highest = self.value
        if highest > -INFINITY:
            highest += ROUNDING * fabs(highest)
        for item in range(self.count):
            if self.limits[item] + self.prizes[item] > highest and not self.settled[item]:
                leader, highest = item, self.limits[item] + self.prizes[item]
        self.solver.work += self.count
        return leader

    cdef int settle(self, Py_ssize_t leader) except -1 nogil:
        """Solve a leader's knapsack, and pass on what it shows of others. 1 if it was exact."""
        cdef Py_ssize_t item, first = leader + 1, size = self.count - first
        cdef int64_t load = 0
        cdef int exact = self.solver.solve_above(
            size, &self.profits[0] + first, &self.weights[0] + first, self.rooms[leader],
            self.value - self.prizes[leader], &self.trial[first],
        )
        self.settled[leader] = True
        for item in range(leader, self.count):
            if self.rooms[item] <= self.rooms[leader]:
                self.limits[item] = min(self.limits[item], self.solver.bound)
        for item in range(first, self.count):
            load += self.weights[item] * self.trial[item]
        # The same followers serve any leader that comes before them all and has the room.
        while first < self.count and not self.trial[first]:
            first += 1
        leader = -1
        for item in range(first):
            if self.rooms[item] >= load and self.solver.value + self.prizes[item] > self.value:
                leader, self.value = item, self.solver.value + self.prizes[item]
        if leader >= 0:
            self.leader = leader
            memset(&self.best[0], 0, first)
            memcpy(&self.best[0] + first, &self.trial[first], self.count - first)
        return exact
