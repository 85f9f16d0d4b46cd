"""Branching on which block covers a row."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from bpframe.branching.single_rows import SingleRowRule
from bpframe.model.arrays import Floats
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, Decision, Forbid
from bpframe.model.numerics import TINY

#: Rows without a size can still be chosen.
LEAST_IMPORTANCE = 2.0**-20


class AssignmentBranching(SingleRowRule):
    """Gives a row to its favourite block, or forbids it there. For rows that are covered once.

    It takes the row that makes the blocks' loads most uncertain and has few blocks left.
    `sizes` is what each row, or each row in each block, adds to a load. `covering` is as in
    `RyanFoster`.
    """

    decisions = (Assign, Forbid)

    def __init__(self, sizes: ArrayLike = 1.0, *, covering: bool = False) -> None:
        super().__init__(covering=covering)
        squares = np.square(np.asarray(sizes, dtype=float))
        self._importance = squares / max(squares.max(initial=0), TINY) + LEAST_IMPORTANCE

    def branch(self, node: NodeContext) -> list[Decision]:
        scores = self._scores(node)
        if scores.max(initial=-1) < 0:
            return []
        row = int(scores.argmax())
        block = self._favourite(node, row)
        return [Assign(row, block), Forbid(row, (block,))]

    def _scores(self, node: NodeContext) -> Floats:
        """How well each row suits; -1 where it cannot be branched on."""
        relaxation, allowed = node.relaxation, node.domain.allowed
        options = allowed.sum(axis=0)
        shares = relaxation.assignment * allowed
        candidates = (options > 1) & self._usable(node)
        if relaxation.converged:
            # Both children must lose something: the favourite's share, and that of the others.
            candidates &= shares.sum(axis=0) - shares.max(axis=0, initial=0) > node.tolerance
        variance = (self._importance * shares * np.abs(1 - shares)).sum(axis=0)
        variance += LEAST_IMPORTANCE**2
        return np.where(candidates, variance / np.maximum(options, 1) ** 2, -1)

    def _favourite(self, node: NodeContext, row: int) -> int:
        shares = node.relaxation.assignment[:, row]
        return int(np.where(node.domain.allowed[:, row], shares, -1).argmax())
