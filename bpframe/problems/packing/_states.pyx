"""The states of one stage of a beam search."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np


@cython.final
cdef class States:
    """The cheapest way to each key of `words` words, for the `width` keys of least score."""

    def __init__(self, Py_ssize_t words, Py_ssize_t width):
        if words < 1 or not 0 < width < 2**26:
            raise ValueError("the keys need a word, and the width must be from 1 to 2**26")
        self.words, self.width, self.threshold = words, width, INFINITY
        self.keys = np.empty((2 * width, words), np.uint64)
        self.costs, self.scores = np.empty((2, 2 * width))
        self.parents, self.slots = np.empty((2, 2 * width), np.int32)
        self.table = np.full(4 << int(width).bit_length(), -1, np.int32)

    cdef int add(self, const uint64_t* key, double cost, double score, Py_ssize_t parent) except -1:
        if score >= self.threshold:
            return 0
        cdef Py_ssize_t slot = self.find(key), state = self.table[slot]
        if state < 0:
            state, self.count = self.count, self.count + 1
            self.table[slot], self.slots[state] = <int32_t>state, <int32_t>slot
            memcpy(&self.keys[state, 0], key, self.words * sizeof(uint64_t))
        elif self.costs[state] <= cost:
            return 0
        self.costs[state], self.scores[state], self.parents[state] = cost, score, <int32_t>parent
        return self.narrow() if self.count == 2 * self.width else 0

    cdef tuple take(self):
        """The keys, costs and parents, which leaves the stage empty."""
        cdef Py_ssize_t state
        if self.count > self.width:
            self.narrow()
        cdef Py_ssize_t count = self.count
        for state in range(count):
            self.table[self.slots[state]] = -1
        self.count, self.threshold = 0, INFINITY
        return (
            self.keys.base[:count].copy(), self.costs.base[:count].copy(),
            self.parents.base[:count].copy(),
        )

    cdef Py_ssize_t find(self, const uint64_t* key) noexcept:
        """The slot of the table that holds a key, or else the free one for it."""
        cdef Py_ssize_t word, slot, mask = self.table.shape[0] - 1
        slot = hashed(key, self.words) & mask
        while self.table[slot] >= 0:
            word = 0
            while word < self.words and self.keys[self.table[slot], word] == key[word]:
                word += 1
            if word == self.words:
                break
            slot = (slot + 1) & mask
        return slot

    cdef int narrow(self) except -1:
        """Keep the `width` best states, and of equal ones the first."""
        cdef Py_ssize_t state, slot, kept = 0, ties = self.width
        scores = self.scores.base[:self.count].copy()
        scores.partition(self.width)
        self.threshold, self.has_dropped = scores[self.width], True
        for state in range(self.count):
            self.table[self.slots[state]] = -1
            ties -= self.scores[state] < self.threshold
        for state in range(self.count):
            if self.scores[state] >= self.threshold:
                if self.scores[state] > self.threshold or not ties:
                    continue
                ties -= 1
            for slot in range(self.words):
                self.keys[kept, slot] = self.keys[state, slot]
            self.costs[kept], self.scores[kept] = self.costs[state], self.scores[state]
            slot = self.find(&self.keys[kept, 0])
            self.parents[kept], self.slots[kept] = self.parents[state], <int32_t>slot
            self.table[slot] = <int32_t>kept
            kept += 1
        self.count = kept
        return 0
