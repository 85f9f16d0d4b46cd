"""The ternary rule of Ceselli (2005), section 5.3.2."""

from __future__ import annotations

import numpy as np

from bpframe.branching.single_rows import SingleRowRule
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, Decision, Forbid

#: Smaller shares of a row, which averaging over an ascent leaves behind, do not count as support.
LEAST_SHARE = 0.001


class TernaryBranching(SingleRowRule):
    """Takes the row that is spread over most blocks, and gives it to its favourite or one half.

    The other blocks are dealt to the two halves in turn, by falling share. Among rows that are
    spread equally widely, the one whose halves balance best is taken. `covering` is as in
    `RyanFoster`.
    """

    decisions = (Assign, Forbid)
    keeps_every_solution = True

    def branch(self, node: NodeContext) -> list[Decision]:
        allowed = node.domain.allowed
        shares = np.where(allowed, node.relaxation.assignment, 0.0)
        least = node.tolerance if node.relaxation.converged else LEAST_SHARE
        spread = (shares > least).sum(axis=0) * self._usable(node)
        if spread.max(initial=0) < 2:
            return []
        rows = np.flatnonzero(spread == spread.max())
        ranked = -np.sort(-shares[:, rows], axis=0)
        imbalance = np.abs(ranked[1::2].sum(axis=0) - ranked[2::2].sum(axis=0))
        row = int(rows[imbalance.argmin()])
        blocks = np.flatnonzero(allowed[:, row])
        favourite, *others = blocks[np.argsort(-shares[blocks, row], kind="stable")].tolist()
        children: list[Decision] = [Assign(row, favourite)]
        for kept, dropped in (others[0::2], others[1::2]), (others[1::2], others[0::2]):
            if kept:
                children.append(Forbid(row, (favourite, *dropped)))
        return children
