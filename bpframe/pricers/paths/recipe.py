"""The parts of a search on paths, and what they share."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bpframe.branching.listed_pairs import ListedPairBranching
from bpframe.branching.scored import PseudoCosts, StrongBranching
from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Flags, Floats
from bpframe.model.decisions import BlockSum, Decision
from bpframe.model.formulation import Formulation
from bpframe.model.judge import Judge
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.parts import BranchingRule, Separator
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run
from bpframe.model.side_rows import AssignmentSum
from bpframe.pricers.paths._listing import Lister
from bpframe.pricers.paths.branching.arcs import ArcBranching, CountBranching, PrefixBranching
from bpframe.pricers.paths.branching.places import RowPlaces
from bpframe.pricers.paths.branching.positions import PositionBranching
from bpframe.pricers.paths.branching.rows import RowBranching
from bpframe.pricers.paths.cascade import PricingCascade
from bpframe.pricers.paths.decisions import ClosedArcs, NoCycles, OpenArcs
from bpframe.pricers.paths.guess import guess_duals
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.next_best import LABELS_PER_PATH, seek
from bpframe.pricers.paths.prices import charge_arcs, prices_of
from bpframe.pricers.paths.separators import CycleSeparator, LimitedCuts
from bpframe.pricers.paths.table import ListedPaths
from bpframe.pricers.shared.next_best import NextBest

#: Strong branching bounds so many candidates on the columns at hand, and so many with pricing.
CANDIDATES, FINALISTS = 12, 3
#: In acyclic graphs a row that has been bounded so often is judged by its pseudo-costs.
RELIABILITY = 2
#: So many paths of a list that overflows tell whether many of them have the same rows.
SAMPLE = 1000


class Recipe:
    """Does the work behind the hooks of a `PathPricer`."""

    def __init__(self, network: Network, columns: int, label_limit: int) -> None:
        self._network, self._row_count = network, network.cover.row_count
        self.cascade = PricingCascade(network, columns, label_limit)
        self.places = RowPlaces(network)
        self._offers_kernel = False

    def begin(self, problem: Formulation) -> None:
        """Start a search. The parts for assignment problems take only elementary paths."""
        self._row_count = len(problem.rows)
        self.cascade.reset(not problem.is_assignment and self._is_cycling_ruled_out(problem))
        if self.cascade.sweeps is not None:
            is_mixed = any(block.mixable for block in problem.blocks)
            self.cascade.sweeps.reset((self._room(problem) <= 1.5) & (not is_mixed))

    def choose_kernel(self, run: Run) -> None:
        """Note which kernel prices, and whether the masters of an assignment may call it."""
        sweeps, plan = self.cascade.sweeps, run.plan
        self._offers_kernel = sweeps is not None
        if sweeps is None:
            plan.choose("kernel", "labelling", "it suits every graph")
            if self._network.is_acyclic:
                plan.refuse("kernel", "sweeps", self.cascade.why_no_sweeps)
            return
        plan.choose("kernel", "sweeps", "the graphs are acyclic, and tables hold their resources")
        if run.form.is_assignment and sweeps.not_for_ascent is not None:
            self._offers_kernel = False
            plan.refuse("master", "compiled ascent", sweeps.not_for_ascent)

    def kernel(self) -> PricingKernel | None:
        """A new one, if it was chosen."""
        sweeps = self.cascade.sweeps
        return sweeps.new_kernel() if sweeps is not None and self._offers_kernel else None

    def suits_ascent(self, run: Run) -> bool:
        """Whether the kernel can bound the root of an assignment by itself."""
        if not (self._offers_kernel and run.form.is_assignment and run.options.method == "auto"):
            return False
        if all(isinstance(each, BlockSum | AssignmentSum) for each in run.problem.constraints):
            return True
        run.plan.refuse("master", "Lagrangean ascent", "only the LP prices a constraint on arcs")
        return False

    def guess_duals(self, maximize: bool) -> Floats | None:
        """In the problem's own sense."""
        return guess_duals(self._network, self._row_count, -1.0 if maximize else 1.0)

    def rules(self, problem: Formulation) -> list[BranchingRule]:
        """Together they split any fractional solution."""
        arcs = StrongBranching(ArcBranching(self._network), CANDIDATES, finalists=FINALISTS)
        places, counts = self.places, CountBranching(self._network)
        on_rows = RowBranching(places, problem)
        if self._network.is_acyclic:
            # A node of sweeps costs less than the probes for one.
            rows: BranchingRule = PseudoCosts(on_rows, RELIABILITY)
        else:
            rows = StrongBranching(on_rows, CANDIDATES, finalists=FINALISTS)
        positions = PositionBranching(places, problem)
        return [counts, ListedPairBranching(), rows, positions, arcs, PrefixBranching()]

    def separators(self, rank_one_cuts: bool) -> list[Separator]:
        """Against cycles, and rank-1 cuts if asked. On a timeline they gain less than they cost."""
        return [
            CycleSeparator(self.cascade),
            *([LimitedCuts(self.cascade)] if rank_one_cuts and not self.places.is_timeline else []),
        ]

    def fix(self, request: PricingRequest, gaps: Sequence[float]) -> list[Decision]:
        """The arcs and windows that the paths within the gaps need."""
        sweeps = self.cascade.sweeps
        if sweeps and (found := sweeps.fix(request, _thresholds(request, gaps))) is not None:
            return found
        prices = prices_of(self._network, request, self.cascade.memory)
        parts = [
            self.cascade.labelling.narrow(block, prices, threshold)
            for block, threshold in _thresholds(request, gaps)
        ]
        return [OpenArcs(*map(np.concatenate, zip(*parts, strict=True)))] if parts else []

    def list_paths(
        self, request: PricingRequest, gaps: Sequence[float], limit: int, judge: Judge | None
    ) -> ListedPaths | None:
        """None where a decision could tell apart paths that the listing takes for equal."""
        network, cover, lists = self._network, self._network.cover, []
        filters = request.domain.filters
        is_own = all(isinstance(each, OpenArcs | ClosedArcs | NoCycles) for each in filters)
        if not is_own or (cover.values != 1).any():
            return None
        random, tags = np.random.default_rng(1), np.zeros(len(network.costs), np.uint64)
        for constraint in request.domain.constraints:
            if not constraint.is_cut and not isinstance(constraint, BlockSum | AssignmentSum):
                counts = np.zeros(len(tags))
                if charge_arcs(network, counts, [(constraint, -1.0)]):
                    return None
                tags += _tags(counts, random)
        keys, thresholds = network.row_hashes + tags, _thresholds(request, gaps)
        if (swept := self._list_by_sweeps(request, thresholds, limit)) is not None:
            listed, room, is_complete = swept
            if is_complete and judge is not None:
                return listed.judged(judge, request, room, keys)
            if is_complete:
                return listed.merged(request, keys)
            # Labelling may still succeed if many paths have the same rows, since it merges them.
            if judge is not None or 2 * len(listed.merged(request, keys)) > len(listed):
                return None
        costs = -network.costs if request.maximize else network.costs
        # The hooks may spoil the cheapest order of a set of rows, so they are shown all.
        lister = Lister(costs, keys, cover.starts, cover.rows, cover.row_count, judge is None)
        prices = prices_of(network, request, self.cascade.memory)
        if (sweeps := self.cascade.sweeps) is not None:
            prices.open_arcs = sweeps.arcs_within(request, thresholds) or prices.open_arcs
        rooms, limit = [np.zeros(0)], limit if judge is None else LABELS_PER_PATH * limit
        for block, threshold in thresholds:
            paths = self.cascade.labelling.list_paths(block, prices, threshold, lister, limit)
            if paths is None:
                return None
            lists.append(paths)
            if judge is not None and len(paths[1]):
                rooms.append(threshold - lister.costs())
            limit -= len(paths[0]) - 1
        listed = ListedPaths(network, lists, len(request.duals))
        return (
            listed if judge is None else listed.judged(judge, request, np.concatenate(rooms), keys)
        )

    def _list_by_sweeps(
        self, request: PricingRequest, thresholds: Sequence[tuple[int, float]], limit: int
    ) -> tuple[ListedPaths, Floats, bool] | None:
        """The paths, how far each is within its threshold, and whether they are all.

        None where rows come in many orders, which labelling merges as it goes.
        """
        sweeps, lists, rooms, is_complete = self.cascade.sweeps, [], [np.zeros(0)], True
        if sweeps is None or sweeps.may_repeat_rows:
            return None
        for block, threshold in thresholds:
            if (found := sweeps.paths_within(request, block, threshold, limit)) is None:
                return None
            if not (is_complete := found.is_complete):
                starts = found.starts[: SAMPLE + 1]
                lists = [(starts, found.arcs[: starts[-1]])]
                break
            lists.append((found.starts, found.arcs))
            rooms.append(threshold - found.costs)
            limit -= len(found.costs)
        listed = ListedPaths(self._network, lists, len(request.duals))
        return listed, np.concatenate(rooms), is_complete

    def seek(self, search: NextBest) -> None:
        """Look for the next best paths of a block."""
        seek(self.cascade, search)

    def _is_cycling_ruled_out(self, problem: Formulation) -> bool:
        """Whether the rows keep a path with a cycle out of every solution.

        That is so if each vertex has a row that each arc into it nearly fills.
        """
        network, cover = self._network, self._network.cover
        if not network.item_count:
            return True
        room = self._room(problem)
        entering: Flags = network.usable & (network.items >= 0)
        # Labelling never returns to a vertex of a pair.
        entering &= np.concatenate([~np.isin(g.heads, g.pairs) for g in network.graphs])
        fills = entering[cover.lines] & (cover.values >= 0.75 * room[cover.rows])
        codes = network.items[cover.lines[fills]].astype(np.int64) << 31 | cover.rows[fills]
        codes, counts = np.unique(codes, return_counts=True)
        degrees = np.bincount(network.items[entering], minlength=network.item_count)
        is_guarded = degrees == 0
        is_guarded[(codes >> 31)[counts == degrees[codes >> 31]]] = True
        return bool(is_guarded.all())

    def _room(self, problem: Formulation) -> Floats:
        """The most that one column of a solution can put into each row."""
        cover, room = self._network.cover, np.array([row.upper for row in problem.rows], float)
        room[cover.rows[cover.values < 0]] = math.inf
        for variable in problem.variables:
            for row, entry in variable.rows.items():
                if entry < 0 or variable.lower < 0:
                    room[row] = math.inf
        return room


def _tags(weights: Floats, random: np.random.Generator) -> NDArray[np.uint64]:
    """A number for each arc, whose sums differ between paths of different total weight."""
    if not (weights % 1).any() and np.abs(weights).max(initial=0) < 2**31:
        return weights.astype(np.int64).view(np.uint64) * random.integers(2**64, dtype=np.uint64)
    values, places = np.unique(weights, return_inverse=True)
    tags = random.integers(2**64, size=len(values), dtype=np.uint64)
    tags[values == 0] = 0
    return tags[places]


def _thresholds(request: PricingRequest, gaps: Sequence[float]) -> list[tuple[int, float]]:
    """For each block in use, its gap and the rounding error of a path's reduced cost."""
    size = float(np.abs(request.duals).sum() + np.abs(request.block_duals).max())
    return [
        (block, math.nextafter(gap + CANCELLATION_TOLERANCE * (size + abs(gap)), math.inf))
        for block, gap in enumerate(gaps)
        if request.domain.block_upper[block] > 0 and gap > -math.inf
    ]
