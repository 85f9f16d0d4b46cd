"""A dive that takes its bins from beams, which start from either end of the order in turn.

A beam packs the items near its start well, and usually fails near its end, where few are left to
choose from. So the bins near its start are fixed, and the next one meets that end first.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bpframe.model.arrays import Integers
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign
from bpframe.problems.packing.beam import beam_from_end, make_pass
from bpframe.problems.packing.items import Items

#: The widths of the beams from the first item and from the last, which cost about the same.
FORWARD_WIDTH, BACKWARD_WIDTH = 1024, 192
#: Of the bins that a failed pass has filled, a share in this range is fixed.
FIXED_SHARES = 0.1, 0.5


def dive_by_beams(node: NodeContext, items: Items, kept: Sequence[Assign]) -> None:
    """Look for a packing into bins with an open end, among which are the `kept` ones.

    After each step the LP tells whether the rest may still fit, and gives the next beam its duals.
    """
    run, leaders, is_forward = node.run, np.full(len(items), -1), True
    while True:
        node = node.probe(kept) if kept else node
        if run.prunes(node.relaxation.bound) or run.deadline.expired:
            return
        leaders[[each.row for each in kept]] = [each.block for each in kept]
        if not len(free := np.flatnonzero(leaders < 0)):
            return
        rest = items.part(free, node.domain.block_lower > 0, node.domain.block_upper > 0)
        cutoff = min(run.cutoff - len(np.unique(leaders[leaders >= 0])), len(free) + 0.5)
        beam = beam_from_end(run, rest, node.relaxation.duals[free], is_forward)
        width = FORWARD_WIDTH if is_forward else BACKWARD_WIDTH
        if (found := make_pass(run, beam, rest, cutoff, width)) is not None:
            leaders[free] = free[found]
            node.submit(items.solution(leaders))
            return
        found = beam.furthest()
        taken = _first_bins(found, run.random.uniform(*FIXED_SHARES), is_forward)
        if beam.is_exact or not len(taken):
            return
        kept = [Assign(int(free[each]), int(free[found[each]])) for each in taken]
        is_forward = not is_forward


def _first_bins(leaders: Integers, share: float, is_forward: bool) -> Integers:
    """The items in this share of a partial packing's bins, those nearest the beam's start."""
    bins = np.unique(leaders[leaders >= 0])[:: 1 if is_forward else -1]
    return np.flatnonzero(np.isin(leaders, bins[: max(1, int(share * len(bins)))]))
