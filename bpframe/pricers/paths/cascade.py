"""One round of pricing: by sweeps, or by quick passes of labelling and then the exact one."""

from __future__ import annotations

import math

import numpy as np

from bpframe.model.column import Column
from bpframe.model.request import Priced, PricingRequest
from bpframe.pricers.paths._walks import choose_varied
from bpframe.pricers.paths.acyclic.dimensions import Unsuited
from bpframe.pricers.paths.acyclic.pricing import SweepPricing
from bpframe.pricers.paths.labelling import Found, Labelling, Prices
from bpframe.pricers.paths.memory import Memory, first_memory
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.prices import prices_of
from bpframe.pricers.paths.trials import ExactTrials

#: The labels that the quick passes keep in a bucket.
QUICK_LABELS = 1, 4, 20
#: A pass that failed is left out of so many of the next rounds.
REST = 3
#: A quick pass is skipped if the exact one takes less than so many times its work, plus a round's.
SAVING, ROUND_WORK = 3.0, 2e6
#: Quick passes suffice if they give so many columns, the best of which gains this share of a dual.
#: That only steers the effort: no bound rests on it.
ENOUGH_COLUMNS, CLEAR_GAIN = 5, 0.001
#: A pass gives way to the next once its rounds have cost so many times what that is likely to.
#: Else meagre columns could keep a search from both better ones and a bound for ever.
PATIENCE = 4.0
#: If the next then gains so many times as much, it stays away for so many rounds.
OUTDONE, LONG_REST = 3.0, 12
#: So many paths are joined for each that is returned, and so many of those may share a vertex.
CHOICE, CROWD = 10, 12.0
#: With more arcs, even a weak bound takes too long to be worked out once time is up.
MANY_ARCS = 500_000


class PricingCascade:
    """Prices all blocks.

    Attributes
    ----------
    memory
        The ng-routes to begin with, or None if only elementary paths may be returned.
    exact_work
        The effort of the last exact pass of labelling, in rough nanoseconds.
    sweeps, why_no_sweeps
        What is asked before labelling, or None and the reason.
    """

    def __init__(self, network: Network, columns: int, label_limit: int) -> None:
        self.network, self._columns, self._label_limit = network, columns, label_limit
        self._first_memory = first_memory(network)
        self.sweeps: SweepPricing | None = None
        self.why_no_sweeps = ""
        try:
            self.sweeps = SweepPricing(network, columns)
        except Unsuited as reason:
            self.why_no_sweeps = str(reason)
        self.reset(allows_cycles=False)

    def reset(self, allows_cycles: bool) -> None:
        """Forget what earlier searches have taught, so that each search repeats."""
        network = self.network
        self.labelling = Labelling(network, self._first_memory, self._label_limit)
        self._trials = ExactTrials(self.labelling)
        self.memory: Memory | None = self._first_memory if allows_cycles else None
        self.exact_work = 0.0 if network.is_acyclic else math.inf
        self._quick_work = dict.fromkeys(QUICK_LABELS, 0.0)
        self._rests = dict.fromkeys(QUICK_LABELS, 0)
        # For each quick pass, the work of its rounds since it last gave way, and its last gain.
        self._streaks = dict.fromkeys(QUICK_LABELS, 0.0)
        self._gains = dict.fromkeys(QUICK_LABELS, 0.0)
        self._charged, self._last_costs, self._last_exact_work = 0.0, np.zeros(0), 0.0

    def price(self, request: PricingRequest, *, needs_bounds: bool = False) -> Priced:
        """Columns, with bounds if the pass was exact."""
        if request.deadline.expired and len(self.network.costs) > MANY_ARCS:
            return Priced([], None)
        if self.sweeps is not None and (answer := self.sweeps.price(request)) is not None:
            return answer
        labelling, prices = self.labelling, prices_of(self.network, request, self.memory)
        blocks = np.flatnonzero(request.domain.block_upper > 0).tolist()
        most, found = CHOICE * self._columns, dict[int, Found]()
        size = float(np.abs(request.duals).max(initial=0))
        # The same question twice means that the last answer was of no use.
        is_repeated = np.array_equal(prices.costs, self._last_costs) and not request.quick
        self._last_costs = prices.costs
        weary, floors, before = None, dict[int, float](), labelling.work
        budget = self._trials.budget(SAVING * max(self._quick_work.values()) + ROUND_WORK)
        if budget and not (is_repeated or needs_bounds or request.quick):
            if (tried := self._trials.run(blocks, prices, most, budget)) is not None:
                self.exact_work = self._last_exact_work = labelling.work - before
                return self._answer(request, prices, tried)
            floors = self._trials.weaker_bounds(blocks, prices, budget)
        for keep in () if is_repeated or needs_bounds else QUICK_LABELS:
            is_cheap = self.exact_work < SAVING * self._quick_work[keep] + ROUND_WORK
            if is_cheap or request.deadline.expired:
                break
            if self._rests[keep] and not request.quick:
                self._rests[keep] -= 1
                continue
            if self._streaks[keep] > PATIENCE * self._next_work(keep) and not request.quick:
                self._streaks[keep], weary = 0.0, keep
                continue
            before = labelling.work
            found = {each: labelling.quick(each, prices, 0.0, most, keep) for each in blocks}
            self._quick_work[keep] = labelling.work - before
            found |= {each: found[each]._replace(bound=floor) for each, floor in floors.items()}
            gains = sum((f.usable & (f.costs < -CLEAR_GAIN * size)).sum() for f in found.values())
            if gains >= (ENOUGH_COLUMNS if keep < QUICK_LABELS[-1] else 1) and size:
                self._streaks[keep] += self._quick_work[keep] + ROUND_WORK
                self._gains[keep] = self._compare(weary, found)
                return self._answer(request, prices, found)
            if not floors and all(e.bound is not None and e.usable.all() for e in found.values()):
                self.exact_work = self._quick_work[keep]
                return self._answer(request, prices, found)
            if request.quick and keep > 1:
                return self._answer(request, prices, found)
            self._rests[keep], self._streaks[keep] = REST * (keep != QUICK_LABELS[-1]), 0.0
        before, is_unfinished = labelling.work, False
        for block in blocks:
            exact = labelling.exact(block, prices, 0.0, most, best=False)
            is_unfinished |= labelling.is_unfinished
            if labelling.is_unfinished and not exact.usable.any():
                quick = found.get(block) or labelling.quick(
                    block, prices, 0.0, most, QUICK_LABELS[-1]
                )
                exact = quick._replace(bound=exact.bound)
            found[block] = exact
        self._last_exact_work = labelling.work - before
        self.exact_work = math.inf if is_unfinished else self._last_exact_work
        self._trials.note_exact()
        self._compare(weary, found)
        return self._answer(request, prices, found)

    def _next_work(self, keep: int) -> float:
        """What a round with the pass after a quick one is likely to take."""
        works = [*self._quick_work.values(), self._last_exact_work]
        place = QUICK_LABELS.index(keep)
        # Where more room in a bucket added little work, the next pass will add little too.
        growth = works[place] / works[place - 1] if place and works[place - 1] else PATIENCE
        return (works[place + 1] or works[place] * max(growth, 1.0) ** 2) + ROUND_WORK

    def _compare(self, weary: int | None, found: dict[int, Found]) -> float:
        """The best gain of a pass. If a `weary` one gave way to it and is outdone, that rests."""
        gain = -min(float(each.costs.min(initial=0)) for each in found.values()) if found else 0.0
        if weary is not None and gain > OUTDONE * self._gains[weary]:
            self._rests.update({keep: LONG_REST for keep in QUICK_LABELS if keep <= weary})
        return gain

    def _answer(self, request: PricingRequest, prices: Prices, found: dict[int, Found]) -> Priced:
        network, columns = self.network, list[Column]()
        bounds = np.full(len(network.graphs), math.inf)
        for block, (_, starts, arcs, usable, bound) in found.items():
            bounds[block] = -math.inf if bound is None else bound
            if usable.any():
                keys, flags = network.row_hashes, usable.view(np.uint8)
                chosen = choose_varied(
                    starts,
                    arcs,
                    flags,
                    keys,
                    network.heads,
                    len(network.names),
                    self._columns,
                    CROWD,
                )
                columns += network.columns(starts, arcs, chosen)
        if prices.open_arcs is not None:
            # Joining labels rounds in another way than walking along a path.
            columns = list(filter(prices.open_arcs.allows, columns))
        work, self._charged = self.labelling.work - self._charged, self.labelling.work
        work += 1e4 * len(columns) + 20.0 * len(network.costs)
        if any(each.bound is None for each in found.values()):
            return Priced(columns, None, work)
        return Priced(columns, -bounds if request.maximize else bounds, work)
