"""Passes that prepare an acyclic graph.

Once sorted, vertex 0 is the source, the last is the sink, and each arc leads to a later vertex.
The arcs out of vertex v are those from `starts[v]` to `starts[v + 1]`.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

import numpy as np


def sort_arcs(
    const int32_t[::1] order, const int32_t[::1] tails, const int32_t[::1] heads,
    const uint8_t[::1] usable, Py_ssize_t source, Py_ssize_t sink,
):
    """The numbers, starts and heads of the usable arcs that lie between the source and the sink."""
    cdef Py_ssize_t count = order.shape[0], arc, vertex, at, kept = 0, size = 0
    cdef int32_t[::1] first = np.zeros(count + 2, np.int32)
    cdef int32_t[::1] by_tail = np.empty(tails.shape[0], np.int32)
    cdef int32_t[::1] ranks = np.empty(count, np.int32)
    cdef uint8_t[::1] reached = np.zeros(count, np.uint8), leads = np.zeros(count, np.uint8)
    for arc in range(tails.shape[0]):
        first[tails[arc] + 2] += usable[arc]
    for vertex in range(count):
        first[vertex + 2] += first[vertex + 1]
    for arc in range(tails.shape[0]):
        if usable[arc]:
            by_tail[first[tails[arc] + 1]] = <int32_t>arc
            first[tails[arc] + 1] += 1
    reached[source] = leads[sink] = True
    for at in range(count - 1, -1, -1):
        for arc in range(first[order[at]], first[order[at] + 1]):
            leads[order[at]] |= leads[heads[by_tail[arc]]]
    if not leads[source]:
        return np.zeros(0, np.int32), np.zeros(3, np.int32), np.zeros(0, np.int32)
    cdef int32_t[::1] numbers = np.empty(tails.shape[0], np.int32)
    cdef int32_t[::1] starts = np.zeros(count + 1, np.int32)
    for at in range(count):
        vertex = order[at]
        if not reached[vertex]:
            continue
        for arc in range(first[vertex], first[vertex + 1]):
            if leads[heads[by_tail[arc]]]:
                reached[heads[by_tail[arc]]], numbers[size] = True, by_tail[arc]
                size += 1
        ranks[vertex], starts[kept + 1] = <int32_t>kept, <int32_t>size
        kept += 1
    cdef int32_t[::1] targets = np.empty(size, np.int32)
    for arc in range(size):
        targets[arc] = ranks[heads[numbers[arc]]]
    return numbers.base[:size], starts.base[: kept + 1], targets.base


def least_totals(const int32_t[::1] starts, const int32_t[::1] heads, const double[::1] amounts):
    """For each vertex, the least sum of the arcs' amounts on a way from the source."""
    cdef double[::1] totals = np.full(starts.shape[0] - 1, INFINITY)
    cdef Py_ssize_t vertex, arc
    totals[0] = 0
    for vertex in range(totals.shape[0]):
        for arc in range(starts[vertex], starts[vertex + 1]):
            totals[heads[arc]] = min(totals[heads[arc]], totals[vertex] + amounts[arc])
    return totals.base


def tighten(
    const int32_t[::1] starts, const int32_t[::1] heads, const double[::1] steps, double[::1] low,
    double[::1] high,
):
    """Narrow each vertex's range of levels to those from which the sink's can be reached."""
    cdef Py_ssize_t vertex, arc, head
    cdef double least, most
    for vertex in range(starts.shape[0] - 3, -1, -1):
        least, most = INFINITY, -INFINITY
        for arc in range(starts[vertex], starts[vertex + 1]):
            head = heads[arc]
            if low[head] <= high[head]:
                least, most = min(least, low[head] - steps[arc]), max(most, high[head] - steps[arc])
        low[vertex], high[vertex] = max(low[vertex], least), min(high[vertex], most)
