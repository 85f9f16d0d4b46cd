"""Turns a lister's packings into keys and columns, fast enough to show each one to the hooks."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int32_t

import numpy as np

from bpframe.model.column import Column


@cython.final
cdef class Packings:
    """Packing k takes `items[starts[k] : starts[k + 1]]`, at `levels` if there are any.

    Parameters
    ----------
    costs, setup_costs
        By block, row and level, and by block.
    meaning
        What a level is: "payload" to pass it on as that, or "amount" for one less than the entry.
    item_of
        Each row's item, where several rows go together as one.
    """

    cdef const int32_t[::1] starts, items, blocks, levels
    cdef const double[:, :, :] costs
    cdef const double[:] setup_costs
    cdef int32_t[::1] first_row, next_row, words, level_of
    cdef bint is_payload
    cdef dict ones

    def __init__(self, arrays, costs, setup_costs, str meaning, item_of=None):
        """`arrays` are those of a `KnapsackLister`."""
        self.starts, self.items, self.blocks, _, self.levels = arrays
        self.costs, self.setup_costs = costs, setup_costs
        self.is_payload, self.ones = meaning == "payload", {}
        cdef Py_ssize_t row, item, count = costs.shape[1]
        self.first_row, self.next_row, self.level_of = np.full((3, count + 1), -1, np.int32)
        self.words = np.zeros(2 * count + 1, np.int32)
        for row in range(count):
            item = row if item_of is None else item_of[row]
            self.next_row[row], self.first_row[item] = self.first_row[item], <int32_t>row

    cdef Py_ssize_t _spell(self, Py_ssize_t number) except -1:
        """Write the block, the rows in rising order and their levels. Returns the rows' count."""
        cdef int32_t* rows = &self.words[0] + 1
        cdef Py_ssize_t entry, place, count = 0
        cdef int32_t row
        if not 0 <= number < self.blocks.shape[0]:
            raise IndexError(f"there is no packing {number}")
        self.words[0] = self.blocks[number]
        for entry in range(self.starts[number], self.starts[number + 1]):
            row = self.first_row[self.items[entry]]
            while row >= 0:
                self.level_of[row] = self.levels[entry] if self.levels.shape[0] else 0
                place, count = count, count + 1
                while place and rows[place - 1] > row:
                    rows[place], place = rows[place - 1], place - 1
                rows[place], row = row, self.next_row[row]
        for place in range(count):
            rows[count + place] = self.level_of[rows[place]]
        return count

    def keys(self, const int32_t[::1] numbers not None, bint with_levels=True):
        """For each of these packings, bytes that only the same column has in any list."""
        cdef Py_ssize_t index, count
        cdef list keys = []
        for index in range(numbers.shape[0]):
            count = self._spell(numbers[index]) * (1 + with_levels)
            keys.append(PyBytes_FromStringAndSize(<char*>&self.words[0], 4 * (1 + count)))
        return keys

    def columns(self, const int32_t[::1] numbers not None):
        """Their costs are summed in the order of the rows, as the kernels do."""
        cdef Py_ssize_t index, place, count, block, total = 0
        cdef const int32_t* rows = &self.words[0] + 1
        cdef double cost
        cdef bint has_amounts
        cdef list columns = []
        for index in range(numbers.shape[0]):
            total += self._spell(numbers[index])
        store = np.empty(2 * total + 1, np.int32)
        cdef int32_t[::1] stored = store
        all_rows, all_levels = store[:total], store[total:]
        all_rows.flags.writeable = all_levels.flags.writeable = False
        cdef Py_ssize_t start = 0
        for index in range(numbers.shape[0]):
            count = self._spell(numbers[index])
            block, has_amounts = self.words[0], False
            cost = self.setup_costs[block]
            for place in range(count):
                cost += self.costs[block, rows[place], rows[count + place]]
                stored[start + place] = rows[place]
                stored[total + start + place] = rows[count + place]
                has_amounts |= rows[count + place] and not self.is_payload
            span, start = slice(start, start + count), start + count
            column = Column.__new__(Column)
            column.cost, column.rows, column.block = cost, all_rows[span], block
            column.coefficients = all_levels[span] + 1.0 if has_amounts else self._ones(count)
            column.payload = all_levels[span] if self.is_payload else None
            column.variables, column.ray, column._key = {}, False, None
            columns.append(column)
        return columns

    cdef _ones(self, count):
        if count not in self.ones:
            self.ones[count] = np.ones(count)
            self.ones[count].flags.writeable = False
        return self.ones[count]
