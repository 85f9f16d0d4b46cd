"""Assignment branching that hurries through stretches in which the bound does not move."""

from __future__ import annotations

import numpy as np

from bpframe.branching.assignment import AssignmentBranching
from bpframe.masters.enumeration.exhaustion import open_branches
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, Decision

#: A gain below this share of the cost step, from this depth on, counts as none.
STALL, LEAST_DEPTH = 0.002, 4
#: A plunge gives away at most so many rows at once, since each is a guess from the same relaxation.
MOST_ROWS = 10


class PlungingBranching(AssignmentBranching):
    """Gives one more row away at once after each child that left the bound where it was.

    Where the relaxation has very many optima, a dive would otherwise bound hundreds of nodes for
    nothing. The tree stays that of one row at a time, less the inner nodes that are skipped.
    """

    keeps_every_solution = True

    @property
    def _name(self) -> str:
        """Messages name the public rule, whose assumption it shares."""
        return AssignmentBranching.__name__

    def branch(self, node: NodeContext) -> list[Decision] | list[tuple[Decision, ...]]:  # type: ignore[override]
        if not _has_stalled(node):
            return super().branch(node)
        count, scores = min(len(node.branch) + 1, MOST_ROWS), self._scores(node)
        # One row for each block, so that they do not overload it together.
        rows: dict[int, int] = {}
        for row in np.argsort(-scores, kind="stable")[: 2 * count].tolist():
            if scores[row] >= 0 and len(rows) < count:
                rows.setdefault(self._favourite(node, row), row)
        return open_branches([node.run.form.assign(row, block) for block, row in rows.items()])


def _has_stalled(node: NodeContext) -> bool:
    if node.relaxation.converged or node.parent_bound is None or node.depth < LEAST_DEPTH:
        return False
    gain = node.run.sign * (node.relaxation.bound - node.parent_bound)
    is_dive = all(isinstance(each, Assign) for each in node.branch)
    return is_dive and gain <= STALL * node.problem.cost_step
