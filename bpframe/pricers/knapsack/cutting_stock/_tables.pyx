"""Passes over tables of patterns. Their rows and kinds must be those of the `Pieces` at hand."""

from libc.math cimport floor
from libc.stdint cimport int32_t, int64_t

import numpy as np

from bpframe.model.numerics import NEGLIGIBLE


def split_into_kinds(pieces, patterns):
    """The sizes, kinds, amounts and loads of patterns given in rows.

    One that cannot be cut has the size 0 and the load -1.
    """
    cdef const int32_t[::1] starts = patterns.starts, rows = patterns.rows, owners = pieces.owners
    cdef const double[::1] amounts = patterns.coefficients
    cdef const int32_t[::1] part_starts = pieces.contents.starts, parts = pieces.contents.rows
    cdef const double[::1] part_amounts = pieces.contents.coefficients
    cdef const int32_t[::1] rival_starts = pieces.rivals.starts, rivals = pieces.rivals.rows
    cdef const int64_t[::1] limits = pieces.limits, widths = pieces.widths
    found = (
        np.zeros(starts.shape[0] - 1, np.int32), np.empty(rows.shape[0], np.int32),
        np.empty(rows.shape[0]), np.empty(starts.shape[0] - 1, np.int64),
    )
    cdef int32_t[::1] sizes = found[0], kinds = found[1]
    cdef double[::1] counts = found[2], left = np.zeros(owners.shape[0])
    # The last pattern that held each kind, counted from 1.
    cdef int64_t[::1] loads = found[3], holder = np.zeros(widths.shape[0], np.int64)
    cdef Py_ssize_t pattern, entry, part, row, kind, first, end = 0
    cdef int64_t load
    cdef bint fits
    for pattern in range(sizes.shape[0]):
        first, load, fits, loads[pattern] = end, 0, True, -1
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
                fits &= holder[rivals[part]] != pattern + 1
            holder[kind] = pattern + 1
        if fits:
            loads[pattern] = load
        else:
            end = first
        sizes[pattern] = end - first
    return found[0], found[1][:end], found[2][:end], found[3]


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


def join_into_rows(pieces, const int32_t[::1] places, list sizes, list kinds, list counts):
    """The sizes, rows and amounts of patterns given in kinds, with each row at its place."""
    cdef const int32_t[::1] starts = pieces.contents.starts, parts = pieces.contents.rows
    cdef const double[::1] part_amounts = pieces.contents.coefficients
    cdef Py_ssize_t size, kind, part, first, entry = 0, end = 0
    for kind in kinds:
        end += starts[kind + 1] - starts[kind]
    all_rows, all_amounts = np.empty(end + 1, np.int32), np.empty(end + 1)
    cdef int32_t[::1] rows = all_rows
    cdef double[::1] amounts = all_amounts
    cdef double count, amount
    lengths, end = [], 0
    for size in sizes:
        first = end
        for _ in range(size):
            kind, count, entry = kinds[entry], counts[entry], entry + 1
            for part in range(starts[kind], starts[kind + 1]):
                amount = count * part_amounts[part]
                end = enter(&rows[0], &amounts[0], first, end, places[parts[part]], amount)
        lengths.append(end - first)
    return lengths, all_rows[:end], all_amounts[:end]


def deal_pieces(patterns, const double[::1] uses, width_of, Py_ssize_t widths, needs, bint whole):
    """Patterns over widths as columns over rows: their ends, rows, amounts, blocks and uses.

    The rows of a width take its pieces in turn, and a pattern splits where one has had its need.
    """
    cdef const int32_t[::1] starts = patterns.starts, kinds = patterns.rows
    cdef const double[::1] copies = patterns.coefficients
    order = np.argsort(width_of, kind="stable")
    cdef const int64_t[::1] line = order, firsts = width_of[order].searchsorted(range(widths + 1))
    cdef const double[::1] most = np.ceil(needs)
    cdef double[::1] left = np.array(needs), amounts = np.empty(len(needs) + 1)
    cdef int32_t[::1] rows = np.empty(len(needs) + 1, np.int32)
    cdef Py_ssize_t pattern, entry, place, row, last, end, kind
    cdef double times, share, count, amount, noise = NEGLIGIBLE
    cdef list ends = [0], all_rows = [], all_amounts = [], numbers = [], shares = []
    for pattern in range(uses.shape[0]):
        times = uses[pattern]
        while times > noise:
            end = 0
            for entry in range(starts[pattern], starts[pattern + 1]):
                kind, count, last = kinds[entry], copies[entry], -1
                if kind >= widths:
                    continue
                for place in range(firsts[kind], firsts[kind + 1]):
                    row = line[place]
                    if count > 0 and left[row] > noise:
                        amount, last = min(count, left[row] if whole else most[row]), row
                        end = enter(&rows[0], &amounts[0], 0, end, row, amount)
                        count -= amount
                if count > 0 and last >= 0 and not whole:
                    end = enter(&rows[0], &amounts[0], 0, end, last, count)
            share = times
            for entry in range(end):
                amount = left[rows[entry]] / amounts[entry]
                share = min(share, floor(amount) if whole else amount)
            for entry in range(end):
                amount = left[rows[entry]] - share * amounts[entry]
                left[rows[entry]] = amount if whole or amount > noise * most[rows[entry]] else 0
                all_rows.append(rows[entry])
                all_amounts.append(amounts[entry])
            ends.append(len(all_rows))
            numbers.append(pattern)
            shares.append(share)
            times -= share
    blocks = patterns.blocks[numbers].tolist()
    return ends, np.array(all_rows, np.int32), np.array(all_amounts, float), blocks, shares


cdef Py_ssize_t enter(
    int32_t* rows, double* amounts, Py_ssize_t first, Py_ssize_t end, int32_t row, double amount
) noexcept:
    """Add to the entries from `first` to `end`, whose rows rise, and return their new end."""
    cdef Py_ssize_t place = end, later
    while place > first and rows[place - 1] > row:
        place -= 1
    if place > first and rows[place - 1] == row:
        amounts[place - 1] += amount
        return end
    for later in range(end, place, -1):
        rows[later], amounts[later] = rows[later - 1], amounts[later - 1]
    rows[place], amounts[place] = row, amount
    return end + 1
