"""The sweeps of all blocks, as the masters call them."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from functools import partial

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.model._kernels cimport PricingKernel
from bpframe.pricers.paths.acyclic._best_first cimport BestFirst
from bpframe.pricers.paths.acyclic._block cimport BlockSweeps
from bpframe.pricers.paths.acyclic._open_graph cimport OpenGraph
from bpframe.pricers.paths.acyclic._sweeps cimport Sweeper
from bpframe.pricers.paths.acyclic._tolls cimport Tolls

# A call looks at the clock before each block, once it has taken this much work.
cdef double UNTIMED_WORK = 1e7


@cython.final
cdef class SweepKernel(PricingKernel):
    """Prices the open blocks of a node. Those with the same graph and restrictions share a sweep.

    `nodes` is an `OpenBlocks`. `best_rows` and `forcing_costs` need paths that put nothing but ones
    into the rows.
    """

    cdef object nodes
    cdef BestFirst search
    cdef Deadline deadline
    cdef double cost_weight
    cdef list blocks, restrictions, applied, twins, serving
    cdef object charges
    cdef dict tolls

    def __init__(self, nodes, Py_ssize_t row_count):
        self.nodes, self.search = nodes, BestFirst(Sweeper())
        self.block_count, self.row_count = len(nodes.network.graphs), row_count
        self.tolls = {}
        self.has_forcing_costs = self.takes_duals_by_block = True
        self.blocks, self.applied, self.serving, self.restrictions, self.twins = [
            [None] * self.block_count for _ in range(5)
        ]

    cpdef load(self, domain, double cost_weight, Deadline deadline):
        self.restrictions, self.twins = self.nodes.restrictions(domain)
        self.cost_weight, self.deadline, self.charges = cost_weight, deadline, None

    def charge(self, charges):
        """Add to the reduced cost of each arc of the network, until the next `load`."""
        self.charges = charges

    def heeds(self, decision):
        return self.nodes.heeds(decision)

    def fix(self, gaps):
        thresholds = {
            block: sweeps.bound + gaps[block]
            for block, sweeps in enumerate(self.serving)
            if sweeps is not None and sweeps.bound < INFINITY
        }
        return self.nodes.shrunk(self, thresholds)

    def sweeps_of(self, Py_ssize_t block):
        """What priced a block at the last duals, or None if it is closed or time was up."""
        return self.serving[block]

    def set_duals(self, const double[::1] duals not None, Py_ssize_t block):
        """Give an open block its duals without pricing it, and return its `BlockSweeps`."""
        if duals.shape[0] != self.row_count:
            raise ValueError(f"expected {self.row_count} duals, got {duals.shape[0]}")
        if not 0 <= block < self.block_count or self.restrictions[block] is None:
            raise ValueError(f"block {block} is not open")
        self.serving[block] = self.prepared(block, &duals[0] if self.row_count else NULL)
        return self.serving[block]

    def best_column(self, duals, Py_ssize_t block):
        """Price one open block alone: a cost, rows, coefficients and what makes the `Column`.

        The cost counts `cost_weight` times, and a row may come twice. None without a path. Where
        the best path would take long, it is only a good one.
        """
        cdef BlockSweeps sweeps = self.set_duals(duals, block)
        if self.charges is not None:
            raise ValueError("best_column cannot price charges on arcs")
        if block not in self.tolls:
            self.tolls[block] = Tolls(sweeps)
        (<Tolls>self.tolls[block]).solve(self.deadline)
        self.total_work()
        if not sweeps.length:
            return None
        cdef const double[::1] prices = duals
        cdef Py_ssize_t at, count = sweeps.length, room = count
        cdef double cost = sweeps.cost
        cdef int32_t[::1] rows
        cdef double[::1] coefficients
        while count == room:
            room *= 2
            rows, coefficients = np.empty(room, np.int32), np.empty(room)
            count = write_rows(sweeps, &rows[0], &coefficients[0], room)
        for at in range(count):
            cost += prices[rows[at]] * coefficients[at]
        make = partial(self.column_of, block, sweeps.numbers())
        return cost, rows.base[:count], coefficients.base[:count], make

    def column_of(self, Py_ssize_t block, arcs):
        """That of the path that takes some arcs of a block."""
        return self.nodes.columns([(block, arcs)])[0]

    cpdef double total_work(self):
        """Bring `work` up to date, and return it."""
        self.work += self.search.work + self.search.sweeper.work
        self.search.work = self.search.sweeper.work = 0
        return self.work

    cdef int evaluate(self, const double* duals, double* values) except -1 nogil:
        with gil:
            return self.price(duals, 0, values)

    cdef int evaluate_by_block(self, const double* duals, double* values) except -1 nogil:
        with gil:
            return self.price(duals, self.row_count, values)

    cdef int price(self, const double* duals, Py_ssize_t stride, double* values) except -1:
        cdef Py_ssize_t block
        cdef BlockSweeps sweeps
        cdef double timed_from = self.total_work() + UNTIMED_WORK
        cdef bint shares = not stride and self.charges is None
        for block in range(self.block_count):
            self.serving[block], values[block] = None, INFINITY
            if self.restrictions[block] is None:
                continue
            if shares and self.twins[block] != block:
                self.serving[block] = self.serving[self.twins[block]]
                values[block] = values[<Py_ssize_t>self.twins[block]]
            elif self.total_work() > timed_from and self.deadline.poll():
                values[block] = -INFINITY
            else:
                self.serving[block] = sweeps = self.prepared(block, duals + block * stride)
                sweeps.solve(self.deadline)
                values[block] = sweeps.bound
        self.total_work()
        return 0

    cdef BlockSweeps prepared(self, Py_ssize_t block, const double* duals):
        """A block's own sweeps, at the node and at these duals."""
        cdef BlockSweeps sweeps = self.blocks[block]
        if sweeps is None:
            self.blocks[block] = sweeps = BlockSweeps(self.nodes.open_graph(block), self.search)
        if self.applied[block] != self.restrictions[block]:
            self.applied[block] = None
            self.work += self.nodes.restrict(sweeps.graph, self.restrictions[block])
            self.applied[block] = self.restrictions[block]
        if self.charges is not None:
            sweeps.graph.charge(self.charges[self.nodes.network.offsets[block] :])
        else:
            sweeps.graph.prices.charges = NULL
        sweeps.graph.set_duals(duals, self.cost_weight)
        return sweeps

    cdef Py_ssize_t best_rows(
        self, Py_ssize_t block, int32_t* rows, double* coefficients
    ) noexcept nogil:
        with gil:
            return write_rows(self.serving[block], rows, coefficients, self.row_count)

    cdef Py_ssize_t forcing_costs(
        self, const double* duals, Py_ssize_t block, int32_t* rows, double* force_in,
        double* force_out
    ) except -1 nogil:
        with gil:
            return self.write_forcing_costs(self.serving[block], rows, force_in, force_out)

    cdef Py_ssize_t write_forcing_costs(
        self, BlockSweeps sweeps, int32_t* rows, double* force_in, double* force_out
    ) except -1:
        """A row costs what its cheapest arc does. The arcs do not tell what avoiding it costs."""
        if sweeps is None or sweeps.bound == INFINITY:
            return 0
        cdef OpenGraph graph = sweeps.graph
        cdef double[::1] costs = sweeps.costs_through()
        cdef Py_ssize_t at, entry, row, line
        for row in range(self.row_count):
            rows[row], force_in[row], force_out[row] = <int32_t>row, INFINITY, 0
        for at in range(graph.arc_count):
            line = graph.arcs[at].cover
            for entry in range(graph.cover_starts[line], graph.cover_starts[line + 1]):
                row = graph.cover_rows[entry]
                force_in[row] = min(force_in[row], max(costs[at] - sweeps.bound, 0))
        self.total_work()
        return self.row_count

    cpdef column(self, Py_ssize_t block):
        cdef BlockSweeps sweeps = self.serving[block]
        if sweeps is None or not sweeps.length:
            return None
        self.work += 2e4
        return self.column_of(block, sweeps.numbers())


cdef Py_ssize_t write_rows(
    BlockSweeps sweeps, int32_t* rows, double* coefficients, Py_ssize_t most
) noexcept:
    cdef Py_ssize_t at, entry, line, count = 0
    for at in range(0 if sweeps is None else sweeps.length):
        line = sweeps.graph.cover_of[sweeps.path[at]]
        for entry in range(sweeps.graph.cover_starts[line], sweeps.graph.cover_starts[line + 1]):
            if count < most:
                rows[count] = sweeps.graph.cover_rows[entry]
                coefficients[count] = sweeps.graph.cover_values[entry]
                count += 1
    return count
