"""Passes over tables of patterns. Their rows and kinds must be those of the `Pieces` at hand."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np


def split_into_kinds(pieces, patterns, int64_t least_load):
    """The sizes, kinds and amounts of patterns given in rows; size 0 where one cannot be cut."""
    cdef const int32_t[::1] starts = patterns.starts, rows = patterns.rows, owners = pieces.owners
    cdef const double[::1] amounts = patterns.coefficients
    cdef const int32_t[::1] part_starts = pieces.contents.starts, parts = pieces.contents.rows
    cdef const double[::1] part_amounts = pieces.contents.coefficients
    cdef const int32_t[::1] rival_starts = pieces.rivals.starts, rivals = pieces.rivals.rows
    cdef const int64_t[::1] limits = pieces.limits, widths = pieces.widths
    cdef int32_t[::1] sizes = np.zeros(len(patterns), np.int32)
    cdef int32_t[::1] kinds = np.empty(rows.shape[0], np.int32)
    cdef double[::1] counts = np.empty(rows.shape[0]), left = np.zeros(owners.shape[0])
    cdef int64_t[::1] holder = np.full(widths.shape[0], -1)
    cdef Py_ssize_t pattern, entry, part, row, kind, first, end = 0
    cdef int64_t load
    cdef bint fits
    for pattern in range(sizes.shape[0]):
        first, load, fits = end, 0, True
        for entry in range(starts[pattern], starts[pattern + 1]):
            fits &= rows[entry] < owners.shape[0]
        if not fits:
            continue
        for entry in range(starts[pattern], starts[pattern + 1]):
            left[rows[entry]] = amounts[entry]
        for entry in range(starts[pattern], starts[pattern + 1]):
            kind = owners[rows[entry]]
            if fits and kind >= 0 and left[rows[entry]] > 0:
                for part in range(part_starts[kind], part_starts[kind + 1]):
                    fits &= left[parts[part]] >= part_amounts[part]
                for part in range(part_starts[kind], part_starts[kind + 1] if fits else 0):
                    left[parts[part]] -= part_amounts[part]
                fits &= left[rows[entry]] == 0
                kinds[end], counts[end], end = kind, 1, end + 1
        for entry in range(starts[pattern], starts[pattern + 1]):
            row = rows[entry]
            if fits and left[row] > 0:
                kinds[end], counts[end], end = row, left[row], end + 1
            left[row] = 0
        for entry in range(first, end if fits else 0):
            kind = kinds[entry]
            fits &= counts[entry] <= limits[kind]
            load += widths[kind] * <int64_t>counts[entry]
            for part in range(rival_starts[kind], rival_starts[kind + 1]):
                fits &= holder[rivals[part]] != pattern
            holder[kind] = pattern
        if not fits or load < least_load:
            end = first
        sizes[pattern] = end - first
    return np.asarray(sizes), np.asarray(kinds)[:end], np.asarray(counts)[:end]


def set_sums(patterns, const uint8_t[:, ::1] members):
    """`sums[pattern, set]`: how much the pattern has of the rows marked in `members[:, set]`."""
    cdef const int32_t[::1] starts = patterns.starts, rows = patterns.rows
    cdef const double[::1] amounts = patterns.coefficients
    cdef int32_t[:, ::1] sums = np.zeros((len(patterns), members.shape[1]), np.int32)
    cdef Py_ssize_t pattern, entry, index, row, count = members.shape[1]
    cdef int32_t amount
    for pattern in range(sums.shape[0]):
        for entry in range(starts[pattern], starts[pattern + 1]):
            row, amount = rows[entry], <int32_t>amounts[entry]
            for index in range(count):
                sums[pattern, index] += amount * members[row, index]
    return np.asarray(sums)


def pair_uses(patterns, const double[::1] uses, Py_ssize_t count):
    """The pairs that share a pattern, each as `first * count + second`, and how often they do."""
    cdef const int32_t[::1] starts = patterns.starts, rows = patterns.rows
    cdef const double[::1] amounts = patterns.coefficients
    cdef Py_ssize_t pattern, one, other, end = 0
    cdef int64_t[::1] pairs = np.empty((patterns.sizes.astype(np.int64) ** 2).sum(), np.int64)
    cdef double[::1] shares = np.empty(pairs.shape[0])
    cdef double times
    for pattern in range(uses.shape[0]):
        for one in range(starts[pattern], starts[pattern + 1]):
            for other in range(one, starts[pattern + 1]):
                times = min(amounts[one], amounts[other]) if one != other else amounts[one] // 2
                if times > 0:
                    pairs[end] = min(rows[one], rows[other]) * count + max(rows[one], rows[other])
                    shares[end], end = times * uses[pattern], end + 1
    distinct, places = np.unique(np.asarray(pairs)[:end], return_inverse=True)
    return distinct, np.bincount(places, np.asarray(shares)[:end])


def join_into_rows(pieces, sizes, kinds, counts):
    """The sizes, rows and amounts of patterns given in kinds."""
    cdef const int32_t[::1] starts = pieces.contents.starts, parts = pieces.contents.rows
    cdef const double[::1] part_amounts = pieces.contents.coefficients
    cdef Py_ssize_t size, kind, part, row, first, entry = 0, end = 0
    cdef int64_t[::1] places = np.full(len(pieces.owners), -1)
    cdef int32_t[::1] rows = np.empty(pieces.contents.sizes[kinds].sum(), np.int32)
    cdef double[::1] amounts = np.zeros(rows.shape[0])
    cdef double count
    lengths = []
    for size in sizes:
        first = end
        for _ in range(size):
            kind, count, entry = kinds[entry], counts[entry], entry + 1
            for part in range(starts[kind], starts[kind + 1]):
                row = parts[part]
                if places[row] < first:
                    places[row], rows[end], end = end, row, end + 1
                amounts[places[row]] += count * part_amounts[part]
        lengths.append(end - first)
    return lengths, np.asarray(rows)[:end], np.asarray(amounts)[:end]
