"""Runs the kernel on one block: quick passes, exact ones, fixing and listing."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.pricers.paths._counters import Counters
from bpframe.pricers.paths._listing import Lister
from bpframe.pricers.paths._search import Search
from bpframe.pricers.paths._tallies import Tallies
from bpframe.pricers.paths._walks import broken_resources, have_cycles
from bpframe.pricers.paths.arcs import Arcs
from bpframe.pricers.paths.decisions import OpenArcs
from bpframe.pricers.paths.favourites import Favourites
from bpframe.pricers.paths.layout import Layout
from bpframe.pricers.paths.memory import Memory, cycles, forbidding
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.reach import least_uses
from bpframe.pricers.paths.resources import LOWER, UPPER, USE
from bpframe.pricers.paths.weak_bound import weak_bound

#: When the best paths have cycles, those of so many are forbidden at once.
CYCLIC_PATHS = 5
#: Nothing is learned from a spoilt path while a usable one gains this share of what it does.
GOOD_SHARE = 0.2
#: After an exact pass of so much work has found a resource to heed, a quick one with so many labels
#: is tried, and suffices if it gains this share of the bound.
DEAR_PASS, RETRY_LABELS, RETRY_SHARE = 2e7, 20, 0.02
#: A bucket holds labels of many states where there are pairs, so it keeps so many times more.
PAIR_KEEP = 3
#: What stands for the duration, and for the least levels, among the resources that a path breaks.
DURATION, LEAST = 2**30, 2**30 + 1


def no_counters() -> Counters:
    """The counters of no cuts."""
    return Counters([], np.zeros(0), np.zeros(1, np.int32), np.zeros(0, np.int32), 0)


@dataclass
class Prices:
    """What a path costs, to be minimised, and which paths there are.

    A closed arc may also have an infinite cost. With a `memory`, ng-routes count as paths.
    The costs of final levels are multiplied by `cost_weight`.
    """

    costs: Floats
    deadline: Deadline
    counters: Counters = field(default_factory=no_counters)
    prefixes: dict[tuple[int, ...], float] = field(default_factory=dict)
    open_arcs: OpenArcs | None = None
    memory: Memory | None = None
    cost_weight: float = 1.0


class Found(NamedTuple):
    """Paths by rising cost, of which some are `usable`, and a bound on all paths, if known."""

    costs: Floats
    starts: Indices
    arcs: Indices
    usable: Flags
    bound: float | None

    @classmethod
    def nothing(cls, bound: float | None) -> Found:
        """No paths."""
        return cls(
            np.zeros(0), np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0, bool), bound
        )


class Labelling:
    """Finds paths, and learns which resources and cycles the exact passes must heed.

    Those passes ignore a resource, or allow a cycle, until that spoils their best paths.

    Attributes
    ----------
    work
        The effort so far, in rough nanoseconds.
    is_unfinished
        Whether the last exact pass reached its budget or the limit on labels, or was put off.
    """

    def __init__(self, network: Network, memory: Memory, label_limit: int) -> None:
        self.network, self._label_limit, self._search = network, label_limit, Search()
        self._learned = self._first_memory = memory
        self._heeded = [list(range(graph.resources.needed)) for graph in network.graphs]
        # Walks that may have cycles are cut off at the length of the longest elementary path.
        self._counts_arcs = [
            g.elementary and g.resources.allows_long_walks() for g in network.graphs
        ]
        self._is_timed = [False] * len(network.graphs)
        self._favourites = Favourites(len(network.costs), len(network.graphs))
        self._statics: dict[int, tuple[Tallies, Floats | None]] = {}
        self._layouts: dict[int, tuple[object, Layout | None]] = {}
        self.work, self.is_unfinished = 0.0, False

    def quick(self, block: int, prices: Prices, threshold: float, most: int, keep: int) -> Found:
        """Paths from a pass with `keep` labels to a bucket, which is greedy if that is 1."""
        if (layout := self._load(block, prices, threshold)) is None:
            return Found.nothing(math.inf)
        search, heeded = self._search, self._compared(block)
        is_timed, is_greedy, pairs = self._is_timed[block], keep == 1, layout.pairs
        if pairs is None:
            count, flags = (
                (0, None) if layout.is_acyclic else self._favourites.next_pass(block, keep)
            )
            search.label(heeded, is_timed, keep, is_greedy, most_arcs=count, is_favoured=flags)
        else:
            search.label(heeded, is_timed, PAIR_KEEP * keep, is_greedy, pairs.guessed_detours())
        found = self._vetted(block, prices, most)[0]
        is_exact = pairs is None and heeded == layout.arcs.windows.shape[1]
        is_exact &= is_timed or self.network.graphs[block].duration is None
        if search.stopped or search.truncated or not is_exact:
            return found._replace(bound=None)
        return found

    def exact(
        self,
        block: int,
        prices: Prices,
        threshold: float,
        most: int,
        best: bool,
        budget: float = math.inf,
    ) -> Found:
        """Paths and a bound. One is usable if any is below the threshold: the `best`, if asked.

        That holds unless the pass is stopped, as it is after about `budget` work. The bound is then
        weaker, but still valid.
        """
        search, bound, end = self._search, -math.inf, self.work + budget
        self.is_unfinished = False
        while (layout := self._load(block, prices, threshold)) is not None:
            detours, left = self._detours(block, layout, prices), end - self.work
            search.label(self._compared(block), self._is_timed[block], detours=detours, budget=left)
            if search.stopped and budget < math.inf:
                self.work, self.is_unfinished = self.work + search.work, True
                return Found.nothing(bound)
            found, broken = self._vetted(block, prices, most)
            if search.stopped:
                self.is_unfinished, spent = not prices.deadline.expired, search.work
                bound = max(bound, self.relaxed_bound(block, prices, threshold, spent))
                return found._replace(bound=bound)
            if not len(found.costs) or found.usable[0]:
                return found
            if not best and (found.usable & (found.costs < GOOD_SHARE * found.costs[0])).any():
                return found
            bound = float(found.costs[0])
            if broken[0] >= 0:
                if not self._heed(block, int(broken[0])):
                    return found
                if not best and search.work > DEAR_PASS:
                    # The quick passes may have failed only for want of that resource.
                    found = self.quick(block, prices, threshold, most, RETRY_LABELS)
                    if (found.usable & (found.costs < RETRY_SHARE * bound)).any():
                        self.is_unfinished = True
                        return found._replace(bound=bound)
                continue
            items = self.network.items[found.arcs].tolist()
            ends = found.starts[: CYCLIC_PATHS + 1].tolist()
            walks = [items[start:end] for start, end in pairwise(ends)]
            spoilers = [cycle for walk in walks for cycle in cycles(walk)]
            self._learned = forbidding(self._learned, spoilers, self.network.item_count)
        return Found.nothing(math.inf)

    def relaxed_bound(self, block: int, prices: Prices, threshold: float, budget: float) -> float:
        """A bound from passes that each take about `budget` work at most, or else from none.

        They ignore the cuts and the resources that are not needed, and at last allow all cycles.
        """
        if (layout := self._load(block, prices, threshold)) is None:
            return math.inf
        search, graph = self._search, self.network.graphs[block]
        compared = self._compared(block) if self._counts_arcs[block] else graph.resources.needed
        bound = weak_bound(graph, layout, _costs(layout, prices), search.plain_bound)
        for memory in self._first_memory, np.zeros_like(self._first_memory):
            if prices.deadline.expired or layout.is_acyclic:
                break
            self._load(block, replace(prices, counters=no_counters(), memory=memory), threshold)
            is_labelled = search.label(compared, False, budget=budget)
            costs = search.best_paths(1)[0] if is_labelled else np.zeros(0)
            self.work += search.work
            if not search.stopped:
                return max(bound, float(costs.min(initial=threshold)))
        return bound

    def narrow(self, block: int, prices: Prices, threshold: float) -> tuple[Indices, Floats]:
        """The arcs and main windows that paths below the threshold need."""
        numbers, windows = self.open_windows(block, prices.open_arcs)
        windows, search, levels = windows[:, 0].copy(), self._search, None
        if (layout := self._load(block, prices, threshold)) is None:
            return numbers, windows
        if search.label(self._compared(block), self._is_timed[block]):
            levels = search.earliest_levels()
        self.work += search.work
        if levels is None:
            return numbers, windows
        arrival, departure = np.full((2, len(numbers)), np.inf)
        np.minimum.at(arrival, np.searchsorted(numbers, layout.forward.numbers), levels[0])
        np.minimum.at(departure, np.searchsorted(numbers, layout.backward.numbers), levels[1])
        is_open = (arrival < np.inf) & (departure < np.inf)
        numbers, windows, arrival = numbers[is_open], windows[is_open], arrival[is_open]
        latest = np.maximum(windows[:, USE] - departure[is_open], arrival)
        # The two directions round differently, so the new ends keep a distance from both.
        margin = CANCELLATION_TOLERANCE * np.abs(windows[np.isfinite(windows)]).max(initial=0)
        windows[:, LOWER] = np.maximum(windows[:, LOWER], arrival - margin)
        windows[:, UPPER] = np.minimum(windows[:, UPPER], latest + margin)
        return numbers, windows

    def list_paths(
        self, block: int, prices: Prices, threshold: float, lister: Lister, limit: int
    ) -> tuple[Indices, Indices] | None:
        """The starts and arcs of the paths below the threshold; None beyond `limit` labels."""
        if self._load(block, prices, threshold) is None:
            return Found.nothing(None)[1:3]
        search, paths = self._search, None
        if search.label(self._compared(block), self._is_timed[block]):
            paths = lister.run(search, min(limit, self._label_limit))
        self.work += search.work
        return paths

    def open_windows(self, block: int, open_arcs: OpenArcs | None) -> tuple[Indices, Floats]:
        """The numbers of a block's open arcs, and their windows of all resources."""
        resources = self.network.graphs[block].resources
        first, last = self.network.offsets[block : block + 2]
        if open_arcs is None:
            numbers = np.flatnonzero(resources.usable).astype(np.int32)
            return numbers + first, resources.windows[numbers]
        own = slice(*np.searchsorted(open_arcs.arcs, [first, last]))
        windows = resources.windows[open_arcs.arcs[own] - first]
        windows[:, 0] = open_arcs.windows[own]
        return open_arcs.arcs[own], windows

    def _compared(self, block: int) -> int:
        """How many of a layout's resources the exact passes heed."""
        return len(self._heeded[block]) + self._counts_arcs[block]

    def _heed(self, block: int, resource: int) -> bool:
        """Have the exact passes heed a resource. False if they do, and it broke by rounding."""
        if resource == DURATION:
            was_timed, self._is_timed[block] = self._is_timed[block], True
            return not was_timed
        if resource == LEAST or resource in self._heeded[block]:
            return False
        self._heeded[block].append(resource)
        return True

    def _detours(self, block: int, layout: Layout, prices: Prices) -> Floats | None:
        """For dominance across open requests. The triangle test knows only plain resources."""
        has_ending = self.network.graphs[block].resources.ending is not None
        if layout.pairs is None or has_ending or self._is_timed[block]:
            return None
        return layout.pairs.detours(_costs(layout, prices), prices.counters, self._compared(block))

    def _load(self, block: int, prices: Prices, threshold: float) -> Layout | None:
        """Hand a block to the kernel, unless it has no arcs."""
        heeded, blocks = self._heeded[block], self.network.blocks
        graph, offset = self.network.graphs[block], self.network.offsets[block]
        if block not in self._statics:
            self._statics[block] = Tallies(graph, offset), least_uses(graph)
        tallies, gaps = self._statics[block]
        prefixes = [prefix for prefix in prices.prefixes if blocks[prefix[0]] == block]
        key = prices.open_arcs, len(heeded), prefixes
        known, layout = self._layouts.get(block, (None, None))
        if known != key:
            numbers, windows = self.open_windows(block, prices.open_arcs)
            order = heeded + [each for each in range(windows.shape[1]) if each not in heeded]
            windows, layout = np.ascontiguousarray(windows[:, order]), None
            if self._counts_arcs[block]:
                count = 1.0, 1.0, graph.resources.vertex_count
                windows = np.insert(windows, len(heeded), count, axis=1)
            if len(numbers):
                layout = Layout(
                    self.network, block, Arcs(graph, offset, numbers, windows, prefixes), gaps
                )
            self._layouts[block] = key, layout
        if layout is not None:
            memory = self._learned if prices.memory is None else prices.memory
            memory = memory if layout.pairs is None else layout.pairs.widened(memory)
            costs, limit = _costs(layout, prices), self._label_limit
            tallies.weight = prices.cost_weight
            self._search.load(
                layout, costs, prices.counters, tallies, memory, threshold, limit, prices.deadline
            )
        return layout

    def _vetted(self, block: int, prices: Prices, most: int) -> tuple[Found, Indices]:
        """The paths of the last pass, and the first resource that each breaks."""
        network, search = self.network, self._search
        costs, starts, arcs = search.best_paths(most)
        self.work += search.work + 300.0 * len(costs)
        self._favourites.note(starts, arcs)
        graph, own = network.graphs[block], arcs - network.offsets[block]
        broken = broken_resources(starts, own, graph.resources.windows)
        if graph.duration is not None:
            broken[(broken < 0) & ~graph.duration.is_met(starts, own)] = DURATION
        if graph.resources.ending is not None:
            paths = np.arange(len(costs), dtype=np.int32)
            broken[(broken < 0) & ~network.reach_least(starts, arcs, paths)] = LEAST
        usable = broken < 0
        if prices.memory is None and network.item_count:
            usable &= ~have_cycles(starts, arcs, network.items)
        bound = float(costs[0]) if len(costs) else search.threshold
        return Found(costs, starts, arcs, usable, bound), broken


def _costs(layout: Layout, prices: Prices) -> Floats:
    costs = prices.costs[layout.arcs.numbers]
    for prefix, place in layout.arcs.prefix_places.items():
        costs[place] += prices.prefixes.get(prefix, 0.0)
    return costs if layout.pairs is None else layout.pairs.shifted(costs)
