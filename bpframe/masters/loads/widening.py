"""Ever wider beams, along the best of ever more orders."""

from __future__ import annotations

import math
from itertools import count

from bpframe.masters.loads.placement import Placement
from bpframe.model.arrays import Integers
from bpframe.model.run import Run

FIRST_WIDTH, GROWTH = 256, 4
#: Orders are compared by beams that are this many times narrower than the next full one.
PROBE_RATIO = 32
MOST_NEW_ORDERS, KEPT_ORDERS = 4, 2
#: Each widening is hoped to multiply the proven part of the gap by this.
HOPE = 1.5


def settle(run: Run, placement: Placement, level: float) -> bool:
    """Whether beams show that nothing is left within the cutoff, given the Lagrangean level."""
    width, orders = FIRST_WIDTH, list[Integers]()
    for step in count():
        for _ in range(min(step + 1, MOST_NEW_ORDERS)):
            order = placement.order(run.cutoff - level)
            orders += [order, order[::-1]]
        probe, ranked = max(FIRST_WIDTH, width // PROBE_RATIO), []
        for order in orders:
            reached = placement.search(order, probe)
            if _is_over(run, reached):
                return not run.deadline.expired
            ranked.append((reached, order))
        ranked.sort(key=lambda each: -each[0])
        reached, orders = ranked[0][0], [order for _, order in ranked[:KEPT_ORDERS]]
        if width > probe:
            reached = placement.search(orders[0], width)
            if _is_over(run, reached):
                return not run.deadline.expired
        run.pause()
        steps_left = math.log(placement.widest / width, GROWTH)
        is_hopeless = (reached - level) * HOPE**steps_left < run.cutoff - level
        if steps_left <= 0 or (step and is_hopeless):
            break
        width = min(GROWTH * width, placement.widest)
    return False


def _is_over(run: Run, reached: float) -> bool:
    """A solution at the floor needs no further proof."""
    return max(reached, run.floor) > run.cutoff or run.deadline.expired
