"""Branching on which half of its blocks covers a row."""

from __future__ import annotations

import numpy as np

from bpframe.branching.single_rows import SingleRowRule
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Decision, Forbid


class SubsetBranching(SingleRowRule):
    """Deals a row's blocks into two sets by falling share, and forbids one set in each child.

    It takes the row whose lighter set is heaviest (Ceselli and Righini, 2005). For rows that one
    column covers once. `covering` is as in `RyanFoster`.
    """

    decisions = (Forbid,)
    keeps_every_solution = True

    def branch(self, node: NodeContext) -> list[Decision]:
        relaxation, allowed = node.relaxation, node.domain.allowed
        rows = np.flatnonzero((allowed.sum(axis=0) > 1) & self._usable(node))
        if not rows.size:
            return []
        shares = (relaxation.assignment * allowed)[:, rows]
        ranked = np.sort(shares[shares.any(axis=1)], axis=0)[::-1]
        lighter = ranked[1::2].sum(axis=0)
        if relaxation.converged and lighter.max() <= node.tolerance:
            return []
        row = int(rows[lighter.argmax()])
        blocks = np.flatnonzero(allowed[:, row])
        keys = [-relaxation.assignment[blocks, row]]
        if relaxation.penalties is not None:
            keys.insert(0, relaxation.penalties[blocks, row])
        dealt = blocks[np.lexsort(keys)].tolist()
        return [Forbid(row, tuple(dealt[1::2])), Forbid(row, tuple(dealt[::2]))]
