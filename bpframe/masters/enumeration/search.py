"""Sets up the compiled search over a list, for a node with penalties and side rows."""

from __future__ import annotations

import math
from types import SimpleNamespace

import numpy as np

from bpframe.masters.enumeration._search import ListSearch
from bpframe.masters.enumeration._sides import ListedSides
from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.run import Run
from bpframe.model.side_rows import pair_totals, rounding_error, side_duals, spread

#: Taking the centres off the weights and the limits adds to the rounding error.
ERROR_GROWTH = 4.0


def list_search(
    run: Run, table: ColumnTable, domain: Domain, multipliers: Floats, centres: Floats
) -> tuple[ListSearch, Floats]:
    """The search, and its own multipliers for those of the rows and the constraints.

    Each row that may be left out gets a spare block, whose one column follows those of the list.
    Each side row gives up its `centres`, as in `SideTerms`, and the rows' multipliers take them.
    """
    (block_count, row_count), form = domain.allowed.shape, run.form
    costs, duals = run.sign * table.costs, multipliers[:row_count]
    sides = side_duals(domain.constraints, multipliers[row_count:])
    pairs = zip(sides, centres, strict=True)
    amounts = [pair_totals(table, each.weights - own) for (each, _), own in pairs]
    spare, ranges = form.leavable(domain).nonzero()[0], domain
    if count := len(spare):
        starts = np.append(table.starts, table.starts[-1] + 1 + np.arange(count))
        blocks = np.append(table.blocks, block_count + np.arange(count))
        costs = np.append(costs, form.penalties[spare])
        table = ColumnTable(starts, np.append(table.rows, spare), blocks, costs)
        ranges = SimpleNamespace(  # type: ignore[assignment]
            allowed=np.vstack([domain.allowed, spare[:, None] == np.arange(row_count)]),
            owner=domain.owner,
            block_lower=np.append(domain.block_lower, np.zeros(count)),
            block_upper=np.append(domain.block_upper, np.ones(count)),
        )
    if not sides:
        return ListSearch(table, costs, ranges, None, count), duals
    lower, upper, errors, spreads = np.array(
        [(each.lower, each.upper, rounding_error(each), spread(each)) for each, _ in sides]
    ).T
    shifts, own = centres.sum(axis=1), np.array([dual for _, dual in sides])
    listed = ListedSides(
        *(
            costs,
            np.hstack([amounts, -centres[:, spare]]),
            lower - shifts,
            upper - shifts,
            ERROR_GROWTH * errors,
        ),
        *(spreads / math.sqrt(row_count or 1), block_count + count),
    )
    return ListSearch(table, costs, ranges, listed, count), np.append(duals + own @ centres, own)
