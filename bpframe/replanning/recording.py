"""Takes the memory of a search that has ended."""

from __future__ import annotations

import numpy as np

from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.master import Master
from bpframe.model.memory import Memory
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.replanning.matching import names_of

#: So many columns are kept for each row and block, and in all. Each will have to be tested.
COLUMNS_PER_ROW, MOST_COLUMNS = 3, 2000
#: After less work, it is quicker to generate the columns again than to keep and test them.
LEAST_WORK = 2e7


def memory_of(run: Run, master: Master, root: Relaxation | None) -> Memory:
    """`root` is the first relaxation, since the duals of a later one would need its cuts."""
    problem, pricer = run.problem, run.pricers[-1]
    if root is not None and not (np.isfinite(root.bound) and np.isfinite(root.duals).all()):
        root = None
    keeps_columns = pricer.offers("confirm") and run.work >= LEAST_WORK
    return Memory(
        names_of(problem.rows),
        names_of(problem.blocks),
        names_of(problem.variables),
        solution=run.incumbent.columns,
        row_limits=problem.row_limits(),
        duals=None if root is None else run.sign * root.duals,
        columns=_good_columns(run, master, root) if root is not None and keeps_columns else (),
        marks=pricer.source._payload_marks(),
        work=run.work,
    )


def _good_columns(run: Run, master: Master, root: Relaxation) -> list[Column]:
    """Those in use at the root, and then those that are nearest to their block's best."""
    table = ColumnTable.of(master.columns())
    values = run.sign * (table.costs - table.dots(root.duals))
    best = np.full(len(run.problem.blocks), np.inf)
    np.minimum.at(best, table.blocks, values)
    most = min(COLUMNS_PER_ROW * (len(root.duals) + len(best)), MOST_COLUMNS)
    chosen = table.take(np.argsort(values - best[table.blocks], kind="stable")[:most])
    return list(dict.fromkeys([*root.columns, *chosen]))[:most]
