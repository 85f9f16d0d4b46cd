"""Finds the paths of an earlier problem in today's graphs. `confirm` then tests them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from bpframe.model.arrays import Indices
from bpframe.model.column import Column
from bpframe.pricers.paths.network import Network, Path


def visited_rows(network: Network) -> dict[Hashable, int]:
    """By the name of each vertex that is the only way to cover a row, as a customer is: the row."""
    if not network.item_count:
        return {}
    rows, heads = network.cover.rows, network.heads[network.cover.lines]
    vertices = np.full(network.cover.row_count, -1)
    vertices[rows] = heads
    vertices[rows[vertices[rows] != heads]] = -1
    return {network.names[at]: row for row, at in enumerate(vertices.tolist()) if at >= 0}


def retraced(
    network: Network,
    columns: Sequence[Column],
    blocks: Sequence[int],
    rows: Indices,
    old_visits: Mapping[Hashable, int],
) -> list[Path | None]:
    """Each old path in a new block, where `rows` says what has become of each old row.

    A vertex goes by its name. One that stands for a row follows that row, or is passed over.
    A payload may also be the list of the rows in their order.
    """
    count, numbers = len(network.names), {name: at for at, name in enumerate(network.names)}
    visitors = {row: numbers[name] for name, row in visited_rows(network).items()}
    gone = {name for name, row in old_visits.items() if rows[row] < 0}
    numbers |= {e: visitors[rows[row]] for e, row in old_visits.items() if rows[row] in visitors}
    codes = (network.blocks.astype(np.int64) * count + network.tails) * count + network.heads
    order = np.argsort(codes, kind="stable").astype(np.int32)
    codes = codes[order]

    def stops_of(payload: object, block: int) -> list[int]:
        if isinstance(payload, Path):
            return [numbers.get(each, -1) for each in payload.vertices if each not in gone]
        if not isinstance(payload, list) or not all(isinstance(row, int) for row in payload):
            return []
        graph, places = network.graphs[block], rows[payload].tolist()
        source, sink = (numbers[graph.names[end]] for end in (graph.source, graph.sink))
        return [source, *(visitors.get(row, -1) for row in places if row >= 0), sink]

    def found(column: Column, block: int) -> Path | None:
        stops = np.array(stops_of(column.payload, block), np.int64)
        wanted = (block * count + stops[:-1]) * count + stops[1:]
        first, end = codes.searchsorted(wanted), codes.searchsorted(wanted, "right")
        if len(stops) < 2 or stops.min() < 0 or (first == end).any():
            return None
        arcs = order[first]
        for at in np.flatnonzero(end - first > 1).tolist():
            arcs[at] = _likeliest(network, order[first[at] : end[at]], rows[column.rows])
        return network.path(arcs)

    return list(map(found, columns, blocks))


def _likeliest(network: Network, parallel: Indices, rows: Indices) -> int:
    """The arc that covers most of a column's rows, and fewest others."""
    cover, own = network.cover, set(rows.tolist())

    def fit(arc: int) -> int:
        covered = cover.rows[cover.starts[arc] : cover.starts[arc + 1]].tolist()
        return sum(1 if row in own else -1 for row in covered)

    return max(parallel.tolist(), key=fit)  # type: ignore[no-any-return]
