"""Keeps the open nodes within the memory limit."""

from __future__ import annotations

from bpframe.engine.frontier import Frontier
from bpframe.model.master import Master
from bpframe.model.run import Run

#: The Python objects around a node's arrays.
NODE_OVERHEAD = 2000
#: The usual order returns once the nodes fill less than this share of the limit.
RELIEF = 0.8
#: The master is asked to free memory only this often, since it must rebuild what it drops.
NODES_BETWEEN_TRIMS = 1000


class MemoryGuard:
    """Past the limit, turns the search depth first, under which the frontier stops growing.

    Sizes are computed rather than measured, so that a solve can be repeated exactly.
    """

    def __init__(self, run: Run, master: Master) -> None:
        self._run, self._master = run, master
        rows, blocks = len(run.problem.rows), len(run.problem.blocks)
        size = rows * blocks + 12 * rows + 24 * blocks + NODE_OVERHEAD
        self._most_nodes = run.options.memory_limit * 2**20 / size
        self._usual_order: str | None = None
        self._next_trim = 0

    @property
    def is_tight(self) -> bool:
        """Whether the limit is in force."""
        return self._usual_order is not None

    def watch(self, frontier: Frontier) -> None:
        """Set the frontier's order to suit its size."""
        if self._usual_order is None:
            if len(frontier) > self._most_nodes:
                self._usual_order, frontier.order = frontier.order, "depth-first"
        elif len(frontier) < RELIEF * self._most_nodes:
            frontier.order, self._usual_order = self._usual_order, None
        if self.is_tight:
            self.trim()

    def trim(self) -> None:
        """Have the master give back memory, unless it has just done so."""
        nodes = self._run.statistics.nodes
        if nodes >= self._next_trim:
            self._next_trim = nodes + NODES_BETWEEN_TRIMS
            self._master.trim()
