"""The rule of Ryan and Foster (1981)."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe.branching.scored import Candidate, CandidateRule
from bpframe.model.arrays import Flags
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Apart, Together
from bpframe.model.errors import PluginError
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.problem import Problem


class RyanFoster(CandidateRule):
    """Puts two rows into the same column, or into different ones.

    It takes only rows that no solution covers twice: those whose upper side is 1.

    Parameters
    ----------
    covering
        Also take rows that are `at_least(1)`. This vouches that some optimal solution covers each
        of them once, as when a column can drop any row at no cost.
    """

    decisions = (Together, Apart)

    def __init__(self, *, covering: bool = False) -> None:
        self.covering = covering

    def usable_rows(self, problem: Problem[Any]) -> Flags:
        """The rows that it may branch on."""
        usable = np.array(
            [row.upper == 1 or (self.covering and row.lower == 1) for row in problem.rows], bool
        )
        for variable in problem.variables:
            for row, entry in variable.rows.items():
                usable[row] &= not entry or (entry > 0 and variable.lower >= 0)
        return usable

    def candidates(self, node: NodeContext, most: int) -> list[Candidate]:
        relaxation, usable = node.relaxation, self.usable_rows(node.problem)
        covers = np.zeros((len(relaxation.columns), len(usable)))
        for index, column in enumerate(relaxation.columns):
            covers[index, column.rows] = column.coefficients
        if ((covers < 0) | (covers % 1 != 0))[:, usable].any():
            raise PluginError("RyanFoster needs whole coefficients from 0 up in the rows it pairs")
        is_split = np.abs(relaxation.weights - np.rint(relaxation.weights)) > INTEGRALITY_TOLERANCE
        rows = np.flatnonzero(usable & covers[is_split].any(axis=0))
        covers = (covers[:, rows] > 0).astype(float)
        both = covers.T @ (covers * relaxation.weights[:, None])
        # Each child must lose a column: one that covers both rows, or one that covers just one.
        alone = np.maximum.outer(both.diagonal(), both.diagonal()) - both
        doubt = np.triu(np.minimum(both, alone), 1)
        first, second = np.nonzero(doubt > INTEGRALITY_TOLERANCE)
        duals = np.abs(relaxation.duals[rows])
        # Rows with large duals move the bound most.
        importance = 1 + (duals[first] + duals[second]) / (duals.max(initial=0) or 1)
        found = []
        for index in np.argsort(-doubt[first, second] * importance, kind="stable")[:most]:
            at = first[index], second[index]
            pair = int(rows[at[0]]), int(rows[at[1]])
            children = Together(*pair), Apart(*pair)
            found.append(Candidate(pair, children, (float(alone[at]), float(both[at]))))
        return found
