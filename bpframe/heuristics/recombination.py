"""A MIP over the columns of many fractional and whole solutions."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any
from weakref import WeakKeyDictionary

from bpframe.masters.enumeration.marks import is_listed
from bpframe.masters.pool_mip import solve_over
from bpframe.model.budget import Budget
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.domain import Domain
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run

#: The MIP gets the latest so many columns, and has so many nodes.
COLUMNS, NODES = 1500, 100
#: Those of the latest so many solutions are among them.
SOLUTIONS = 50
#: It has this share of the work, and pauses for at least so much. A short search ends without it.
SHARE, PAUSE = 0.08, 1.5e9


@dataclass
class _Pool:
    #: The root's, whose cuts hold everywhere.
    domain: Domain
    due_at: float
    columns: dict[Column, None] = field(default_factory=dict)
    solutions: deque[Any] = field(default_factory=lambda: deque(maxlen=SOLUTIONS))

    def add(self, columns: Iterable[Column]) -> None:
        for column in columns:
            self.columns.pop(column, None)
            self.columns[column] = None
        for column in list(islice(self.columns, max(len(self.columns) - COLUMNS, 0))):
            del self.columns[column]


class Recombination(Heuristic):
    """Lets SCIP choose among the columns that recent LPs have used and a local search has found.

    The MIP has the root's cuts, without which its own bounds would be too weak to guide it.
    """

    during_cuts = True

    def __init__(self) -> None:
        self._budget = Budget(SHARE, allowance=0.0)
        self._pools: WeakKeyDictionary[Run, _Pool] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def remember(self, run: Run, solution: Any) -> None:
        """Take note of a good solution, which the problem must be able to `encode`."""
        self._pool(run).solutions.append(solution)

    def is_due(self, node: NodeContext) -> bool:
        # The search of a list has the same columns and more, and far stronger cuts.
        if is_listed(node.domain):
            return False
        return node.relaxation.value is not None and node.run.work > PAUSE / 2

    def run(self, node: NodeContext) -> None:
        run, pool = node.run, self._pool(node.run)
        pool.add(node.relaxation.columns)
        if node.depth == 0:
            pool.domain = node.domain
        if run.work < pool.due_at or not self._budget.has_room(run):
            return
        while pool.solutions:
            pool.add(run.problem.encode(pool.solutions.popleft()) or ())
        pool.add(run.incumbent.columns or ())
        with self._budget.spending(run):
            solve_over(run, ColumnTable.of(pool.columns), pool.domain, NODES)
        pool.due_at = run.work + PAUSE

    def _pool(self, run: Run) -> _Pool:
        if run not in self._pools:
            self._pools[run] = _Pool(Domain(run.problem), PAUSE)
        return self._pools[run]
