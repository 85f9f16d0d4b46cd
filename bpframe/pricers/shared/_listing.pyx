"""Lists every packing of a knapsack, plain or multiple-choice, whose profit reaches a threshold."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcmp, memcpy

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.shared._buffer cimport Buffer, release, reserve
from bpframe.pricers.shared._rows cimport choose_instruction_set, fill_row, merge_rows

choose_instruction_set()

cdef enum:
    TABLE_CELLS = 1 << 20  # capacities are coarsened until the table of bounds is about so small
    TRIALS_PER_COLUMN = 100  # the search gives up after so many for each column that it may list
    # The least room for rows that is set aside for each column, since the list cannot grow later.
    ENTRIES_PER_COLUMN = 12
    SPARE_ENTRIES = 1 << 21  # so that a short list may have long columns


cdef struct Item:
    # A row at one level.
    double profit
    double top  # the best profit of its row, or infinity if the row is required
    double cost
    int64_t weight
    int32_t row, level
    int32_t group  # the place of its row in the order
    int32_t after  # the first item of the next row


cdef struct Stage:
    double profit, cost
    Py_ssize_t item


cdef int by_falling_top(const void* first, const void* second) noexcept nogil:
    cdef const Item* one = <const Item*>first
    cdef const Item* other = <const Item*>second
    if one.top != other.top:
        return -1 if one.top > other.top else 1
    return one.row - other.row if one.row != other.row else one.level - other.level


cdef class KnapsackLister:
    """Collects the columns of one block after another, up to `limit` in all.

    A depth-first search is pruned by the best profit of the remaining rows. That table is exact
    for small capacities; otherwise its weights are rounded down, so it still bounds from above.
    Of columns that differ only in their levels, the best is kept, unless `every_level`.
    """

    cdef const double[:, :, :] costs
    cdef const int64_t[:, :, :] weights
    cdef const uint8_t[:, :, :] usable
    cdef const double[:, :] duals
    cdef double sign
    cdef Deadline deadline
    cdef bint has_levels, merges_levels
    # The list, and a hash table of its columns' numbers plus one.
    cdef Py_ssize_t limit, count, trials
    cdef int32_t[::1] starts, rows, levels, blocks, slots
    cdef double[::1] column_costs
    # The block at hand. Its first rows are required, and up to `gainful` they may bring a gain.
    cdef Buffer item_memory, table_memory
    cdef Item* items
    cdef Stage* stages
    cdef Py_ssize_t size, required, gainful, settled, width
    cdef int32_t[::1] path_rows, path_levels
    cdef double* best
    cdef int64_t room, coarseness

    def __init__(
        self, costs, weights, usable, duals, double sign, Py_ssize_t limit,
        Deadline deadline not None, bint every_level=False,
    ):
        """The first three are by block, row and level, and `duals` by row or by block and row.

        Profits are `sign * (duals - costs)`.
        """
        duals = np.broadcast_to(np.asarray(duals, float), costs.shape[:2])
        if not costs.shape == weights.shape == usable.shape:
            raise ValueError("each row of each block needs a dual, and a cost and weight by level")
        self.costs, self.weights, self.usable = costs, weights, usable.view(np.uint8)
        self.duals, self.sign, self.deadline = duals, sign, deadline
        cdef Py_ssize_t row_count = costs.shape[1], item_count = row_count * costs.shape[2]
        self.limit, self.has_levels = min(max(limit, 0), 1 << 26), costs.shape[2] > 1
        self.merges_levels = self.has_levels and not every_level
        entries = max(ENTRIES_PER_COLUMN * self.limit, min(row_count * self.limit, SPARE_ENTRIES))
        # Pages that are never written take no memory.
        self.starts, self.blocks = np.zeros((2, self.limit + 1), np.int32)
        self.rows = np.empty(entries + row_count + 1, np.int32)
        self.levels = np.empty(len(self.rows) if self.has_levels else 0, np.int32)
        self.slots = np.zeros(2 * self.limit * self.merges_levels + 1, np.int32)
        self.column_costs = np.empty(self.limit + 1)
        self.path_rows, self.path_levels = np.zeros((2, row_count + 1), np.int32)
        self.items = <Item*>reserve(
            &self.item_memory, item_count * sizeof(Item) + (row_count + 1) * sizeof(Stage)
        )
        self.stages = <Stage*>(self.items + item_count)

    def __dealloc__(self):
        release(&self.item_memory)
        release(&self.table_memory)

    def arrays(self):
        """The starts, rows, blocks and costs of the columns so far, and each entry's level."""
        cdef Py_ssize_t count = self.count, entries = self.starts[count]
        return (
            np.asarray(self.starts)[: count + 1], np.asarray(self.rows)[:entries],
            np.asarray(self.blocks)[:count], np.asarray(self.column_costs)[:count],
            np.asarray(self.levels)[:entries],
        )

    def add_block(
        self, int32_t block, const uint8_t[::1] demands not None, int64_t capacity,
        double setup_cost, double least_profit,
    ):
        """List a block's columns; False if over the limit or out of time.

        `demands` holds 0 for each row that it may not cover, 1 if it may and 2 if it must.
        """
        cdef bint is_complete = True
        if not 0 <= block < self.costs.shape[0] or demands.shape[0] != self.costs.shape[1]:
            raise ValueError("the block or its rows are not the pricer's")
        self.room, self.stages[0] = capacity, Stage(0, setup_cost, 0)
        with nogil:
            if capacity >= 0 and self._gather(block, demands):
                self._order()
                self._tabulate()
                is_complete = self._search(block, least_profit)
        return is_complete

    cdef int _gather(self, int32_t block, const uint8_t[::1] demands) except -1 nogil:
        """Write the items, and take the rows that leave no choice. 0 if nothing fits."""
        cdef Py_ssize_t row, level, first, index
        cdef Item item
        self.size = self.settled = 0
        for row in range(demands.shape[0]):
            if not demands[row]:
                continue
            first, item.row, item.top = self.size, row, -INFINITY
            for level in range(self.costs.shape[2]):
                item.weight, item.level = self.weights[block, row, level], level
                if item.weight < 0:
                    raise ValueError("weights must be from 0 up")
                if self.usable[block, row, level] and item.weight <= self.room:
                    item.cost = self.costs[block, row, level]
                    item.profit = self.sign * (self.duals[block, row] - item.cost)
                    item.top = max(item.top, item.profit)
                    self.items[self.size] = item
                    self.size += 1
            for index in range(first, self.size):
                self.items[index].top = item.top if demands[row] == 1 else INFINITY
            if demands[row] > 1 and self.size == first:
                return 0
            if demands[row] > 1 and self.size == first + 1:
                item, self.size = self.items[first], first
                self.path_rows[self.settled], self.path_levels[self.settled] = item.row, item.level
                self.settled += 1
                self.room -= item.weight
                self.stages[0].profit += item.profit
                self.stages[0].cost += item.cost
        return 1

    cdef void _order(self) noexcept nogil:
        """Put the required rows first, and the others by falling profit."""
        cdef Item* items = self.items
        cdef Py_ssize_t index, group = -1
        qsort(items, self.size, sizeof(Item), by_falling_top)
        self.required = self.gainful = 0
        for index in range(self.size):
            if index == 0 or items[index].row != items[index - 1].row:
                group += 1
                self.required += items[index].top == INFINITY
                self.gainful += items[index].top > 0
            items[index].group = group
        for index in range(self.size - 1, -1, -1):
            items[index].after = index + 1
            if index + 1 < self.size and items[index + 1].row == items[index].row:
                items[index].after = items[index + 1].after

    cdef int _tabulate(self) except -1 nogil:
        """Line g of `best` holds the best profit of the rows from the g-th on, for each room."""
        cdef Py_ssize_t index, need, width = max(TABLE_CELLS // (self.gainful + 1), 16)
        cdef Item* item
        cdef double* line
        self.coarseness = self.room // min(width, 4096) + 1
        self.width = width = self.room // self.coarseness + 1
        self.best = <double*>reserve(
            &self.table_memory, (self.gainful + 1) * width * sizeof(double)
        )
        fill_row(self.best + self.gainful * width, width, 0.0)
        for index in range(self.size - 1, -1, -1):
            item = &self.items[index]
            if item.group >= self.gainful:
                continue
            line, need = self.best + item.group * width, item.weight // self.coarseness
            if item.after == index + 1 and item.group < self.required:
                fill_row(line, width, -INFINITY)
            elif item.after == index + 1:
                memcpy(line, line + width, width * sizeof(double))
            if need < width:
                merge_rows(line + need, line + need, line + width, item.profit, width - need)
        return 0

    cdef inline double _best_from(self, Py_ssize_t group, int64_t room) noexcept nogil:
        cdef int64_t cell = room if self.coarseness == 1 else room // self.coarseness
        return self.best[min(group, self.gainful) * self.width + cell]

    cdef int _search(self, int32_t block, double least_profit) except -1 nogil:
        cdef Stage* stages = self.stages
        cdef Py_ssize_t depth = 0, index = 0
        cdef int64_t room = self.room
        cdef Item* item
        cdef double missing
        cdef bint goes_on, is_complete = True
        if self.required == 0 and stages[0].profit >= least_profit:
            is_complete = self._emit(block, self.settled, stages[0].cost)
        while is_complete:
            missing, item = least_profit - stages[depth].profit, &self.items[index]
            goes_on = index < self.size and (depth >= self.required or item.group == depth)
            # The rows fall in profit, so past the gainful ones a single loss is the best.
            if goes_on and missing <= (
                self._best_from(item.group, room) if item.group < self.gainful else item.top
            ):
                self.trials += 1
                if self.trials % 65536 == 0 and (
                    self.trials > TRIALS_PER_COLUMN * self.limit or self.deadline.poll()
                ):
                    is_complete = False
                if item.weight > room or missing > item.profit + self._best_from(
                    item.group + 1, room - item.weight
                ):
                    index += 1
                    continue
                self.path_rows[self.settled + depth] = item.row
                self.path_levels[self.settled + depth] = item.level
                stages[depth + 1] = Stage(
                    stages[depth].profit + item.profit, stages[depth].cost + item.cost, index
                )
                depth, room, index = depth + 1, room - item.weight, item.after
                if depth >= self.required and stages[depth].profit >= least_profit:
                    is_complete &= self._emit(block, self.settled + depth, stages[depth].cost)
            elif depth == 0:
                break
            else:
                index = stages[depth].item + 1
                depth, room = depth - 1, room + self.items[index - 1].weight
        return is_complete

    cdef bint _emit(self, int32_t block, Py_ssize_t length, double cost) noexcept nogil:
        """Add the path as a column, or let it replace a dearer twin. False if the list is full."""
        cdef Py_ssize_t number = self.count, start = self.starts[number]
        cdef int32_t* slot
        if number == self.limit or start + length >= self.rows.shape[0]:
            return False
        if self.merges_levels:
            slot = self._slot_of_path(block, length)
            if slot[0]:
                number = slot[0] - 1
                if self.sign * cost >= self.sign * self.column_costs[number]:
                    return True
            slot[0], start = number + 1, self.starts[number]
        if self.has_levels:
            memcpy(&self.levels[start], &self.path_levels[0], length * sizeof(int32_t))
        memcpy(&self.rows[start], &self.path_rows[0], length * sizeof(int32_t))
        self.blocks[number], self.column_costs[number] = block, cost
        self.starts[number + 1] = <int32_t>(start + length)
        self.count += number == self.count
        return True

    cdef int32_t* _slot_of_path(self, int32_t block, Py_ssize_t length) noexcept nogil:
        """The slot of the column with the path's rows, or a free one."""
        cdef const int32_t* rows = &self.path_rows[0]
        cdef uint64_t key = <uint64_t>(block + 1) << 32
        cdef Py_ssize_t entry, number
        for entry in range(self.settled, length):
            key = (key + rows[entry]) * 0x9E3779B97F4A7C15ULL
            key ^= key >> 29
        cdef Py_ssize_t place = key % <uint64_t>self.slots.shape[0]
        while self.slots[place]:
            number = self.slots[place] - 1
            if (
                self.blocks[number] == block
                and self.starts[number + 1] - self.starts[number] == length
                and not memcmp(&self.rows[self.starts[number]], rows, length * sizeof(int32_t))
            ):
                break
            place = place + 1 if place + 1 < self.slots.shape[0] else 0
        return &self.slots[place]
