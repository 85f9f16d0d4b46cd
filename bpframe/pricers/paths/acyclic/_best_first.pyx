"""Finds the best path within all limits, where a table has heeded only some of them.

A label's regret is how far its best completion in the table falls short of the table's best path.
Labels are extended by rising regret, as in A* (Hart, Nilsson and Raphael, 1968).
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memset

import numpy as np

from bpframe.pricers.paths._heap cimport Keyed, pop, precedes
from bpframe.pricers.paths.acyclic._open_graph cimport NO_ROW, Fan, profit_of
from bpframe.pricers.paths.acyclic._sweeps cimport profit_after
from bpframe.pricers.shared._buffer cimport grow, release

# A listing gives up after so many steps for each path that it has room for, or so many in all.
cdef Py_ssize_t STEPS_PER_PATH = 100, MOST_STEPS = 20_000_000


cdef inline int32_t* levels_of(const Label* label) noexcept nogil:
    return <int32_t*>(label + 1)


@cython.final
cdef class BestFirst:
    """Searches the cells of a sweeper's last sweep back.

    After a run, `winner` is the last label of the best path found, or 0, and `regret` is that
    path's. No path has less than `least_regret`. `breaks` counts how often each dimension barred
    the way that the table would have taken.
    """

    def __init__(self, Sweeper sweeper not None):
        self.sweeper, self.latest = sweeper, np.zeros(0, np.int32)

    def __dealloc__(self):
        release(&self.labels)
        release(&self.heap)
        release(&self.listed)

    cdef attach(self, OpenGraph graph, Table table):
        dag = graph.dag
        self.dimensions = table.strides.shape[0]
        if self.dimensions and (self.graph is None or dag is not self.graph.dag):
            self.steps, self.low, self.high = dag.steps, dag.low, dag.high
            self.has_least = dag.has_least
            self.breaks = np.zeros(self.dimensions, np.int32)
        if self.dimensions and self.latest.shape[0] < table.size:
            self.latest = np.zeros(table.size, np.int32)
        self.graph, self.table = graph, table
        self.stride = sizeof(Label) + 8 * ((self.dimensions + 1) // 2)

    cdef int run(self, double most_work, Deadline deadline) except -1 nogil:
        """Search until the best path is known, or the work or the time is used up."""
        cdef Py_ssize_t index, rounds = 0
        cdef Label* label
        most_work += self.work
        self.begin(1)
        self.descend()
        self.least_regret, self.waiting = 0, 0
        if not self.dimensions or self.regret <= 0:
            return 0
        self.spread(0)
        try:
            while self.waiting and (<Keyed*>self.heap.memory).key < self.regret:
                rounds += 1
                if self.work > most_work or (rounds % 4096 == 0 and deadline.poll()):
                    self.least_regret = (<Keyed*>self.heap.memory).key
                    return 0
                index = -pop(<Keyed*>self.heap.memory, self.waiting)
                self.waiting -= 1
                self.work += 100
                label = self.label(index)
                if not self.is_dominated(label):
                    label.rival, self.latest[label.cell] = self.latest[label.cell], <int32_t>index
                    self.spread(index)
            self.least_regret = self.regret
            return 0
        finally:
            for index in range(self.count):
                self.latest[self.label(index).cell] = 0

    cdef tuple list_paths(self, double regret, Py_ssize_t most, Deadline deadline):
        """The starts, places and regrets of the paths below a regret, and whether they are all.

        It goes depth first, with a label for each arc of the path at hand.
        """
        cdef OpenGraph graph = self.graph
        cdef Py_ssize_t at = 0, size = 0, steps = 0, depth = graph.dag.depth
        cdef Py_ssize_t most_steps = min(STEPS_PER_PATH * (most + depth), MOST_STEPS)
        cdef list starts = [0], regrets = []
        cdef const Label* last
        cdef bint is_complete = False
        self.begin(depth + 2)
        while len(regrets) <= most and steps + size // 4 < most_steps:
            last, steps = self.label(self.count - 1), steps + 1
            if steps % 65536 == 0 and deadline.poll():
                break
            if last.vertex == graph.vertex_count - 1:
                self.winner = self.count - 1
                size += self.path(<int32_t*>grow(&self.listed, 4 * (size + depth)) + size)
                starts.append(size)
                regrets.append(last.regret)
            elif at < graph.fans[graph.fan_of[last.vertex]].last:
                if not self.extend(self.count - 1, at, regret):
                    at += 1
                    continue
                self.count += 1
                if graph.arcs[at].head != graph.vertex_count - 1:
                    at = graph.fans[graph.fan_of[graph.arcs[at].head]].first
                continue
            if is_complete := self.count == 1:
                break
            at = last.arc + 1
            self.count -= 1
        places = np.frombuffer(self.listed.memory[: 4 * size] if size else b"", np.int32)
        release(&self.listed)
        return np.array(starts, np.int32), places, np.array(regrets), is_complete

    cdef int begin(self, Py_ssize_t room) except -1 nogil:
        """Make room for so many labels, and write that of the source."""
        cdef Py_ssize_t dimension
        cdef Label* label = <Label*>grow(&self.labels, room * self.stride)
        memset(label, 0, self.stride)
        label.guard, self.count, self.winner, self.regret = NO_ROW, 1, 0, INFINITY
        for dimension in range(self.dimensions):
            self.breaks[dimension] = 0
        return 0

    cdef Py_ssize_t path(self, int32_t* arcs) noexcept nogil:
        """Write the places of the winner's arcs, and return their count."""
        cdef Py_ssize_t index = self.winner, length = 0, at
        while index:
            arcs[length] = self.graph.arcs[self.label(index).arc].place
            index = self.label(index).parent
            length += 1
        for at in range(length // 2):
            arcs[at], arcs[length - 1 - at] = arcs[length - 1 - at], arcs[at]
        return length

    cdef inline Label* label(self, Py_ssize_t index) noexcept nogil:
        return <Label*>(self.labels.memory + index * self.stride)

    cdef int descend(self) except -1 nogil:
        """Always take the best arc within the limits. That mostly is the table's own path."""
        cdef Py_ssize_t index = 0, at, best
        cdef double limit
        cdef Fan fan
        while self.label(index).vertex != self.graph.vertex_count - 1:
            grow(&self.labels, (self.count + 1) * self.stride)
            fan, best = self.graph.fans[self.graph.fan_of[self.label(index).vertex]], -1
            limit = INFINITY
            for at in range(fan.first, fan.last):
                if self.extend(index, at, limit):
                    best, limit = at, self.label(self.count).regret
                    if limit <= self.label(index).regret:
                        break
            if best < 0:
                return 0
            if best != at:
                self.extend(index, best, INFINITY)
            index = self.count
            self.count += 1
        self.winner, self.regret = index, self.label(index).regret
        return 0

    cdef int spread(self, Py_ssize_t index) except -1 nogil:
        """Queue the extensions of a label. Of equal regrets the latest comes first."""
        cdef Fan fan = self.graph.fans[self.graph.fan_of[self.label(index).vertex]]
        cdef Py_ssize_t at, slot, room = fan.last - fan.first
        cdef Keyed* heap = <Keyed*>grow(&self.heap, (self.waiting + room) * sizeof(Keyed))
        cdef Keyed entry
        grow(&self.labels, (self.count + room) * self.stride)
        for at in range(fan.first, fan.last):
            if not self.extend(index, at, self.regret):
                continue
            entry = Keyed(self.label(self.count).regret, -self.count)
            if self.label(self.count).vertex == self.graph.vertex_count - 1:
                self.winner, self.regret = self.count, entry.key
            else:
                slot = self.waiting
                while slot and precedes(entry, heap[(slot - 1) // 2]):
                    heap[slot] = heap[(slot - 1) // 2]
                    slot = (slot - 1) // 2
                heap[slot] = entry
                self.waiting += 1
            self.count += 1
            self.work += 25
        return 0

    cdef inline bint extend(self, Py_ssize_t index, Py_ssize_t at, double limit) noexcept nogil:
        """Write the label after the last, if an open arc leads on with a regret below a limit."""
        cdef const Label* parent = self.label(index)
        cdef Label* child = self.label(self.count)
        cdef const Arc* arc = self.graph.arcs + at
        cdef Py_ssize_t dimension, broken = -1, cell = self.table.firsts[arc.head]
        cdef int32_t level
        self.work += 6 + 2 * self.dimensions
        if arc.guard != NO_ROW and arc.guard == parent.guard:
            return False
        for dimension in range(self.dimensions):
            level = levels_of(parent)[dimension] + self.steps[arc.place, dimension]
            if not self.low[arc.head, dimension] <= level <= self.high[arc.head, dimension]:
                if self.table.strides[dimension]:
                    return False
                broken = dimension
            levels_of(child)[dimension] = level
            cell += <Py_ssize_t>level * self.table.strides[dimension]
        if self.table.outer >= 0:
            cell -= self.table.low[arc.head] * self.table.line
        child.guard = parent.guard if arc.guard == NO_ROW else arc.guard
        cdef double loss = profit_after(&self.sweeper.ahead, parent.cell, parent.guard) - (
            profit_after(&self.sweeper.ahead, cell, child.guard)
            + profit_of(&self.graph.prices, arc)
        )
        if broken >= 0:
            self.breaks[broken] += loss <= 0
            return False
        child.regret, child.parent, child.arc = parent.regret + loss, <int32_t>index, <int32_t>at
        child.vertex, child.cell = arc.head, <int32_t>cell
        return child.regret < limit

    cdef bint is_dominated(self, const Label* label) noexcept nogil:
        """By a label that was extended from its cell, and so had no more regret."""
        cdef Py_ssize_t dimension, index = self.latest[label.cell]
        cdef const Label* other
        cdef int32_t excess
        while index:
            other = self.label(index)
            index = other.rival
            self.work += 8
            if other.guard != label.guard:
                continue
            for dimension in range(self.dimensions):
                excess = levels_of(other)[dimension] - levels_of(label)[dimension]
                if excess > 0 or (excess < 0 and self.has_least[dimension]):
                    break
            else:
                return True
        return False
