"""Holds what pricers claim about the best reduced cost against every column, earlier or later."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from bpframe.masters.pricing import priced_out
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.errors import PluginError
from bpframe.model.numerics import AUDIT_TOLERANCE
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run
from bpframe.model.structure import called

#: How many claims and columns are kept to be held against each other.
KEPT_CLAIMS, KEPT_COLUMNS = 60, 2000


@dataclass
class Claim:
    """No column is better than `bounds`, in minimising form. `blocks` were given a column."""

    pricer: str
    request: PricingRequest
    bounds: Floats
    blocks: set[int]


class Claims:
    """The claims and columns of one search."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._columns = dict.fromkeys(run.problem.columns)
        #: Those of a known solution, which are never forgotten.
        self.lasting: Collection[Column] = ()
        self._claims: deque[Claim] = deque(maxlen=KEPT_CLAIMS)

    def add_columns(self, columns: Iterable[Column]) -> None:
        """Take note of columns, which may refute earlier claims."""
        new = ColumnTable.of(column for column in columns if column not in self._columns)
        for claim in self._claims if len(new) else ():
            self._refute(claim, new)
        self._columns.update(dict.fromkeys(new))
        while len(self._columns) > KEPT_COLUMNS:
            del self._columns[next(iter(self._columns))]

    def add(self, claim: Claim, keep: bool) -> None:
        """Test a claim, and if asked keep it for columns still to come."""
        self._refute(claim, ColumnTable.of([*self._columns, *self.lasting]))
        if keep:
            request = replace(claim.request, domain=claim.request.domain.child())
            self._claims.append(replace(claim, request=request))

    def _refute(self, claim: Claim, columns: ColumnTable) -> None:
        sign, request = self.run.sign, claim.request
        entries, reduced_costs = priced_out(columns, request)
        sizes = columns.dots(request.duals, absolute=True) + np.abs(columns.costs)
        sizes += np.abs(request.block_duals[columns.blocks])
        sizes += np.abs([dual for _, dual in request.constraint_duals]) @ np.abs(entries)
        margins = AUDIT_TOLERANCE * np.where(sizes > 0, sizes, self.run.problem.scale)
        bounds = claim.bounds[columns.blocks]
        bounds[columns.rays] = np.where(bounds[columns.rays] > -np.inf, 0, -np.inf)
        for number in (sign * reduced_costs < bounds - margins).nonzero()[0].tolist():
            if is_asked_for(request, column := columns[number]):
                block = called("block", self.run.problem.blocks, column.block)
                raise PluginError(
                    f"pricer {claim.pricer} claimed that no column of {block} has a "
                    f"reduced cost better than {sign * bounds[number] + 0.0:.9g}, but {column} has "
                    f"{reduced_costs[number]:.9g}. {_hint(claim, column, reduced_costs[number])}; "
                    f"if it is a heuristic, declare it with exact=False and give no bounds"
                )


def _hint(claim: Claim, column: Column, reduced_cost: float) -> str:
    """The likeliest mistake."""
    request, sign = claim.request, -1 if claim.request.maximize else 1
    if column.block in claim.blocks:
        if request.maximize:
            return "When maximising, the best reduced cost is the greatest"
        return "It must price the duals of the rows, the blocks and the node's constraints"
    if claim.blocks:
        return "It must answer for every block, not for one"
    if sign * (reduced_cost + request.block_duals[column.block]) >= 0:
        return "It must subtract request.block_duals too"
    return "Returning None or no column says that none improves, so it must not just give up"


def is_asked_for(request: PricingRequest, column: Column) -> bool:
    """Whether a request's domain and room leave a column open."""
    domain, room = request.domain, request.row_upper
    return bool(
        domain.block_upper[column.block] > 0
        and domain.allows(column)
        and np.isin(np.flatnonzero(domain.owner == column.block), column.rows).all()
        and (room is None or (column.coefficients <= room[column.rows]).all())
    )
