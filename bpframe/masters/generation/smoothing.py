"""Self-adjusting dual smoothing, after Pessoa, Sadykov, Uchoa and Vanderbeck (2018)."""

from __future__ import annotations

import math
from collections.abc import Iterator

from bpframe.model.arrays import Floats


class Smoothing:
    """Prices between the LP's duals and the best duals so far, the centre."""

    def __init__(self) -> None:
        self._share = 0.5
        self._centre: Floats | None = None
        self._score, self._is_held = -math.inf, False

    def restart(self, centre: Floats | None = None, score: float = -math.inf) -> None:
        """Forget the centre, as at a new node."""
        self._centre, self._score, self._share = centre, score, min(self._share, 0.8)
        self._is_held = False

    def hold(self) -> None:
        """Price halfway until the next restart. Near a good centre, adjusting only creeps to it."""
        self._share, self._is_held = 0.5, True

    def points(self, duals: Floats) -> Iterator[Floats]:
        """Where to price, and where next after each misprice. The last point is `duals` itself."""
        centre, share = self._centre, self._share
        pull = max(1 - share, 0.25)
        while centre is not None and share > 0.01:
            yield share * centre + (1 - share) * duals
            share, pull = share - pull, 2 * pull
        yield duals

    def observe(self, point: Floats, score: float) -> None:
        """Move the centre to a point whose bound is better."""
        if score > self._score:
            self._centre, self._score = point, score

    def adjust(self, gradient: Floats, duals: Floats) -> None:
        """Smooth less if the subgradient at the last point leads towards the LP's duals."""
        if self._centre is None or self._is_held:
            return
        if float(gradient @ (duals - self._centre)) > 0:
            self._share = max(0.0, self._share - 0.1)
        else:
            self._share = min(0.95, self._share + 0.1 * (1 - self._share))
