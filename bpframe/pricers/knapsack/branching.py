"""The choice of pairs where conflicts alone limit the columns, as in graph colouring."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from bpframe.branching.ryan_foster import RyanFoster
from bpframe.branching.scored import Candidate
from bpframe.model.arrays import Integers
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Apart, Together

#: At least so many pairs are ranked by their conflicts; the best may be less fractional.
CANDIDATES = 200
#: The graph is held as a matrix.
MOST_ROWS = 1000


class ConflictBranching(RyanFoster):
    """Prefers rows with many conflicts and triangles of them, since cliques raise the bound."""

    def __init__(self, conflicts: Integers, *, covering: bool) -> None:
        super().__init__(covering=covering)
        self._conflicts = conflicts

    def candidates(self, node: NodeContext, most: int) -> list[Candidate]:
        count = len(node.problem.rows)
        if count > MOST_ROWS:
            return super().candidates(node, most)
        groups, apart = np.arange(count), []
        for each in node.domain.decisions:
            if isinstance(each, Together):
                groups[groups == groups[each.second]] = groups[each.first]
            elif isinstance(each, Apart):
                apart.append((each.first, each.second))
        first, second = groups[np.vstack([self._conflicts, *apart])].T
        graph = np.zeros((count, count), np.float32)
        graph[first, second] = graph[second, first] = 1
        density = (1 + ((graph @ graph + 1) * graph).sum(axis=1, dtype=float))[groups].tolist()

        def score(candidate: Candidate) -> float:
            one, other = cast(tuple[int, int], candidate.key)
            return float(density[one] * density[other] * math.sqrt(min(candidate.distances)))

        return sorted(super().candidates(node, max(most, CANDIDATES)), key=score, reverse=True)[
            :most
        ]
