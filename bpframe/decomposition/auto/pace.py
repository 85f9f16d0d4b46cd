"""Who of the two closes the gap faster, and how the effort is shared. It is in nanoseconds."""

from __future__ import annotations

import math
from bisect import bisect_right

#: SCIP's effort for each unit of the decomposition's, when it trails, is level and leads.
TRAILING, LEVEL, LEADING = 0.15, 1.0, 5.0
#: Past this effort of SCIP's, the leader's share doubles.
LONG_RUN = 3e10
#: The rate of a side is taken over this last share of its effort.
WINDOW = 0.5
#: The decomposition's gap counts as the smaller only below this share of SCIP's.
CLEARLY_LESS = 0.9
#: Without a solution, gaps are measured to a merit this share above the better bound.
GUESSED_GAP = 0.05


class Track:
    """The bound of one side over its own effort."""

    def __init__(self) -> None:
        self.effort, self.merit = 0.0, -math.inf
        self._efforts, self._merits = [0.0], [-math.inf]

    def note(self, effort: float, merit: float) -> None:
        """Record the present state."""
        self.effort = effort
        if merit > self.merit:
            self.merit = merit
            self._efforts.append(effort)
            self._merits.append(merit)

    def effort_to(self, target: float) -> float:
        """What it would take to reach a merit at the recent rate."""
        at = bisect_right(self._efforts, (1 - WINDOW) * self.effort) - 1
        earlier = self._merits[min(max(at, 1), len(self._merits) - 1)]
        if not self.merit > earlier:
            return math.inf
        return (target - self.merit) / (self.merit - earlier) * WINDOW * self.effort


def scip_share(own: Track, scip: Track, best: float, is_compiled: bool) -> float:
    """SCIP leads unless the decomposition has the better bound and is likely to finish first.

    Where neither is near its end, compiled pricers have the benefit of the doubt.
    """
    higher = max(own.merit, scip.merit)
    target = best if best < math.inf else higher + GUESSED_GAP * abs(higher)
    own_gap, scip_gap = target - own.merit, target - scip.merit
    own_rest, scip_rest = own.effort_to(target), scip.effort_to(target)
    is_far = scip_rest > 3 * scip.effort
    stretch = 2.0 if max(own.effort, scip.effort) > LONG_RUN else 1.0
    if own_gap < CLEARLY_LESS * scip_gap and own_rest < scip_rest / (1 if is_compiled else 4):
        return TRAILING / stretch
    if is_compiled and is_far:
        return TRAILING / stretch if own_gap < scip_gap / 2 else LEVEL
    return LEADING * stretch
