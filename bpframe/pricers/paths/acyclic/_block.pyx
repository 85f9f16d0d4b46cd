"""Prices one block, and learns which of its resources the table should heed."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t

import numpy as np

# A resource joins the table once the search has taken so many times the work of the sweep, and
# this much more. Where no table has room for it, the search may take the last amount.
cdef double SEARCH_EFFORT = 3, SEARCH_WORK = 2e4, LAST_SEARCH_WORK = 5e7
# After so many calls the table tries to do without its oldest resource. A failure triples that.
cdef Py_ssize_t PATIENCE = 6
# A block whose sweeps take more work tries to get by with a core.
cdef double CORE_WORK = 3e4
# For varied paths, each path takes so many times the best one's gain off its rows' duals.
cdef double DISCOUNT = 1.0


@cython.final
cdef class BlockSweeps:
    """Its graph has the prices. Reduced costs are without the block's own dual.

    Attributes
    ----------
    heeded
        The dimensions of the table.
    bound, cost, is_exact
        A reduced cost that no path is below at the last prices, that of the best path found, and
        whether the two agree.
    table_share
        Below 1, a table only grows to this share of the most updates, and `solve` gives up early.
    """

    def __init__(self, OpenGraph graph not None, BestFirst search not None):
        self.graph, self.search, self.patience = graph, search, PATIENCE
        self.path = np.zeros(graph.dag.depth + 1, np.int32)
        self.table_share = 1
        self.heed(graph.dag.charged)

    def heed(self, tuple dimensions):
        """Turn to the table of these, which must fit and begin with the charged ones."""
        self.heeded, self.table, self.calls = dimensions, self.graph.dag.table(dimensions), 0

    def varied_paths(self, double threshold, Py_ssize_t most, double most_work, Deadline deadline):
        """The arcs of the best path, and of others below a threshold that share few of its rows."""
        if not self.length:
            return []
        cdef OpenGraph graph = self.graph
        cdef double bound = self.bound, cost = self.cost, gain = threshold - cost, lost
        cdef Py_ssize_t at, line, covering
        cdef bint is_exact = self.is_exact
        cdef list found = [self.numbers()]
        if most < 2 or not gain > 0 or self.work > most_work:
            return found
        cdef double[::1] earnings = graph.earnings.copy()
        cdef int32_t[::1] best = self.path[: self.length].copy()
        for _ in range(<Py_ssize_t>min(most - 1, most_work / self.work)):
            covering = 0
            for at in range(self.length):
                covering += graph.cover_of[self.path[at]] != graph.row_count
            for at in range(self.length):
                if (line := graph.cover_of[self.path[at]]) != graph.row_count:
                    graph.earnings[line] -= DISCOUNT * gain / covering
            self.attempt(SEARCH_EFFORT, SEARCH_WORK, deadline)
            lost = 0
            for at in range(self.length):
                line = graph.cover_of[self.path[at]]
                lost += earnings[line] - graph.earnings[line]
            if not covering or not self.length or self.cost - lost >= threshold:
                break
            found.append(self.numbers())
        graph.earnings[:], self.path[: best.shape[0]], self.length = earnings, best, best.shape[0]
        self.bound, self.cost, self.is_exact = bound, cost, is_exact
        return found

    def arcs_within(self, double threshold):
        """The rising numbers of the arcs of all paths whose reduced cost is at most a threshold."""
        cdef double[::1] costs = self.costs_through()
        cdef int32_t[::1] kept = np.empty(costs.shape[0], np.int32)
        cdef Py_ssize_t at, count = 0
        for at in range(costs.shape[0]):
            if costs[at] <= threshold and costs[at] < INFINITY:
                kept[count] = self.graph.numbers[self.graph.arcs[at].place]
                count += 1
        return np.sort(kept.base[:count])

    def paths_within(self, double threshold, Py_ssize_t most, Deadline deadline not None):
        """The starts, arcs and reduced costs of the paths below a threshold; and if that is all."""
        cdef double best
        self.search.attach(self.graph, self.table)
        with nogil:
            self.search.sweeper.sweep_back(self.graph, self.table, &best)
        if best == -INFINITY:
            return np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0), True
        starts, places, regrets, is_all = self.search.list_paths(threshold + best, most, deadline)
        return starts, self.graph.dag.numbers[places], regrets - best, is_all

    cdef int solve(self, Deadline deadline) except -1:
        """Find the best path and the bound, within the core if that is enough."""
        cdef double outside = -INFINITY if self.core is None else self.core.outside_bound()
        if outside > -INFINITY:
            self.searched = self.core.graph
            self.work = self.attempt(SEARCH_EFFORT, SEARCH_WORK, deadline)
            if not (self.is_exact and self.cost <= outside):
                self.core.note_miss()
                outside = -INFINITY
        if outside == -INFINITY:
            self.solve_whole(deadline)
        if self.core is None:
            self.core = Core(self.graph) if self.work > CORE_WORK else None
        elif self.is_exact and self.length and self.core.is_due():
            self.core.choose(self.costs_through(), self.cost)
            self.searched = self.graph
        return 0

    cdef int solve_whole(self, Deadline deadline) except -1:
        self.searched = self.graph
        self.calls += 1
        cdef bint is_trial = self.calls >= self.patience and self.forget_oldest()
        self.work = self.attempt(SEARCH_EFFORT, SEARCH_WORK, deadline)
        if is_trial:
            self.patience = PATIENCE if self.is_exact else 3 * self.patience
        while not self.is_exact and not deadline.poll():
            if not self.heed_broken():
                if self.table_share == 1:
                    self.work = self.attempt(0, LAST_SEARCH_WORK, deadline)
                break
            self.work = self.attempt(SEARCH_EFFORT, SEARCH_WORK, deadline)
        return 0

    cdef double attempt(self, double effort, double more_work, Deadline deadline) except? -1:
        """Sweep and search once, and return the work."""
        cdef BestFirst search = self.search
        cdef double best, swept = search.sweeper.work, searched = search.work
        search.attach(self.searched, self.table)
        self.bound, self.cost, self.length, self.is_exact = INFINITY, INFINITY, 0, True
        with nogil:
            search.sweeper.sweep_back(self.searched, self.table, &best)
            swept = search.sweeper.work - swept
            if best > -INFINITY:
                search.run(effort * swept + more_work, deadline)
                self.bound, self.length = search.least_regret - best, search.path(&self.path[0])
                self.cost = search.regret - best
                self.is_exact = search.least_regret >= search.regret
        return 1 + swept + search.work - searched

    cdef bint forget_oldest(self) except -1:
        """Drop a dimension, but not the only one, nor one that the search is bad at."""
        dag, heeded = self.graph.dag, self.heeded
        self.calls = 0
        for place in range(len(dag.charged), len(heeded) if len(heeded) > 1 else 0):
            if not dag.has_least[heeded[place]]:
                self.heed(heeded[:place] + heeded[place + 1 :])
                return True
        return False

    cdef bint heed_broken(self) except -1:
        """Add the dimension that barred the last search most often, of those that fit.

        One with a least level comes first, since no level of it dominates another. If need be, it
        takes the place of those without.
        """
        dag, breaks = self.graph.dag, np.asarray(self.search.breaks)
        kept = tuple([each for each in self.heeded if dag.has_least[each] or each in dag.charged])
        for dimension in np.lexsort((-breaks, -np.minimum(breaks, dag.has_least))).tolist():
            if dimension in self.heeded:
                continue
            if dag.fits((*self.heeded, dimension), self.table_share if self.heeded else 1):
                self.heed((*self.heeded, dimension))
                return True
            if dag.has_least[dimension] and dag.fits((*kept, dimension)):
                self.heed((*kept, dimension))
                return True
        return False

    cdef object numbers(self):
        """The arcs of the path, by the graph's numbers."""
        cdef int32_t[::1] numbers = np.empty(self.length, np.int32)
        cdef Py_ssize_t at
        for at in range(self.length):
            numbers[at] = self.graph.numbers[self.path[at]]
        return numbers.base

    cdef double[::1] costs_through(self):
        """For each open arc, a reduced cost that no path through it is below."""
        cdef double[::1] costs = np.full(self.graph.arc_count, -INFINITY)
        cdef Py_ssize_t at
        cdef double best
        with nogil:
            self.search.sweeper.sweep_back(self.graph, self.table, &best)
            if best > -INFINITY:
                self.search.sweeper.sweep_forth(self.graph, self.table, &costs[0])
            for at in range(costs.shape[0]):
                costs[at] = -costs[at]
        return costs
