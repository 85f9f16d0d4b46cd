"""Branching on the arcs of paths, and on their beginnings where that is not enough."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from bpframe.branching.scored import Candidate, CandidateRule
from bpframe.masters.enumeration.marks import is_listed
from bpframe.model.arrays import Floats, Integers
from bpframe.model.context import NodeContext
from bpframe.model.decisions import BlockSum, Decision
from bpframe.model.numerics import INTEGRALITY_TOLERANCE, fractionality, is_whole
from bpframe.model.parts import BranchingRule
from bpframe.pricers.paths.decisions import ArcSum, PathsWithPrefix
from bpframe.pricers.paths.network import Network

#: The number of paths is rounded first where leaving the source is this share of the cost.
FIXED_SHARE = 0.6


class ArcBranching(CandidateRule):
    """Rounds the number of paths, a block's flow into a vertex, or that between two vertices.

    Only once all of those are whole does it turn to single arcs.
    """

    decisions = (ArcSum,)

    def __init__(self, network: Network) -> None:
        self._network = network

    def candidates(self, node: NodeContext, most: int) -> list[Candidate]:
        network, flows = self._network, self._network.flows(node.relaxation)
        found = list(count_candidates(node))
        if not flows.any():
            return []
        # Dear arcs matter more.
        sizes = np.abs(network.costs) / ((np.abs(network.costs) @ flows) / flows.sum() or 1.0)
        sizes = np.minimum(sizes + 0.2, 3.0)
        if len(network.graphs) > 1:
            entries = network.blocks.astype(np.int64) * len(network.names) + network.heads
            found += _on_groups(node, "vertex", entries, flows, sizes, most // 3)
        found += _on_groups(node, "edge", network.edges, flows, sizes, most)
        return found[:most] or _on_groups(node, "arc", np.arange(len(flows)), flows, sizes, most)


class CountBranching(BranchingRule):
    """Rounds the number of paths in a list, or where `is_count_due`.

    Pairs of rows and arcs are slow to settle a fixed cost.
    """

    def __init__(self, network: Network) -> None:
        self._network = network

    def branch(self, node: NodeContext) -> Sequence[Decision]:
        is_due = is_listed(node.domain) or is_count_due(self._network, node)
        found = next(count_candidates(node), None) if is_due else None
        return [] if found is None else found.children


class PrefixBranching(BranchingRule):
    """Rounds the number of paths that begin in some way, the shortest beginning first.

    Whole flows on the arcs need not add up to paths that meet the windows. This rule always splits.
    """

    decisions = (PathsWithPrefix,)

    def branch(self, node: NodeContext) -> list[Decision]:
        relaxation = node.relaxation
        paths = [column.payload.arcs for column in relaxation.columns]
        for length in range(1, max(map(len, paths), default=0) + 1):
            totals = defaultdict[tuple[int, ...], float](float)
            for arcs, weight in zip(paths, relaxation.weights.tolist(), strict=True):
                totals[arcs[:length]] += weight
            prefix = max(totals, key=lambda each: float(fractionality(totals[each])))
            if not is_whole(totals[prefix]):
                down = math.floor(totals[prefix])
                children = [
                    PathsWithPrefix(prefix, lower=down + 1),
                    PathsWithPrefix(prefix, upper=down),
                ]
                return [*children[:: _side(node)]]
        return []


def is_count_due(network: Network, node: NodeContext) -> bool:
    """Whether the number of routes is fractional, and most of a route's cost is a fixed one.

    Rounding it then gains far more than any cut. If all is fixed, the cost step does as much.
    """
    value, total = node.relaxation.value, float(node.relaxation.block_uses.sum())
    if value is None or network.is_acyclic or is_whole(total):
        return False
    first = network.first_arcs[network.usable[network.first_arcs]]
    fixed = total * float((network.sign * network.costs[first]).min(initial=math.inf))
    merit = network.sign * value
    return FIXED_SHARE * merit <= fixed < (1 - INTEGRALITY_TOLERANCE) * merit


def count_candidates(node: NodeContext) -> Iterator[Candidate]:
    """Round the number of paths: of all blocks together, and of each."""
    uses = node.relaxation.block_uses
    every = tuple(range(len(uses)))
    for blocks in dict.fromkeys([every, *((block,) for block in every)]):
        if not is_whole(total := float(uses[list(blocks)].sum())):
            down = math.floor(total)
            children = BlockSum(blocks, upper=down), BlockSum(blocks, lower=down + 1)
            yield Candidate(blocks, children, (total - down, down + 1 - total))


def _on_groups(
    node: NodeContext, kind: str, groups: Integers, flows: Floats, sizes: Floats, most: int
) -> list[Candidate]:
    totals = np.bincount(groups, flows)
    fractions = fractionality(totals)
    fractional = np.flatnonzero(fractions > INTEGRALITY_TOLERANCE)
    scores = (
        fractions[fractional] * np.bincount(groups, flows * sizes)[fractional] / totals[fractional]
    )
    found = []
    for group in fractional[np.argsort(-scores.round(6), kind="stable")[:most]].tolist():
        arcs, total = groups == group, float(totals[group])
        down = math.floor(total)
        children = ArcSum(arcs, lower=down + 1), ArcSum(arcs, upper=down)
        found.append(rounding(node, (kind, group), total, *children))
    return found


def rounding(
    node: NodeContext, key: Hashable, total: float, up: Decision, down: Decision
) -> Candidate:
    """The candidate whose children round a fractional total."""
    side = _side(node)
    return Candidate(key, (up, down)[::side], (1 - total % 1, total % 1)[::side])


def _side(node: NodeContext) -> int:
    """Without a limit on the paths, a search that rounds up first might never turn back."""
    return 1 if (node.domain.block_upper < math.inf).all() else -1
