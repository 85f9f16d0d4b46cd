"""A proof for bins with an open end by cases, each of which has decided the doubtful leaders.

Where the whole problem has too many states for an exact pass, a case often has few: its LP is
nearer to the cutoff, and its duals know what whole leaders cost at the far end of the order.
"""

from __future__ import annotations

import numpy as np

from bpframe.model.arrays import Floats, Integers
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, BlockUses
from bpframe.problems.packing._beam import LevelBeam
from bpframe.problems.packing.beam import STATE_EFFORT, beam_from_end, make_pass, widened
from bpframe.problems.packing.items import Items

#: A leader nearer than this to a whole use only reflects the unused part of the last bin.
LEAST_FRACTION = 0.06
#: The widths of a case's first passes, from the first item and from the last.
FORWARD_WIDTH, BACKWARD_WIDTH = 1024, 128
#: Those of the passes that are only after a proof, and end as soon as they overflow.
PROOF_WIDTHS = 2**11, 2**13, 2**15, 2**17


class LeaderCases:
    """Splits the root's LP on who leads, and closes each case by its bound or by an exact pass.

    Attributes
    ----------
    has_failed
        Whether a case had too many states, which ends the attempt.
    """

    def __init__(self, root: NodeContext, items: Items) -> None:
        self._run, self._items, self.has_failed = root.run, items, False
        # Wide passes wait until every case has had narrow ones, which may find a packing.
        self._unseen, self._undecided = [root], list[NodeContext]()

    @property
    def are_closed(self) -> bool:
        """Whether no case can hold a packing within the cutoff."""
        return not (self._unseen or self._undecided or self.has_failed)

    def step(self) -> None:
        """Work on one case. There must be one left."""
        is_new = bool(self._unseen)
        case = (self._unseen or self._undecided).pop()
        if self._run.prunes(case.relaxation.bound):
            return
        if not is_new:
            self.has_failed = not self._is_exhausted(case)
        elif (leader := _doubtful_leader(case)) is not None:
            children = [case.probe(side) for side in _sides(self._items, leader)]
            self._unseen += sorted(children, key=lambda child: -child.relaxation.bound)
        elif not self._is_closed_quickly(case):
            self._undecided.append(case)

    def _is_closed_quickly(self, case: NodeContext) -> bool:
        run, items = self._run, self._items_of(case)
        for is_forward, width in (True, FORWARD_WIDTH), (False, BACKWARD_WIDTH):
            beam = beam_from_end(run, items, case.relaxation.duals, is_forward)
            self._offer(make_pass(run, beam, items, widened(run.cutoff, items), width))
            if beam.is_exact or run.prunes(case.relaxation.bound):
                return True
        return False

    def _is_exhausted(self, case: NodeContext) -> bool:
        """Whether a pass is exact. Each one that is not gives the next more duals to bound by."""
        run, items, duals = self._run, self._items_of(case), [case.relaxation.duals]
        for width in PROOF_WIDTHS:
            beam = beam_from_end(run, items, np.array(duals), is_forward=False)
            assert isinstance(beam, LevelBeam)
            effort = STATE_EFFORT * PROOF_WIDTHS[-1] * len(items)
            self._offer(beam.search(widened(run.cutoff, items), width, effort, gives_up=True))
            run.work += beam.work
            if beam.is_exact:
                return True
            duals[:0] = _duals_along(case, beam.furthest())
        return False

    def _items_of(self, case: NodeContext) -> Items:
        domain, everything = case.domain, np.arange(len(self._items))
        return self._items.part(everything, domain.block_lower > 0, domain.block_upper > 0)

    def _offer(self, leaders: Integers | None) -> None:
        if leaders is not None:
            self._run.incumbent.offer(self._items.solution(leaders))


def _duals_along(case: NodeContext, leaders: Integers) -> list[Floats]:
    """The LP's duals with all bins of a partial packing from the last item fixed, and with half.

    The LP usually sees that the rest cannot fit, and its duals then rule out many like states.
    """
    bins, found = np.unique(leaders[leaders >= 0]), []
    for first in np.unique(bins[[0, len(bins) // 2]]).tolist() if len(bins) else ():
        fixed = np.flatnonzero(leaders >= first).tolist()
        duals = case.probe(Assign(row, int(leaders[row])) for row in fixed).relaxation.duals.copy()
        duals[fixed] = 0
        found.append(duals)
    return found


def _sides(items: Items, item: int) -> tuple[list[BlockUses], list[BlockUses]]:
    """The item leads with all earlier ones as heavy, or follows with all later ones as light.

    A follower can swap with a later leader that is no heavier, so some best packing obeys this.
    """
    weights, weight = items.weights, items.weights[item]
    leading = np.flatnonzero(weights[: item + 1] >= weight).tolist()
    following = (item + np.flatnonzero(weights[item:] <= weight)).tolist()
    return [BlockUses(j, lower=1) for j in leading], [BlockUses(j, upper=0) for j in following]


def _doubtful_leader(case: NodeContext) -> int | None:
    """Of those that lead in part, the one nearest to an end of the order, where few can step in."""
    uses, domain = case.relaxation.block_uses, case.domain
    is_doubtful = np.minimum(uses, 1 - uses) > LEAST_FRACTION
    leaders = np.flatnonzero(is_doubtful & (domain.block_lower < domain.block_upper))
    return int(leaders[np.abs(2 * leaders - len(uses)).argmax()]) if len(leaders) else None
