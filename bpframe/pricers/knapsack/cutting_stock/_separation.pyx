"""Finds sets of rows with an odd demand, of whose pieces the LP's patterns hold too many pairs.

These are the zero-half cuts of Caprara and Fischetti (1996).
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import numpy as np

from bpframe.pricers.shared._bits cimport flip, has, next_member


def odd_sets(patterns, const double[::1] uses, demands, double least, Py_ssize_t largest):
    """Sets of up to `largest` rows whose cut is violated by more than `least`, and by how much.

    The violation is half of what the patterns with an odd share of the set leave of 1. Elimination
    modulo 2 rids sums of rows of such patterns, the most used first (Koster, Zymolka and
    Kutschka, 2009).
    """
    cdef Py_ssize_t count = len(demands), offset = uses.shape[0] // 64 + 1
    cdef Py_ssize_t words = offset + count // 64 + 1, pattern, row, entry, word, pivot
    cdef const int32_t[::1] starts = patterns.starts, rows = patterns.rows
    cdef const double[::1] amounts = patterns.coefficients
    cdef const int64_t[::1] order = np.argsort(np.negative(uses), kind="stable")
    # Each sum has a bit for each pattern in which it is odd, and then for each of its rows.
    cdef uint64_t[:, ::1] sums = np.zeros((count, words), np.uint64)
    cdef int64_t[::1] sizes = np.ones(count, np.int64)
    cdef uint8_t[::1] is_odd = (demands % 2).astype(np.uint8), is_pivot = np.zeros(count, np.uint8)
    cdef double odd_uses
    for row in range(count):
        flip(&sums[row, offset], row)
    for pattern in range(uses.shape[0]):
        for entry in range(starts[pattern], starts[pattern + 1]):
            if amounts[entry] % 2:
                flip(&sums[rows[entry], 0], pattern)
    found = {}
    for pattern in order:
        pivot = -1
        for row in range(count):
            if not is_pivot[row] and has(&sums[row, 0], pattern):
                pivot = row if pivot < 0 or sizes[row] < sizes[pivot] else pivot
        if pivot < 0:
            continue
        is_pivot[pivot] = True
        for row in range(count):
            if row == pivot or not has(&sums[row, 0], pattern):
                continue
            for word in range(words):
                sums[row, word] ^= sums[pivot, word]
            is_odd[row], sizes[row] = is_odd[row] ^ is_odd[pivot], 0
            entry = next_member(&sums[row, offset], words - offset, 0)
            while entry >= 0 and sizes[row] <= largest:
                sizes[row] += 1
                entry = next_member(&sums[row, offset], words - offset, entry + 1)
            if not is_odd[row] or sizes[row] > largest:
                continue
            odd_uses, entry = 0, next_member(&sums[row, 0], offset, 0)
            while entry >= 0 and odd_uses < 1:
                odd_uses += uses[entry]
                entry = next_member(&sums[row, 0], offset, entry + 1)
            if (1 - odd_uses) / 2 > least:
                found[members(&sums[row, offset], words - offset)] = (1 - odd_uses) / 2
    return found


cdef tuple members(const uint64_t* bits, Py_ssize_t words):
    cdef list found = []
    cdef Py_ssize_t member = next_member(bits, words, 0)
    while member >= 0:
        found.append(member)
        member = next_member(bits, words, member + 1)
    return tuple(found)
