"""Branching on which block covers a row."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from bpframe.branching.single_rows import SingleRowRule
from bpframe.model.arrays import Flags, Floats
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, Decision, Forbid, MustCover
from bpframe.model.numerics import TINY

#: Rows without a size can still be chosen.
LEAST_IMPORTANCE = 2.0**-20


class AssignmentBranching(SingleRowRule):
    """Gives a row to its favourite block, or forbids it there. For rows that are covered once.

    It takes the row that makes the blocks' loads most uncertain and has few blocks left.
    `sizes` is what each row, or each row in each block, adds to a load. `covering` is as in
    `RyanFoster`. Where the row could be left out, the first child must cover it.
    """

    decisions = (Assign, Forbid)
    keeps_every_solution = True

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
        return [node.run.form.assign(row, block), Forbid(row, (block,))]

    def _scores(self, node: NodeContext) -> Floats:
        """How well each row suits; -1 where it cannot be branched on."""
        relaxation, allowed = node.relaxation, node.domain.allowed
        options, form = allowed.sum(axis=0), node.run.form
        shares = relaxation.assignment * allowed
        total = shares.sum(axis=0) if relaxation.converged else None
        if form.has_optional_rows:
            may_leave = _undecided(node) if relaxation.converged else form.leavable(node.domain)
            options += may_leave
            total = (
                None if total is None else np.where(may_leave & (total > node.tolerance), 1, total)
            )
        candidates = (options > 1) & self._usable(node)
        if total is not None:
            # Both children must lose something: the favourite's share, and that of the others.
            candidates &= total - shares.max(axis=0, initial=0) > node.tolerance
        # In place, since there may be millions of pairs.
        rest = 1 - shares
        shares *= self._importance
        shares *= np.abs(rest, out=rest)
        variance = shares.sum(axis=0) + LEAST_IMPORTANCE**2
        return np.where(candidates, variance / np.maximum(options, 1) ** 2, -1)

    def _favourite(self, node: NodeContext, row: int) -> int:
        shares = node.relaxation.assignment[:, row]
        return int(np.where(node.domain.allowed[:, row], shares, -1).argmax())


def _undecided(node: NodeContext) -> Flags:
    """The rows that an LP may leave out: fixing alone does not bar their penalties."""
    rows = node.run.form.optional.copy()
    rows[[each.row for each in node.domain.decisions if isinstance(each, MustCover)]] = False
    return rows
