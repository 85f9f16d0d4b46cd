"""Whole paths from a fractional mix whose flows on the arcs are whole."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.numerics import is_whole
from bpframe.pricers.paths.network import Network

#: Flows that add up to more steps than this are left to branching.
MOST_STEPS = 1_000_000


def decomposed(network: Network, columns: Sequence[Column], weights: Floats) -> list[Column] | None:
    """Paths of an acyclic network with the same flows. They may break a limit on a resource."""
    arcs, flows = network.support(columns, weights)
    if not is_whole(flows) or flows.sum() > MOST_STEPS:
        return None
    onward = defaultdict[tuple[int, int], list[int]](list)
    for arc in arcs.repeat(np.rint(flows).astype(int)).tolist():
        block = int(network.blocks[arc])
        onward[block, int(network.graphs[block].tails[arc - network.offsets[block]])].append(arc)
    taken, starts = list[int](), [0]
    for block, graph in enumerate(network.graphs):
        while onward[block, graph.source]:
            vertex = graph.source
            while vertex != graph.resources.sink:
                if not onward[block, vertex]:
                    return None
                taken.append(onward[block, vertex].pop())
                vertex = int(graph.resources.heads[taken[-1] - network.offsets[block]])
            starts.append(len(taken))
    numbers = np.arange(len(starts) - 1, dtype=np.int32)
    return network.columns(np.array(starts, np.int32), np.array(taken, np.int32), numbers)
