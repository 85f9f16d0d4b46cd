"""Lists the columns of a knapsack pricer that lie within a gap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.column_table import ColumnTable
from bpframe.model.request import PricingRequest
from bpframe.pricers.knapsack._listing import KnapsackLister


class Knapsacks(Protocol):
    """The arrays of a `KnapsackPricer`."""

    weights: Integers
    capacities: Integers
    costs: Floats
    setup_costs: Floats
    required_rows: Indices
    copies: Integers


def list_knapsack_columns(
    pricer: Knapsacks, request: PricingRequest, gaps: Sequence[float], limit: int
) -> ColumnTable | None:
    """`Pricer.list_columns` for 0-1 knapsacks."""
    domain, sign = request.domain, -1.0 if request.maximize else 1.0
    lister = KnapsackLister(limit, len(request.duals), request.deadline)
    for block in np.flatnonzero(domain.block_upper > 0).tolist():
        is_taken = domain.owner == block
        if (required := pricer.required_rows[block]) >= 0:
            if not domain.allowed[block, required]:
                continue
            is_taken[required] = True
        costs, weights = pricer.costs[block], pricer.weights[block]
        profits = sign * (request.duals - costs)
        taken, items = (
            np.flatnonzero(is_taken),
            np.flatnonzero(domain.allowed[block] & ~is_taken & (pricer.copies > 0)),
        )
        base = sign * (pricer.setup_costs[block] - request.block_duals[block])
        if not lister.add_block(
            block,
            taken,
            pricer.setup_costs[block] + costs[taken].sum(),
            items,
            profits[items],
            weights[items],
            costs[items],
            int(pricer.capacities[block] - weights[taken].sum()),
            base - profits[taken].sum() - gaps[block],
        ):
            return None
    return lister.table()
