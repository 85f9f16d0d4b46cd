"""What is left to decide at a node whose blocks are all open or closed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bpframe.masters.loads._beam import Beam
from bpframe.masters.loads.ordering import sweep, sweep_work
from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.domain import Domain
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.run import Run
from bpframe.model.selection import Selection

#: A beam may take this much memory.
MOST_BYTES = 400e6


@dataclass(frozen=True)
class Knapsacks:
    """A `KnapsackPricer`'s arrays, where a row weighs the same in every block.

    `column(block, amounts)` makes a column from the amount of each row.
    """

    weights: Integers
    capacities: Integers
    costs: Floats
    setup_costs: Floats
    required_rows: Indices
    column: Callable[[int, Integers], Column]


class Placement:
    """The rows that still have a choice, to be placed in the rooms that the others leave.

    Attributes
    ----------
    is_possible
        False if a row has no block, or a block has no room for the rows that have no other.
    item_count, cells
        How many rows have a choice, and how many numbers a beam's tables hold.
    widest
        The greatest width of a beam that fits in memory.
    """

    def __init__(
        self, run: Run, knapsacks: Knapsacks, domain: Domain, duals: Floats, penalties: Floats
    ) -> None:
        self._run, self._knapsacks = run, knapsacks
        self._blocks = blocks = np.flatnonzero(domain.block_upper)
        allowed = domain.allowed[blocks]
        for place, row in enumerate(knapsacks.required_rows[blocks].tolist()):
            if row >= 0:
                allowed[:, row] &= np.arange(len(blocks)) == place
        choices, costs = allowed.sum(axis=0), run.sign * knapsacks.costs[blocks]
        self._items = items = np.flatnonzero(choices > 1)
        self._places, forced = allowed.argmax(axis=0), allowed & (choices == 1)
        self._rooms = knapsacks.capacities[blocks] - forced @ knapsacks.weights
        self._costs = np.where(allowed, costs - duals, np.inf).T[items]
        self._penalties = np.where(allowed, penalties[blocks], np.inf)[:, items]
        terms = np.concatenate(
            [run.sign * knapsacks.setup_costs[blocks], costs[forced], duals[items]]
        )
        sizes = np.abs(terms).sum() + np.abs(self._costs[np.isfinite(self._costs)]).sum()
        self._base = float(terms.sum() - CANCELLATION_TOLERANCE * sizes)
        self.is_possible = bool(choices.all() and (self._rooms >= 0).all())
        self.item_count, self.cells = len(items), int(allowed[:, items].sum(axis=1) @ self._rooms)
        self.widest = max(int(MOST_BYTES / (4 * len(items) + 8 * len(blocks) + 160)), 1)

    def order(self, gap: float) -> Integers:
        """A good order of the items, another one at each call."""
        self._run.work += sweep_work(len(self._blocks))
        return sweep(self._penalties, gap, self._run.random)

    def search(self, order: Integers, width: int) -> float:
        """Offer the best solution in a beam, and return a level for all within the cutoff."""
        run, items, costs = self._run, self._items[order], self._costs[order]
        beam = Beam(costs, self._knapsacks.weights[items], self._rooms)
        places = beam.search(run.cutoff - self._base, width, run.deadline)
        run.work += beam.work
        level = math.inf
        if places is not None:
            level = costs[np.arange(len(items)), places].sum()
            self._places[items] = places
            run.incumbent.offer(self._selection())
        return self._base + float(min(level, beam.dropped))

    def _selection(self) -> Selection:
        return Selection(
            [
                self._knapsacks.column(block, (self._places == place).astype(np.int64))
                for place, block in enumerate(self._blocks.tolist())
            ]
        )
