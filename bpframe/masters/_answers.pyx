"""Reads a pricer's columns in one pass, since most answers are too short for NumPy to pay."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

import numpy as np


def are_plain(columns, domain):
    """Whether no column is a ray, and all keep to the node's open blocks and allowed rows."""
    cdef const int32_t[::1] starts = columns.starts, rows = columns.rows, blocks = columns.blocks
    cdef const uint8_t[::1] rays = columns.rays.view(np.uint8)
    cdef const uint8_t[:, ::1] allowed = domain.allowed.view(np.uint8)
    cdef const double[::1] upper = domain.block_upper
    cdef Py_ssize_t index, entry, block
    for index in range(blocks.shape[0]):
        block = blocks[index]
        if rays[index] or not 0 <= block < allowed.shape[0] or not upper[block] > 0:
            return False
        for entry in range(starts[index], starts[index + 1]):
            if not 0 <= rows[entry] < allowed.shape[1] or not allowed[block, rows[entry]]:
                return False
    return True


def reduced_costs_of(columns, request):
    """Those of columns at a request's duals, without its constraints."""
    cdef const int32_t[::1] starts = columns.starts, rows = columns.rows, blocks = columns.blocks
    cdef const double[::1] entries = columns.coefficients, costs = columns.costs
    cdef const double[:] duals = request.duals, block_duals = request.block_duals
    cdef const uint8_t[::1] rays = columns.rays.view(np.uint8)
    cdef double earned, weight = request.cost_weight
    cdef Py_ssize_t index, entry
    result = np.empty(blocks.shape[0])
    cdef double[::1] reduced_costs = result
    for index in range(blocks.shape[0]):
        if not 0 <= blocks[index] < block_duals.shape[0]:
            raise IndexError(f"a column names block {blocks[index]} of {block_duals.shape[0]}")
        earned = 0
        for entry in range(starts[index], starts[index + 1]):
            if not 0 <= rows[entry] < duals.shape[0]:
                raise IndexError(f"a column names row {rows[entry]} of {duals.shape[0]} rows")
            earned += entries[entry] * duals[rows[entry]]
        earned += 0.0 if rays[index] else block_duals[blocks[index]]
        reduced_costs[index] = weight * costs[index] - earned
    return result


def least_by_block(columns, const double[::1] values not None, Py_ssize_t block_count):
    """The least value of each block's columns, rays aside: infinite without one, and 0 there."""
    cdef const int32_t[::1] blocks = columns.blocks
    cdef const uint8_t[::1] rays = columns.rays.view(np.uint8)
    cdef Py_ssize_t index, block
    arrays = np.empty(block_count), np.zeros(block_count)
    cdef double[::1] least = arrays[0], found = arrays[1]
    least[:] = INFINITY
    for index in range(min(blocks.shape[0], values.shape[0])):
        block = blocks[index]
        if 0 <= block < block_count and not rays[index] and values[index] < least[block]:
            least[block] = found[block] = values[index]
    return arrays
