"""A column for each use of a block, and the sweeps that price them again one at a time."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bpframe.heuristics.repricing.responders import Responder, Response, responder_at
from bpframe.heuristics.repricing.row_costs import RowCosts
from bpframe.model.arrays import Floats
from bpframe.model.domain import Domain
from bpframe.model.run import Run
from bpframe.model.selection import Selection

#: What a response costs apart from the pricer, in rough nanoseconds: in all, and for each row.
STEP_WORK, ROW_WORK = 3e4, 20.0
#: With more columns than this, changing one at a time gets nowhere.
MOST_USES = 1000


class Lineup:
    """It may break rows, and always keeps the blocks' upper limits.

    Attributes
    ----------
    uses
        The columns of each block.
    activity
        What they put into each row.
    units
        The size of a typical entry of each row.
    """

    def __init__(self, run: Run, domain: Domain, costs: RowCosts, breach_rate: float) -> None:
        self._run, self._costs, self._breach_rate = run, costs, breach_rate
        self.domain = domain
        self._respond = self._respond_in_core = responder_at(run, domain)
        self._fewest, self._most = domain.block_lower.tolist(), domain.block_upper.tolist()
        self.uses: list[list[Response]] = [[] for _ in self._most]
        self.activity, self.units = np.zeros(len(costs.lower)), np.ones(len(costs.lower))

    @property
    def is_feasible(self) -> bool:
        """Whether slacks make it a solution."""
        return not self._missing_uses() and self._costs.is_feasible(self.activity)

    def merit(self) -> float:
        """The cost of its columns and slacks, and a high one for breaches."""
        own = sum(each.merit for uses in self.uses for each in uses)
        own += self._breach_rate * self._missing_uses()
        return own + float(self._costs.by_row(self.activity, self._breach_rate).sum())

    def selection(self) -> Selection:
        """Its columns and slacks."""
        columns = [each.column() for uses in self.uses for each in uses]
        return Selection(columns, self._costs.slacks(self.activity))

    def snapshot(self) -> list[list[Response]]:
        """What `restore` takes."""
        return [uses.copy() for uses in self.uses]

    def restore(self, uses: list[list[Response]]) -> None:
        """Take these columns for each block."""
        self.uses, self.activity = [own.copy() for own in uses], np.zeros(len(self.activity))
        for own in uses:
            for each in own:
                self._count(each, 1)

    def relax_within(self, core: Domain) -> None:
        """Let `relax` price in only a part of the domain."""
        self._respond_in_core = responder_at(self._run, core)

    def best_values(self, duals: Floats) -> Floats:
        """The least reduced cost of each block without its own dual, or 0 if it has no column."""
        values = np.zeros(len(self.uses))
        for block in np.flatnonzero(self._most).tolist():
            known = min((each.reduced_cost(duals) for each in self.uses[block]), default=math.inf)
            if not self._run.deadline.expired and (best := self._respond(block, duals, known)):
                known = min(known, best.reduced_cost(duals))
            values[block] = known if known < math.inf else 0
        return values

    def estimate(self, duals: Floats) -> float:
        """The Lagrangean bound without the slacks' terms. It is only a guide."""
        values, costs = self.best_values(duals), self._costs
        counts = np.where(values < 0, self._most, self._fewest)
        sides = np.where(duals > 0, costs.lower, costs.upper)
        return float(counts @ values + duals @ np.where(np.isfinite(sides), sides, 0.0))

    def _missing_uses(self) -> float:
        pairs = zip(self.uses, self._fewest, strict=True)
        return float(sum(max(fewest - len(uses), 0) for uses, fewest in pairs))

    def _measure_units(self) -> None:
        every = [each for uses in self.uses for each in uses]
        if every:
            rows, count = np.concatenate([each.rows for each in every]), len(self.units)
            sizes = np.abs(np.concatenate([each.coefficients for each in every]))
            totals, entries = np.bincount(rows, sizes, count), np.bincount(rows, None, count)
            np.divide(totals, entries, out=self.units, where=totals > 0)

    def descend(self, noise: float) -> None:
        """One sweep at the rows' true marginal costs. Noise lets it drift among equal columns."""
        by_row, rate, units = self._costs.by_row, self._breach_rate, self.units

        def prices() -> Floats:
            self._run.work += 2 * STEP_WORK
            return (by_row(self.activity, rate) - by_row(self.activity + units, rate)) / units

        self._sweep(self._respond, prices, noise)

    def relax(self, duals: Floats, stiffness: float, pace: float, noise: float) -> Floats:
        """One sweep on the augmented Lagrangean, and the duals after a step of this pace.

        A row's price is its dual, plus the stiffness for each unit that it would miss with half a
        unit more. It stays within what its slacks cost.
        """
        costs, slopes = self._costs, stiffness / self.units**2
        half = self.units / 2
        prices = self._prices(duals, slopes, costs.lower - half, costs.upper - half)
        self._sweep(self._respond_in_core, prices, noise)
        return self._prices(duals, pace * slopes, costs.lower, costs.upper)()

    def _prices(
        self, duals: Floats, slopes: Floats, lower: Floats, upper: Floats
    ) -> Callable[[], Floats]:
        least, most = self._costs.least_prices, self._costs.most_prices
        if_short, if_over = duals + slopes * lower, duals + slopes * upper

        def prices() -> Floats:
            load = slopes * self.activity
            free = np.minimum(np.maximum(if_short - load, 0.0), if_over - load)
            return np.asarray(np.minimum(np.maximum(free, least), most))

        return prices

    def _sweep(self, respond: Responder, prices: Callable[[], Floats], noise: float) -> None:
        """Price each use again in a random order, and then add uses for as long as they gain."""
        run, spread = self._run, noise / self.units
        turns = [block for block, uses in enumerate(self.uses) for _ in uses]
        for block in run.random.permutation(turns).tolist():
            if run.deadline.expired:
                return
            old = self.uses[block].pop(0)
            self._count(old, -1)
            noisy = prices() + spread * (run.random.random(len(spread)) - 0.5)
            self._fill(respond, block, noisy, old)
        room = MOST_USES - sum(map(len, self.uses))
        waiting = run.random.permutation(len(self.uses)).tolist()
        for block in waiting:
            has_room = room > 0 and len(self.uses[block]) < self._most[block]
            if has_room and not run.deadline.expired and self._fill(respond, block, prices(), None):
                room -= 1
                waiting.append(block)
        if not turns:
            self._measure_units()

    def _fill(self, respond: Responder, block: int, prices: Floats, old: Response | None) -> bool:
        """Give a block its best response, its old column or, if it may do without, neither."""
        best, value = None, math.inf if len(self.uses[block]) < self._fewest[block] else 0.0
        if old is not None and (reduced := old.reduced_cost(prices)) < value:
            best, value = old, reduced
        self._run.work += STEP_WORK + ROW_WORK * len(prices)
        new = respond(block, prices, value)
        if new is not None and new.reduced_cost(prices) < value:
            best = new
        if best is not None:
            self.uses[block].append(best)
            self._count(best, 1)
        return best is not None

    def _count(self, response: Response, times: int) -> None:
        np.add.at(self.activity, response.rows, times * response.coefficients)
