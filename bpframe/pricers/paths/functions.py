"""The shortest path with resources as a plain function."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.errors import InputError
from bpframe.pricers.paths.arguments import finite, is_count
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.network import Network, Path
from bpframe.pricers.shared.checks import deadline_after

#: The default limit on labels, which keeps a hard graph from taking all memory.
LABEL_LIMIT = 2_000_000


@dataclass(frozen=True)
class PathResult:
    """Paths by rising cost.

    Attributes
    ----------
    bound
        No path costs less. It is infinite if there is no path.
    """

    paths: list[Path]
    costs: list[float]
    bound: float

    @property
    def optimal(self) -> bool:
        """Whether the first path is proven to be the best, or it is proven that there is none."""
        return self.bound >= (self.costs[0] if self.costs else math.inf)


def shortest_paths(
    graph: PathGraph,
    costs: ArrayLike | None = None,
    *,
    count: int = 1,
    time_limit: float | None = None,
    label_limit: int = LABEL_LIMIT,
) -> PathResult:
    """The cheapest path from the source to the sink that meets every window.

    Parameters
    ----------
    costs
        Of the arcs, in place of the graph's own.
    count
        The most paths to return. Those after the first are good ones, not always the next best.
    time_limit, label_limit
        At either, the result holds the best paths so far and a valid bound.
    """
    # Only programs that label paths should wait for the kernels to load.
    from bpframe.pricers.paths.labelling import Labelling, Prices
    from bpframe.pricers.paths.memory import first_memory

    if not isinstance(graph, PathGraph):
        raise InputError("expected a PathGraph; make one with PathGraph.from_networkx")
    if not is_count(count) or count > 10**6 or not is_count(label_limit):
        raise InputError("count must be from 1 to 1,000,000, and label_limit from 1 to 2**31 - 1")
    arc_costs = graph.costs if costs is None else finite("costs", costs)
    if arc_costs.shape != graph.costs.shape:
        raise InputError(f"costs needs an entry for each of {len(graph.costs)} arcs")
    if graph.resources.ending is not None:
        graph.resources.ending.check_rates(1)
    prices, network = Prices(arc_costs, deadline_after(time_limit)), Network([graph])
    labelling = Labelling(network, first_memory(network), label_limit)
    quick = labelling.quick(0, prices, math.inf, count, keep=1)
    # With as many paths as were asked for at hand, only better ones are of interest.
    threshold = float(quick.costs[-1]) if quick.usable.sum() == count else math.inf
    exact = labelling.exact(0, prices, threshold, max(count, 20), best=True)
    known: dict[Path, float] = {}
    for found in quick, exact:
        for index in np.flatnonzero(found.usable).tolist():
            arcs = found.arcs[found.starts[index] : found.starts[index + 1]]
            known.setdefault(network.path(arcs), float(found.costs[index]))
    paths = sorted(known, key=known.__getitem__)[:count]
    assert exact.bound is not None
    return PathResult(
        paths, [known[each] for each in paths], min(exact.bound, *known.values(), math.inf)
    )
