"""How much work the search on paths gets, so that quick proofs stay quick."""

from __future__ import annotations

import math

from bpframe.model.run import Run

#: The first search has so much work for each pair of rows, and at most so much in all.
FIRST_WORK_PER_PAIR, MOST_FIRST_WORK = 1.2e3, 3e8
#: A short search has so much work for each row, but at most that of so many first searches.
SHORT_WORK_PER_ROW, MOST_FIRSTS = 2.5e5, 6.0
#: The longest search gets this share of the work of all before it.
GROWTH = 0.15
#: Searches take a share of the other work that is so many times the gap, within a range.
SHARE_PER_GAP, LEAST_SHARE, GREATEST_SHARE = 300.0, 0.05, 0.5
#: The greatest share is reached after so much work. Before the root has a bound it is halved.
RAMP = 4e8
#: In packing the bound is seldom what is missing, so the other work counts so many times.
PACKING_FACTOR = 3.0
#: Beyond the least share, searches stop at so many times the work of their last gain, and so many
#: short searches.
PERSISTENCE, PATIENCE = 3.0, 100.0


class Pace:
    """The account of one run, in the rough nanoseconds of `Run.work`."""

    def __init__(self, run: Run, is_packing: bool) -> None:
        rows = len(run.problem.rows)
        self.first_work = min(FIRST_WORK_PER_PAIR * rows**2, MOST_FIRST_WORK)
        self.short_work = min(SHORT_WORK_PER_ROW * rows, MOST_FIRSTS * self.first_work)
        self._run, self._factor = run, PACKING_FACTOR if is_packing else 1.0
        self._spent = self._last_gain = 0.0

    def spend(self, work: float) -> None:
        """Charge a search."""
        self._spent += work
        self._run.work += work

    def note_gain(self) -> None:
        """The last search has found a better solution."""
        self._last_gain = self._spent

    def work(self, length: float) -> float:
        """That of the next search, from a short one at 0 to the longest at 1."""
        return float(self.short_work * max(GROWTH * self._spent / self.short_work, 1) ** length)

    def is_due(self, bound: float | None) -> bool:
        """Whether there is work to spare, given a node's bound as a merit, if it has one yet."""
        merit, others = self._run.incumbent.merit, self._factor * (self._run.work - self._spent)
        share = GREATEST_SHARE * min(others / RAMP, 1)
        if bound is None:
            share /= 2
        elif 0 < abs(merit) < math.inf:
            share = min(share, SHARE_PER_GAP * (merit - bound) / abs(merit))
        eager = min(share * others, PERSISTENCE * self._last_gain + PATIENCE * self.short_work)
        earned = self.first_work + max(eager, LEAST_SHARE * others)
        return earned - self._spent > self.short_work / 2
