"""Conflicts between items as sets of bits, and the bound by weighted cliques of Babel (1994).

At most one item of a clique is chosen. So if each item's profit is covered by the shares of the
cliques that it is in, no choice earns more than all shares together.
"""

cimport cython
from libc.string cimport memset

import numpy as np

from bpframe.pricers.shared._bits cimport count_bits, flip, has, next_member
from bpframe.pricers.shared._rows cimport highest_bit

# With at most so many conflicts for each item, taking items soon breaks the graph apart.
cdef double SPARSE_DEGREE = 7


@cython.final
cdef class ConflictGraph:
    """Item k is part of `owners[k]`, and `conflicts` holds pairs of owners."""

    def __init__(self, const int64_t[::1] owners, const int64_t[:, ::1] conflicts):
        cdef Py_ssize_t item, other, pair, edges = 0
        self.count, self.words = owners.shape[0], owners.shape[0] // 64 + 1
        self.neighbours = np.zeros((self.count + 1, self.words), np.uint64)
        self.common = np.empty((self.count + 1, self.words), np.uint64)
        self.shares = np.empty(self.count + 1)
        cdef int64_t last = max(np.max(owners, initial=0), np.max(conflicts, initial=0))
        cdef int64_t[::1] first = np.full(last + 1, -1), following = np.full(self.count + 1, -1)
        for item in range(self.count):
            following[item], first[owners[item]] = first[owners[item]], item
        for pair in range(conflicts.shape[0]):
            item = first[conflicts[pair, 0]]
            while item >= 0:
                other = first[conflicts[pair, 1]]
                while other >= 0:
                    if item != other and not has(&self.neighbours[item, 0], other):
                        flip(&self.neighbours[item, 0], other)
                        flip(&self.neighbours[other, 0], item)
                        edges += 1
                    other = following[other]
                item = following[item]
        self.is_sparse = 2 * edges <= SPARSE_DEGREE * self.count
        self.queue = np.empty(self.count + 1, np.int64)
        self.work = 10_000 + 4 * conflicts.shape[0]

    cdef double take_dominant(self, uint64_t* free, uint64_t* taken) noexcept nogil:
        """Take each item that is worth its free neighbours together; return the profit."""
        cdef Py_ssize_t word, item = next_member(free, self.words, 0)
        cdef double gain = 0, rest
        cdef uint64_t bits
        while item >= 0:
            rest = self.profits[item]
            for word in range(self.words):
                bits = free[word] & self.neighbours[item, word]
                while bits and rest >= 0:
                    rest -= self.profits[64 * word + highest_bit(bits)]
                    bits ^= <uint64_t>1 << highest_bit(bits)
            if rest >= 0:
                gain += self.profits[item]
                flip(taken, item)
                flip(free, item)
                for word in range(self.words):
                    free[word] &= ~self.neighbours[item, word]
            self.work += 10
            item = next_member(free, self.words, item + 1)
        return gain

    cdef void cover(self, const uint64_t* free, double budget, uint64_t* left) noexcept nogil:
        """Cover free items by shares that sum to at most `budget`; the others go to `left`."""
        cdef Py_ssize_t word, item, clique, cliques = 0
        cdef double rest
        cdef uint64_t bits
        for word in range(self.words - 1, -1, -1):
            bits, left[word] = free[word], 0
            while bits:
                item = 64 * word + highest_bit(bits)
                bits ^= <uint64_t>1 << (item & 63)
                rest = self.profits[item]
                for clique in range(cliques):
                    rest -= self.shares[clique] * has(&self.common[clique, 0], item)
                self.work += 5 + 2 * cliques
                if rest > budget:
                    flip(left, item)
                else:
                    budget -= max(rest, 0.0)
                    cliques = self._join(item, cliques)

    cdef bint split_off(self, const uint64_t* free, uint64_t* part) noexcept nogil:
        """Find at most half of the free items that have no conflict with the others, if any."""
        cdef Py_ssize_t word, item = next_member(free, self.words, 0), done = 0, size = 1
        cdef uint64_t bits
        if item < 0:
            return False
        memset(part, 0, self.words * sizeof(uint64_t))
        flip(part, item)
        self.queue[0] = item
        while done < size:
            for word in range(self.words):
                bits = free[word] & self.neighbours[self.queue[done], word] & ~part[word]
                part[word] |= bits
                while bits:
                    self.queue[size], size = 64 * word + highest_bit(bits), size + 1
                    bits ^= <uint64_t>1 << highest_bit(bits)
            done += 1
        done = 0
        for word in range(self.words):
            done += count_bits(free[word] & ~part[word])
        for word in range(self.words if done < size else 0):
            part[word] = free[word] & ~part[word]
        self.work += 10 * size
        return done > 0

    cdef Py_ssize_t busiest(self, const uint64_t* free) noexcept nogil:
        """The free item with the most free neighbours, or -1."""
        cdef Py_ssize_t word, degree, most = -1, best = -1, item = next_member(free, self.words, 0)
        while item >= 0:
            degree = 0
            for word in range(self.words):
                degree += count_bits(free[word] & self.neighbours[item, word])
            if degree > most:
                best, most = item, degree
            item = next_member(free, self.words, item + 1)
        return best

    cdef Py_ssize_t _join(self, Py_ssize_t item, Py_ssize_t cliques) noexcept nogil:
        """Put an item into cliques until it is covered; return how many there are then."""
        cdef Py_ssize_t word, clique
        cdef double rest = self.profits[item]
        cdef const uint64_t* neighbours = &self.neighbours[item, 0]
        for clique in range(cliques):
            if not has(&self.common[clique, 0], item):
                continue
            if self.shares[clique] > rest:
                self.shares[clique] -= rest
                self.shares[cliques] = rest
                for word in range(self.words):
                    self.common[cliques, word] = self.common[clique, word] & neighbours[word]
                return cliques + 1
            for word in range(self.words):
                self.common[clique, word] &= neighbours[word]
            rest -= self.shares[clique]
            if rest <= 0:
                return cliques
        self.shares[cliques] = rest
        for word in range(self.words):
            self.common[cliques, word] = neighbours[word]
        return cliques + 1
