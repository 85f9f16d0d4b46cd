"""Branching on pairs of widths, which extends the rule of Ryan and Foster (1981) to demands."""

from __future__ import annotations

import math

import numpy as np

from bpframe.model import numerics
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Decision
from bpframe.model.parts import BranchingRule
from bpframe.pricers.knapsack.cutting_stock._tables import pair_uses
from bpframe.pricers.knapsack.cutting_stock.master import PatternRelaxation
from bpframe.pricers.knapsack.cutting_stock.pieces import GluePieces, SeparatePieces
from bpframe.pricers.knapsack.cutting_stock.supply import LeftOut

#: A branch glues a single pair, so larger orders are left to the rules that round counts, and so
#: is a pair that shares more rolls than this.
MOST_PIECES, MOST_SHARED = 10_000, 50


class PieceBranching(BranchingRule):
    """Either some roll holds pieces of two kinds, or none does. Wide, fractional pairs go first."""

    decisions = (GluePieces, SeparatePieces)

    def branch(self, node: NodeContext) -> list[Decision]:
        relaxation = node.relaxation
        if not isinstance(relaxation, PatternRelaxation):
            return []
        pieces, solution = relaxation.outcome.pieces, relaxation.outcome.solution
        if solution is None or pieces.counts.sum() > MOST_PIECES:
            return []
        patterns = pieces.in_kinds(ColumnTable.of(solution.columns))
        pairs, uses = pair_uses(patterns, solution.weights, len(pieces.widths))
        if not len(pairs):
            return []
        first, second = np.divmod(pairs, len(pieces.widths))
        sizes = (pieces.widths[first] + pieces.widths[second]) / pieces.capacity
        # Only below one use do both children lose the LP's solution for certain.
        scores = numerics.fractionality(uses) / np.maximum(np.ceil(uses), 1)
        best = ((scores + numerics.INTEGRALITY_TOLERANCE).round(6) * sizes).argmax()
        if uses[best] > MOST_SHARED:
            return []
        pair = int(first[best]), int(second[best])
        return [GluePieces(*pair), SeparatePieces(*pair)]


class LeftOutBranching(BranchingRule):
    """Rounds the number of pieces left out. Rounding one variable only moves the fraction on."""

    decisions = (LeftOut,)

    def branch(self, node: NodeContext) -> list[Decision]:
        relaxation = node.relaxation
        if not isinstance(relaxation, PatternRelaxation) or relaxation.is_refined:
            return []
        total = float(relaxation.variables.sum())
        if numerics.fractionality(total) <= node.tolerance:
            return []
        return [LeftOut(lower=math.ceil(total)), LeftOut(upper=math.floor(total))]
