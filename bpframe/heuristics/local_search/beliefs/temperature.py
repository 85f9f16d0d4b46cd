"""Learns the temperature at which dives do best."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

#: The first dive closes most of the gap, so its temperature is only this share of an agent's.
FIRST_SHARE = 0.35
#: So many dives take theirs from the gap alone, and no later one starts from more than this many.
BLIND_DIVES, MOST_GAPS = 3, 3.0
#: The best third of the latest so many dives set the next temperature, give or take this factor.
REMEMBERED_DIVES, SCATTER = 15, 1.45
#: Each dive in a row that completes no assignment makes the next hotter, at most so often.
REHEATING, MOST_FAILURES = 1.4, 6


class Thermostat:
    """Too hot a dive wastes cost on choices that it does not need; too cold a one runs out of them.

    At the best temperature, each agent ends about one temperature above the bound.
    """

    def __init__(self) -> None:
        self._outcomes: deque[tuple[float, float]] = deque(maxlen=REMEMBERED_DIVES)
        self._failures = 0

    def draw(self, gap: float, random: np.random.Generator) -> float:
        """A temperature for the next dive, given the gap for each agent in use."""
        if not self._outcomes:
            middle = FIRST_SHARE * gap
        elif len(self._outcomes) < BLIND_DIVES:
            middle = gap
        else:
            best = sorted(self._outcomes, key=lambda each: each[0])[: len(self._outcomes) // 3]
            middle = min(math.exp(np.log([each[1] for each in best]).mean()), MOST_GAPS * gap)
        return float(middle * REHEATING**self._failures * SCATTER ** random.uniform(-1, 1))

    def note(self, temperature: float, cost: float) -> None:
        """Take note of the cost that a dive reached, which is infinite if it failed."""
        self._outcomes.append((cost, temperature))
        self._failures = min(self._failures + 1, MOST_FAILURES) if cost == math.inf else 0
