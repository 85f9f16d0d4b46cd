"""Lists every packing of a knapsack whose profit reaches a threshold."""

from libc.stdint cimport int32_t, int64_t

import numpy as np

from bpframe.model._deadline cimport Deadline

from bpframe.model.column_table import ColumnTable

# Capacities are coarsened until the table of bounds has at most about so many cells.
cdef Py_ssize_t TABLE_CELLS = 1 << 20
# The search gives up after this many trials for each column that it may list.
cdef Py_ssize_t TRIALS_PER_COLUMN = 100
cdef Py_ssize_t ENTRIES_PER_COLUMN = 12


cdef class KnapsackLister:
    """Collects the columns of one block after another, up to `limit` in all.

    A depth-first search is pruned by the best profit of the remaining items. That table is exact
    for small capacities; otherwise its weights are rounded down, so it still bounds from above.
    """

    cdef Deadline deadline
    cdef Py_ssize_t limit, count, trials
    cdef int32_t[::1] starts, rows, blocks
    cdef double[::1] costs
    cdef double[:, ::1] best
    cdef int64_t coarseness

    def __init__(self, Py_ssize_t limit, Py_ssize_t row_count, Deadline deadline not None):
        self.limit, self.deadline = min(max(limit, 0), 1 << 26), deadline
        # Pages that are never written take no memory.
        self.starts, self.blocks = np.zeros((2, self.limit + 1), np.int32)
        self.rows = np.empty(ENTRIES_PER_COLUMN * self.limit + row_count + 1, np.int32)
        self.costs = np.empty(self.limit + 1)

    def table(self):
        """The columns so far."""
        cdef Py_ssize_t count = self.count
        return ColumnTable(
            np.asarray(self.starts)[: count + 1],
            np.asarray(self.rows)[: self.starts[count]],
            np.asarray(self.blocks)[:count],
            np.asarray(self.costs)[:count],
        )

    def add_block(
        self, int32_t block, taken, double taken_cost, items, profits, weights, costs,
        int64_t capacity, double least_profit,
    ):
        """List the block's sets of `items`, each joined to `taken`. False if over the limit."""
        if not len(items) == len(profits) == len(weights) == len(costs) or np.any(weights < 0):
            raise ValueError("each item needs a profit, a cost and a weight from 0 up")
        if capacity < 0:
            return True
        order = np.argsort(-profits, kind="stable")
        cdef Py_ssize_t size = len(order), fixed = len(taken)
        cdef int32_t[::1] item_rows = np.append(items[order], 0).astype(np.int32)
        cdef double[::1] profit = np.append(profits[order], 0.0)
        cdef double[::1] cost = np.append(costs[order], 0.0)
        cdef int64_t[::1] weight = np.append(weights[order], 0).astype(np.int64)
        cdef int32_t[::1] path = np.append(taken, np.zeros(size + 1)).astype(np.int32)
        cdef Py_ssize_t[::1] positions = np.zeros(size + 1, np.intp)
        cdef double[:, ::1] totals = np.zeros((size + 2, 2))
        cdef Py_ssize_t gainful = np.count_nonzero(profits > 0)
        self._tabulate(profit, weight, gainful, capacity)
        cdef Py_ssize_t depth = 0, item = 0, entry
        cdef int64_t room = capacity
        cdef double missing
        cdef bint complete = True
        totals[0, 1] = taken_cost
        with nogil:
            if least_profit <= 0:
                complete = self._emit(block, &path[0], fixed, taken_cost)
            while complete:
                missing = least_profit - totals[depth, 0]
                # The items fall in profit, so past the gainful ones a single loss is the best.
                if item < size and missing <= (
                    self.best[item, room // self.coarseness] if item < gainful else profit[item]
                ):
                    self.trials += 1
                    if self.trials % 65536 == 0 and (
                        self.trials > TRIALS_PER_COLUMN * self.limit or self.deadline.poll()
                    ):
                        complete = False
                    if weight[item] <= room and missing <= profit[item] + self.best[
                        min(item + 1, gainful), (room - weight[item]) // self.coarseness
                    ]:
                        positions[depth], path[fixed + depth] = item, item_rows[item]
                        room -= weight[item]
                        depth += 1
                        totals[depth, 0] = totals[depth - 1, 0] + profit[item]
                        totals[depth, 1] = totals[depth - 1, 1] + cost[item]
                        if totals[depth, 0] >= least_profit:
                            entry = fixed + depth
                            complete &= self._emit(block, &path[0], entry, totals[depth, 1])
                    item += 1
                elif depth == 0:
                    break
                else:
                    depth -= 1
                    room += weight[positions[depth]]
                    item = positions[depth] + 1
        return complete

    cdef _tabulate(
        self, double[::1] profit, int64_t[::1] weight, Py_ssize_t gainful, int64_t capacity
    ):
        """`best[item, room]`: the best profit of the gainful items from `item` on."""
        cdef Py_ssize_t item, room, need, width = max(TABLE_CELLS // (gainful + 1), 16)
        self.coarseness = capacity // min(width, 4096) + 1
        width = capacity // self.coarseness + 1
        self.best = np.zeros((gainful + 1, width))
        with nogil:
            for item in range(gainful - 1, -1, -1):
                need = min(weight[item] // self.coarseness, width)
                for room in range(need):
                    self.best[item, room] = self.best[item + 1, room]
                for room in range(need, width):
                    self.best[item, room] = max(
                        self.best[item + 1, room], self.best[item + 1, room - need] + profit[item]
                    )

    cdef bint _emit(
        self, int32_t block, const int32_t* rows, Py_ssize_t length, double cost
    ) noexcept nogil:
        cdef Py_ssize_t entry, start = self.starts[self.count]
        if self.count == self.limit or start + length >= self.rows.shape[0]:
            return False
        for entry in range(length):
            self.rows[start + entry] = rows[entry]
        self.blocks[self.count], self.costs[self.count] = block, cost
        self.count += 1
        self.starts[self.count] = <int32_t>(start + length)
        return True
