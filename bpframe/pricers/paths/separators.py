"""The separators that a `PathPricer` brings: against cycles, and rank-1 cuts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bpframe.masters.enumeration.rank_one import RankOneCut, RankOneCuts
from bpframe.model.arrays import Flags
from bpframe.model.context import NodeContext
from bpframe.model.parts import Separator
from bpframe.pricers.paths.branching.arcs import is_count_due
from bpframe.pricers.paths.cascade import PricingCascade
from bpframe.pricers.paths.decisions import LimitedCut, NoCycles, packed, unpacked
from bpframe.pricers.paths.memory import cycles, forbidding

#: No vertex remembers more others.
LARGEST_MEMORY = 24
#: Of a path's cycles, the shortest and those through at most so many vertices are forbidden.
SHORT_CYCLE = 5
#: Nothing is added that makes pricing harder once an exact pass takes so much work.
PRICING_WORK = 2.5e8
#: Cycles are worth a round only if the paths with them have this weight together.
CYCLIC_WEIGHT = 0.3
#: Where paths have more arcs on average, cuts remember single arcs and not whole vertices.
LONG_PATH = 12.0


class CycleSeparator(Separator):
    """Enlarges the ng-routes' memory against the cycles of a fractional solution.

    After Roberti and Mingozzi (2014).
    """

    decisions = (NoCycles,)
    rounds = 200

    def __init__(self, cascade: PricingCascade) -> None:
        self._cascade = cascade

    def separate(self, node: NodeContext) -> list[Any]:
        cascade = self._cascade
        if cascade.memory is None or cascade.exact_work > PRICING_WORK:
            return []
        items, found = cascade.network.items, list[tuple[int, Sequence[int]]]()
        total = 0.0
        for column, weight in zip(node.relaxation.columns, node.relaxation.weights, strict=True):
            own = list(cycles(items[list(column.payload.arcs)].tolist()))
            longest = max(SHORT_CYCLE, min((len(cycle[1]) for cycle in own), default=0))
            found += [cycle for cycle in own if len(cycle[1]) <= longest]
            total += weight * bool(own)
        if total < CYCLIC_WEIGHT:
            return []
        known = [each.memory for each in node.domain.filters if isinstance(each, NoCycles)]
        before = known[-1] if known else cascade.memory
        memory = forbidding(before, sorted(found, key=lambda each: len(each[1])), LARGEST_MEMORY)
        return [] if np.array_equal(memory, before) else [NoCycles(items, memory)]


class LimitedCuts(RankOneCuts):
    """Rank-1 cuts that remember only what the fractional solution needs (Pecin et al., 2017)."""

    decisions = (LimitedCut,)

    def __init__(self, cascade: PricingCascade) -> None:
        super().__init__()
        self._cascade = cascade

    def usable_rows(self, node: NodeContext) -> Flags:
        usable, cover = super().usable_rows(node), self._cascade.network.cover
        usable[cover.row_count :] = usable[cover.rows[cover.values != 1]] = False
        is_early = is_count_due(self._cascade.network, node)
        return usable & (self._cascade.exact_work <= PRICING_WORK and not is_early)

    def near_rows(self, node: NodeContext) -> Flags | None:
        return self._cascade.network.near_rows(len(node.problem.rows))

    def adapt(self, node: NodeContext, cuts: Sequence[RankOneCut]) -> Iterator[LimitedCut]:
        network, relaxation = self._cascade.network, node.relaxation
        cover, count = network.cover, len(network.costs)
        paths = [np.array(column.payload.arcs) for column in relaxation.columns]
        is_long = np.average([len(path) for path in paths], weights=relaxation.weights) > LONG_PATH
        earlier = {
            (each.rows, each.numerators, each.denominator): each.memory
            for each in node.domain.constraints
            if isinstance(each, LimitedCut)
        }
        for cut, entries in zip(cuts, RankOneCut.table(cuts, relaxation.columns), strict=True):
            by_row = np.zeros(cover.row_count)
            by_row[list(cut.rows)] = cut.numerators
            amounts = cover.times(by_row)
            needed: list[int] = []
            for index in np.flatnonzero(entries).tolist():
                path = paths[index]
                needed += _needed(path.tolist(), amounts[path].tolist(), cut.denominator)
            inside = np.zeros(len(network.names), bool)
            inside[network.heads[amounts > 0]] = True
            if not is_long:
                inside[network.heads[needed]] = True
            edges = np.zeros(count, bool)
            edges[network.edges[needed]] = True
            memory = edges[network.edges] | inside[network.tails] & inside[network.heads]
            if (known := earlier.get((cut.rows, cut.numerators, cut.denominator))) is not None:
                memory |= unpacked(known, count)
            yield LimitedCut(cut.rows, cut.numerators, cut.denominator, packed(memory), cover)


def _needed(arcs: list[int], amounts: list[float], denominator: int) -> list[int]:
    """The arcs over which a path must keep its counter to have its full entry in a cut."""
    needed, since, counter = list[int](), list[int](), 0.0
    for arc, amount in zip(arcs, amounts, strict=True):
        if counter:
            since.append(arc)
        counter += amount
        if counter >= denominator:
            needed += since
            since, counter = [], counter % denominator
    return needed
