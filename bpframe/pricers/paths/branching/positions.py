"""Branching on where along its path a row is covered, such as on the time at which a job starts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bpframe.model.arrays import Floats, Indices
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Decision
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import CANCELLATION_TOLERANCE, INTEGRALITY_TOLERANCE
from bpframe.model.parts import BranchingRule
from bpframe.pricers.paths.branching.arcs import count_candidates
from bpframe.pricers.paths.branching.places import RowPlaces
from bpframe.pricers.paths.decisions import ClosedArcs

#: Beside how far a split parts a row's costs, it counts this little how far it parts its positions.
POSITION_WEIGHT = 0.1


class PositionBranching(BranchingRule):
    """Closes the late arcs of a row that is covered once, or the early ones, in acyclic graphs.

    It takes the split whose sides differ most in cost. A row that costs the same wherever it lies,
    like a job that is on time, moves elsewhere for free, and the bound stays.
    """

    decisions = (ClosedArcs,)
    keeps_every_solution = True

    def __init__(self, places: RowPlaces, problem: Formulation) -> None:
        self._places, self._is_single = places, places.single_rows(problem)

    def branch(self, node: NodeContext) -> Sequence[Decision]:
        places, relaxation = self._places, node.relaxation
        if not places.network.is_acyclic or relaxation.value is None:
            return []
        if (count := next(count_candidates(node), None)) is not None:
            return count.children
        arcs, rows, flows = places.covering(relaxation)
        at = places.positions[arcs]
        order = np.lexsort((at, rows))
        order = order[(self._is_single[rows] & (flows > INTEGRALITY_TOLERANCE))[order]]
        arcs, rows, flows, at = arcs[order], rows[order], flows[order], at[order]
        splits = np.flatnonzero((rows[:-1] == rows[1:]) & (at[:-1] < at[1:]))
        if not len(splits):
            return []
        scores = _partings(rows, flows, places.network.costs[arcs])
        scores += POSITION_WEIGHT * _partings(rows, flows, at)
        last = splits[scores[splits].round(6).argmax()]
        is_own, every = rows == rows[last], places.arcs(int(rows[last]))
        mean = np.average(at[is_own], weights=flows[is_own])
        is_late = places.positions[every] > min(max(mean, at[last]), at[last + 1] - 0.5)
        children = [ClosedArcs(every[is_late]), ClosedArcs(every[~is_late])]
        is_mostly_early = 2 * flows[: last + 1][is_own[: last + 1]].sum() >= flows[is_own].sum()
        return children if is_mostly_early else children[::-1]


def _partings(rows: Indices, flows: Floats, values: Floats) -> Floats:
    """How far a row's entries up to each lie from its mean, as a share of the farthest."""
    means = np.bincount(rows, flows * values)[rows] / np.bincount(rows, flows)[rows]
    # Each row's deviations add up to 0, so one running sum serves them all.
    partings = np.abs(np.cumsum(flows * (values - means)))
    is_noise = partings.max() <= CANCELLATION_TOLERANCE * np.abs(values).sum()
    return np.zeros(len(rows)) if is_noise else partings / partings.max()
