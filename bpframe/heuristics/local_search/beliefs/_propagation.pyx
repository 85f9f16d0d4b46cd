"""Belief propagation between items, which take one option each, and the agents' knapsacks."""

from libc.math cimport exp, ldexp, sqrt

import numpy as np

from bpframe.model._deadline cimport Deadline

# Every entry of a table is at least this, so that no product of two is denormal and slow.
cdef double FLOOR = 1e-120
# Odds stay within this factor of 1, so that an item that fits nowhere spoils no table.
cdef double MOST_ODDS = 1e30
#: Beyond this, the sums of a beam would overflow.
MOST_COST = 1e20
#: Weights are coarsened until a room, and the mean weight, take less than so many cells.
MOST_CELLS, CELLS_PER_WEIGHT = 4096, 128


cdef inline double dot(const double* one, const double* other, Py_ssize_t count) noexcept nogil:
    """In four sums, which do not wait for each other."""
    cdef double first = 0, second = 0, third = 0, fourth = 0
    cdef Py_ssize_t index
    for _ in range(count // 4):
        first += one[0] * other[0]
        second += one[1] * other[1]
        third += one[2] * other[2]
        fourth += one[3] * other[3]
        one, other = one + 4, other + 4
    for index in range(count % 4):
        first += one[index] * other[index]
    return first + second + third + fourth


cdef inline void scale(
    double* target, const double* source, double factor, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t index
    for index in range(count):
        target[index] = factor * source[index] + FLOOR


cdef inline void add(
    double* target, const double* source, double factor, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t index
    for index in range(count):
        target[index] += factor * source[index]


def cell_shifts(agents, weights, rooms):
    """For each agent, the binary logarithm of the weight that a cell of its table stands for."""
    counts = np.bincount(agents, minlength=len(rooms)).clip(1)
    means = np.bincount(agents, weights, len(rooms)) / counts
    coarseness = np.maximum(rooms / MOST_CELLS, means / CELLS_PER_WEIGHT)
    return np.frexp(coarseness)[1].clip(0).astype(np.int64)


cdef class Propagation:
    """Estimates how often each option is taken, if an assignment counts `exp(-cost)` times.

    Each agent sums over all ways to fill its knapsack, given what the other agents bid for the
    items. Unlike a Lagrangean bound, that favours choices which leave many good ways to go on.

    Parameters
    ----------
    items, agents, weights, costs
        Those of the options, sorted by item and then by agent. Every item has one.
    rooms, prices
        The capacity of each agent, and the cost of each unit that stays idle.
    odds
        Those of the options to start from, as an earlier propagation left them.

    Attributes
    ----------
    work
        The effort so far, in rough nanoseconds.
    """

    def __init__(self, items, agents, weights, costs, rooms, prices, odds):
        if len({len(items), len(agents), len(weights), len(costs), len(odds)}) > 1:
            raise ValueError("the arrays of the options must have one length")
        if not len(items) or len(rooms) != len(prices):
            raise ValueError("expected some options, and a price for each room")
        if not all([(np.abs(each) < MOST_COST).all() for each in (costs, prices)]):
            raise ValueError(f"expected costs and prices below {MOST_COST}")
        if not (np.min(prices) >= 0 and np.min(odds) >= 0):
            raise ValueError("expected no negative price or odds")
        steps, moves = np.diff(items, prepend=-1), np.diff(agents, prepend=-1)
        if items[0] or not ((steps == 1) | ((steps == 0) & (moves >= 0))).all():
            raise ValueError("expected the options of every item, by item and then by agent")
        if min(agents.min(), weights.min(), rooms.min()) < 0 or agents.max() >= len(rooms):
            raise ValueError("expected known agents, and no negative weight or room")
        self.agent_count, self.item_count = len(rooms), items[len(items) - 1] + 1
        self.weights, self.costs, self.rooms, self.prices = weights, costs, rooms, prices
        firsts = np.flatnonzero(steps | moves)
        self.pair_starts = np.append(firsts, len(items))
        self.pair_items, self.pair_agents = items[firsts], agents[firsts]
        self.item_starts = items[firsts].searchsorted(np.arange(self.item_count + 1))
        counts = np.bincount(agents[firsts], minlength=len(rooms))
        self.agent_starts = np.append(0, counts.cumsum())
        self.agent_pairs = np.argsort(agents[firsts], kind="stable")
        self.factors = np.exp(-costs).clip(1 / MOST_ODDS, MOST_ODDS)
        self.odds, self.takes = np.clip(odds, 1 / MOST_ODDS, MOST_ODDS), np.empty(len(items))
        self.skips = np.empty(len(firsts))
        shifts = cell_shifts(agents, weights, rooms)
        self.shifts, self.sizes = shifts, (rooms >> shifts) + 1
        self.spans = np.rint(np.ldexp(weights, -shifts[agents])).astype(np.int64)
        self.table = np.empty(((counts + 1) * self.sizes).max())
        self.loads = np.empty(2 * np.max(self.sizes))
        self.work = 2e5 + 100 * len(items)

    def run(self, Py_ssize_t rounds, Deadline deadline not None):
        """Let every agent revise its odds so many times, and return those of all options."""
        cdef Py_ssize_t turn
        with nogil:
            for turn in range(rounds * self.agent_count):
                if deadline.poll():
                    break
                self.tabulate(turn % self.agent_count)
                self.update(turn % self.agent_count)
        return np.array(self.odds)

    cdef void weigh(self, Py_ssize_t pair) noexcept nogil:
        """How likely the agent is to skip the item or take each option, if it had room for all."""
        cdef Py_ssize_t option, item = self.pair_items[pair]
        cdef Py_ssize_t first = self.pair_starts[pair], last = self.pair_starts[pair + 1]
        cdef double others = 0, total = 0
        for option in range(
            self.pair_starts[self.item_starts[item]], self.pair_starts[self.item_starts[item + 1]]
        ):
            if first <= option < last:
                total += self.factors[option]
            else:
                others += self.odds[option]
        total += others
        self.skips[pair] = others / total
        for option in range(first, last):
            self.takes[option] = self.factors[option] / total

    cdef void tabulate(self, Py_ssize_t agent) noexcept nogil:
        """Fill `table[pairs to come, room]` with the weight of all ways to use that room."""
        cdef Py_ssize_t slot, pair, option, room, weight, size = self.sizes[agent]
        cdef double* row = &self.table[0]
        cdef double decay = exp(-ldexp(self.prices[agent], <int>self.shifts[agent]))
        row[0] = 1
        for room in range(1, size):
            row[room] = row[room - 1] * decay + FLOOR
        for slot in range(self.agent_starts[agent + 1] - 1, self.agent_starts[agent] - 1, -1):
            pair = self.agent_pairs[slot]
            self.weigh(pair)
            scale(row + size, row, self.skips[pair], size)
            for option in range(self.pair_starts[pair], self.pair_starts[pair + 1]):
                weight = min(self.spans[option], size)
                add(row + size + weight, row, self.takes[option], size - weight)
                self.work += 60 + 1.5 * size
            row += size

    cdef void update(self, Py_ssize_t agent) noexcept nogil:
        """Revise the odds of an agent's options from its table."""
        cdef Py_ssize_t slot, pair, option, weight, size = self.sizes[agent]
        cdef Py_ssize_t first = self.agent_starts[agent], last = self.agent_starts[agent + 1]
        cdef double* before = &self.loads[0]  # by room left, the weight of the pairs so far
        cdef double* after = before + size
        cdef const double* row
        cdef double without, odds
        for slot in range(size):
            before[slot] = slot == size - 1
        for slot in range(first, last):
            pair, row = self.agent_pairs[slot], &self.table[(last - 1 - slot) * size]
            without = dot(before, row, size) + FLOOR * FLOOR
            scale(after, before, self.skips[pair], size)
            for option in range(self.pair_starts[pair], self.pair_starts[pair + 1]):
                weight = min(self.spans[option], size)
                odds = self.factors[option] * dot(before + weight, row, size - weight) / without
                odds = min(max(odds, 1 / MOST_ODDS), MOST_ODDS)
                self.odds[option] = sqrt(odds * self.odds[option])
                add(after, before + weight, self.takes[option], size - weight)
            before, after = after, before
