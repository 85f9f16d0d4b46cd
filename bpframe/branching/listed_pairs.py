"""Strong branching on pairs of rows, at nodes whose columns are all listed."""

from __future__ import annotations

import numpy as np

from bpframe.masters.enumeration.controller import program_at
from bpframe.masters.enumeration.pairs import ListedPair
from bpframe.masters.enumeration.program import ListedProgram
from bpframe.model.context import NodeContext
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.parts import BranchingRule

#: How many pairs are tried at a node: new ones, and those that did best before.
NEW_TRIALS, KNOWN_TRIALS = 5, 3
#: Gains and duals count as at least this share of the gap.
LEAST_SHARE = 0.001


class ListedPairBranching(BranchingRule):
    """Tries a few fractional pairs on the LP, and remembers how well each did.

    It passes on every node that was bounded by other means than a list.
    """

    decisions = (ListedPair,)

    def branch(self, node: NodeContext) -> list[ListedPair]:
        if (program := program_at(node.domain)) is None:
            return []
        scores = program.pair_scores
        pairs, cutoff = _fractional_pairs(program), node.run.cutoff
        known = sorted(filter(scores.__contains__, pairs), key=scores.__getitem__)
        new = [pair for pair in pairs if pair not in scores][:NEW_TRIALS]
        value, best, best_score = program.value, [], -1.0
        gap = max(cutoff - value, INTEGRALITY_TOLERANCE * program.unit)
        for pair in known[::-1][: KNOWN_TRIALS + NEW_TRIALS - len(new)] + new:
            sides = [ListedPair(*pair, together) for together in (True, False)]
            merits = [program.trial(side.bars(program.scanner, program.members)) for side in sides]
            score = float(np.clip(np.array(merits) - value, LEAST_SHARE * gap, 1.2 * gap).prod())
            scores[pair] = (scores.get(pair, score) + score) / 2
            if score > best_score:
                best, best_score = sides if merits[0] <= merits[1] else sides[::-1], score
            if min(merits) > cutoff:
                break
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
