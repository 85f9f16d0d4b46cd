"""What is left to decide at a node whose blocks are all open or closed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bpframe.masters.loads.loading import Loading
from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.domain import Domain
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.run import Run


@dataclass(frozen=True)
class SharedKnapsacks:
    """A `KnapsackPricer`'s arrays, where a row weighs the same in every block.

    `column(block, amounts)` makes a column from the amount of each row.
    """

    weights: Integers
    capacities: Integers
    costs: Floats
    setup_costs: Floats
    required_rows: Indices
    column: Callable[[int, Integers], Column]


class Placement(Loading):
    """The loading of a node: its rows are the items, and its open blocks the knapsacks."""

    def __init__(self, run: Run, knapsacks: SharedKnapsacks, domain: Domain, duals: Floats) -> None:
        self._blocks = blocks = np.flatnonzero(domain.block_upper)
        self._column, allowed = knapsacks.column, domain.allowed[blocks]
        for place, row in enumerate(knapsacks.required_rows[blocks].tolist()):
            if row >= 0:
                allowed[:, row] &= np.arange(len(blocks)) == place
        costs = np.where(allowed, run.sign * knapsacks.costs[blocks] - duals, np.inf).T
        terms = np.append(run.sign * knapsacks.setup_costs[blocks], duals)
        base = terms.sum() - CANCELLATION_TOLERANCE * np.abs(terms).sum()
        super().__init__(run, costs, knapsacks.weights, knapsacks.capacities[blocks], base)

    def chosen(self, places: Integers) -> Integers:
        """Of every row's knapsack, those of the items that have a choice."""
        return np.compress(self._items, places)

    def offer(self, chosen: Integers) -> None:
        """Submit a solution, given the knapsack of each item that has a choice."""
        places = self._places.copy()
        places[self._items] = chosen
        columns = [
            self._column(block, (places == place).astype(np.int64))
            for place, block in enumerate(self._blocks.tolist())
        ]
        self._run.incumbent.offer(self._run.form.completed(columns))
