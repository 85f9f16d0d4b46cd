"""Puts the duals of an LP master to the pricers, and reads their answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from bpframe.masters.generation._priceout import AnswerPriceout, KernelPriceout, Priceout
from bpframe.masters.generation._sweep import sweep
from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.masters.pricing import Pricing
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.numerics import power_of_two
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run

#: Phase one's duals are scaled by this times the costs, which a ray may be.
RAY_SCALE = 2.0**30
#: Before a user's pricer proves infeasibility, it sees duals this large, in case it ignores the
#: weight of the costs and has a column far dearer than those so far.
PROVING_DUAL = 2.0**56
#: A round adds this many columns to the LP, plus one for each row.
COLUMN_ALLOWANCE = 50


class Oracle(ABC):
    """The source of columns at one node.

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
    kernel
        Where set, it stands at the node, and is called in the place of `price` outside phase one.
    """

    def __init__(self, run: Run, restricted: RestrictedMaster) -> None:
        self._run, self._restricted = run, restricted
        self.room, self.is_diving, self.quick = np.zeros(0), False, False
        self._is_mixed = any(block.mixable for block in run.problem.blocks)
        self.is_proving = False
        self.kernel: KernelPriceout | None = None

    @property
    def may_prove_infeasible(self) -> bool:
        """Whether a bound of phase one can be trusted as the pricers are asked now."""
        return True

    @abstractmethod
    def ask(self, point: Floats) -> Iterator[Priceout]:
        """One answer after another, for as long as the caller wants more."""

    @abstractmethod
    def improving(self, priceout: Priceout, duals: Floats, limit: float) -> Sequence[Column]:
        """The best of an answer's columns whose reduced cost at the LP's duals is below a limit."""

    def companions(self, priceout: Priceout) -> list[Column]:
        """Further columns that fit with that of an answer, if it has only one."""
        return []


class PricingOracle(Oracle):
    """The problem's chain of pricers."""

    def __init__(self, run: Run, restricted: RestrictedMaster, pricing: Pricing) -> None:
        super().__init__(run, restricted)
        self._pricing = pricing

    @property
    def may_prove_infeasible(self) -> bool:
        return self.is_proving or all(each.known.is_verified for each in self._pricing.chain)

    def request(self, duals: Floats) -> PricingRequest:
        """The request at duals of the LP's rows, in minimising form."""
        restricted, limits = self._restricted, self._restricted.limits
        prices = duals[limits.priced_places].tolist() if limits.priced else ()
        request = self._pricing.request(
            limits.domain,
            duals[limits.rows],
            limits.block_prices(duals),
            zip(limits.priced, prices, strict=True),
            restricted.cost_weight,
        )
        request.quick = self.quick
        # A column that exceeds a row may still be part of a mix that does not.
        if not (restricted.pool.has_negative_entries or self._is_mixed):
            request.row_upper = self.room
        return request

    def ask(self, point: Floats) -> Iterator[Priceout]:
        run, restricted, limits = self._run, self._restricted, self._restricted.limits
        weight, duals, scale = restricted.cost_weight, point, 1.0
        if self.kernel is not None and weight:
            with run.statistics.timing("pricing"):
                self.kernel.evaluate(limits, point)
            yield self.kernel
            return
        if not weight:
            scale = RAY_SCALE * float(
                power_of_two(restricted.pool.largest_cost or run.problem.scale)
            )
        if self.is_proving and not weight and point.any():
            scale = max(scale, float(power_of_two(PROVING_DUAL / np.abs(point).max())))
        if self.is_diving and not restricted.pool.has_negative_entries:
            # Any dual is valid on a row whose upper side is 0; this one keeps pricers off it.
            units, closed = restricted.program.units, (self.room == 0).nonzero()[0]
            duals = point.copy()
            total = float(np.abs(point * units).sum()) + (restricted.scales.cost if weight else 1)
            duals[closed] = -2 * total / units[closed]
        for answer in self._pricing.answers(self.request(duals if weight else scale * duals)):
            yield AnswerPriceout(limits, answer, duals, run.sign, weight, scale)

    def improving(self, priceout: Priceout, duals: Floats, limit: float) -> Sequence[Column]:
        restricted, bans = self._restricted, self._restricted.limits.bans
        most = COLUMN_ALLOWANCE + len(restricted.program.places) + len(bans)
        found = priceout.improving(duals, restricted.cost_weight, limit, most)
        return [column for column in found if column not in bans] if bans else found

    def companions(self, priceout: Priceout) -> list[Column]:
        if not isinstance(priceout, AnswerPriceout) or not priceout.answer.is_single:
            return []
        answer, limits = priceout.answer, self._restricted.limits
        ask = partial(self._pricing.columns, answer.pricer)
        request, demands = self.request(priceout.duals), limits.lower[limits.rows]
        found = sweep(self._run, ask, request, answer.columns[0], demands)
        # The answers were held against all other decisions.
        bans = limits.bans
        return [column for column in found if column not in bans] if bans else found
