"""The audit of a pricer."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from bpframe.checking.claims import Claim, Claims
from bpframe.masters.pricing import own_copy, priced_out, vetted_bounds, vetted_columns
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.errors import PluginError
from bpframe.model.hooks import GuardedPricer
from bpframe.model.numerics import AUDIT_TOLERANCE, OPTIMALITY_TOLERANCE, is_multiple
from bpframe.model.pricer import PricerAnswer
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.structure import called

#: How often a pricer that finds nothing is asked again at duals nearby, and at quite other ones.
NEAR_SHAKES, FAR_SHAKES = 8, 16


def is_in_time(request: PricingRequest) -> bool:
    """Whether the deadline is still ahead."""
    return not request.deadline.expired


class PricerAudit:
    """Takes the place of a guarded pricer's `price` and `list_columns`, and checks each answer.

    A pricer that is wrong at some duals tends to give itself away at others. So whenever it finds
    nothing it is asked again, and all its answers are held against each other.
    """

    def __init__(self, pricer: GuardedPricer, claims: Claims) -> None:
        self._pricer, self._claims, self._run = pricer, claims, claims.run
        self.name, self.exact = pricer.name, pricer.exact
        self._random, self._finals = np.random.default_rng(0), 0
        self._blocks_seen: set[int] = set()
        self._has_given_list = False
        self._price = pricer.replace_hook("price", self.price)
        self._list_columns = pricer.replace_hook("list_columns", self.list_columns)

    def price(self, request: PricingRequest) -> PricerAnswer:
        """The pricer's answer."""
        given, is_final = self._ask(request, keep=False)
        # Further calls would change the course of a built-in pricer, which learns from each.
        if is_final and not self._pricer.known.is_verified:
            self._finals += 1
            for other in takewhile(is_in_time, self._near(request)):
                self._ask(other, keep=False)
            if self._finals.bit_count() == 1:
                for other in takewhile(is_in_time, self._far(request)):
                    self._ask(other, keep=True)
                self._check_blocks(request)
        return given

    def list_columns(
        self, request: PricingRequest, gaps: Sequence[float], limit: int
    ) -> Sequence[Column] | None:
        """The pricer's list."""
        columns: Sequence[Column] | None = self._list_columns(request, gaps, limit)
        if not self._pricer.known.is_verified:
            for column in vetted_columns(self._pricer, columns, self._run.problem, request.domain):
                self._check_cost(column)
        return columns

    def _ask(self, request: PricingRequest, keep: bool) -> tuple[PricerAnswer, bool]:
        """The checked answer, and whether it says that no column improves."""
        run, given = self._run, self._price(own_copy(request))
        given = list(given) if isinstance(given, Iterator) else given
        columns = vetted_columns(self._pricer, given, run.problem, request.domain)
        if (judge := self._pricer.judge) is not None:
            # Bounds under the hooks speak only of whole columns at their true costs.
            whole = filter(judge.is_whole, columns)
            columns = ColumnTable.of(judge.judged(whole) if judge.is_suspended else whole)
        for column in columns:
            self._check_cost(column)
        self._claims.add_columns(columns)
        self._blocks_seen.update(columns.blocks.tolist())
        self._has_given_list |= not isinstance(given, Column | None)
        best = self._least_reduced_costs(columns, request)
        if isinstance(given, Priced):
            if given.bounds is None:
                return given, False
            bounds = run.sign * np.broadcast_to(
                vetted_bounds(self._pricer, given, len(best)), best.shape
            )
        elif self.exact and not request.deadline.expired:
            bounds = best
        else:
            return given, False
        size = float(np.abs(request.duals).max(initial=0))
        is_final = bool(best.min(initial=0) >= -AUDIT_TOLERANCE * size)
        claim = Claim(self.name, request, bounds, set(columns.blocks.tolist()))
        self._claims.add(claim, keep or is_final)
        return given, is_final

    def _least_reduced_costs(self, columns: ColumnTable, request: PricingRequest) -> Floats:
        best, reduced_costs = np.zeros(len(request.block_duals)), priced_out(columns, request)[1]
        reduced_costs *= self._run.sign
        reduced_costs[columns.rays & (reduced_costs < 0)] = -math.inf
        np.minimum.at(best, columns.blocks, reduced_costs)
        return best

    def _near(self, request: PricingRequest) -> Iterator[PricingRequest]:
        for spread in np.geomspace(0.02, 0.8, NEAR_SHAKES).tolist():
            noise = self._random.uniform(1 - spread, 1 + spread, len(request.duals))
            yield replace(request, duals=request.duals * noise)

    def _far(self, request: PricingRequest) -> Iterator[PricingRequest]:
        """Requests that the master could make, with duals of any size and every allowed sign."""
        run, random, domain = self._run, self._random, request.domain
        rows = run.problem.rows
        may_rise = np.array([row.lower > -math.inf for row in rows], bool)
        may_fall = np.array([row.upper < math.inf for row in rows], bool)
        sizes = np.abs(request.duals)
        sizes += sizes.mean() if sizes.any() else run.problem.scale
        is_rewarded = (domain.block_lower > 0) | bool(domain.block_sums)
        for turn, factor in enumerate(np.geomspace(0.25, 100, FAR_SHAKES).tolist()):
            duals = (
                factor
                * sizes
                * random.uniform(-1.0 * may_fall * np.maximum(turn % 2, ~may_rise), 1.0 * may_rise)
            )
            duals *= random.random(len(duals)) < (0.3, 0.6, 1.0)[turn % 3]
            block_duals = run.sign * request.block_duals
            if turn % 4 < 2:
                reach = 4 * float(np.abs(duals).sum() + sizes.sum()) + factor * run.problem.scale
                block_duals = np.where(is_rewarded, np.abs(block_duals) + reach, 0.0)
            yield replace(request, duals=run.sign * duals, block_duals=run.sign * block_duals)

    def _check_blocks(self, request: PricingRequest) -> None:
        """One column at a time, and always of the same block, is no answer for several.

        Any other silence may be that of a block without columns, and only gets a warning.
        """
        domain, seen = request.domain, self._blocks_seen
        is_open = (domain.block_upper > 0) & domain.allowed.any(axis=1)
        silent = set(is_open.nonzero()[0].tolist()) - seen
        if self._finals > 1 or not silent or len(seen) > 1 or request.deadline.expired:
            return
        block = called("block", self._run.problem.blocks, min(silent))
        text = (
            f"pricer {self.name} gave no column of {block} at any duals. It must "
            f"return a list with the best column of every block"
        )
        if seen and not self._has_given_list:
            raise PluginError(text)
        warnings.warn(f"{text}; the result holds only if that block has none", stacklevel=1)

    def _check_cost(self, column: Column) -> None:
        problem = self._run.problem
        if problem.column_cost is not None:
            cost = problem.column_cost(column)
            if abs(cost - column.cost) > OPTIMALITY_TOLERANCE * max(abs(cost), problem.scale):
                raise PluginError(
                    f"pricer {self.name} returned {column}, whose cost by column_cost is {cost:.9g}"
                )
        # Beside ordinary variables, columns may have costs that only add up to a multiple.
        is_whole = not (problem.variables or column.ray or problem.blocks[column.block].mixable)
        if is_whole and not is_multiple(column.cost, problem.cost_step):
            raise PluginError(
                f"pricer {self.name} returned {column}, whose cost is no multiple of the "
                f"problem's cost_step {problem.cost_step:g}"
            )
