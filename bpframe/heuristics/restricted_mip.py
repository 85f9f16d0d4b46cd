"""The restricted master as a MIP."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from bpframe.masters.pool_mip import solve_over
from bpframe.model.budget import Budget
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.domain import Domain
from bpframe.model.parts import Heuristic


class RestrictedMip(Heuristic):
    """Lets SCIP choose among the columns at hand, whichever nodes they come from.

    Parameters
    ----------
    columns
        How many it gets: those of best reduced cost.
    nodes
        SCIP's node limit.
    share
        The most work to spend, as a share of the rest of the search.
    """

    def __init__(self, columns: int = 1000, nodes: int = 50, share: float = 0.1) -> None:
        self.columns, self.nodes = columns, nodes
        self._budget = Budget(share, allowance=0.0)

    def is_due(self, node: NodeContext) -> bool:
        # With a solution at hand, a short search ends sooner without it.
        is_worthwhile = node.run.incumbent.objective is None or node.number >= 32
        is_enough = self.columns >= len(node.problem.rows)
        return (
            is_worthwhile and is_enough and super().is_due(node) and self._budget.has_room(node.run)
        )

    def run(self, node: NodeContext) -> None:
        run, relaxation, columns = node.run, node.relaxation, ColumnTable.of(node.columns())
        earned = columns.dots(relaxation.duals) + relaxation.block_duals[columns.blocks]
        best = np.argsort(run.sign * (columns.costs - earned), kind="stable")[: self.columns]
        known: Iterable[Column] = run.incumbent.selection.counts if run.incumbent.selection else ()
        chosen = ColumnTable.of(dict.fromkeys([*columns.take(np.sort(best)), *known]))
        if len(chosen):
            with self._budget.spending(run):
                solve_over(run, chosen, Domain(run.problem), self.nodes)
