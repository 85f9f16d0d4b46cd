"""Longest paths in an acyclic graph, counted in arcs."""

from libc.stdint cimport int32_t

import numpy as np


def depths(const int32_t[::1] tails, const int32_t[::1] heads, origins, Py_ssize_t count):
    """For each of `count` vertices, the most arcs on a path from an origin, or -1 without one.

    The arcs into a vertex must come before those out of it.
    """
    result = np.full(count, -1, np.int32)
    result[origins] = 0
    cdef int32_t[::1] depth = result
    cdef Py_ssize_t arc, tail, head
    if tails.shape[0] != heads.shape[0]:
        raise ValueError("each arc needs a tail and a head")
    for arc in range(tails.shape[0]):
        tail, head = tails[arc], heads[arc]
        if not (0 <= tail < count and 0 <= head < count):
            raise ValueError(f"arc {arc} has an end that does not exist")
        if depth[tail] >= 0:
            depth[head] = max(depth[head], depth[tail] + 1)
    return result
