"""Answers the requests to a pricer whose graphs are all acyclic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.decisions import Constraint, Decision
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.side_rows import AssignmentSum, side_earnings
from bpframe.pricers.paths.acyclic._kernel import SweepKernel
from bpframe.pricers.paths.acyclic.blocks import OpenBlocks
from bpframe.pricers.paths.decisions import LimitedCut, OpenArcs, PathsWithPrefix
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.prices import charge_arcs

#: A call returns about so many columns, if those beyond each block's best take no more work than
#: the LP's round does.
VARIED_COLUMNS, VARIED_WORK = 10, 2e6
#: Labelling prices a block that needs so many paths to cover its share of the rows.
MANY_PATHS = 20
#: The work of a call, and of each of its columns.
CALL_WORK, COLUMN_WORK = 5e4, 1e4


class Listing(NamedTuple):
    """Path k takes `arcs[starts[k] : starts[k + 1]]`, and has the reduced cost `costs[k]`."""

    starts: Indices
    arcs: Indices
    costs: Floats
    is_complete: bool


class SweepPricing:
    """Raises `Unsuited` for graphs that sweeps cannot price."""

    def __init__(self, network: Network, columns: int) -> None:
        self._network, self._columns = network, columns
        self._blocks = OpenBlocks(network)
        self.reset(np.zeros(network.cover.row_count, bool))

    def reset(self, single_rows: Flags) -> None:
        """Start a search, in which no column of a solution covers one of these rows twice."""
        self._blocks.single_rows, self._charged = single_rows, 0.0
        self._kernel = self.new_kernel()

    def new_kernel(self) -> SweepKernel:
        """One that no other part moves to another node."""
        return SweepKernel(self._blocks, len(self._blocks.single_rows))

    @cached_property
    def may_repeat_rows(self) -> bool:
        """Whether two arcs of a path might cover one row. If not, the rows come in one order."""
        return any(each.repeatable_rows.any() for each in self._blocks.dags)

    @cached_property
    def not_for_ascent(self) -> str | None:
        """Why the kernel cannot stand in for `price` in an assignment problem, if so."""
        dags = dict.fromkeys(self._blocks.dags)
        if self.may_repeat_rows or any((each.covers.values != 1).any() for each in dags):
            return "a path may have another entry than 1 in a row"
        if not all(each.fits(tuple(range(len(each.dimensions)))) for each in dags):
            return "no table has room for all resources"
        return None

    def price(self, request: PricingRequest) -> Priced | None:
        """None where labelling has to answer."""
        if (left := self._load(request)) is None or left:
            return None
        kernel, sign = self._kernel, -1.0 if request.maximize else 1.0
        duals = self._duals(request)
        values = kernel.values(duals) if duals.ndim == 1 else kernel.values_by_block(duals)
        thresholds = sign * request.block_duals
        blocks = np.isfinite(values).nonzero()[0].tolist()
        most = min(-(-VARIED_COLUMNS // max(len(blocks), 1)), self._columns)
        if not self.may_repeat_rows and self._needs_many_paths(blocks, thresholds):
            return None
        paths, is_exact, improves = list[tuple[int, Indices]](), True, False
        for block in blocks:
            sweeps, threshold = kernel.sweeps_of(block), thresholds[block]
            assert sweeps is not None
            is_exact &= sweeps.is_exact or sweeps.bound >= threshold
            improves |= sweeps.cost < threshold - CANCELLATION_TOLERANCE * abs(threshold)
            found = sweeps.varied_paths(
                threshold, most, VARIED_WORK / len(blocks), request.deadline
            )
            paths += [(block, arcs) for arcs in {each.tobytes(): each for each in found}.values()]
        if not (is_exact or improves or request.quick or request.deadline.expired):
            return None
        columns: list[Column] = self._blocks.columns(paths)
        work, self._charged = kernel.total_work() - self._charged, kernel.total_work()
        work += CALL_WORK + COLUMN_WORK * len(columns)
        return Priced(columns, sign * values - request.block_duals, work)

    def _needs_many_paths(self, blocks: list[int], thresholds: Floats) -> bool:
        """Whether a block improves with so short a path that the LP needs very many like it.

        Each further path costs another sweep of a whole table, whereas labelling finds them all in
        one pass, and short paths have few labels.
        """
        longest = self._kernel.row_count / (MANY_PATHS * max(len(blocks), 1))
        for block in blocks:
            sweeps = self._kernel.sweeps_of(block)
            assert sweeps is not None
            has_table = bool(self._blocks.dags[block].dimensions)
            if has_table and sweeps.cost < thresholds[block] and 0 < sweeps.length <= longest:
                return True
        return False

    def fix(
        self, request: PricingRequest, thresholds: Sequence[tuple[int, float]]
    ) -> list[Decision] | None:
        """A decision for the arcs of the paths within these blocks' thresholds, if worth one."""
        limits = self._prepare(request, thresholds)
        return None if limits is None else self._blocks.shrunk(self._kernel, limits)

    def arcs_within(
        self, request: PricingRequest, thresholds: Sequence[tuple[int, float]]
    ) -> OpenArcs | None:
        """Those arcs in any case. None where labelling has to answer."""
        limits = self._prepare(request, thresholds)
        return None if limits is None else self._blocks.arcs_within(self._kernel, limits)[0]

    def paths_within(
        self, request: PricingRequest, block: int, threshold: float, most: int
    ) -> Listing | None:
        """A block's paths up to a reduced cost. None where labelling has to answer."""
        if (left := self._load(request)) is None or left:
            return None
        limit = self._set_prices(request, [(block, threshold)], 0.0)[block]
        sweeps = self._kernel.sweeps_of(block)
        assert sweeps is not None
        starts, arcs, costs, is_complete = sweeps.paths_within(limit, most, request.deadline)
        costs -= (-1.0 if request.maximize else 1.0) * request.block_duals[block]
        return Listing(starts, arcs + self._network.offsets[block], costs, is_complete)

    def _prepare(
        self, request: PricingRequest, thresholds: Sequence[tuple[int, float]]
    ) -> dict[int, float] | None:
        """Set the prices, and return thresholds that allow for what the sweeps cannot price."""
        if (left := self._load(request)) is None:
            return None
        sign = -1.0 if request.maximize else 1.0
        # Cuts only make paths dearer, and a path has each prefix at most once.
        gains = sum(max(sign * dual, 0) for each, dual in left if isinstance(each, PathsWithPrefix))
        return self._set_prices(request, thresholds, gains)

    def _set_prices(
        self, request: PricingRequest, thresholds: Sequence[tuple[int, float]], gains: float
    ) -> dict[int, float]:
        """Return the thresholds as the kernel counts them, without the blocks' duals."""
        sign, duals, limits = -1.0 if request.maximize else 1.0, self._duals(request), {}
        for block, threshold in thresholds:
            self._kernel.set_duals(duals if duals.ndim == 1 else duals[block], block)
            limit = threshold + sign * request.block_duals[block] + gains
            limits[block] = math.nextafter(limit + CANCELLATION_TOLERANCE * abs(limit), math.inf)
        return limits

    def _load(self, request: PricingRequest) -> list[tuple[Constraint, float]] | None:
        """Move to the node, and return its cuts and prefixes with a price. None if it fails."""
        network, sign = self._network, -1.0 if request.maximize else 1.0
        if self._kernel.row_count != len(request.duals):
            self.reset(np.zeros(len(request.duals), bool))
        filters = request.domain.filters
        if not all(self._blocks.heeds(each) for each in filters if isinstance(each, OpenArcs)):
            return None
        self._kernel.load(request.domain, sign * request.cost_weight, request.deadline)
        duals = request.constraint_duals
        priced = [pair for pair in duals if pair[1] and not isinstance(pair[0], AssignmentSum)]
        if not priced:
            return []
        charges = np.zeros(len(network.costs))
        left = charge_arcs(network, charges, priced)
        if not all(isinstance(each, LimitedCut | PathsWithPrefix) for each, _ in left):
            return None
        if len(left) < len(priced):
            self._kernel.charge(-charges if request.maximize else charges)
        return [(each, d) for each, d in left if not isinstance(each, LimitedCut) or sign * d < 0]

    def _duals(self, request: PricingRequest) -> Floats:
        """In minimising form; by block if there are side rows."""
        earnings = side_earnings(request.constraint_duals)
        duals = request.duals if earnings is None else request.duals + earnings
        return np.ascontiguousarray(-duals if request.maximize else duals, float)
