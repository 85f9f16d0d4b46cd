"""Good paths without a bound, for heuristics, where the table of all binding resources is heavy.

Each resource that the table leaves out costs a toll for each unit, which rises while the table's
paths break its limit and falls while they do not. Prices change little between calls, so the tolls
carry over.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

# A light table takes this share of the most updates, which is some milliseconds.
cdef double LIGHT = 0.15
# A call adjusts the tolls at most so often. Each search may take so many times a sweep's work.
cdef Py_ssize_t MOST_ATTEMPTS = 25
cdef double SEARCH_EFFORT = 1, SEARCH_WORK = 2e4
# A toll's first and least move, as shares of the most that an arc gains or loses, and the factors
# on a move that keeps its direction and on one that turns.
cdef double FIRST_MOVE = 0.03, LEAST_MOVE = 1e-3, FASTER = 1.5, SLOWER = 0.5


@cython.final
cdef class Tolls:
    """Prices a block whose graph has its duals and no charges."""

    def __init__(self, BlockSweeps sweeps not None):
        self.sweeps = sweeps
        self.tolls, self.moves = np.zeros((2, len(sweeps.graph.dag.dimensions)))

    cdef int solve(self, Deadline deadline) except -1:
        """Leave a path and its cost in the sweeps: the best, while light tables find it."""
        cdef BlockSweeps sweeps = self.sweeps
        if not self.is_heavy:
            share = LIGHT * (sweeps.graph.heads.shape[0] + 1) / (sweeps.graph.arc_count + 1)
            sweeps.table_share = min(share, 1)
            sweeps.solve(deadline)
            self.is_heavy, sweeps.table_share = not sweeps.is_exact, 1
            if sweeps.is_exact or not self.tolls.shape[0]:
                self.is_heavy = False
                return 0
        for _ in range(MOST_ATTEMPTS):
            self.attempt(deadline)
            if sweeps.length or sweeps.is_exact or deadline.poll():
                sweeps.bound, sweeps.is_exact = -INFINITY, False
                return 0
        return sweeps.solve(deadline)

    cdef int attempt(self, Deadline deadline) except -1:
        cdef BlockSweeps sweeps = self.sweeps
        cdef const double[::1] charges = sweeps.graph.dag.steps @ np.asarray(self.tolls)
        cdef Py_ssize_t at
        sweeps.searched, sweeps.graph.prices.charges = sweeps.graph, &charges[0]
        try:
            sweeps.attempt(SEARCH_EFFORT, SEARCH_WORK, deadline)
        finally:
            sweeps.graph.prices.charges = NULL
        for at in range(sweeps.length):
            sweeps.cost -= charges[sweeps.path[at]]
        sweeps.search.work += 5 * charges.shape[0]
        return self.adjust()

    cdef int adjust(self) except -1:
        cdef BlockSweeps sweeps = self.sweeps
        cdef Py_ssize_t dimension
        cdef double move, size = np.abs(sweeps.graph.earnings).max()
        size = max(size, <double>np.abs(sweeps.graph.costs).max()) or 1
        for dimension in range(self.tolls.shape[0]):
            is_broken, move = sweeps.search.breaks[dimension] > 0, self.moves[dimension]
            if not (is_broken or self.tolls[dimension]):
                continue
            if move:
                move = fabs(move) * (FASTER if (move > 0) == is_broken else SLOWER)
            move = min(max(move or FIRST_MOVE * size, LEAST_MOVE * size), size)
            self.moves[dimension] = move if is_broken else -move
            self.tolls[dimension] = max(self.tolls[dimension] + self.moves[dimension], 0)
        return 0
