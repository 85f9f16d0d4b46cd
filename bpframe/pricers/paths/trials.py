"""Tries the exact pass on a budget, during a long run of quick ones."""

from __future__ import annotations

from bpframe.pricers.paths.labelling import Found, Labelling, Prices

#: The quick passes take so many times a trial's budget before it.
WAIT = 8.0
#: From a budget of so much work on, a relaxation gives the bound where a trial fails.
BOUND_WORK = 1e8


class ExactTrials:
    """The exact pass may have become cheap, and until it ends there is no bound."""

    def __init__(self, labelling: Labelling) -> None:
        self._labelling = labelling
        self._tried_at = self._finished_at = 0.0

    def note_exact(self) -> None:
        """An exact pass has just ended."""
        self._tried_at = self._finished_at = self._labelling.work

    def budget(self, least: float) -> float:
        """The work that a trial may take now, or 0. It doubles as trials go on failing."""
        budget = max(least, (self._tried_at - self._finished_at) / WAIT)
        return budget if self._labelling.work - self._tried_at >= WAIT * budget else 0.0

    def run(
        self, blocks: list[int], prices: Prices, most: int, budget: float
    ) -> dict[int, Found] | None:
        """The exact answer for each block, if that fits the budget."""
        labelling, found, end = self._labelling, dict[int, Found](), self._labelling.work + budget
        for block in blocks:
            found[block] = labelling.exact(block, prices, 0.0, most, False, end - labelling.work)
            if labelling.is_unfinished:
                self._tried_at = labelling.work
                return None
        self.note_exact()
        return found

    def weaker_bounds(self, blocks: list[int], prices: Prices, budget: float) -> dict[int, float]:
        """Those to give after a trial has failed: one for each block, or none."""
        if budget < BOUND_WORK:
            return {}
        share = budget / len(blocks)
        bounds = {each: self._labelling.relaxed_bound(each, prices, 0.0, share) for each in blocks}
        self._tried_at = self._labelling.work
        return bounds
