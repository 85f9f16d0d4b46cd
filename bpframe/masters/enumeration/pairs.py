"""The decision on pairs of rows that a list of columns enforces, and the choice of a pair."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bpframe.masters.enumeration._scan import Scanner
from bpframe.masters.enumeration.program import ListedProgram
from bpframe.model.arrays import Flags, Indices
from bpframe.model.decisions import Decision
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.selection import Selection

#: Each stage tries so many of the best pairs, with so many pivots for each side. An LP solver that
#: cannot stop early has one stage.
SHORT_STAGES, FULL_STAGES = ((30, 25), (6, 100)), ((8, 0),)
#: This share of the pairs is new, and the others are those that did best before.
NEW_SHARE = 0.6
#: Without an incumbent the gap counts as this many times that of the list.
WIDEST_GAP = 10.0
#: Gains and duals count as at least this share of the gap.
LEAST_SHARE = 0.001


@dataclass(frozen=True)
class ListedPair(Decision):
    """Two rows share a column, or do not.

    Pricers ignore it, which is safe: a subtree without a list then holds more solutions than it
    needs to.
    """

    needs_pricer: ClassVar[bool] = False
    first: int
    second: int
    together: bool

    def keeps(self, selection: Selection) -> bool:
        return any(self.first in e and self.second in e for e in selection.counts) == self.together

    def bars(self, scanner: Scanner, columns: Indices) -> Flags:
        """Which of the columns break it."""
        rows = np.arange(scanner.row_count)
        counts = scanner.count_marked(columns, (rows == self.first) | (rows == self.second))
        return np.asarray(counts == (1 if self.together else 2))


def best_pair(program: ListedProgram, cutoff: float) -> list[ListedPair]:
    """Both sides of the fractional pair that does best on the solved LP, the cheaper side first."""
    scores, value = program.pair_scores, program.value
    gap = min(cutoff - value, WIDEST_GAP * program.unit)
    gap = max(gap, INTEGRALITY_TOLERANCE * program.unit)
    stages = SHORT_STAGES if program.has_short_trials else FULL_STAGES
    pairs, count = _fractional_pairs(program), stages[0][0]
    known = sorted(filter(scores.__contains__, pairs), key=scores.__getitem__, reverse=True)
    new = [pair for pair in pairs if pair not in scores][: round(NEW_SHARE * count)]
    pairs, best = known[: count - len(new)] + new, []
    for stage, (count, pivots) in enumerate(stages):
        trials = []
        for pair in pairs[:count]:
            sides = [ListedPair(*pair, together) for together in (True, False)]
            barred = [side.bars(program.scanner, program.members) for side in sides]
            merits = [program.trial(each, pivots) for each in barred]
            sides = sides if merits[0] <= merits[1] else sides[::-1]
            if min(merits) > cutoff:
                return sides
            score = float(np.clip(np.array(merits) - value, LEAST_SHARE * gap, 1.2 * gap).prod())
            trials.append((score, pair, sides))
            if not stage:
                scores[pair] = (scores.get(pair, score) + score) / 2
        trials.sort(key=lambda trial: -trial[0])
        pairs, best = [pair for _, pair, _ in trials], trials[0][2] if trials else []
    return best


def _fractional_pairs(program: ListedProgram) -> list[tuple[int, int]]:
    """The pairs that share a column in part: the dearest rows and most even shares first."""
    columns, weights = program.support()
    table = program.pool.picked(columns)
    incidence = np.zeros((len(columns), program.row_count))
    incidence[table.owners, table.rows] = 1
    shared = np.triu((incidence.T * weights) @ incidence, 1)
    # Where rows may be left out, two can share all that covers them and still be fractional.
    covered = weights @ incidence
    fractionality = np.minimum(shared, np.maximum.outer(covered, covered) - shared)
    firsts, seconds = np.nonzero(fractionality > INTEGRALITY_TOLERANCE)
    duals = program.solution.duals[: program.row_count]
    sizes = duals - duals.min() + LEAST_SHARE * program.unit
    scores = fractionality[firsts, seconds] * np.sqrt(sizes[firsts] * sizes[seconds])
    order = np.argsort(-scores, kind="stable")
    return list(zip(firsts[order].tolist(), seconds[order].tolist(), strict=True))
