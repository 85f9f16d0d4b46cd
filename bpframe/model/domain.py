"""What is still possible at a node."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import BlockSum, Constraint, Decision, UseColumn
from bpframe.model.formulation import Formulation


class Domain:
    """A node's decisions, and the arrays that they and the engine's fixing have tightened.

    Attributes
    ----------
    decisions
        Everything decided on the way from the root, cuts included.
    allowed
        `allowed[block, row]` is False where the block's columns must not cover the row.
    owner
        In an assignment problem, the block that must cover each row, or -1.
    required
        The rows that the problem lets a solution leave out, but that this node must cover.
    block_lower, block_upper, variable_lower, variable_upper
        How often each block is used, and the ranges of the ordinary variables.
    constraints
        The master rows beyond the problem's own: its block sums, its constraints, and then those
        decided since.
    filters
        The decisions that rule out columns through `allows`.
    fixed
        Columns that are already part of the solution.
    """

    __slots__ = (
        "allowed",
        "block_lower",
        "block_upper",
        "constraints",
        "decisions",
        "filters",
        "fixed",
        "owner",
        "required",
        "variable_lower",
        "variable_upper",
    )

    def __init__(self, problem: Formulation) -> None:
        shape = len(problem.blocks), len(problem.rows)
        self.decisions: tuple[Decision, ...] = ()
        self.allowed: Flags = np.ones(shape, bool)
        if problem.allowed is not None:
            self.allowed &= problem.allowed
        self.owner: Indices = np.full(shape[1], -1, np.int32)
        self.required: Flags = np.zeros(shape[1], bool)
        self.block_lower: Floats = np.array([block.lower for block in problem.blocks], float)
        self.block_upper: Floats = np.array([block.upper for block in problem.blocks], float)
        self.variable_lower: Floats = np.array([each.lower for each in problem.variables], float)
        self.variable_upper: Floats = np.array([each.upper for each in problem.variables], float)
        self.constraints: tuple[Constraint, ...] = (*problem.block_sums, *problem.constraints)
        self.filters: tuple[Decision, ...] = ()
        self.fixed: tuple[UseColumn, ...] = ()

    def child(self, decisions: Iterable[Decision] = ()) -> Domain:
        """A copy under further decisions."""
        child = Domain.__new__(Domain)
        child.allowed, child.owner = self.allowed.copy(), self.owner.copy()
        child.block_lower, child.block_upper = self.block_lower.copy(), self.block_upper.copy()
        child.variable_lower, child.variable_upper = self.variable_lower, self.variable_upper
        child.decisions, child.constraints = self.decisions, self.constraints
        child.filters, child.fixed, child.required = self.filters, self.fixed, self.required.copy()
        child.add(decisions)
        return child

    def add(self, decisions: Iterable[Decision]) -> None:
        """Take further decisions in place."""
        for decision in decisions:
            self.decisions += (decision,)
            if isinstance(decision, Constraint):
                self.constraints += (decision,)
            if type(decision).allows is not Decision.allows:
                self.filters += (decision,)
            decision.apply(self)

    def allows(self, column: Column) -> bool:
        """Whether a column respects `allowed` and every decision."""
        return bool(self.allowed[column.block, column.rows].all()) and all(
            decision.allows(column) for decision in self.filters
        )

    def within_allowed(self, columns: ColumnTable) -> Flags:
        """Which columns respect `allowed`."""
        return ~columns.having(~self.allowed[columns.blocks[columns.owners], columns.rows])

    @property
    def block_sums(self) -> list[BlockSum]:
        """The constraints that only count blocks."""
        return [each for each in self.constraints if isinstance(each, BlockSum)]
