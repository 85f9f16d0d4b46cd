"""Improves the incumbent by solving one part of it after another again."""

from __future__ import annotations

import numpy as np

from bpframe.heuristics.residual import Residual, takes_whole_columns
from bpframe.heuristics.rounding import dive_into
from bpframe.model.arrays import Floats
from bpframe.model.budget import Budget
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.parts import Heuristic

#: A part has about so many rows at first, and grows by the factor after each failure.
FIRST_ROWS, GROWTH, MOST_ROWS = 40, 1.15, 250
#: It begins once the search has taken so much work, and takes at most this share of the rows.
LEAST_WORK, LARGEST_SHARE = 5e8, 0.5


class Neighbourhoods(Heuristic):
    """Frees columns of the incumbent that good columns of the pool link to each other."""

    def __init__(self) -> None:
        self._budget = Budget(1.0, allowance=0.0)
        self._size: float = FIRST_ROWS

    def is_due(self, node: NodeContext) -> bool:
        run = node.run
        if run.work < LEAST_WORK or LARGEST_SHARE * len(run.problem.rows) < FIRST_ROWS:
            return False
        has_columns = run.incumbent.selection is not None and not run.incumbent.selection.rays
        return has_columns and self._budget.has_room(run) and takes_whole_columns(run)

    def run(self, node: NodeContext) -> None:
        run, relaxation, known = node.run, node.relaxation, ColumnTable.of(node.columns())
        most = min(MOST_ROWS, LARGEST_SHARE * len(run.problem.rows))
        while self.is_due(node) and not run.prunes(relaxation.bound) and not run.deadline.expired:
            size, before = self._size, run.incumbent.merit
            with self._budget.spending(run):
                kept, freed = _split(node, known, size)
                dive_into(Residual(run, kept, known + ColumnTable.of(freed), relaxation.duals))
            if run.incumbent.merit == before:
                self._size = size * GROWTH if size * GROWTH <= most else FIRST_ROWS


def _split(
    node: NodeContext, known: ColumnTable, size: float
) -> tuple[dict[Column, int], list[Column]]:
    """The incumbent's columns that stay, and those that are freed."""
    run, relaxation = node.run, node.relaxation
    assert run.incumbent.selection is not None
    kept = dict(run.incumbent.selection.counts)
    used = ColumnTable.of(kept)

    def losses(table: ColumnTable) -> Floats:
        earned = table.dots(relaxation.duals) + relaxation.block_duals[table.blocks]
        return np.asarray(run.sign * (table.costs - earned)).clip(0)

    links = known.take(np.argsort(losses(known), kind="stable")[: 2 * len(relaxation.duals)])
    waste, is_free = losses(used), np.zeros(len(used), bool)
    waste += waste.mean() / 4 or 1
    is_open = np.zeros(len(relaxation.duals))
    while is_open.sum() < size and not is_free.all():
        # Links that mostly lie in the freed rows pull hardest at the columns that hold their rest.
        pull = (links.dots(is_open, absolute=True) / np.maximum(links.sizes, 1)) ** 2
        scores = used.dots(
            np.abs(links.activity(pull, len(is_open))) * (1 - is_open), absolute=True
        )
        scores = scores * waste if scores[~is_free].any() else waste
        number = int(np.where(is_free, -1, scores * run.random.random(len(used))).argmax())
        is_free[number], is_open[used[number].rows] = True, 1
    freed = list(used.take(is_free.nonzero()[0]))
    for column in freed:
        del kept[column]
    return kept, freed
