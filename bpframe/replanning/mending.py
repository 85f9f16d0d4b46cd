"""Makes a solution out of the columns that are left of an old one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from bpframe.heuristics.residual import Residual
from bpframe.heuristics.rounding import dive_into
from bpframe.masters.generation.limits import NodeLimits
from bpframe.model import numerics
from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.replanning.columns import returned_again

#: After each failure, this many times as many sound columns are given up too.
GROWTH = 2
#: It gives up once that would be more than this share of them, and more than so many.
LARGEST_SHARE, FEW_COLUMNS = 0.5, 8


class Mending:
    """Keeps most columns, and prices the others again against them. Variables take up the rest.

    No attempt but the first begins once `allowance` work is spent.
    """

    def __init__(
        self, run: Run, kept: dict[Column, int], known: ColumnTable, duals: Floats, allowance: float
    ) -> None:
        self._run, self._kept, self._known, self._duals = run, kept, known, duals
        self._allowance = allowance

    def complete(self) -> None:
        """Look for a solution with the kept columns."""
        self._dive(self._kept, self._known)

    def loosen(self) -> None:
        """For as long as there is no solution, keep fewer of them."""
        run, kept, count = self._run, dict(self._kept), GROWTH
        most = max(LARGEST_SHARE * len(kept), FEW_COLUMNS)
        order = _worst_first(run, list(kept), self._duals)
        while run.incumbent.objective is None and kept and count <= most and not self._is_over:
            for column in order[:count]:
                kept.pop(column, None)
            self._dive(kept, self._known)
            count *= GROWTH

    def revisit(self, rows: Flags) -> None:
        """Look again at the incumbent's columns that cover some rows, if they are few.

        A built-in pricer prices them anew. A user's may be slow, and is only asked for the same
        columns without those of the rows that can now do without them.
        """
        run, solution = self._run, self._run.incumbent.columns
        if solution is None or solution.rays or self._is_over:
            return
        kept = {each: n for each, n in solution.counts.items() if not rows[each.rows].any()}
        if not LARGEST_SHARE * len(solution.counts) <= len(kept) < len(solution.counts):
            return
        if run.pricers[-1].known.is_verified:
            self._dive(kept, self._known + ColumnTable.of(solution.counts))
        else:
            self._trim(solution, rows)

    def _dive(self, kept: dict[Column, int], known: ColumnTable) -> None:
        run, before = self._run, self._run.work
        if not run.deadline.expired:
            dive_into(Residual(run, kept, known, self._duals))
        self._allowance -= run.work - before

    def _trim(self, solution: Selection, rows: Flags) -> None:
        run, uses = self._run, solution.counts
        times = np.array(list(uses.values()), float)
        spare = ColumnTable.of(uses).activity(times, len(rows)) - run.problem.row_limits()[0]
        trimmed = {}
        for column, count in uses.items():
            amounts = count * column.coefficients
            if (is_spare := rows[column.rows] & (amounts <= spare[column.rows])).any():
                spare[column.rows[is_spare]] -= amounts[is_spare]
                left = column.rows[~is_spare].tolist(), column.coefficients[~is_spare].tolist()
                trimmed[column] = column.with_entries(dict(zip(*left, strict=True)))
        found = dict(zip(trimmed, returned_again(run, list(trimmed.values()))[0], strict=True))
        with suppress(InvalidSolutionError):
            run.incumbent.offer(solution._mapped(lambda each: found.get(each) or each))

    @property
    def _is_over(self) -> bool:
        return self._allowance < 0 or self._run.deadline.expired


def fitting(run: Run, uses: Mapping[Column, int]) -> dict[Column, int]:
    """As many uses as stay within every upper limit that nothing else can make room in."""
    problem = run.problem
    limits = NodeLimits(Domain(problem), problem.row_limits())
    owners, places, entries = limits.matrix(ColumnTable.of(uses))
    room = limits.upper + numerics.row_margin(np.abs(limits.upper), np.abs(limits.upper))
    for variable in problem.variables:
        for row, entry in variable.rows.items():
            room[row] -= min(entry * variable.lower, entry * variable.upper) if entry else 0
    room[places[entries < 0]] = math.inf
    ends, kept = np.searchsorted(owners, np.arange(len(uses) + 1)), {}
    for (column, count), start, end in zip(uses.items(), ends, ends[1:], strict=False):
        at, amounts = places[start:end], entries[start:end]
        shares = room[at][amounts > 0] / amounts[amounts > 0]
        if (times := int(max(shares.min(initial=count), 0))) > 0:
            room[at] -= times * amounts
            kept[column] = times
    return kept


def _worst_first(run: Run, columns: list[Column], duals: Floats) -> list[Column]:
    """Those that get least for their cost are the likeliest to have room."""
    table = ColumnTable.of(columns)
    losses = run.sign * (table.costs - table.dots(duals))
    return [columns[at] for at in np.argsort(-losses, kind="stable").tolist()]
