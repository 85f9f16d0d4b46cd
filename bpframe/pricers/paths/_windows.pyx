"""Passes over all arcs and resources of a graph, which NumPy would make with large copies."""

from libc.math cimport floor
from libc.stdint cimport int32_t, uint8_t

import numpy as np


def rising_and_whole(const double[:, :] uses, const uint8_t[::1] usable):
    """For each resource, whether no usable arc gives it back, and whether all uses are whole."""
    cdef uint8_t[::1] rises = np.ones(uses.shape[1], np.uint8)
    cdef uint8_t[::1] is_whole = np.ones(uses.shape[1], np.uint8)
    cdef Py_ssize_t arc, resource
    for arc in range(uses.shape[0]):
        for resource in range(uses.shape[1]):
            rises[resource] &= uses[arc, resource] >= 0 or not usable[arc]
            is_whole[resource] &= uses[arc, resource] == floor(uses[arc, resource])
    return rises.base.view(bool), is_whole.base.view(bool)


def arc_windows(
    const int32_t[::1] tails, const int32_t[::1] heads, Py_ssize_t source, const double[:, :] uses,
    const double[:, :] lower, const double[:, :] upper, uint8_t[::1] usable,
):
    """Each arc's use and the window at its head. An arc with an empty one is no longer `usable`.

    The lower end of an arc from the source is the level that it leads to.
    """
    cdef double[:, :, ::1] windows = np.empty((uses.shape[0], uses.shape[1], 3))
    cdef Py_ssize_t arc, resource
    cdef double low, high
    for arc in range(uses.shape[0]):
        for resource in range(uses.shape[1]):
            low, high = lower[heads[arc], resource], upper[heads[arc], resource]
            if tails[arc] == source:
                low = max(low, lower[source, resource] + uses[arc, resource])
            windows[arc, resource, 0] = uses[arc, resource]
            windows[arc, resource, 1], windows[arc, resource, 2] = low, high
            usable[arc] &= low <= high
    return windows.base
