"""The question put to a pricer, and its answer."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from numpy.typing import ArrayLike

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.decisions import Apart, Constraint, Decision, Together, VariableSum
from bpframe.model.domain import Domain
from bpframe.model.side_rows import AssignmentSum

DecisionT = TypeVar("DecisionT", bound=Decision)


@dataclass
class PricingRequest:
    """Asks for each block's column of best `reduced_cost`: least, or greatest when maximising.

    The duals and `allowed` are the pricer's own copies.

    Attributes
    ----------
    duals, block_duals
        The duals of the rows, and the part of the reduced cost that is constant in each block.
    constraint_duals
        Each `Constraint` of the node that needs the pricer, with its dual.
    cost_weight
        1, or 0 while the master looks for any feasible solution. The duals are then so large
        that a pricer that ignores this errs only within rounding.
    domain
        The node's restrictions.
    deadline
        Poll it in long searches, and answer with a `Priced` whose bounds are valid.
    row_upper
        Where the master knows it, the most that columns can still put into each row. If no column
        has a negative entry, a pricer may leave out those that exceed it, which helps dives.
    quick
        The master can do without a bound, so a heuristic answer in a `Priced` will do.
    """

    duals: Floats
    block_duals: Floats
    constraint_duals: Sequence[tuple[Constraint, float]]
    cost_weight: float
    maximize: bool
    domain: Domain
    deadline: Deadline
    row_upper: Floats | None = None
    quick: bool = False

    def reduced_cost(self, column: Column) -> float:
        """The reduced cost of a column at these duals."""
        earned = float(self.duals[column.rows] @ column.coefficients)
        earned += sum(dual * row.coefficient(column) for row, dual in self.constraint_duals)
        earned += 0.0 if column.ray else float(self.block_duals[column.block])
        return self.cost_weight * column.cost - earned

    def duals_for(self, block: int) -> Floats:
        """What a column of the block earns for each row: `duals`, with each `AssignmentSum`."""
        duals = self.duals.copy()
        for constraint, dual in self.constraint_duals:
            if dual and isinstance(constraint, AssignmentSum):
                duals += dual * constraint.weights[block]
        return duals

    def decisions(self, kind: type[DecisionT]) -> list[DecisionT]:
        """The node's decisions of one kind."""
        return [each for each in self.domain.decisions if isinstance(each, kind)]

    @cached_property
    def allowed(self) -> Flags:
        """`allowed[block, row]`: whether the block's columns may cover the row."""
        return self.domain.allowed.copy()

    @cached_property
    def together(self) -> list[tuple[int, int]]:
        """Pairs of rows of which a column covers both or neither."""
        return [(each.first, each.second) for each in self.decisions(Together)]

    @cached_property
    def apart(self) -> list[tuple[int, int]]:
        """Pairs of rows that no column covers both of."""
        return [(each.first, each.second) for each in self.decisions(Apart)]

    @cached_property
    def groups(self) -> list[list[int]]:
        """All rows, gathered into the groups that `together` ties to each other."""
        groups = [[row] for row in range(len(self.duals))]
        for first, second in self.together:
            if groups[first] is not groups[second]:
                joined = sorted(groups[first] + groups[second])
                for row in joined:
                    groups[row] = joined
        return [group for row, group in enumerate(groups) if group[0] == row]

    @cached_property
    def variable_duals(self) -> dict[Hashable, float]:
        """What branching takes off the cost of each original variable."""
        totals: dict[Hashable, float] = {}
        for constraint, dual in self.constraint_duals:
            if isinstance(constraint, VariableSum):
                for key in constraint.keys:
                    totals[key] = totals.get(key, 0.0) + dual
        return totals


@dataclass
class Priced:
    """Columns, and apart from them a bound on the best reduced cost of each block.

    `bounds` is one number for all blocks or one for each: infinitely bad for a block with no
    column at all. None proves nothing, as befits a heuristic.
    """

    columns: Sequence[Column]
    bounds: ArrayLike | None = None
    #: The effort in rough nanoseconds, by a count and not the clock, for pacing heuristics.
    work: float = 0.0
