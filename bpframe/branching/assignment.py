"""Branching on which block covers a row."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, Decision, Forbid
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.parts import BranchingRule


class AssignmentBranching(BranchingRule):
    """Gives a row to its favourite block, or forbids it there. For rows that are covered once.

    It takes the row that makes the blocks' loads most uncertain and has few blocks left.
    `sizes` is what each row, or each row in each block, adds to a load.
    """

    decisions = (Assign, Forbid)

    def __init__(self, sizes: ArrayLike = 1.0) -> None:
        squares = np.square(np.asarray(sizes, dtype=float))
        self._importance = squares / max(squares.max(initial=0), 1e-300) + 1e-6

    def branch(self, node: NodeContext) -> list[Decision]:
        relaxation, allowed = node.relaxation, node.domain.allowed
        options = allowed.sum(axis=0)
        shares = relaxation.assignment * allowed
        candidates = options > 1
        if relaxation.converged:
            candidates &= shares.max(axis=0, initial=0) < 1 - INTEGRALITY_TOLERANCE
        if not candidates.any():
            return []
        variance = (self._importance * shares * np.abs(1 - shares)).sum(axis=0) + 1e-12
        row = int(np.where(candidates, variance / np.maximum(options, 1) ** 2, -1).argmax())
        block = int(np.where(allowed[:, row], shares[:, row], -1).argmax())
        return [Assign(row, block), Forbid(row, (block,))]
