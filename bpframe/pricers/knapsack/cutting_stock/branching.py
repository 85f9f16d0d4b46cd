"""Branching on pairs of widths, which extends the rule of Ryan and Foster (1981) to demands."""

from __future__ import annotations

import numpy as np

from bpframe.model import numerics
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Decision
from bpframe.model.parts import BranchingRule
from bpframe.pricers.knapsack.cutting_stock._tables import pair_uses
from bpframe.pricers.knapsack.cutting_stock.master import RollRelaxation
from bpframe.pricers.knapsack.cutting_stock.pieces import GluePieces, SeparatePieces

#: A branch glues a single pair, so larger orders are left to the rules that round counts.
MOST_PIECES = 10_000


class PieceBranching(BranchingRule):
    """Either some roll holds pieces of two kinds, or none does. Wide pairs in doubt go first."""

    decisions = (GluePieces, SeparatePieces)

    def branch(self, node: NodeContext) -> list[Decision]:
        relaxation = node.relaxation
        outcome = relaxation.outcome if isinstance(relaxation, RollRelaxation) else None
        if outcome is None or outcome.cover is None or outcome.pieces.counts.sum() > MOST_PIECES:
            return []
        pieces, cover = outcome.pieces, outcome.cover
        pairs, uses = pair_uses(pieces.in_kinds(cover.patterns), cover.uses, len(pieces.widths))
        if not len(pairs):
            return []
        first, second = np.divmod(pairs, len(pieces.widths))
        sizes = (pieces.widths[first] + pieces.widths[second]) / pieces.capacity
        # Only below one use do both children lose the LP's solution for certain.
        doubts = numerics.fractionality(uses) / np.maximum(np.ceil(uses), 1)
        best = ((doubts + numerics.INTEGRALITY_TOLERANCE).round(6) * sizes).argmax()
        pair = int(first[best]), int(second[best])
        return [GluePieces(*pair), SeparatePieces(*pair)]
