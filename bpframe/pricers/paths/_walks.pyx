"""Passes over given paths. Path k takes `arcs[starts[k] : starts[k + 1]]`."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t

import numpy as np


def flatten(columns):
    """The starts and arcs of columns whose payloads are paths."""
    cdef list paths = [column.payload.arcs for column in columns]
    cdef int32_t[::1] starts = np.zeros(len(paths) + 1, np.int32)
    cdef Py_ssize_t index, place = 0
    cdef tuple path
    for index, path in enumerate(paths):
        starts[index + 1] = starts[index] + <int32_t>len(path)
    cdef int32_t[::1] arcs = np.empty(starts[len(paths)], np.int32)
    for path in paths:
        for arc in path:
            arcs[place] = arc
            place += 1
    return starts.base, arcs.base


def peel(Py_ssize_t count, const int32_t[::1] tails, const int32_t[::1] heads):
    """The vertices that no cycle leads to, each before all that it leads to."""
    cdef int32_t[::1] first = np.full(count, -1, np.int32), entering = np.zeros(count, np.int32)
    cdef int32_t[::1] following = np.empty(tails.shape[0], np.int32)
    cdef int32_t[::1] peeled = np.empty(count, np.int32)
    cdef Py_ssize_t vertex, arc, place = 0, size = 0
    for arc in range(tails.shape[0] - 1, -1, -1):
        following[arc], first[tails[arc]] = first[tails[arc]], <int32_t>arc
        entering[heads[arc]] += 1
    for vertex in range(count):
        if not entering[vertex]:
            peeled[size] = <int32_t>vertex
            size += 1
    while place < size:
        arc = first[peeled[place]]
        while arc >= 0:
            entering[heads[arc]] -= 1
            if not entering[heads[arc]]:
                peeled[size] = heads[arc]
                size += 1
            arc = following[arc]
        place += 1
    return peeled.base[:size]


def nearest_pairs(
    const int32_t[::1] firsts, const int32_t[::1] seconds, const double[::1] costs, Py_ssize_t most
):
    """Each thing with its `most` nearest others, by the cheapest arc between them either way.

    `firsts` and `seconds` number the things at the ends of each arc, or are -1.
    """
    cdef Py_ssize_t count = max(np.max(firsts, initial=-1), np.max(seconds, initial=-1)) + 1
    cdef int32_t[:, ::1] others = np.full((count, most), -1, np.int32)
    cdef double[:, ::1] gaps = np.full((count, most), INFINITY)
    cdef Py_ssize_t arc, side, own, other, at
    for arc in range(costs.shape[0]):
        for side in range(2 if min(firsts[arc], seconds[arc]) >= 0 else 0):
            own = seconds[arc] if side else firsts[arc]
            other = firsts[arc] if side else seconds[arc]
            if own == other or costs[arc] >= gaps[own, most - 1]:
                continue
            at = 0
            while at < most - 1 and others[own, at] != other:
                at += 1
            if costs[arc] < gaps[own, at]:
                while at and costs[arc] < gaps[own, at - 1]:
                    others[own, at], gaps[own, at] = others[own, at - 1], gaps[own, at - 1]
                    at -= 1
                others[own, at], gaps[own, at] = <int32_t>other, costs[arc]
    owners, places = np.nonzero(others.base >= 0)
    return owners, others.base[owners, places]


def broken_resources(
    const int32_t[::1] starts, const int32_t[::1] arcs, const double[:, :, ::1] windows
):
    """For each path the first resource that misses a window, or -1."""
    cdef int32_t[::1] broken = np.full(starts.shape[0] - 1, -1, np.int32)
    cdef Py_ssize_t path, resource, place, arc
    cdef double level
    for path in range(broken.shape[0]):
        for resource in range(windows.shape[1] - 1, -1, -1):
            level = -INFINITY
            for place in range(starts[path], starts[path + 1]):
                arc = arcs[place]
                level = max(level + windows[arc, resource, 0], windows[arc, resource, 1])
                if level > windows[arc, resource, 2]:
                    broken[path] = <int32_t>resource
    return broken.base


def final_levels(
    const int32_t[::1] starts, const int32_t[::1] arcs, const int32_t[::1] paths,
    const double[:, :, ::1] windows, Py_ssize_t offset,
):
    """`levels[path, resource]` at the end of some paths. `windows` begin with the arc `offset`."""
    cdef double[:, ::1] levels = np.full((paths.shape[0], windows.shape[1]), -INFINITY)
    cdef Py_ssize_t index, resource, place, arc
    for index in range(paths.shape[0]):
        for place in range(starts[paths[index]], starts[paths[index] + 1]):
            arc = arcs[place] - offset
            for resource in range(windows.shape[1]):
                levels[index, resource] = max(
                    levels[index, resource] + windows[arc, resource, 0], windows[arc, resource, 1]
                )
    return levels.base


def durations(
    const int32_t[::1] starts, const int32_t[::1] arcs, const double[:, ::1] windows,
    double latest_start,
):
    """The least time from start to end of each path, given one resource's windows."""
    cdef double[::1] lengths = np.empty(starts.shape[0] - 1)
    cdef Py_ssize_t path, place, arc
    cdef double length, start
    for path in range(lengths.shape[0]):
        length, start = 0, latest_start
        for place in range(starts[path], starts[path + 1]):
            arc = arcs[place]
            length += windows[arc, 0]
            length, start = (
                max(length, windows[arc, 1] - start), min(start, windows[arc, 2] - length)
            )
        lengths[path] = length
    return lengths.base


def have_cycles(const int32_t[::1] starts, const int32_t[::1] arcs, const int32_t[::1] items):
    """Whether each path enters a vertex twice. `items` numbers the arcs' heads, or is -1."""
    cdef uint8_t[::1] found = np.zeros(starts.shape[0] - 1, np.uint8)
    cdef int32_t[::1] seen = np.full(np.max(items, initial=0) + 1, -1, np.int32)
    cdef Py_ssize_t path, place, item
    for path in range(found.shape[0]):
        for place in range(starts[path], starts[path + 1]):
            item = items[arcs[place]]
            if item >= 0:
                found[path] |= seen[item] == path
                seen[item] = <int32_t>path
    return found.base.view(bool)


def choose_varied(
    const int32_t[::1] starts, const int32_t[::1] arcs, const uint8_t[::1] usable,
    const uint64_t[::1] keys, const int32_t[::1] heads, Py_ssize_t vertex_count, Py_ssize_t most,
    double crowd,
):
    """The numbers of at most `most` of the usable paths, which come by rising cost.

    No two have the same sum of keys, and a path is passed over if those before it have entered
    its vertices more than `crowd` times on average.
    """
    cdef int32_t[::1] visits = np.zeros(vertex_count, np.int32)
    cdef Py_ssize_t path, place, total
    cdef uint64_t key
    cdef list chosen = []
    cdef set known = set()
    for path in range(starts.shape[0] - 1):
        if not usable[path]:
            continue
        key, total = 0, 0
        for place in range(starts[path], starts[path + 1]):
            key += keys[arcs[place]]
            total += visits[heads[arcs[place]]]
        if total > crowd * (starts[path + 1] - starts[path] - 1) or key in known:
            continue
        known.add(key)
        chosen.append(path)
        if len(chosen) == most:
            break
        for place in range(starts[path], starts[path + 1] - 1):
            visits[heads[arcs[place]]] += 1
    return np.array(chosen, np.int32)


def row_entries(
    const int32_t[::1] starts, const int32_t[::1] arcs, const int32_t[::1] paths, cover
):
    """The starts, rising rows and coefficients of some of the paths."""
    cdef const int32_t[::1] row_starts = cover.starts, arc_rows = cover.rows
    cdef const double[::1] arc_values = cover.values
    cdef Py_ssize_t index, place, entry, at, first, count = 0
    cdef int32_t row
    for index in range(paths.shape[0]):
        for place in range(starts[paths[index]], starts[paths[index] + 1]):
            count += row_starts[arcs[place] + 1] - row_starts[arcs[place]]
    cdef int32_t[::1] ends = np.zeros(paths.shape[0] + 1, np.int32)
    cdef int32_t[::1] rows = np.empty(count, np.int32)
    cdef double[::1] values = np.empty(count)
    count = 0
    for index in range(paths.shape[0]):
        first = count
        for place in range(starts[paths[index]], starts[paths[index] + 1]):
            for entry in range(row_starts[arcs[place]], row_starts[arcs[place] + 1]):
                row, at = arc_rows[entry], count
                while at > first and rows[at - 1] > row:
                    rows[at], values[at] = rows[at - 1], values[at - 1]
                    at -= 1
                rows[at], values[at] = row, arc_values[entry]
                count += 1
        at = first
        for entry in range(first, count):
            if at > first and rows[at - 1] == rows[entry]:
                values[at - 1] += values[entry]
            else:
                rows[at], values[at] = rows[entry], values[entry]
                at += 1
            if values[at - 1] == 0:
                at -= 1
        count = ends[index + 1] = <int32_t>at
    return ends.base, rows.base[:count], values.base[:count]


def totals(
    const int32_t[::1] starts, const int32_t[::1] arcs, const int32_t[::1] paths,
    const double[::1] values,
):
    """For some of the paths, the sum of a value of each arc."""
    cdef double[::1] sums = np.empty(paths.shape[0])
    cdef Py_ssize_t index, place
    cdef double total
    with nogil:
        for index in range(paths.shape[0]):
            total = 0
            for place in range(starts[paths[index]], starts[paths[index] + 1]):
                total += values[arcs[place]]
            sums[index] = total
    return sums.base


def arc_keys(const int32_t[::1] starts, const int32_t[::1] arcs, const int32_t[::1] paths):
    """The bytes of the arcs of some paths."""
    cdef const char* memory = <const char*>&arcs[0] if arcs.shape[0] else NULL
    cdef Py_ssize_t path, first, last
    cdef list keys = []
    for path in paths:
        first, last = starts[path], starts[path + 1]
        keys.append(memory[4 * first : 4 * last])
    return keys


def named_paths(
    const int32_t[::1] starts, const int32_t[::1] arcs, const int32_t[::1] paths,
    const int32_t[::1] blocks, list offsets, graphs,
):
    """For some paths the names of the vertices, and the arcs."""
    cdef Py_ssize_t path, place, first = 0, block = -1
    cdef const int32_t[::1] tails, heads
    cdef list found = [], vertices, taken
    for path in paths:
        if blocks[arcs[starts[path]]] != block:
            block = blocks[arcs[starts[path]]]
            graph, first = graphs[block], offsets[block]
            tails, heads, names = graph.tails, graph.heads, graph.names
        vertices, taken = [names[tails[arcs[starts[path]] - first]]], []
        for place in range(starts[path], starts[path + 1]):
            if blocks[arcs[place]] != block:
                raise ValueError("a path takes the arcs of two blocks")
            vertices.append(names[heads[arcs[place] - first]])
            taken.append(arcs[place])
        found.append((tuple(vertices), tuple(taken)))
    return found
