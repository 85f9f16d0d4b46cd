"""The rule of Ryan and Foster (1981)."""

from __future__ import annotations

import numpy as np

from bpframe.branching.scored import Candidate, CandidateRule
from bpframe.branching.single_rows import SingleRowRule
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Apart, Together


class RyanFoster(SingleRowRule, CandidateRule):
    """Puts two rows into the same column, or into different ones.

    It takes only rows that no solution covers twice: those whose upper side is 1.

    Parameters
    ----------
    covering
        Also take rows that are `at_least(1)`. This vouches that some optimal solution covers each
        of them once, as when a column can drop any row at no cost.
    """

    decisions = (Together, Apart)
    keeps_every_solution = True

    def candidates(self, node: NodeContext, most: int) -> list[Candidate]:
        relaxation, usable = node.relaxation, self._usable(node)
        covers = np.zeros((len(relaxation.columns), len(usable)))
        for index, column in enumerate(relaxation.columns):
            covers[index, column.rows] = column.coefficients
        is_split = np.abs(relaxation.weights - np.rint(relaxation.weights)) > node.tolerance
        rows = np.flatnonzero(usable & covers[is_split].any(axis=0))
        covers = (covers[:, rows] > 0).astype(float)
        both = covers.T @ (covers * relaxation.weights[:, None])
        # Each child must lose a column: one that covers both rows, or one that covers just one.
        alone = np.maximum.outer(both.diagonal(), both.diagonal()) - both
        fractionality = np.triu(np.minimum(both, alone), 1)
        first, second = np.nonzero(fractionality > node.tolerance)
        duals = np.abs(relaxation.duals[rows])
        # Rows with large duals move the bound most.
        importance = 1 + (duals[first] + duals[second]) / (duals.max(initial=0) or 1)
        found = []
        for index in np.argsort(-fractionality[first, second] * importance, kind="stable")[:most]:
            at = first[index], second[index]
            pair = int(rows[at[0]]), int(rows[at[1]])
            children = Together(*pair), Apart(*pair)
            found.append(Candidate(pair, children, (float(alone[at]), float(both[at]))))
        return found
