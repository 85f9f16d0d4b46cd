"""The two sweeps over a table: back from the sink to price, and forth to see what arcs cost.

Cells hold profits, which are negated reduced costs, as the vectorised loops want them.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from bpframe.pricers.paths.acyclic._open_graph cimport Fan, Prices, profit_of
from bpframe.pricers.shared._buffer cimport release, reserve
from bpframe.pricers.shared._rows cimport best_sum, choose_instruction_set, fill_row, merge_rows

choose_instruction_set()

# What crossing an arc does.
cdef enum:
    BACK, FORTH, GUARDED_BACK, GUARDED_FORTH

# Shorter runs are not worth a call of a vectorised loop.
cdef Py_ssize_t LONG_RUN = 8


@cython.final
cdef class Table:
    """Where the cells are. `tables.py` describes the arrays.

    The cell of some levels at a vertex is `firsts[vertex] + levels @ strides`, with the outer level
    counted from `low[vertex]`. `final_costs` has an entry for each cell of the sink.
    """

    def __init__(self, strides, Py_ssize_t outer, firsts, final_costs, arrays):
        self.strides, self.outer, self.firsts = strides, outer, firsts
        self.final_costs, self.size, self.line = final_costs, firsts[len(firsts) - 1], 1
        if outer >= 0:
            self.low, self.high, self.steps, self.moves = arrays[:4]
            self.shifts, self.run_starts, self.runs = arrays[4:]
            self.line = strides[outer]


cdef int provide(Cells* cells, Buffer* memory, Py_ssize_t size, bint is_guarded) except -1 nogil:
    cells.best = <double*>reserve(memory, size * (20 if is_guarded else 8))
    cells.second = cells.best + size if is_guarded else NULL
    cells.guard = <int32_t*>(cells.second + size) if is_guarded else NULL
    return 0


cdef inline void clear(Cells* cells, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef Py_ssize_t cell
    fill_row(cells.best + first, last - first, -INFINITY)
    if cells.guard != NULL:
        for cell in range(first, last):
            cells.second[cell], cells.guard[cell] = -INFINITY, NO_ROW


cdef inline void offer(Cells* cells, Py_ssize_t cell, double profit, int32_t guard) noexcept nogil:
    if profit <= cells.second[cell]:
        return
    if profit > cells.best[cell]:
        if guard != cells.guard[cell]:
            cells.second[cell] = cells.best[cell]
        cells.best[cell], cells.guard[cell] = profit, guard
    elif guard != cells.guard[cell]:
        cells.second[cell] = profit


cdef inline void extend(
    Cells* cells, Py_ssize_t origin, Py_ssize_t target, int32_t guard, double profit
) noexcept nogil:
    """Take an arc between two guarded cells. One without a guard passes both labels on."""
    if guard != NO_ROW:
        offer(cells, target, profit_after(cells, origin, guard) + profit, guard)
    else:
        offer(cells, target, cells.best[origin] + profit, cells.guard[origin])
        # The second label's own guard is not known, so it gets one that no arc has.
        offer(cells, target, cells.second[origin] + profit, NO_ROW)


cdef inline void merge(
    double* target, const double* origin, double profit, Py_ssize_t length
) noexcept nogil:
    cdef Py_ssize_t cell
    if length >= LONG_RUN:
        merge_rows(target, target, origin, profit, length)
    else:
        for cell in range(length):
            target[cell] = max(target[cell], origin[cell] + profit)


@cython.final
cdef class Sweeper:
    """Holds the cells, which serve one block after another.

    `ahead` has the best profit from each cell to the sink, and `behind` that from the source.
    """

    def __dealloc__(self):
        release(&self.ahead_memory)
        release(&self.behind_memory)

    cdef int sweep_back(self, OpenGraph graph, Table table, double* best) except -1 nogil:
        """Fill `ahead`, and write the best profit of a path."""
        cdef Py_ssize_t index, at, sink = table.firsts[graph.vertex_count - 1]
        cdef Prices prices = graph.prices
        cdef const Arc* arcs = graph.arcs
        cdef int action = GUARDED_BACK if graph.is_guarded else BACK
        cdef double profit
        cdef Fan fan
        best[0] = -INFINITY
        if not graph.arc_count or not table.firsts[1]:
            return 0
        provide(&self.ahead, &self.ahead_memory, table.size, graph.is_guarded)
        cdef Cells cells = self.ahead
        clear(&cells, sink, table.size)
        for at in range(table.size - sink):
            if table.final_costs[at] < INFINITY:
                cells.best[sink + at] = -prices.cost_weight * table.final_costs[at]
        if table.outer >= 0:
            for index in range(graph.fan_count - 1, -1, -1):
                fan = graph.fans[index]
                clear(&cells, table.firsts[fan.vertex], table.firsts[fan.vertex + 1])
                for at in range(fan.first, fan.last):
                    self.cross(table, fan.vertex, arcs + at, profit_of(&prices, arcs + at), action)
        elif graph.is_guarded:
            for index in range(graph.fan_count - 1, -1, -1):
                fan = graph.fans[index]
                clear(&cells, fan.vertex, fan.vertex + 1)
                for at in range(fan.first, fan.last):
                    profit = profit_of(&prices, arcs + at)
                    extend(&cells, arcs[at].head, fan.vertex, arcs[at].guard, profit)
        else:
            for index in range(graph.fan_count - 1, -1, -1):
                fan, profit = graph.fans[index], -INFINITY
                for at in range(fan.first, fan.last):
                    profit = max(profit, cells.best[arcs[at].head] + profit_of(&prices, arcs + at))
                cells.best[fan.vertex] = profit
        self.work += 50 + (3 if graph.is_guarded else 2) * graph.arc_count
        best[0] = cells.best[0]
        return 0

    cdef int sweep_forth(self, OpenGraph graph, Table table, double* through) except -1 nogil:
        """After a sweep back that found a path, write the best profit through each open arc."""
        cdef Py_ssize_t index, at, vertex
        cdef int action = GUARDED_FORTH if graph.is_guarded else FORTH
        cdef const Arc* arc
        cdef double profit
        provide(&self.behind, &self.behind_memory, table.size, graph.is_guarded)
        for index in range(graph.fan_count + 1):
            vertex = graph.fans[index].vertex if index < graph.fan_count else graph.vertex_count - 1
            clear(&self.behind, table.firsts[vertex], table.firsts[vertex + 1])
        self.behind.best[0] = 0
        for index in range(graph.fan_count):
            vertex = graph.fans[index].vertex
            for at in range(graph.fans[index].first, graph.fans[index].last):
                arc = graph.arcs + at
                profit = profit_of(&graph.prices, arc)
                if table.outer >= 0:
                    through[at] = self.cross(table, vertex, arc, profit, action)
                else:
                    through[at] = self.cross_run(vertex, arc.head, 1, arc.guard, profit, action)
        self.work += 50 + 5 * graph.arc_count
        return 0

    cdef inline double cross(
        self, Table table, Py_ssize_t tail, const Arc* arc, double profit, int action
    ) noexcept nogil:
        """Take an arc at all levels. Going forth, return the best profit of a path through it."""
        cdef Py_ssize_t step = table.steps[arc.place], move = table.moves[arc.place]
        cdef Py_ssize_t low = max(table.low[tail], table.low[arc.head] - step)
        cdef Py_ssize_t count = min(table.high[tail], table.high[arc.head] - step) - low + 1
        cdef Py_ssize_t line = table.line, run, level, cell, length
        cdef Py_ssize_t origin = table.firsts[tail] + (low - table.low[tail]) * line
        cdef Py_ssize_t target = table.firsts[arc.head] + (low + step - table.low[arc.head]) * line
        cdef double best = -INFINITY, cell_work = 0.3 if action < GUARDED_BACK else 2
        if count <= 0:
            return best
        if table.shifts[move] == 0:
            self.work += 8 + cell_work * count * line
            return self.cross_run(origin, target, count * line, arc.guard, profit, action)
        target += table.shifts[move]
        for run in range(table.run_starts[move], table.run_starts[move + 1]):
            length = table.runs[run, 1]
            self.work += count * (2 + cell_work * length)
            for level in range(count):
                cell = level * line + table.runs[run, 0]
                best = max(
                    best,
                    self.cross_run(origin + cell, target + cell, length, arc.guard, profit, action),
                )
        return best

    cdef inline double cross_run(
        self, Py_ssize_t tail, Py_ssize_t head, Py_ssize_t length, int32_t guard, double profit,
        int action,
    ) noexcept nogil:
        """The same for consecutive cells from those at `tail` to those at `head`."""
        cdef Py_ssize_t at
        cdef double best = -INFINITY, before
        if action == BACK:
            merge(self.ahead.best + tail, self.ahead.best + head, profit, length)
        elif action == GUARDED_BACK:
            for at in range(length):
                extend(&self.ahead, head + at, tail + at, guard, profit)
        elif action == GUARDED_FORTH:
            for at in range(length):
                extend(&self.behind, tail + at, head + at, guard, profit)
                before = profit_after(&self.behind, tail + at, guard)
                best = max(best, before + profit_after(&self.ahead, head + at, guard))
        else:
            merge(self.behind.best + head, self.behind.best + tail, profit, length)
            if length >= LONG_RUN:
                return best_sum(self.behind.best + tail, self.ahead.best + head, length) + profit
            for at in range(length):
                best = max(best, self.behind.best[tail + at] + self.ahead.best[head + at])
        return best + profit
