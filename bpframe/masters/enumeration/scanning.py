"""A list of columns in the place of the pricers of the column-generation loop."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bpframe.masters.enumeration._scan import Scanner
from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.rank_one import RankOneCut, cut_arrays
from bpframe.masters.generation._priceout import Priceout
from bpframe.masters.generation.oracle import Oracle
from bpframe.masters.generation.pool import ColumnPool
from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.model._sparse import spans
from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Constraint
from bpframe.model.run import Run

#: The work of a scan for each column, in rough nanoseconds: without constraints, and with them.
SCAN_WORK, CONSTRAINED_SCAN_WORK = 15.0, 40.0
#: A round adds a column for each row or, where a scan costs far more than the LP, so many.
LONG_LIST, COLUMNS_PER_ROW = 50_000, 4


class _Picked(ColumnTable):
    """Some columns of a list, with their numbers there."""

    numbers: Indices


class ListPool(ColumnPool):
    """The columns of a list that have been in the LP. Each is tagged with its number in the list.

    Attributes
    ----------
    cuts
        The list's own rank-1 cuts, which are the last constraints of every node.
    """

    def __init__(self, run: Run, listed: ListedColumns) -> None:
        row_count, block_count = len(run.problem.rows), len(run.problem.blocks)
        super().__init__(run.sign, row_count, block_count)
        self.listed, self.cuts = listed, tuple[RankOneCut, ...]()
        self.scanner = Scanner(listed.table, row_count, block_count)

    def set_cuts(self, cuts: Sequence[RankOneCut]) -> None:
        """Take other cuts."""
        self.cuts = tuple(cuts)
        self.scanner.set_cuts(*cut_arrays(cuts, self.scanner.row_count))

    def tags(self, numbers: Indices) -> Indices:
        """The numbers in the list of some columns of the pool."""
        return np.asarray(self.table["tag"][numbers])

    def picked(self, numbers: Indices) -> ColumnTable:
        """The columns of these numbers in the list, as `add` takes them."""
        table = self.listed.table
        sizes = table.starts[numbers + 1] - table.starts[numbers]
        rows = table.rows[spans(table.starts[numbers], sizes)]
        picked: Any = _Picked._trusted(
            sizes, rows, np.ones(len(rows)), table.blocks[numbers], table.costs[numbers]
        )
        picked.numbers = numbers
        return ColumnTable.of(picked)

    def add(self, columns: Sequence[Column], are_allowed: bool = True, tags: Any = None) -> Indices:
        assert isinstance(columns, _Picked)
        return super().add(columns, are_allowed, columns.numbers)

    def entries(self, constraints: Sequence[Constraint], numbers: Indices) -> Floats:
        tags, table = self.tags(numbers), np.zeros((len(constraints), len(numbers)))
        places = {id(cut): place for place, cut in enumerate(self.cuts)}
        at = np.array([places.get(id(each), -1) for each in constraints], np.intp)
        if (is_cut := at >= 0).any():
            table[is_cut] = self.scanner.cut_entries(tags).T[at[is_cut]]
        if others := [each for each in constraints if id(each) not in places]:
            table[~is_cut] = self.listed.entries(others, tags)
        return table


class Scan(Priceout):
    """The reduced costs of the living columns. Above a threshold they may be too low."""

    def __init__(
        self, run: Run, restricted: RestrictedMaster, oracle: ListOracle, duals: Floats, top: float
    ) -> None:
        limits, pool, alive = restricted.limits, oracle.pool, oracle.alive
        self._pool, self._alive = pool, alive
        costs = oracle.costs if restricted.cost_weight else np.zeros(len(oracle.costs))
        prices, first_cut = duals[limits.priced_places], len(limits.priced) - len(pool.cuts)
        if first_cut:
            pairs = list(zip(limits.priced[:first_cut], prices.tolist(), strict=False))
            whole, costs = costs, np.empty(len(costs))
            costs[alive] = whole[alive] - pool.listed.earnings(pairs, alive)
        block_prices = limits.block_prices(duals)
        self.reduced_costs, least = pool.scanner.reduced_costs(
            alive, costs, duals, block_prices, prices[first_cut:], top
        )
        run.work += (CONSTRAINED_SCAN_WORK if first_cut else SCAN_WORK) * len(alive)
        # A column's cost is its reduced cost plus what it earns, so the latter counts twice.
        earned = np.sort(np.abs(duals[limits.rows]))[::-1][: oracle.longest].sum()
        terms = 2 * (earned + np.abs(prices).sum() + np.abs(block_prices))
        terms += np.abs(np.where(least < math.inf, least, 0.0))
        self.duals, self.values, self.terms = duals, least + duals[limits.blocks], terms
        self.is_bounded, self.least = True, float(least.min(initial=0))

    def improving(self, duals: Floats, cost_weight: float, limit: float, most: int) -> ColumnTable:
        found = (self.reduced_costs < limit).nonzero()[0]
        return self._pool.picked(self._alive[found[smallest(self.reduced_costs[found], most)]])


class ListOracle(Oracle):
    """Prices by scanning, always at the LP's own duals.

    Attributes
    ----------
    alive
        The numbers of the columns that the present node can still use, in rising order.
    """

    def __init__(self, run: Run, restricted: RestrictedMaster, pool: ListPool) -> None:
        super().__init__(run, restricted)
        table, self.pool = pool.listed.table, pool
        self.alive: Indices = np.arange(len(table), dtype=np.int32)
        self.costs = run.sign * table.costs
        self.longest = int(np.diff(table.starts).max(initial=0))

    def ask(self, point: Floats) -> Iterator[Priceout]:
        yield Scan(self._run, self._restricted, self, point, self._restricted.tolerance)

    def improving(self, priceout: Priceout, duals: Floats, limit: float) -> Sequence[Column]:
        per_row = COLUMNS_PER_ROW if len(self.alive) > LONG_LIST else 1
        return priceout.improving(
            duals, 1.0, limit, per_row * self._restricted.limits.rows.stop + 1
        )


def smallest(values: Floats, count: int) -> Indices:
    """The positions of the `count` smallest values, in rising order of position."""
    if len(values) <= count:
        return np.arange(len(values), dtype=np.int32)
    # Not argpartition, whose choice among ties depends on the processor.
    threshold = np.partition(values, count)[count]
    below, ties = np.flatnonzero(values < threshold), np.flatnonzero(values == threshold)
    return np.sort(np.concatenate([below, ties[: count - len(below)]])).astype(np.int32)
