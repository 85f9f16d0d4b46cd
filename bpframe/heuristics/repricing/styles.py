"""The settings of cycles, which are tuned while they run."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

#: The first `soft` and `reach`, in typical costs of an arc or item, and the deviations of their
#: logarithms in a trial.
FIRST, SPREAD = np.array([0.07, 0.6]), np.array([0.5, 0.7])
#: The settings move this share of the way towards the better trial of a pair.
LEARNING = 0.3
#: The sweeps of the first pair, their growth after each pair, and the most.
FIRST_SWEEPS, GROWTH, MOST_SWEEPS = 40, 1.8, 400
#: While the duals are rough, cycles are so many times stiffer and wider, and have so many sweeps.
ROUGH, ROUGH_SWEEPS = 4.0, 30


class Style(NamedTuple):
    """How a cycle searches.

    Attributes
    ----------
    soft
        The first stiffness of the rows.
    reach
        It keeps to the *core*: what the pricer's fixing leaves with this gap above each block's
        best column. That is quicker to price, and holds the search near the bound.
    """

    soft: float
    reach: float
    sweeps: int


class Styles:
    """Tries opposite changes in pairs of equally long cycles, since a longer one wins anyway."""

    def __init__(self, typical_cost: float) -> None:
        self._centre, self._change = typical_cost * FIRST, np.zeros(len(FIRST))
        self._sweeps: float = FIRST_SWEEPS
        self._first_merit: float | None = None

    def rough(self) -> Style:
        """For duals that are far from the LP's optimum."""
        soft, reach = (ROUGH * self._centre).tolist()
        return Style(soft, reach, ROUGH_SWEEPS)

    def trial(self, random: np.random.Generator) -> Style:
        """The next one, whose result goes to `learn`."""
        self._change = random.normal(0, SPREAD) if self._first_merit is None else -self._change
        soft, reach = (self._centre * np.exp(self._change)).tolist()
        return Style(soft, reach, int(self._sweeps))

    def learn(self, merit: float) -> None:
        """Take note of what the last trial reached."""
        if self._first_merit is None:
            self._first_merit = merit
            return
        direction = np.sign(round(self._first_merit - merit, 9))
        self._centre = self._centre * np.exp(LEARNING * direction * self._change)
        self._sweeps, self._first_merit = min(GROWTH * self._sweeps, MOST_SWEEPS), None
