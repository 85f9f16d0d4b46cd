"""The base of the rules for rows that one column covers."""

from __future__ import annotations

from typing import cast

from bpframe.model.arrays import Flags
from bpframe.model.assumptions import WholeEntries
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.formulation import Formulation
from bpframe.model.parts import BranchingRule, Complaint
from bpframe.model.run import Run


class SingleRowRule(BranchingRule):
    """Branches only on rows that no solution covers twice: those whose upper side is 1.

    Parameters
    ----------
    covering
        Also take rows that are `at_least(1)`. This vouches that some optimal solution covers each
        of them once, as when a column can drop any row at no cost.
    """

    covering = False

    def __init__(self, *, covering: bool = False) -> None:
        self.covering = covering

    def usable_rows(self, problem: Formulation) -> Flags:
        """The rows that it may branch on."""
        return problem.single_rows(self.covering)

    def assume(self, run: Run) -> None:
        need = "whole coefficients from 0 up in the rows that it branches on"
        run.assumptions[self._name] = WholeEntries(need, self.usable_rows(run.problem))

    def _complaint(self, problem: Formulation) -> Complaint | None:
        """Names a row that it has to leave alone."""
        usable = self.usable_rows(problem)
        if usable.all():
            return None
        index = int(usable.argmin())
        row, cause = problem.rows[index], ""
        if any(block.mixable for block in problem.blocks):
            cause = ", and a block is mixable"
        elif 0 < row.upper < 2:
            cause = ", and an ordinary variable can make room in it"
        elif row.lower == 1 and not self.covering:
            cause = "; pass covering=True if some optimal solution covers it once"
        text = f"{self._name} needs rows that one column covers, but row {index} is {row}{cause}"
        return Complaint(text, not usable.any())

    @property
    def _name(self) -> str:
        return type(self).__name__ + "(covering=True)" * self.covering

    def _usable(self, node: NodeContext) -> Flags:
        run = node.run
        if self._name not in run.assumptions:  # as when a user's rule calls this one
            self.assume(run)
            run.admit(ColumnTable.of(node.columns()))
        return cast(WholeEntries, run.assumptions[self._name]).rows
