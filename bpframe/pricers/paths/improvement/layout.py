"""A problem on paths as the arrays that its local search reads."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.decisions import BlockSum
from bpframe.model.numerics import ceil
from bpframe.model.run import Run
from bpframe.model.side_rows import side_rows
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.improvement._legs import Legs
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.resources import UPPER, USE

#: In the place of an arc's row: it covers none, or the search does not take it.
FREE, CLOSED = -1, -2
#: The last axis of `Layout.limits`.
LEAST, MOST, WEIGHT, LINEAR, SQUARE = range(5)
#: A required row that is missing costs so many times what all rows could cost.
GAP_PRICE = 1e3
#: A row has so many neighbours, which are found in a matrix of at most so many rows.
NEIGHBOURS, MOST_MATRIX_ROWS = 100, 2000


class Layout:
    """All costs are merits. Blocks with fewer resources than others get idle ones.

    Attributes
    ----------
    rows
        The row of each arc, or `FREE` or `CLOSED`.
    penalties
        What it costs to leave each row out.
    limits
        By block and resource, the limits on its final level that the search may break at a price.
        Those of loads and lengths are among them, while time windows are always kept.
    sizes
        `sizes[block, row, resource]`, where a row always uses the same of such a resource; else 0.
    final_costs
        For each block, some triples of a resource, a threshold and a rate.
    side_weights, side_limits
        `side_weights[block, row, side]`, with one more row for the path itself, and their limits.
    unit, gap_price
        The cost of a usual arc, and one above that of covering any row.
    """

    def __init__(self, network: Network, run: Run) -> None:
        problem, graphs, penalties = run.problem, network.graphs, _penalties(run)
        self._network, self._row_count, self.penalties = network, len(penalties), penalties
        self.rows, self._costs = arc_rows(network, problem.allowed), run.sign * network.costs
        self._covering = np.flatnonzero(self.rows >= 0)
        limits = [
            (each.lower, min(each.upper, each.lower + len(penalties))) for each in problem.blocks
        ]
        self.block_limits: Indices = np.array(limits, np.int32)
        self._read_resources(run.sign)
        self._read_sides(run)
        counts = [graph.resources.vertex_count for graph in graphs]
        pairs = list(zip(graphs, np.cumsum([0, *counts[:-1]]).tolist(), strict=True))
        self._tails = np.concatenate([g.tails + first for g, first in pairs])
        self._heads = np.concatenate([g.resources.heads + first for g, first in pairs])
        orders = [g.resources.order + first for g, first in pairs if not g.resources.on_cycle.any()]
        self._vertex_count = sum(counts)
        self.legs = Legs(
            self._tails,
            self._heads,
            self.rows,
            self._costs,
            self._windows,
            np.array([g.source + first for g, first in pairs], np.int32),
            np.array([g.resources.sink + first for g, first in pairs]),
            np.arange(len(graphs), dtype=np.int32).repeat(counts),
            np.concatenate([np.zeros(0, np.int32), *orders]),
            self._row_count,
        )
        sizes, finite = np.abs(self._costs), np.abs(penalties[penalties < math.inf])
        self.unit = (
            float(sizes.sum() / max(np.count_nonzero(sizes), 1))
            or float(finite.max(initial=0))
            or 1.0
        )
        dearest = max(sizes.max(initial=0), finite.max(initial=0), self.unit)
        self.gap_price = GAP_PRICE * (self._row_count + 1) * float(dearest)

    def _read_resources(self, sign: float) -> None:
        network, graphs = self._network, self._network.graphs
        counts = [_resource_count(graph) for graph in graphs]
        shape = len(graphs), max(counts)
        self._windows = np.empty((len(self.rows), shape[1], 3))
        self._windows[:] = 0.0, -math.inf, math.inf
        self.limits: Floats = np.tile([-math.inf, math.inf, 1.0, 0.0, 0.0], (*shape, 1))
        self.sizes: Floats = np.zeros((len(graphs), self._row_count, shape[1]))
        endings = [graph.resources.ending for graph in graphs]
        most_costs = max(0 if each is None else len(each.rates) for each in endings)
        self.final_costs: Floats = np.zeros((len(graphs), most_costs, 3))
        for block, (graph, count, ending) in enumerate(zip(graphs, counts, endings, strict=True)):
            own = slice(*network.offsets[block : block + 2])
            self._windows[own, :count] = graph.resources.windows[:, :count]
            for resource in range(count):
                self._soften(block, resource, self._windows[own, resource], self.rows[own])
            if ending is not None:
                self.limits[block, :count, LEAST] = ending.least
                triples = np.transpose([ending.charged, ending.thresholds, sign * ending.rates])
                self.final_costs[block, : len(triples)] = triples

    def _soften(self, block: int, resource: int, windows: Floats, rows: Indices) -> None:
        """Move a resource's upper limit from the arcs to the final level, if that is the same."""
        is_open = rows != CLOSED
        uses, uppers = windows[is_open, USE], windows[is_open, UPPER]
        if not uses.any():
            return
        self.limits[block, resource, WEIGHT] = np.count_nonzero(uses) / np.abs(uses).sum()
        if uses.min() < 0 or uppers.min() < uppers.max():
            return
        self.limits[block, resource, MOST], windows[:, UPPER] = uppers[0], math.inf
        sizes = np.zeros(self._row_count + 1)
        sizes[rows[is_open]] = uses
        if not sizes[FREE] and (sizes[rows[is_open]] == uses).all():
            self.sizes[block, :, resource] = sizes[:-1]

    def _read_sides(self, run: Run) -> None:
        problem, blocks = run.problem, len(run.problem.blocks)
        sums = [e for e in (*problem.block_sums, *problem.constraints) if isinstance(e, BlockSum)]
        sides = side_rows(problem.constraints)
        weights = np.zeros((blocks, self._row_count + 1, len(sums) + len(sides)))
        for index, each in enumerate(sums):
            weights[:, -1, index] = each.dense(blocks)
        for index, side in enumerate(sides, len(sums)):
            weights[:, :-1, index] = side.weights
        units = np.abs(weights).sum(axis=(0, 1)) / np.count_nonzero(weights, axis=(0, 1)).clip(1)
        units[units == 0] = 1.0
        limits = [(e.lower, e.upper) for e in sums] + [(e.lower, e.upper) for e in sides]
        self.side_weights: Floats = weights / units
        self.side_limits: Floats = np.reshape(limits, (-1, 2)) / units[:, None]

    def _by_row(self, by_arc: Floats) -> Floats:
        """For each row, the mean over the arcs that cover it."""
        rows = self.rows[self._covering]
        totals = np.bincount(rows, by_arc[self._covering], self._row_count)
        return np.asarray(totals / np.bincount(rows, minlength=self._row_count).clip(1))

    @cached_property
    def may_revisit(self) -> bool:
        """Whether a path that covers no row twice could return to a vertex that forbids it."""
        arcs = np.flatnonzero((self._network.items >= 0) & (self.rows != CLOSED))
        row_at = np.zeros(self._vertex_count, np.int32)
        row_at[self._heads[arcs]] = rows = self.rows[arcs]
        return bool(((rows == FREE) | (row_at[self._heads[arcs]] != rows)).any())

    @cached_property
    def row_costs(self) -> Floats:
        """What it costs on average to cover each row, less its penalty if it has one."""
        return self._by_row(self._costs) - np.where(self.penalties < math.inf, self.penalties, 0)

    @cached_property
    def is_packing(self) -> bool:
        """Whether every row must be covered and costs nothing, so that only the paths cost."""
        is_free = not self._costs[self._covering].any() and not self.final_costs.any()
        return is_free and bool((self.penalties == math.inf).all())

    @cached_property
    def fewest_paths(self) -> int:
        """What the blocks' limits and the sizes of the required rows call for at least."""
        room = self.limits[:, None, :, MOST]
        shares = self.sizes[:, self.penalties == math.inf] / np.where(room > 0, room, math.inf)
        needed = ceil(shares.min(axis=0).sum(axis=0).max(initial=1))
        return int(max(needed, self.block_limits[:, 0].sum()))

    @cached_property
    def priorities(self) -> Floats:
        """Some orders in which to insert the rows, as ranks from 0 for the last to 1."""
        keys = [np.abs(self.row_costs)]
        for resource in range(self._windows.shape[1]):
            keys.append(self._by_row(self._windows[:, resource, USE]))
            keys.append(-self._by_row(self._windows[:, resource, UPPER].clip(max=1e18)))
        varied = [each for each in keys if each.min() < each.max()] or keys[:1]
        ranks = [np.unique(each, return_inverse=True)[1] for each in varied]
        return np.array([each / max(each.max(), 1) for each in ranks])

    @cached_property
    def neighbours(self) -> Indices:
        """Where rows are vertices, each row and then the nearest others. Else there are none."""
        count, arcs = self._row_count, self._covering
        row_at = np.full(self._vertex_count, -1, np.int32)
        row_at[self._heads[arcs]] = self.rows[arcs]
        is_state_graph = np.count_nonzero(row_at >= 0) > count * len(self.block_limits)
        if (
            is_state_graph
            or count > MOST_MATRIX_ROWS
            or (row_at[self._heads[arcs]] != self.rows[arcs]).any()
        ):
            return np.zeros((count, 0), np.int32)
        arcs = arcs[row_at[self._tails[arcs]] >= 0]
        distances = np.zeros((count, count))
        for lengths in self._costs[arcs], *self._windows[arcs, :, USE].T:
            matrix = np.full((count, count), math.inf)
            matrix[row_at[self._tails[arcs]], self.rows[arcs]] = lengths
            # What a row costs from everywhere, such as its prize or load, is no distance.
            matrix -= matrix.min(axis=0).clip(max=1e18)
            distances += matrix / (matrix[matrix < math.inf].sum() or 1.0)
        distances = np.minimum(distances, distances.T)
        np.fill_diagonal(distances, -1.0)
        return np.argsort(distances, axis=1, kind="stable")[:, :NEIGHBOURS].astype(np.int32)


def arc_rows(network: Network, allowed: Flags | None) -> Indices:
    """The row of each arc. It is `CLOSED` if the arc has several, or an entry other than 1."""
    cover, lengths = network.cover, np.diff(network.cover.starts)
    rows = np.where(network.usable & (lengths == 0), FREE, CLOSED).astype(np.int32)
    is_open = (network.usable & (lengths == 1))[cover.lines] & (cover.values == 1)
    if allowed is not None:
        is_open &= np.asarray(allowed)[network.blocks[cover.lines], cover.rows]
    rows[cover.lines[is_open]] = cover.rows[is_open]
    return rows


def _resource_count(graph: PathGraph) -> int:
    """0 if the graph has only the idle resource that labelling needs."""
    windows = graph.resources.windows
    is_idle = windows.shape[1] == 1 and graph.resources.ending is None
    is_idle = is_idle and not windows[..., USE].any() and (windows[..., UPPER] == math.inf).all()
    return 0 if is_idle else windows.shape[1]


def _penalties(run: Run) -> Floats:
    """What it costs to leave each row out, as a merit."""
    if run.form.is_partition:
        return run.form.penalties
    return np.array([math.inf if row.lower > 0 else 0.0 for row in run.problem.rows])
