"""What a node leaves open of each block's graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from bpframe.model.arrays import Flags, Indices
from bpframe.model.column import Column
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.pricers.paths.acyclic._kernel import SweepKernel
from bpframe.pricers.paths.acyclic._open_graph import OpenGraph
from bpframe.pricers.paths.acyclic.dag import Dag
from bpframe.pricers.paths.decisions import ClosedArcs, OpenArcs
from bpframe.pricers.paths.network import Network

#: Fixing only takes a decision that leaves less than this share of the open arcs.
WORTH_FIXING = 0.95
#: The work of packing an arc for the sweeps, and of preparing to.
ARC_WORK, CALL_WORK = 10.0, 2e4


class Restriction(NamedTuple):
    """Arrays as bytes, which are quick to compare. Arcs have the numbers of their own graph."""

    allowed: bytes
    owned: bytes | None
    open_arcs: bytes | None
    closed_arcs: tuple[bytes, ...]


class OpenBlocks:
    """Reads nodes for a `SweepKernel`, and turns its findings into columns and decisions.

    Attributes
    ----------
    single_rows
        The rows that no column of a solution covers twice.
    """

    def __init__(self, network: Network) -> None:
        self.network, self.single_rows = network, np.zeros(0, bool)
        self.dags: list[Dag] = []
        known: dict[tuple[int, int], Dag] = {}
        for graph in network.graphs:
            if (key := (id(graph.resources), id(graph.cover))) not in known:
                known[key] = Dag(graph)
            self.dags.append(known[key])
        self._by_block = WeakKeyDictionary[Decision, list[bytes] | None]()

    def heeds(self, decision: Decision) -> bool:
        """Whether a filter only closes arcs."""
        return isinstance(decision, OpenArcs | ClosedArcs) and self._split(decision) is not None

    def restrictions(self, domain: Domain) -> tuple[list[Restriction | None], list[int]]:
        """That of each open block, and the first block with the same graph and the same one."""
        graphs = self.network.graphs
        if len(domain.block_upper) != len(graphs):
            raise ValueError("the pricer's blocks are not those of the problem")
        opened: Sequence[bytes | None] = [None] * len(graphs)
        closed = []
        for each in domain.filters:
            if isinstance(each, OpenArcs):
                opened = self._split(each) or opened
            elif isinstance(each, ClosedArcs):
                closed.append(self._split(each) or [])
        found: list[Restriction | None] = [None] * len(graphs)
        twins, firsts = list(range(len(graphs))), dict[tuple[int, Restriction], int]()
        owners = set(domain.owner.tolist())
        for block in (domain.block_upper > 0).nonzero()[0].tolist():
            found[block] = restriction = Restriction(
                domain.allowed[block].tobytes(),
                (domain.owner == block).tobytes() if block in owners else None,
                opened[block],
                tuple(each[block] for each in closed if each[block]),
            )
            twins[block] = firsts.setdefault((id(graphs[block]), restriction), block)
        return found, twins

    def open_graph(self, block: int) -> OpenGraph:
        """A block's graph, with a guard on each single row that a path could cover twice."""
        dag, (first, last) = self.dags[block], self.network.offsets[block : block + 2]
        graph, covers = OpenGraph(dag, self.network.costs[first:last]), dag.covers
        if self.single_rows[: dag.row_count].any():
            is_guarded: Flags = self.single_rows[: dag.row_count] & dag.repeatable_rows
            entries = is_guarded[covers.rows] & (covers.values >= 1)
            guards = np.full(len(covers), -1, np.int32)
            guards[covers.lines[entries]] = covers.rows[entries]
            graph.guard(guards)
        return graph

    def restrict(self, graph: OpenGraph, restriction: Restriction) -> float:
        """Move a graph to a node, and return the work."""
        dag, places = graph.dag, None
        if restriction.open_arcs is not None:
            places = dag.places(np.frombuffer(restriction.open_arcs, np.int32))
        if restriction.closed_arcs:
            is_open = np.ones(len(dag.heads), bool)
            is_open[dag.places(np.frombuffer(b"".join(restriction.closed_arcs), np.int32))] = False
            places = (
                is_open.nonzero()[0].astype(np.int32) if places is None else places[is_open[places]]
            )
        graph.restrict(places, restriction.allowed, restriction.owned)
        return CALL_WORK + ARC_WORK * len(dag.heads if places is None else places)

    def columns(self, paths: Sequence[tuple[int, Indices]]) -> list[Column]:
        """The columns of pairs of a block and arcs of its graph."""
        if not paths:
            return []
        offsets = self.network.offsets
        starts = np.array([0, *(len(arcs) for _, arcs in paths)]).cumsum(dtype=np.int32)
        arcs = np.concatenate([arcs + offsets[block] for block, arcs in paths])
        return self.network.columns(starts, arcs, np.arange(len(paths), dtype=np.int32))

    def shrunk(self, kernel: SweepKernel, thresholds: Mapping[int, float]) -> list[Decision]:
        """A decision that keeps the arcs of these blocks' paths within the thresholds, if few."""
        kept, before = self.arcs_within(kernel, thresholds)
        return [kept] if len(kept.arcs) < WORTH_FIXING * before else []

    def arcs_within(
        self, kernel: SweepKernel, thresholds: Mapping[int, float]
    ) -> tuple[OpenArcs, int]:
        """The same decision in any case, and the number of arcs that were open."""
        network, before = self.network, 0
        arcs, windows = [np.zeros(0, np.int32)], [np.zeros((0, 3))]
        parts = [b""] * len(network.graphs)
        for block, threshold in sorted(thresholds.items()):
            sweeps = kernel.sweeps_of(block)
            assert sweeps is not None
            own = sweeps.arcs_within(threshold)
            before, parts[block] = before + sweeps.graph.arc_count, own.tobytes()
            arcs.append(own + network.offsets[block])
            windows.append(network.graphs[block].resources.windows[own, 0])
        decision = OpenArcs(np.concatenate(arcs), np.concatenate(windows))
        self._by_block[decision] = parts
        return decision, before

    def _split(self, decision: OpenArcs | ClosedArcs) -> list[bytes] | None:
        """Its arcs in each graph; None if it also narrows their windows, as labelling does."""
        if decision not in self._by_block:
            network, parts = self.network, list[bytes]()
            ends = np.searchsorted(decision.arcs, network.offsets).tolist()
            is_plain = True
            for block, (start, end) in enumerate(pairwise(ends)):
                own = (decision.arcs[start:end] - network.offsets[block]).astype(np.int32)
                parts.append(own.tobytes())
                if isinstance(decision, OpenArcs):
                    windows = network.graphs[block].resources.windows[own, 0]
                    is_plain &= np.array_equal(windows, decision.windows[start:end])
            self._by_block[decision] = parts if is_plain else None
        return self._by_block[decision]
