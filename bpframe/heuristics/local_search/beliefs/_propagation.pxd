from libc.stdint cimport int64_t


cdef class Propagation:
    cdef Py_ssize_t agent_count, item_count
    # The options of one item at one agent form a pair.
    cdef const int64_t[::1] item_starts, pair_starts, pair_items, pair_agents
    cdef const int64_t[::1] agent_starts, agent_pairs
    cdef const int64_t[::1] weights, rooms
    # An agent's table counts in cells of `2**shift` units of weight, and has `size` in a row.
    cdef const int64_t[::1] shifts, sizes, spans
    cdef const double[::1] costs, prices
    cdef double[::1] factors, odds, takes, skips, table, loads
    cdef readonly double work

    cdef void weigh(self, Py_ssize_t pair) noexcept nogil
    cdef void tabulate(self, Py_ssize_t agent) noexcept nogil
    cdef void update(self, Py_ssize_t agent) noexcept nogil
