"""A list of columns as bit masks, narrowed down by what covering each row once implies."""

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

import numpy as np


cdef class MaskedList:
    """Each block takes exactly one entry. One that may stay unused has an empty entry for that.

    Attributes
    ----------
    fits
        False if the columns of some block differ in more rows than a mask has bits.
    work
        The effort so far, in rough nanoseconds.
    """

    def __init__(self, table, costs, domain, Py_ssize_t side_count=0):
        """`costs` are the table's, in minimising form. Its entries must all be 1."""
        self.block_count, self.row_count = domain.allowed.shape
        self.multiplier_count = self.row_count + side_count
        if table.rows.max(initial=-1) >= self.row_count or (
            table.blocks.max(initial=-1) >= self.block_count
        ):
            raise ValueError("a listed column has a row or a block that the problem lacks")
        self.rows_of_bits = np.zeros((self.block_count + 1, BITS), np.int32)
        self.holders, self.last_holder, self.owner = np.zeros((3, self.row_count + 1), np.int32)
        self.allocate(&self.root, len(table) + self.block_count)
        self.fits = self._load(table, costs, domain)
        self.work += 3.0 * len(table.rows) + 30.0 * len(table) + self.block_count * self.row_count

    def __dealloc__(self):
        free(self.root.shelves)

    def _load(self, table, const double[::1] costs, domain):
        cdef const int32_t[::1] starts = table.starts, rows = table.rows
        cdef const Py_ssize_t[::1] order = np.argsort(table.blocks, kind="stable")
        cdef const Py_ssize_t[::1] counts = np.bincount(table.blocks, minlength=self.block_count)
        cdef const double[::1] lower = domain.block_lower, upper = domain.block_upper
        cdef const int32_t[::1] owner = domain.owner
        cdef const uint8_t[:, ::1] allowed = domain.allowed.view(np.uint8)
        cdef int32_t[::1] bit_of = np.empty(self.row_count + 1, np.int32)
        cdef Entry* place = <Entry*>(self.root.multipliers + self.multiplier_count)
        cdef Py_ssize_t block, row, position, index, first = 0, bits, missing, owned
        cdef Entry entry
        cdef Shelf* shelf
        for row in range(self.row_count):
            self.root.free_rows[self.root.free_count] = row
            self.root.free_count += owner[row] < 0
        for block in range(self.block_count):
            shelf, bits, owned = &self.root.shelves[block], 0, 0
            shelf.entries, shelf.count = place, 0
            for row in range(self.row_count):
                bit_of[row] = -1
                owned += owner[row] == block
            if lower[block] == 0 and owned == 0:
                place[0], shelf.count = Entry(0, 0, 0, -1), 1
            for position in range(first, first + counts[block] * (upper[block] > 0)):
                entry, missing = Entry(0, costs[order[position]], 0, order[position]), owned
                for index in range(starts[entry.number], starts[entry.number + 1]):
                    row = rows[index]
                    if owner[row] == block:
                        missing -= 1
                        continue
                    if owner[row] >= 0 or not allowed[block, row]:
                        break
                    if bit_of[row] < 0:
                        if bits == BITS:
                            return False
                        bit_of[row], self.rows_of_bits[block, bits] = bits, row
                        bits += 1
                    entry.rows |= <uint64_t>1 << bit_of[row]
                else:
                    place[shelf.count] = entry
                    shelf.count += missing == 0
            first, place = first + counts[block], place + shelf.count
            self.narrow(shelf, 0, 0)
        return True

    cdef int allocate(self, Node* node, Py_ssize_t count) except -1 nogil:
        """Make room for `count` entries, which follow the multipliers."""
        node.shelves = <Shelf*>malloc(
            self.block_count * sizeof(Shelf) + count * sizeof(Entry)
            + (self.multiplier_count + 1) * (sizeof(double) + sizeof(int32_t))
        )
        if node.shelves == NULL:
            raise MemoryError
        node.multipliers = <double*>(node.shelves + self.block_count)
        node.free_rows = <int32_t*>(<Entry*>(node.multipliers + self.multiplier_count) + count)
        node.free_count = 0
        return 0

    cdef int copy(self, const Node* source, Node* target) except -1 nogil:
        """The caller frees `target.shelves`."""
        cdef Py_ssize_t block, size, count = 0
        for block in range(self.block_count):
            count += source.shelves[block].count
        self.allocate(target, count)
        memcpy(target.multipliers, source.multipliers, self.multiplier_count * sizeof(double))
        memcpy(target.free_rows, source.free_rows, source.free_count * sizeof(int32_t))
        target.free_count = source.free_count
        cdef Entry* place = <Entry*>(target.multipliers + self.multiplier_count)
        for block in range(self.block_count):
            target.shelves[block] = source.shelves[block]
            target.shelves[block].entries = place
            size = source.shelves[block].count
            memcpy(place, source.shelves[block].entries, size * sizeof(Entry))
            place += size
        self.work += 100 + count + 10 * self.block_count + self.row_count / 4.0
        return 0

    cdef void narrow(self, Shelf* shelf, uint64_t needed, uint64_t barred) noexcept nogil:
        """Keep the entries that cover all of the needed rows and none of the barred."""
        cdef Py_ssize_t index, count = 0
        cdef uint64_t some = 0, every = ~<uint64_t>0, keeps
        cdef Entry entry
        for index in range(shelf.count):
            entry = shelf.entries[index]
            shelf.entries[count] = entry
            keeps = entry.rows & (needed | barred) == needed
            count += keeps
            some |= entry.rows & -keeps
            every &= entry.rows | (keeps - 1)
        self.work += 5 + 1.5 * shelf.count
        shelf.count, shelf.some, shelf.every = count, some, every

    cdef bint propagate(self, Node* node) noexcept nogil:
        """Settle each row that one block alone may cover, or must. False if nothing is feasible.

        Afterwards `holders` counts the blocks that may cover each free row.
        """
        cdef Py_ssize_t block, index, count
        cdef uint64_t bits, needed, barred
        cdef int bit, owner, found
        cdef Shelf* shelf
        while True:
            found = self.find_owners(node)
            if found <= 0:
                return found == 0
            for block in range(self.block_count):
                shelf = &node.shelves[block]
                bits, needed, barred = shelf.some, 0, 0
                while bits:
                    bit, bits = lowest_bit(bits), bits & (bits - 1)
                    owner = self.owner[self.rows_of_bits[block, bit]]
                    needed |= <uint64_t>(owner == block) << bit
                    barred |= <uint64_t>(owner >= 0 and owner != block) << bit
                if barred or needed & ~shelf.every:
                    self.narrow(shelf, needed, barred)
                for index in range(shelf.count if needed else 0):
                    shelf.entries[index].rows &= ~needed
                shelf.some, shelf.every = shelf.some & ~needed, shelf.every & ~needed
            count = 0
            for index in range(node.free_count):
                node.free_rows[count] = node.free_rows[index]
                count += self.owner[node.free_rows[index]] < 0
            node.free_count = count

    cdef int find_owners(self, Node* node) noexcept nogil:
        """Set `owner` for the free rows. Returns 1 if any has one, and -1 if one cannot."""
        cdef Py_ssize_t block, index, row
        cdef uint64_t bits
        cdef int found = 0
        for index in range(node.free_count):
            self.holders[node.free_rows[index]], self.owner[node.free_rows[index]] = 0, -1
        self.work += 12 * node.free_count + 20 * self.block_count
        for block in range(self.block_count):
            if node.shelves[block].count == 0:
                return -1
            bits = node.shelves[block].some
            while bits:
                row, bits = self.rows_of_bits[block, lowest_bit(bits)], bits & (bits - 1)
                self.holders[row] += 1
                self.last_holder[row] = block
            bits = node.shelves[block].every
            while bits:
                row, bits = self.rows_of_bits[block, lowest_bit(bits)], bits & (bits - 1)
                if self.owner[row] >= 0:
                    return -1
                self.owner[row], found = block, 1
        for index in range(node.free_count):
            row = node.free_rows[index]
            if self.holders[row] == 0:
                return -1
            if self.holders[row] == 1:
                self.owner[row], found = self.last_holder[row], 1
        return found
