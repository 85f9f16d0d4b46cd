"""The separators of cutting stock: waste limits, and cuts on odd sets."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from bpframe.masters.enumeration.rank_one import RankOneCut, violated_cuts
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.parts import Separator
from bpframe.model.run import Run
from bpframe.pricers.knapsack.cutting_stock._separation import odd_sets
from bpframe.pricers.knapsack.cutting_stock.master import PatternRelaxation
from bpframe.pricers.knapsack.cutting_stock.pieces import OddSet, WasteLimit, patterns_of
from bpframe.pricers.knapsack.cutting_stock.program import PatternOutcome
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

#: Rounds of cuts at the root, and at other nodes.
ROOT_ROUNDS, NODE_ROUNDS = 30, 2
#: Each cut slows the LP and the pricing, so a round adds only so many, each clearly violated.
CUTS_PER_ROUND, LEAST_VIOLATION = 20, 0.02
#: The bound of the pricer knows no cuts, so those on many rows slow it down.
MOST_ROWS = 50
#: Among single pieces, triples are sought too, since elimination misses many.
FAMILIES = {2: 3}


class WasteLimits(Separator):
    """Has a node solved again once a new incumbent leaves less to waste."""

    decisions = (WasteLimit,)
    rounds = ROOT_ROUNDS + 1

    def separate(self, node: NodeContext) -> list[Any]:
        relaxation = node.relaxation
        if not isinstance(relaxation, PatternRelaxation):
            return []
        most_cost = relaxation.stock.most_cost(node.run.cutoff)
        return [WasteLimit(most_cost)] if most_cost < relaxation.outcome.most_cost else []


class OddSetCuts(Separator):
    """If some rows ask for d pieces in all, the rolls hold at most d // 2 pairs of them.

    These rank-1 cuts gain little, so they are only sought once one more roll would close the node.
    """

    decisions = (OddSet,)
    rounds, deferred = ROOT_ROUNDS + 1, True

    def __init__(self) -> None:
        self._domain: object = None
        self._done = 0

    def separate(self, node: NodeContext) -> list[Any]:
        relaxation = node.relaxation
        self._done = self._done + 1 if node.domain is self._domain else 0
        self._domain = node.domain
        if not isinstance(relaxation, PatternRelaxation):
            return []
        stock, outcome = relaxation.stock, relaxation.outcome
        if self._done >= (NODE_ROUNDS if node.depth else ROOT_ROUNDS):
            return []
        gap = outcome.most_cost - stock.rounded(outcome.bound)
        if gap >= stock.supply.costs[: stock.block_count].min():
            return []
        node.run.work += 20.0 * len(outcome.pieces.owners) ** 2
        return [*map(OddSet, violated_sets(node.run, stock, outcome))]


def violated_sets(run: Run, stock: Stock, outcome: PatternOutcome) -> list[tuple[int, ...]]:
    """The rows of some cuts: deep ones on few rows, which differ from each other."""
    if (solution := outcome.solution) is None:
        return []
    patterns, uses = ColumnTable.of(solution.columns), solution.weights
    demands, left_out = outcome.pieces.demands, stock.by_width(solution.variables)
    if len(numbers := left_out.nonzero()[0]):
        # A piece that is left out is like one that has a roll to itself.
        ones = np.ones(len(numbers), int)
        patterns += patterns_of(ones, numbers, ones)
        uses = np.append(uses, left_out[numbers])
    cuts = violated_cuts(run, patterns, uses, demands == 1, FAMILIES, None)
    totals = (RankOneCut.table(cuts, patterns) @ uses).tolist()
    found = {cut.rows: total - cut.upper for cut, total in zip(cuts, totals, strict=True)}
    found |= odd_sets(patterns, uses, demands, LEAST_VIOLATION, MOST_ROWS)
    ranked = sorted(found, key=lambda rows: -round(found[rows], 6) / len(rows) ** 0.5)
    chosen: list[tuple[int, ...]] = []
    taken: Counter[int] = Counter()
    for rows in ranked[: 10 * CUTS_PER_ROUND]:
        if sum(map(taken.__getitem__, rows)) <= len(rows):
            chosen.append(rows)
            taken.update(rows)
    return chosen[:CUTS_PER_ROUND]
