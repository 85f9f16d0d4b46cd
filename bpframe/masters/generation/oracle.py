"""Puts the duals of an LP master to the pricers, and reads their answers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.masters.generation.sweep import sweep
from bpframe.masters.pricing import Answer, Pricing
from bpframe.model.arrays import Floats, Integers
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Without
from bpframe.model.numerics import CANCELLATION_TOLERANCE, power_of_two
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run

#: Phase one's duals are scaled by this times the costs, which a ray may be.
RAY_SCALE = 2.0**30
#: Before a user's pricer proves infeasibility, it sees duals this large, in case it ignores the
#: weight of the costs and has a column far dearer than those so far.
PROVING_DUAL = 2.0**56
#: A round adds this many columns to the LP, plus one for each row.
COLUMN_ALLOWANCE = 50


@dataclass
class Priceout:
    """What one pricer said at some duals.

    Attributes
    ----------
    duals
        Those that it saw.
    values, terms
        Each block's least reduced cost without the block's own dual, and the size of the terms in
        that. The values are only the best found unless `is_bounded`.
    best
        Which of the answer's columns attain them.
    """

    answer: Answer
    duals: Floats
    values: Floats
    terms: Floats
    best: Integers
    is_bounded: bool


class Oracle:
    """The pricers at one node.

    Attributes
    ----------
    room
        The most that columns can still put into each row, if none has a negative entry.
    is_diving
        Whether to keep columns that exceed the room out of the way.
    quick
        Whether the pricers may do without bounds.
    is_proving
        Whether phase one has reached a bound that is still to be confirmed.
    """

    def __init__(self, run: Run, pricing: Pricing, restricted: RestrictedMaster) -> None:
        self._run, self._pricing, self._restricted = run, pricing, restricted
        self.room, self.is_diving, self.quick = np.zeros(0), False, False
        self.is_proving = False

    @property
    def may_prove_infeasible(self) -> bool:
        """Whether a bound of phase one can be trusted as the pricers are asked now."""
        return self.is_proving or all(each.known.is_verified for each in self._pricing.chain)

    def request(self, duals: Floats, scale: float = 1.0) -> PricingRequest:
        """The request at duals of the LP's rows, in minimising form."""
        restricted, limits = self._restricted, self._restricted.limits
        request = self._pricing.request(
            limits.domain,
            scale * duals[limits.rows],
            scale * limits.block_prices(duals),
            zip(limits.priced, (scale * duals[limits.priced_places]).tolist(), strict=True),
            restricted.cost_weight,
        )
        request.quick = self.quick
        if not restricted.pool.has_negative_entries:
            request.row_upper = self.room
        return request

    def ask(self, point: Floats) -> Iterator[Priceout]:
        """One pricer after another, for as long as the caller wants more."""
        restricted, limits = self._restricted, self._restricted.limits
        weight, duals, scale = restricted.cost_weight, point, 1.0
        is_repelling = self.is_diving and not restricted.pool.has_negative_entries
        if is_repelling or not weight:
            costs = np.abs(restricted.pool.table.costs)
            largest = float(costs.max(initial=0)) or self._run.problem.scale
            scale = 1.0 if weight else RAY_SCALE * float(power_of_two(largest))
        if self.is_proving and not weight and point.any():
            scale = max(scale, float(power_of_two(PROVING_DUAL / np.abs(point).max())))
        if is_repelling:
            # Any dual is valid on a row whose upper side is 0; this one keeps pricers off it.
            units, closed = restricted.program.units, (self.room == 0).nonzero()[0]
            duals = point.copy()
            total = float(np.abs(point * units).sum()) + (restricted.scales.cost if weight else 1)
            duals[closed] = -2 * total / units[closed]
        for answer in self._pricing.answers(self.request(duals, scale)):
            columns, best = answer.columns, answer.best_numbers()
            sizes = weight * np.abs(columns.costs) + limits.terms(columns, duals, answer.entries)
            terms = np.abs(duals[limits.blocks]) + np.abs(duals[limits.sum_places] @ limits.sums)
            # The rounding error of a column that is far from improving does not matter.
            near = best[answer.reduced_costs[best] / scale < CANCELLATION_TOLERANCE * sizes[best]]
            terms[columns.blocks[near]] = sizes[near]
            if answer.is_single:
                terms[:] = terms.max()  # Its bound may stand for every block.
            values = (answer.found if answer.bounds is None else answer.bounds) / scale
            values += duals[limits.blocks]
            is_improving = answer.reduced_costs / scale < -CANCELLATION_TOLERANCE * sizes
            values[columns.blocks[columns.rays & is_improving]] = -math.inf
            yield Priceout(answer, duals, values, terms, best, answer.bounds is not None)

    def gradient(self, point: Floats, priceout: Priceout, upper: Floats) -> Floats:
        """A subgradient of the bound, if each block were used at most `upper` times."""
        limits, answer, best = self._restricted.limits, priceout.answer, priceout.best
        uses = np.where(priceout.values < 0, upper, limits.lower[limits.blocks])
        times = np.zeros(len(answer.columns))
        times[best] = uses[answer.columns.blocks[best]]
        activity = limits.activity(answer.columns, times, answer.entries)
        gradient = np.where(point == 0, np.clip(activity, limits.lower, limits.upper), 0.0)
        gradient += limits.sides(point) - activity
        gradient[limits.blocks] = 0
        return gradient

    def improving(
        self, columns: ColumnTable, entries: Floats, duals: Floats, limit: float | None = None
    ) -> ColumnTable:
        """Those of negative reduced cost at the LP's duals, the best first, and not too many.

        With a `limit`, those whose reduced cost is below that.
        """
        restricted = self._restricted
        reduced_costs = restricted.cost_weight * self._run.sign * columns.costs
        reduced_costs -= restricted.limits.earnings(columns, duals, entries)
        for ban in restricted.limits.domain.filters:
            if isinstance(ban, Without):
                reduced_costs[~ban.verdicts(columns)] = math.inf
        order = np.argsort(reduced_costs, kind="stable")[: COLUMN_ALLOWANCE + len(duals)]
        limit = -restricted.tolerance if limit is None else limit
        return columns.take(order[reduced_costs[order] < limit])

    def companions(self, priceout: Priceout) -> ColumnTable:
        """Further columns that fit with the only one of an answer."""
        answer, limits = priceout.answer, self._restricted.limits
        ask = partial(self._pricing.columns, answer.pricer)
        request, demands = self.request(priceout.duals), limits.lower[limits.rows]
        found = sweep(self._run, ask, request, answer.columns[0], demands)
        return ColumnTable.of(filter(limits.domain.allows, found))
