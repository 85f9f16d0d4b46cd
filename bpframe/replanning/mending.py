"""Makes a solution out of the columns that are left of an old one."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from bpframe.heuristics.residual import Residual
from bpframe.heuristics.rounding import dive_into
from bpframe.masters.generation.limits import NodeLimits
from bpframe.model import numerics
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.run import Run

#: After each failure, this many times as many sound columns are given up too.
GROWTH = 2
#: It gives up once that would be more than this share of them, and more than so many.
LARGEST_SHARE, FEW_COLUMNS = 0.5, 8


def mend(
    run: Run, sound: Mapping[Column, int], known: ColumnTable, duals: Floats, allowance: float
) -> None:
    """Keep the sound columns, and solve for the rest. While that fails, keep fewer of them.

    The variables take up what they can. No attempt begins once `allowance` work is spent.
    """
    kept, end, count = _fitting(run, sound), run.work + allowance, 1
    most = max(LARGEST_SHARE * len(kept), FEW_COLUMNS)
    order = _worst_first(run, list(kept), duals)
    while not run.deadline.expired:
        dive_into(Residual(run, kept, known, duals))
        count *= GROWTH
        if run.incumbent.objective is not None or not kept or count > most or run.work > end:
            return
        for column in order[:count]:
            kept.pop(column, None)


def _fitting(run: Run, uses: Mapping[Column, int]) -> dict[Column, int]:
    """As many uses as stay within every upper limit that nothing else can make room in."""
    problem = run.problem
    limits = NodeLimits(Domain(problem), problem.row_limits())
    owners, places, entries = limits.matrix(ColumnTable.of(uses))
    room = limits.upper + numerics.row_margin(np.abs(limits.upper), np.abs(limits.upper))
    for variable in problem.variables:
        for row, entry in variable.rows.items():
            room[row] -= min(entry * variable.lower, entry * variable.upper) if entry else 0
    room[places[entries < 0]] = math.inf
    ends, fitting = np.searchsorted(owners, np.arange(len(uses) + 1)), {}
    for (column, count), start, end in zip(uses.items(), ends, ends[1:], strict=False):
        at, amounts = places[start:end], entries[start:end]
        shares = room[at][amounts > 0] / amounts[amounts > 0]
        if (times := int(max(shares.min(initial=count), 0))) > 0:
            room[at] -= times * amounts
            fitting[column] = times
    return fitting


def _worst_first(run: Run, columns: list[Column], duals: Floats) -> list[Column]:
    """Those that get least for their cost are the likeliest to have room."""
    table = ColumnTable.of(columns)
    losses = run.sign * (table.costs - table.dots(duals))
    return [columns[at] for at in np.argsort(-losses, kind="stable").tolist()]
