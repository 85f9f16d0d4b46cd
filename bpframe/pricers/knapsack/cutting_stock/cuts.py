"""Chooses cuts. If a set of rows asks for d pieces, the rolls hold at most d // 2 pairs of them."""

from __future__ import annotations

from collections import Counter

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.pricers.knapsack.cutting_stock._separation import odd_sets, violated_triples
from bpframe.pricers.knapsack.cutting_stock.program import Cover

CUTS_PER_ROUND, LEAST_VIOLATION = 20, 0.02
#: The bound of the pricer knows no cuts, so those on many rows slow it down.
MOST_ROWS = 50


def violated_cuts(cover: Cover, demands: Floats) -> list[tuple[int, ...]]:
    """The rows of some cuts: deep ones on few rows, which differ from each other."""
    patterns, uses = cover.patterns, cover.uses
    found = violated_triples(patterns, uses, (demands == 1).view(np.uint8), LEAST_VIOLATION)
    found |= odd_sets(patterns, uses, demands, LEAST_VIOLATION, MOST_ROWS)
    ranked = sorted(found, key=lambda rows: -round(found[rows], 6) / len(rows) ** 0.5)
    chosen: list[tuple[int, ...]] = []
    taken: Counter[int] = Counter()
    for rows in ranked[: 10 * CUTS_PER_ROUND]:
        if sum(map(taken.__getitem__, rows)) <= len(rows):
            chosen.append(rows)
            taken.update(rows)
    return chosen[:CUTS_PER_ROUND]
