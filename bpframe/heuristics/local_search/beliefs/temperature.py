"""Learns the temperature at which dives do best."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

#: A temperature is at most about so many times the gap for each agent.
MOST_GAPS = 3.0
#: It is at least about this share of the cost step, which already makes a dearer choice rare.
LEAST_STEPS = 0.12
#: So many dives take theirs from the gap alone.
BLIND_DIVES = 3
#: The best third of the latest so many dives set the next temperature, give or take this factor.
REMEMBERED_DIVES, SCATTER = 15, 1.5
#: Each dive in a row that completes no assignment makes the next hotter, at most so often.
REHEATING, MOST_FAILURES = 1.4, 6


class Thermostat:
    """Too hot a dive wastes cost on choices that it does not need; too cold a one runs out of them.

    The first ones go from the gap for each item to that for each agent; the best lies about there.
    """

    def __init__(self, cost_step: float) -> None:
        self._least = LEAST_STEPS * cost_step
        self._outcomes: deque[tuple[float, float]] = deque(maxlen=REMEMBERED_DIVES)
        self._failures = 0

    def draw(self, gap: float, items: int, agents: int, random: np.random.Generator) -> float:
        """A temperature for the next dive, given the gap and how many agents are in use."""
        if (count := len(self._outcomes)) < BLIND_DIVES:
            middle = gap / items * (items / agents) ** (count / (BLIND_DIVES - 1))
        else:
            best = sorted(self._outcomes, key=lambda each: each[0])[: count // 3]
            middle = math.exp(np.log([each[1] for each in best]).mean())
            middle = min(middle, MOST_GAPS * gap / agents)
        middle = max(middle, self._least) * REHEATING**self._failures
        return float(middle * SCATTER ** random.uniform(-1, 1))

    def note(self, temperature: float, cost: float) -> None:
        """Take note of the cost that a dive reached, which is infinite if it failed."""
        self._outcomes.append((cost, temperature))
        self._failures = min(self._failures + 1, MOST_FAILURES) if cost == math.inf else 0
